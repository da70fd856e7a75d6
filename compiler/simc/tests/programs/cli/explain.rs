//! `--explain`.

use std::process::Command;

use crate::support::{Folder, SIMC, root};

const PROGRAM: &str = "element P x : float; end  extern points : set{P};  extern last : float;
    export func double() points.x = 2.0 * points.x; end
    export func main()
      for p in points  last = 0.5 * last + p.x;  end
    end";

#[test]
fn a_loop_that_depends_on_its_order_is_named_even_if_the_code_is_cached() {
    let folder = Folder::with(&[("p.sim", PROGRAM)]);
    for _ in 0..2 {
        let finished =
            folder.execute(Command::new(SIMC).env("SIMC_CACHE", "cache").args(["run", "p.sim", "--explain"]));
        finished.succeeds().says("note: p.sim:4: this loop over `points` runs on the host, in order, because `last`");
    }
    folder.simc("build p.sim --emit ptx --explain").succeeds().says("it may copy `points.x` from or to the GPU");
    assert!(!folder.simc("run p.sim").succeeds().stderr.contains("p.sim:4"));
}

#[test]
fn nothing_to_list_is_said() {
    let folder = Folder::with(&[("p.sim", PROGRAM)]);
    folder.simc("run p.sim --call double --explain").succeeds().says("all work on whole sets runs in parallel");
}

const MATRICES: &str = "element P  a : float;  b : float;  end  element E  w : float;  end
extern points : set{P};  extern edges : set{E}(points, points);
extern kept : matrix[points,points](float);
func even(e : E, p : (P*2)) -> K : matrix[points,points](float)
  for i in 0:2  K(p(i),p(1-i)) = e.w;  end
end
func uneven(e : E, p : (P*2)) -> U : matrix[points,points](float)
  for i in 0:2  U(p(i),p(1-i)) = p(i).a;  end
end
export func main()
  S = map even to edges reduce +;
  U = map uneven to edges reduce +;
  K = map even to edges reduce +;
  kept = map even to edges reduce +;
  points.a = S * points.b + U * points.b + K * points.b + kept * points.b;
  points.b = K \\ points.a;
  points.a = points.a / norm(points.b);
end";

fn explained(program: &str, options: &str) -> String {
    Folder::with(&[("p.sim", program)]).simc(&format!("build p.sim --emit ir --explain {options}")).succeeds().stderr
}

#[test]
fn each_way_to_store_a_matrix_has_its_reason() {
    insta::assert_snapshot!(explained(MATRICES, "--cpu x86-64-v3"));
}

#[test]
fn what_is_fused_and_what_is_computed_once() {
    let program = std::fs::read_to_string(root().join("tests/ir/textbook_fem.sim")).unwrap();
    insta::assert_snapshot!(explained(&program, "--cpu x86-64-v3"));
}

#[test]
fn the_width_follows_the_processor_and_the_precision() {
    assert!(explained(PROGRAM, "--cpu x86-64").contains("p.sim:2: one kernel over `points`, 2 lanes wide"));
    assert!(explained(PROGRAM, "--cpu x86-64-v4 --precision f32").contains("16 lanes wide"));
    assert!(!explained(PROGRAM, "--target cuda").contains("lanes"));
}

#[test]
fn check_explains_only_when_asked_and_a_whole_simulation_fits_on_a_screen() {
    let path = root().join("lang-examples/fem/fem.sim");
    let check = |options: &[&str]| Folder::with(&[]).execute(Command::new(SIMC).arg("check").arg(&path).args(options));
    assert_eq!(check(&[]).succeeds().stderr, "");
    let finished = check(&["--explain"]).succeeds().says("`A` is stored by halves");
    assert!(finished.stderr.lines().count() <= 24, "{}", finished.stderr);
}
