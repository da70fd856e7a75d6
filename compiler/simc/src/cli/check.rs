//! `simc check`.

use std::path::PathBuf;

use simc::pipeline::{self, Options};
use simc_types::typed::Program;

use super::derivatives;
use super::entries;
use super::explain::explain;
use super::session::{Failure, MessageFormat, Outcome, Session};

#[derive(clap::Args)]
pub struct Check {
    /// Programs or case files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How errors are written to standard error
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT")]
    message_format: MessageFormat,
    /// Say what would be fused, vectorised, stored as symmetric or left serial on this processor, and why
    #[arg(long, conflicts_with = "message_format")]
    explain: bool,
    /// Also report what could not run on several MPI ranks
    #[arg(long)]
    mpi: bool,
}

impl Check {
    pub fn execute(self, session: &mut Session) -> Outcome {
        session.format = self.message_format;
        for path in &self.files {
            let cases = session.load_cases(path);
            for case in session.report(cases).unwrap_or_default() {
                let checked = session.check(case.file).and_then(|program| self.examine(&program, session));
                session.report(checked);
            }
        }
        Ok(())
    }

    /// Finds what the types allow and the passes do not.
    fn examine(&self, program: &Program, session: &Session) -> Outcome {
        derivatives::check(program)?;
        let (entries, options) =
            (entries::exported_or_tested(program), Options { distributed: self.mpi, ..Options::default() });
        if self.mpi {
            pipeline::lower(program, &entries, &options).map_err(|fault| Failure::of_fault(&fault, program))?;
        }
        if self.explain { explain(program, &entries, &options, &session.sources) } else { Ok(()) }
    }
}
