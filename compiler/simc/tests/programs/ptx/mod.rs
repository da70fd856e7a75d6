//! The PTX that simc makes, as NVIDIA's assembler judges it.

pub mod assembler;
mod failures;
mod limits;

use std::path::{Path, PathBuf};

use self::assembler::{Usage, assemble, emit};
use crate::support::{Verdict, check_each, programs_under, root};

const ARCHITECTURES: [&str; 3] = ["sm_70", "sm_80", "sm_90"];

#[test]
fn every_example_assembles() {
    let mut programs = programs_under("lang-examples");
    // The other files are modules.
    programs.retain(|path| path.file_stem() == path.parent().and_then(Path::file_name));
    check_each(&programs, |program| {
        assembles_for_all(program)?;
        assemble(program, "sm_80", "--precision f32 --check-finite").map(drop)
    });
}

#[test]
fn every_conformance_graph_case_assembles() {
    check_each(&programs_under("tests/conformance/graphs"), assembles_for_all);
}

#[test]
fn programs_with_lattices_and_queries_assemble() {
    let mut programs = ["tests/programs/lattices", "tests/programs/queries"].map(programs_under).concat();
    programs.retain(|path| path.with_extension("expected.json").exists());
    check_each(&programs, |program| assemble(program, "sm_70", "").map(drop));
}

#[test]
fn the_other_architectures_assemble() {
    for architecture in ["sm_72", "sm_75", "sm_86", "sm_87", "sm_89"] {
        assert!(!assemble(&example("net"), architecture, "").unwrap().is_empty());
    }
}

#[test]
fn conjugate_gradients_keep_everything_in_registers() {
    for (name, precision) in [("fem", "f64"), ("fem", "f32"), ("springs", "f64"), ("laplace", "f64")] {
        let (program, options) = (example(name), format!("--precision {precision}"));
        let loops = emit(&program, &format!("--emit loops --target cuda {options}")).unwrap();
        let in_loops = loops.lines().filter_map(|line| line.strip_prefix("    launch kernel "));
        let kernels: Vec<usize> = in_loops.map(|number| number.parse().unwrap()).collect();
        assert!(kernels.len() >= 3, "{loops}");
        for architecture in ARCHITECTURES {
            let usages = assemble(&program, architecture, &options).unwrap();
            for &kernel in &kernels {
                let Usage { spilt, local, .. } = usages[kernel];
                assert_eq!((spilt, local), (0, 0), "kernel {kernel} of {name}, {precision}, for {architecture}");
            }
        }
    }
}

#[test]
fn the_manual_gives_the_registers_and_spills_of_each_fem_kernel() {
    let columns = [("sm_70", "f64"), ("sm_80", "f64"), ("sm_90", "f64"), ("sm_80", "f32")]
        .map(|(name, precision)| assemble(&example("fem"), name, &format!("--precision {precision}")).unwrap());
    let measured = (0..columns[0].len()).map(|kernel| {
        let cells = columns.each_ref().map(|column| format!("{} / {}", column[kernel].registers, column[kernel].spilt));
        format!("| {kernel} | {} |", cells.join(" | "))
    });
    let manual = std::fs::read_to_string(root().join("docs/gpu.md")).unwrap();
    let section = manual.split("\n## ").find(|section| section.starts_with("Registers")).unwrap();
    let rows = section.lines().filter(|line| line.starts_with("| ")).skip(1);
    // The last column says what the kernel does.
    let stated = rows.map(|row| row.split_inclusive('|').take(2 + columns.len()).collect::<String>());
    let [stated, measured] = [stated.collect::<Vec<_>>(), measured.collect()].map(|rows| rows.join("\n"));
    // Another release of LLVM may need other registers, but must spill no more.
    let is_same_llvm = section.contains(&format!("LLVM {}", simc_llvm::version().unwrap()));
    let spills = |table: &str| table.split('|').filter_map(|cell| Some(cell.split_once('/')?.1)).collect::<String>();
    let agrees = if is_same_llvm { stated == measured } else { spills(&stated) == spills(&measured) };
    assert!(agrees, "the table in docs/gpu.md should start its rows so:\n{measured}");
}

/// An emulator has no caches, so it cannot show a stale load.
#[test]
fn only_what_a_kernel_never_writes_is_loaded_through_the_read_only_cache() {
    let loops = emit(&example("fem"), "--emit loops --target cuda").unwrap();
    let code = emit(&example("fem"), "--emit llvm --target cuda").unwrap();
    let signatures: Vec<&str> = code.lines().filter(|line| line.starts_with("define ptx_kernel")).collect();
    let kernels: Vec<&str> = loops.split("\nkernel ").skip(1).collect();
    assert_eq!(kernels.len(), signatures.len());
    for (kernel, signature) in kernels.into_iter().zip(signatures) {
        let named = |verb| kernel.lines().filter_map(move |line| line.strip_prefix(verb)).flat_map(|it| it.split(", "));
        let changed: Vec<&str> = named("  writes ").chain(named("  reduces ")).collect();
        let constant = named("  reads ").filter(|buffer| !changed.contains(buffer)).count();
        assert_eq!(["noalias", "readonly"].map(|it| signature.matches(it).count()), [constant; 2], "{signature}");
    }
    assert!(emit(&example("fem"), "--emit ptx").unwrap().contains("ld.global.nc.f64"));
}

fn assembles_for_all(program: &Path) -> Verdict {
    ARCHITECTURES.into_iter().try_for_each(|architecture| assemble(program, architecture, "").map(drop))
}

fn example(name: &str) -> PathBuf {
    root().join(format!("lang-examples/{name}/{name}.sim"))
}
