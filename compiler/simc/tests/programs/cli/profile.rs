//! `--profile`. Times differ from run to run, so the snapshots leave them out and sort the rows.

use std::process::Command;

use cuda_stand_in::Gpu;

use crate::support::{Folder, SIMC};

const PROGRAM: &str = "element P  x : vector[3](float);  u : float;  b : float;  end
element E end
extern points : set{P};
extern edges : set{E}(points, points);
extern last : float;
func couple(e : E, p : (P*2)) -> K : matrix[points,points](float)
  for i in 0:2
    K(p(i),p(i)) = 3.0;
    K(p(i),p(1-i)) = -1.0;
  end
end
func relax(K : matrix[points,points](float))
  r = points.b - K * points.u;
  points.u = points.u + 0.01 * r;
end
export func init()
  points.b = 1.0;
end
export func step()
  K = map couple to edges reduce +;
  for turn in 0:3
    relax(K);
  end
  for p in points
    last = 0.5 * last + p.u;
  end
  points.b = K \\ points.u;
  println last;
end";
const RUN: &str = "run p.sim --mesh sheet:4x4 --steps 4";
const COLUMNS_OF_TIMES: [std::ops::Range<usize>; 2] = [0..16, 26..34];

/// Checks that the rows of each table are in order and add up, and gives them without their times.
fn without_times(report: &str) -> String {
    let table = |table: &str| {
        let (title, lines) = (table.split(':').next().unwrap(), table.lines().skip(2));
        let (mut rows, mut shares) = (Vec::<String>::new(), Vec::new());
        for line in lines {
            let is_kept = |at: &usize| !COLUMNS_OF_TIMES.iter().any(|column| column.contains(at));
            let kept: String = line.char_indices().filter(|(at, _)| is_kept(at)).map(|(_, it)| it).collect();
            if let Ok(share) = line[9..15].trim().parse::<f64>() {
                shares.push(share);
                rows.push(String::new());
            }
            rows.last_mut().unwrap().push_str(&format!("{kept}\n"));
        }
        assert!(shares.is_sorted_by(|first, second| first >= second), "{table}");
        assert!((shares.iter().sum::<f64>() - 100.0).abs() <= 0.051 * shares.len() as f64, "{table}");
        rows.sort_by_key(|row| row[26..].to_owned());
        format!("{title}\n{}", rows.concat())
    };
    report.split("\n\n").filter(|part| part.contains("share")).map(table).collect()
}

#[test]
fn every_kind_of_work_has_its_row_from_the_cache_too_and_no_result_changes() {
    let folder = Folder::with(&[("p.sim", PROGRAM)]);
    let run = |options: &str| {
        let words = format!("{RUN} {options}");
        folder.execute(Command::new(SIMC).env("SIMC_CACHE", "cache").args(words.split_whitespace())).succeeds()
    };
    let (plain, profiled) = (run("--out plain.json"), run("--out profiled.json --profile"));
    assert_eq!((plain.stdout, folder.read("plain.json")), (profiled.stdout, folder.read("profiled.json")));
    assert_eq!(plain.stderr, "wrote plain.json\n");
    insta::assert_snapshot!(without_times(&profiled.stderr));
}

#[test]
fn a_gpu_has_a_row_for_its_transfers() {
    let (folder, gpu) = (Folder::with(&[("p.sim", PROGRAM)]), Gpu::chosen(1));
    let run = |options: &str| {
        let mut command = Command::new(SIMC);
        gpu.attach(command.args(format!("{RUN} --target cuda {options}").split_whitespace()));
        folder.execute(&mut command).succeeds()
    };
    let (plain, profiled) = (run(""), run("--profile"));
    assert_eq!(plain.stdout, profiled.stdout);
    insta::assert_snapshot!(without_times(&profiled.stderr));
    gpu.checked_events().unwrap();
}

#[test]
fn a_statement_of_the_library_is_shown_with_its_call() {
    let program =
        format!("import solvers;\n{}", PROGRAM.replace("relax(K);", "cgScalar(K, points.b, points.u, 0.0, 2);"));
    let report = Folder::with(&[("p.sim", &program)]).simc(&format!("{RUN} --profile")).succeeds().stderr;
    let is_product = |line: &str| line.contains("solvers.sim:") && line.ends_with("q = A * p;  (from p.sim:23)");
    assert!(report.lines().any(is_product), "{report}");
}

#[test]
fn the_interpreter_has_no_profile() {
    let folder = Folder::with(&[("p.sim", PROGRAM)]);
    folder.simc("run p.sim --profile --interpret").with_status(2).unwrap();
}
