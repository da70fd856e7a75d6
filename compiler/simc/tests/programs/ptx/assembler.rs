//! Runs NVIDIA's assembler, and reads what it says each kernel uses.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, SIMC, Verdict, root};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Usage {
    pub registers: usize,
    /// The bytes of stores that spill registers.
    pub spilt: usize,
    /// The bytes of a thread's local memory, and of a block's shared memory.
    pub local: usize,
    pub shared: usize,
}

/// What `simc build` prints.
pub fn emit(program: &Path, options: &str) -> Verdict<String> {
    let mut command = Command::new(SIMC);
    command.arg("build").arg(program).args(options.split_whitespace());
    Ok(Folder::with(&[]).execute(&mut command).with_status(0)?.stdout)
}

/// The usage of each of a program's kernels, in order. A warning is a failure, and so is an unresolved symbol.
pub fn assemble(program: &Path, architecture: &str, options: &str) -> Verdict<Vec<Usage>> {
    let ptx = emit(program, &format!("--emit ptx --gpu-arch {architecture} {options}"))?;
    if !ptx.contains(&format!(".target {architecture}\n")) {
        return Err(format!("the PTX is not for {architecture}"));
    }
    let mut command = Command::new(ptxas());
    command.args(["--verbose", "--warning-as-error", "--gpu-name", architecture, "in.ptx", "-o", "out.cubin"]);
    let report = Folder::with(&[("in.ptx", &ptx)]).execute(&mut command).with_status(0)?.stderr;
    let kernels: BTreeMap<usize, Usage> = report.split("entry function 'simc_kernel_").skip(1).map(usage).collect();
    assert_eq!(kernels.len(), ptx.matches(".entry simc_kernel_").count(), "{report}");
    Ok(kernels.into_values().collect())
}

fn usage(report: &str) -> (usize, Usage) {
    let before = |unit| report.split_once(unit).map(|(text, _)| text.rsplit(' ').next().unwrap().parse().unwrap());
    let usage = Usage {
        registers: before(" registers").unwrap(),
        spilt: before(" bytes spill stores").unwrap(),
        local: before(" bytes stack frame").unwrap(),
        shared: before(" bytes smem").unwrap_or(0),
    };
    (before("'").unwrap(), usage)
}

fn ptxas() -> PathBuf {
    let pythons = std::fs::read_dir(root().join("target/venv/lib")).into_iter().flatten().flatten();
    let mut places = pythons.map(|python| python.path().join("site-packages/nvidia/cuda_nvcc/bin/ptxas"));
    places
        .find(|path| path.exists())
        .expect("ptxas is needed: run `scripts/install-python nvidia-cuda-nvcc-cu12`, as `make test` does")
}
