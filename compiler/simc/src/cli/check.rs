//! `simc check`.

use std::path::PathBuf;

use simc::pipeline::Options;

use super::derivatives;
use super::entries;
use super::explain::explain;
use super::session::{MessageFormat, Outcome, Session};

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
}

impl Check {
    pub fn execute(self, session: &mut Session) -> Outcome {
        session.format = self.message_format;
        for path in &self.files {
            let cases = session.load_cases(path);
            for case in session.report(cases).unwrap_or_default() {
                let program = session.check(case.file);
                let program = program.and_then(|program| derivatives::check(&program).map(|()| program));
                if let Some(program) = session.report(program).filter(|_| self.explain) {
                    let entries = entries::exported_or_tested(&program);
                    let explained = explain(&program, &entries, &Options::default(), &session.sources);
                    session.report(explained);
                }
            }
        }
        Ok(())
    }
}
