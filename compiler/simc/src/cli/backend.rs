//! The options that say how a program runs, and the choice between compiled code and the interpreter.

mod code;
mod simulation;

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use simc::pipeline;
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};

pub use self::code::Code;
use self::code::exit_for_wrong_usage;
pub use self::simulation::{Prepared, Simulation};
use super::derivatives;
use super::ranks::Ranks;
use super::session::{Failure, Outcome};

const MAX_THREADS: u64 = 1024;

#[derive(clap::Args)]
#[command(next_help_heading = "Execution")]
pub struct Backend {
    /// How many threads to use; results do not depend on it [default: the process's cores, or a rank's share]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS))]
    threads: Option<usize>,
    /// A shared library that defines `extern func`s; repeatable
    #[arg(long, value_name = "LIBRARY")]
    link: Vec<PathBuf>,
    /// Use the slow reference interpreter in place of compiled code
    #[arg(long, conflicts_with_all = ["cpu", "check_finite", "explain"])]
    interpret: bool,
    #[command(flatten)]
    pub code: Code,
}

impl Backend {
    /// Ends the process if the options do not suit each other, so call it before anything is written.
    pub fn check_usage(&mut self) {
        self.code.settle_target(false);
        if self.interpret && self.code.is_for_gpu() {
            exit_for_wrong_usage("`--interpret` runs on the CPU, so it cannot be used with `--target cuda`");
        }
    }

    /// Makes the code and the number of threads those of one of these ranks.
    pub fn settle_ranks(&mut self, ranks: &Ranks) -> Outcome {
        if !ranks.are_several() {
            return Ok(());
        }
        self.code.distributed = true;
        self.threads = Some(self.threads.unwrap_or_else(|| (self.threads() / ranks.node.ranks_on_cores).max(1)));
        match (self.interpret, self.code.is_for_gpu()) {
            (true, _) => Err(Failure::of_several_ranks("--interpret")),
            (_, true) => Err(Failure::of_several_ranks("--target cuda")),
            (false, false) => Ok(()),
        }
    }

    /// The cache is used if the program's `origin` is given: its sources, and which of them is the root.
    pub fn prepare<'a>(
        &'a self,
        program: &'a Program,
        entries: &[FunctionId],
        origin: Option<(&Sources, u32)>,
    ) -> Outcome<Prepared<'a>> {
        origin.map(|(sources, _)| self.code.explain(program, entries, sources)).transpose()?;
        let options = self.code.options();
        if self.interpret {
            derivatives::check(program)?;
        }
        let compile = || match origin {
            Some(origin) => pipeline::compile_cached(program, entries, &options, origin),
            None => pipeline::compile(program, entries, &options),
        };
        let compiled = (!self.interpret).then(compile).transpose();
        Ok(Prepared { backend: self, program, compiled: compiled.map_err(|fault| Failure::of_fault(&fault, program))? })
    }

    pub fn libraries(&self) -> &[PathBuf] {
        &self.link
    }

    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }
}
