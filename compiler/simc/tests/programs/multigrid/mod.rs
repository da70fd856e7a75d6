//! The solvers of `stdlib/multigrid.sim`: against direct solves, as meshes grow, and on awkward graphs.

mod networks;

use std::process::Command;

use cuda_stand_in::Gpu;

use crate::support::{Folder, SIMC};

/// One line of what a program here prints.
#[derive(Debug)]
struct Solve {
    has_converged: bool,
    iterations: usize,
    error: f64,
}

impl Solve {
    #[track_caller]
    fn is_within(&self, iterations: usize, error: f64) {
        assert!(self.has_converged && self.iterations <= iterations && self.error <= error, "{self:?}");
    }
}

/// A folder's program is compiled only once.
#[track_caller]
fn run(folder: &Folder, options: &str) -> Vec<Solve> {
    run_with(&mut Command::new(SIMC), folder, options)
}

#[track_caller]
fn run_with(command: &mut Command, folder: &Folder, options: &str) -> Vec<Solve> {
    command.args(["run", "it.sim"]).args(options.split_whitespace()).env("SIMC_CACHE", folder.path("cache"));
    let solve = |line: &str| {
        let words: Vec<_> = line.split(' ').collect();
        Solve {
            has_converged: words[0] == "1",
            iterations: words[1].parse().unwrap(),
            error: words[2].parse().unwrap(),
        }
    };
    folder.execute(command).succeeds().stdout.lines().map(solve).collect()
}

fn solid() -> Folder {
    Folder::with(&[("it.sim", include_str!("solid.sim"))])
}

#[test]
fn solids_agree_with_direct_solves_however_they_are_held() {
    let folder = solid();
    for options in ["", "--set identityRows=true", "--set slides=true --set identityRows=true", "--set contrast=1e3"] {
        let solves = run(&folder, &format!("--mesh beam:12x6x6 {options}"));
        solves[0].is_within(20, 1e-8);
        solves[1].is_within(35, 1e-8);
    }
    // So few unknowns are inverted.
    for options in ["", "--set slides=true --set identityRows=true"] {
        run(&folder, &format!("--mesh beam:3x2x2 {options}")).iter().for_each(|solve| solve.is_within(1, 1e-10));
    }

    // Block-Jacobi's counts would treble.
    let [small, large] = ["8x4x4", "24x12x12"].map(|cells| run(&folder, &format!("--mesh beam:{cells}")));
    small.iter().zip(large).for_each(|(small, large)| large.is_within(small.iterations * 3 / 2, 1e-8));
}

#[test]
fn single_precision_solves_a_solid() {
    for solve in run(&solid(), "--mesh beam:8x8x8 --precision f32 --set tolerance=1e-3") {
        solve.is_within(15, 1e-3);
    }
}

#[test]
fn gpu_agrees_on_a_solid_in_single_precision() {
    let (gpu, options) = (Gpu::chosen(1), "--mesh beam:6x4x4 --precision f32 --set tolerance=1e-3 --target cuda");
    let solves = run_with(gpu.attach(&mut Command::new(SIMC)), &solid(), options);
    gpu.checked_events().unwrap();
    solves[0].is_within(8, 1e-3);
    solves[1].is_within(15, 1e-3);
}

#[test]
fn a_sheet_needs_its_rotation() {
    let solves = run(&Folder::with(&[("it.sim", include_str!("sheet.sim"))]), "--mesh sheet:60x60");
    solves[1].is_within(200, 1e-8);
    solves[0].is_within(solves[1].iterations * 2 / 3, 1e-8);
}

#[test]
fn a_range_is_refused_and_so_is_the_private_built_in() {
    let dense = "import multigrid;
        export func main(A : matrix[2,2](float), b : vector[2](float), inout x : vector[2](float))
          converged, iterations, residual = mgcgScalar(A, b, x, 1.0e-8, 9);
        end";
    let private = "export func main() _coarsen(1.0, 2.0); end";
    let folder = Folder::with(&[("dense.sim", dense), ("private.sim", private)]);
    folder.simc("check dense.sim").fails_with("multigrid needs a matrix over a set").says("dense.sim:3");
    folder.simc("check private.sim").fails_with("only the standard library can call `_coarsen`");
}
