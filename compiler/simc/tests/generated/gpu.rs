//! The same programs on a GPU, where they must also give the same bits in any order of blocks.
//!
//! The driver is the process's own, so the seeds are shared among processes that try one at a time.

use std::panic::{self, AssertUnwindSafe};
use std::process::Stdio;
use std::sync::atomic::{AtomicU32, Ordering};

use cuda_stand_in::{Event, Gpu, leaks};
use simc::pipeline;

use crate::case::{Case, Data, Engine};
use crate::comparison::{Failure, FailureKind, same_bits, same_numbers};
use crate::{cores, seeds, try_seeds};

/// So many programs include some with large sets.
const SAMPLE: usize = 50;

static LARGEST_GRID: AtomicU32 = AtomicU32::new(0);

#[test]
fn gpu_agrees_with_the_interpreter() {
    if Gpu::is_in_child() {
        try_seeds(seeds(), compare_with_gpu, 1);
        let is_sample = seeds().count() >= SAMPLE && !Gpu::chosen(0).is_real();
        assert!(!is_sample || LARGEST_GRID.load(Ordering::Relaxed) > 8, "no kernel had many blocks");
        return;
    }
    let seeds: Vec<u64> = seeds().collect();
    let start = |share: &[u64]| {
        let gpu = Gpu::chosen(share[0]);
        let mut command = gpu.rerun_command();
        command.env("SIMC_SEED", share[0].to_string()).env("SIMC_PROGRAMS", share.len().to_string());
        (command.stdout(Stdio::piped()).spawn().unwrap(), gpu)
    };
    let children: Vec<_> = seeds.chunks(seeds.len().div_ceil(cores()).max(SAMPLE)).map(start).collect();
    let outputs: Vec<_> = children.into_iter().map(|(child, _gpu)| child.wait_with_output().unwrap()).collect();
    for output in outputs {
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && report.contains(" 1 passed"), "with `--target cuda`: {report}");
    }
}

fn compare_with_gpu(case: &Case) -> Result<(), Failure> {
    let (program, code) = &case.compile(Some(pipeline::Gpu::default()))?;
    let run = |data| {
        let outcome =
            panic::catch_unwind(AssertUnwindSafe(|| case.run(program, Engine::Compiled { code, threads: 1 }, data)));
        // A violation is the cause of whatever else went wrong.
        let misuse = |detail| FailureKind::MisusesGpu(data).with(detail);
        let events = Gpu::own_events().map_err(misuse)?;
        for event in &events {
            if let Event::Launch { blocks, .. } = event {
                LARGEST_GRID.fetch_max(*blocks, Ordering::Relaxed);
            }
        }
        let leaked = leaks(&events);
        let outcome = outcome.unwrap_or_else(|payload| panic::resume_unwind(payload));
        if leaked.is_empty() { Ok(outcome) } else { Err(misuse(format!("leaked {}", leaked.join(", ")))) }
    };
    let (reference, found) = (case.run(program, Engine::Interpreter(case.precision), Data::Whole), run(Data::Whole)?);
    let differs = |detail| FailureKind::DiffersFromInterpreter.with(detail);
    same_numbers(&program.schema, &reference, &found).map_err(differs)?;
    if let Some(found) = found.fault.filter(|found| reference.fault.as_ref().map(|it| it.span) != Some(found.span)) {
        // The interpreter underlines some faults in its own way, and then the place comes from compiled code.
        let code = &case.compile(None)?.1;
        let wanted = case.run(program, Engine::Compiled { code, threads: 1 }, Data::Whole).fault;
        if wanted.as_ref().map(|wanted| wanted.span) != Some(found.span) {
            return Err(differs(format!("the fault should be {wanted:?}, but is {found:?}")));
        }
    }
    let (first, second) = (run(Data::Rough)?, run(Data::Rough)?);
    let varies = |detail| FailureKind::DependsOnThreads(Data::Rough).with(detail);
    if first.fault != second.fault {
        return Err(varies(format!("the fault is {:?}, and then {:?}", first.fault, second.fault)));
    }
    same_bits(&program.schema, &first, &second).map_err(varies)
}
