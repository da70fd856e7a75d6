//! What an iteration and a step cost in launches and transfers: the difference between a shorter run and a longer.

use cuda_stand_in::{Event, Resource, Settings};

use super::{SPRINGS, chain, launches, run};
use crate::support::{Folder, root};

const TEXTBOOK: &str = "extern iterations : int;
export func main()
  A = map stiffness to springs reduce +;
  var x = points.x;
  var r = points.b - A * x;
  var p = r;
  var k = 0;
  while norm(r) > 1.0e-30 and k < iterations
    Ap = A * p;
    rr = dot(r, r);
    alpha = rr / dot(p, Ap);
    x = x + alpha * p;
    r = r - alpha * Ap;
    beta = dot(r, r) / rr;
    p = r + beta * p;
    k = k + 1;
  end
  points.x = x;
end";

const TEXTBOOK_WITH_BREAK: &str = "extern iterations : int;
export func main()
  A = map stiffness to springs reduce +;
  var r = points.b - A * points.x;
  var p = r;
  var rsold = dot(r, r);
  for i in 0:iterations
    Ap = A * p;
    alpha = rsold / dot(p, Ap);
    points.x = points.x + alpha * p;
    r = r - alpha * Ap;
    rsnew = dot(r, r);
    if sqrt(rsnew) < 1.0e-30  break;  end
    p = r + (rsnew / rsold) * p;
    rsold = rsnew;
  end
end";

#[derive(Debug, PartialEq)]
struct Traffic {
    launches: usize,
    waits: usize,
    allocations: usize,
    copies: usize,
    /// The bytes of each.
    uploads: Vec<usize>,
    downloads: Vec<usize>,
}

impl Traffic {
    fn of(folder: &Folder, arguments: &str) -> Self {
        let (finished, events) = run(folder, Settings::default(), arguments);
        finished.succeeds();
        let count = |is_counted: fn(&Event) -> bool| events.iter().filter(|event| is_counted(event)).count();
        let sizes = |size: fn(&Event) -> Option<usize>| events.iter().filter_map(size).collect();
        Self {
            launches: launches(&events),
            waits: count(|event| *event == Event::Wait),
            allocations: count(|event| matches!(event, Event::Acquire(Resource::Memory { .. }))),
            copies: count(|event| matches!(event, Event::Copy { .. })),
            uploads: sizes(|event| if let Event::Upload { bytes } = event { Some(*bytes) } else { None }),
            downloads: sizes(|event| if let Event::Download { bytes } = event { Some(*bytes) } else { None }),
        }
    }

    /// What is added when the number that ends `arguments` goes from `fewer` to `more`.
    fn added(folder: &Folder, arguments: &str, [fewer, more]: [usize; 2]) -> Self {
        let [fewer, more] = [fewer, more].map(|count| Self::of(folder, &format!("{arguments}{count}")));
        let without = |mut sizes: Vec<usize>, common: Vec<usize>| {
            common.iter().for_each(|size| _ = sizes.remove(sizes.iter().position(|other| other == size).unwrap()));
            sizes
        };
        Self {
            launches: more.launches - fewer.launches,
            waits: more.waits - fewer.waits,
            allocations: more.allocations - fewer.allocations,
            copies: more.copies - fewer.copies,
            uploads: without(more.uploads, fewer.uploads),
            downloads: without(more.downloads, fewer.downloads),
        }
    }
}

/// An iteration has at most four launches, and reads only the word that says whether to go on.
#[track_caller]
fn assert_iteration_is_cheap(folder: &Folder, arguments: &str) {
    let added = Traffic::added(folder, &format!("{arguments} --set iterations="), [3, 8]);
    assert!((5..=5 * 4).contains(&added.launches), "{added:?}");
    assert_eq!(added, Traffic { waits: 5, allocations: 0, uploads: Vec::new(), downloads: vec![4; 5], ..added });
}

fn on_a_chain(program: &str) -> Folder {
    Folder::with(&[("p.sim", program), ("d.json", &chain(300))])
}

fn fem() -> Folder {
    Folder::with(&[("p.sim", &std::fs::read_to_string(root().join("lang-examples/fem/fem.sim")).unwrap())])
}

#[test]
fn an_iteration_of_the_fem_example() {
    assert_iteration_is_cheap(&fem(), "p.sim --mesh beam:6x3x3 --set h=0.01");
}

