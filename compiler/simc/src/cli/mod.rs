//! The command line, which `docs/cli.md` defines.
//!
//! Invariant: standard output carries only what the program prints, or what `--emit` asks for.

mod appearance;
mod backend;
mod build;
mod check;
mod checkpoints;
mod completions;
mod console;
mod derivatives;
mod entries;
mod explain;
mod inputs;
mod inspect;
mod interrupt;
mod origins;
mod outputs;
mod partition;
mod ranks;
mod recording;
mod run;
mod session;
mod test;
mod version;
mod view;

use std::process::ExitCode;

pub use ranks::Launch;
use ranks::Ranks;
use session::{Outcome, Session};
pub use version::print_version;

/// A compiler for Simit, the language for physical simulation.
#[derive(clap::Parser)]
#[command(name = "simc", version)]
#[command(after_help = "Exit status: 0 success; 1 a fault in the program, its input or its run; 2 wrong usage.")]
pub enum Command {
    /// Find the errors in programs without running them
    Check(check::Check),
    /// Run the `%!` tests of programs and case files
    Test(test::Test),
    /// Run a simulation
    Run(Box<run::Run>),
    /// Cut a simulation's first state into pieces, which MPI ranks load separately
    Partition(Box<partition::Partition>),
    /// Make a library with a C header, or print a stage of compilation
    Build(build::Build),
    /// Say what a mesh file holds
    Inspect(inspect::Inspect),
    /// Print a script with which a shell completes simc's commands and options
    Completions(completions::Completions),
}

impl Command {
    pub fn execute(mut self) -> ExitCode {
        if let Self::Run(run) = &mut self {
            run.check_usage();
        }
        let mut session = Session::default();
        let outcome = match Launch::find() {
            None => self.execute_alone(&mut session),
            Some(launch) => self.execute_launched(launch, &mut session),
        };
        session.report(outcome);
        session.exit_code()
    }

    fn execute_alone(self, session: &mut Session) -> Outcome {
        match self {
            Self::Check(check) => check.execute(session),
            Self::Test(test) => test.execute(session),
            Self::Run(run) => run.execute(session, &Ranks::default()),
            Self::Partition(partition) => partition.execute(session),
            Self::Build(build) => build.execute(session),
            Self::Inspect(inspect) => inspect.execute(),
            Self::Completions(completions) => completions.execute(),
        }
    }

    /// Only a run has work for more than one rank.
    fn execute_launched(self, launch: Launch, session: &mut Session) -> Outcome {
        let Self::Run(run) = self else {
            return if launch.rank == 0 { self.execute_alone(session) } else { Ok(()) };
        };
        let (ranks, _connection) = ranks::join(launch)?;
        if !ranks.is_first() {
            console::fall_silent();
        }
        let outcome = ranks.conclude(run.execute(session, &ranks));
        // Before any rank ends, as the launcher then ends the others.
        session.report(outcome);
        let [status] = ranks.largest([session.status()]);
        session.end_with(status);
        Ok(())
    }
}
