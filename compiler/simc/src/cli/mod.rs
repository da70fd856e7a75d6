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
mod recording;
mod run;
mod session;
mod test;
mod version;
mod view;

use std::process::ExitCode;

use session::Session;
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
    /// Make a library with a C header, or print a stage of compilation
    Build(build::Build),
    /// Say what a mesh file holds
    Inspect(inspect::Inspect),
    /// Print a script with which a shell completes simc's commands and options
    Completions(completions::Completions),
}

impl Command {
    pub fn execute(self) -> ExitCode {
        let mut session = Session::default();
        let outcome = match self {
            Self::Check(check) => check.execute(&mut session),
            Self::Test(test) => test.execute(&mut session),
            Self::Run(run) => run.execute(&mut session),
            Self::Build(build) => build.execute(&mut session),
            Self::Inspect(inspect) => inspect.execute(),
            Self::Completions(completions) => completions.execute(),
        };
        session.report(outcome);
        session.exit_code()
    }
}