#[test]
fn an_iteration_of_the_library_solvers() {
    for solver in ["cgScalar", "pcgScalar"] {
        let program = format!(
            "import solvers;\n{SPRINGS}extern iterations : int;
            export func main()
              A = map stiffness to springs reduce +;
              var x = points.x;
              converged, count, residual = {solver}(A, points.b, x, 1.0e-30, iterations);
              points.x = x;
              println count;
            end"
        );
        assert_iteration_is_cheap(&on_a_chain(&program), "p.sim --data d.json");
    }
}

/// The chain has three levels.
#[test]
fn an_iteration_of_multigrid_and_a_second_solve_with_one_matrix() {
    let program = format!(
        "import multigrid;\n{SPRINGS}extern iterations : int;
        export func main()
          A = map stiffness to springs reduce +;
          converged, count, residual = mgcgScalar(A, points.b, points.x, 1.0e-30, iterations);
          assert count == iterations;
        end"
    );
    let folder = Folder::with(&[("p.sim", &program), ("d.json", &chain(600))]);
    let added = Traffic::added(&folder, "p.sim --data d.json --set iterations=", [2, 5]);
    assert!((3..=3 * 40).contains(&added.launches), "{added:?}");
    let (uploads, downloads) = (Vec::new(), vec![4; 3]);
    assert_eq!(added, Traffic { waits: 3, allocations: 0, copies: 0, uploads, downloads, ..added });

    // The levels stay on the device.
    let added = Traffic::added(&folder, "p.sim --data d.json --set iterations=2 --steps ", [1, 2]);
    assert!(added.allocations == 0 && added.uploads.iter().all(|&bytes| bytes <= 8), "{added:?}");
}

#[test]
fn an_iteration_of_a_textbook_loop() {
    assert_iteration_is_cheap(&on_a_chain(&format!("{SPRINGS}{TEXTBOOK}")), "p.sim --data d.json");
    assert_iteration_is_cheap(&on_a_chain(&format!("{SPRINGS}{TEXTBOOK_WITH_BREAK}")), "p.sim --data d.json");
}

#[test]
fn a_step_of_the_fem_example_moves_no_field_and_allocates_nothing() {
    let arguments = "p.sim --mesh beam:6x3x3 --set h=0.01 --set iterations=4 --steps ";
    let Traffic { launches, waits, allocations, uploads, downloads, .. } = Traffic::added(&fem(), arguments, [1, 2]);
    assert!(launches > 4 * 3);
    assert_eq!((allocations, uploads), (0, Vec::new()));
    // One for each iteration, and one at the end of the call.
    assert_eq!((waits, downloads), (5, vec![4; 5]));
}

/// What a second step adds for one of the programs with lattices.
fn step_on_a_lattice(name: &str, options: &str) -> Traffic {
    let path = root().join("tests/programs/lattices").join(name);
    let files = ["sim", "json"].map(|extension| std::fs::read_to_string(path.with_extension(extension)).unwrap());
    let noise = std::fs::read_to_string(path.with_file_name("noise.sim")).unwrap();
    let folder = Folder::with(&[("p.sim", &files[0]), ("d.json", &files[1]), ("noise.sim", &noise)]);
    Traffic::added(&folder, &format!("p.sim --data d.json {options} --steps "), [1, 2])
}

#[test]
fn particles_stay_on_the_device_through_their_transfers_to_a_lattice_and_back() {
    let added = step_on_a_lattice("mpm", "--set substeps=1");
    // The host hands over `dx` and `dt`, and at the end of the call it reads the status.
    assert!(added.launches >= 4 && added.uploads.iter().all(|&bytes| bytes <= 8), "{added:?}");
    assert_eq!(
        added,
        Traffic { waits: 1, allocations: 0, copies: 0, downloads: vec![4], uploads: added.uploads.clone(), ..added }
    );
}

#[test]
fn matrices_with_one_pattern_share_its_tables() {
    let uploads = |second: &str| {
        let program = format!(
            "{SPRINGS}export func main()
              A = map stiffness to springs reduce +;
              points.x = A * points.b;
              springs.k = springs.k + springs.k;
              {second}
              points.b = A * points.x;
            end"
        );
        let mut uploads = Traffic::of(&on_a_chain(&program), "p.sim --data d.json").uploads;
        uploads.sort_unstable();
        uploads
    };
    assert_eq!(uploads("B = map stiffness to springs reduce +;  points.x = B * points.x;"), uploads(""));
}
