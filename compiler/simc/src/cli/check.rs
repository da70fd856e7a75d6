//! `simc check`.

use std::path::PathBuf;

use super::session::{MessageFormat, Outcome, Session};

#[derive(clap::Args)]
pub struct Check {
    /// Programs or case files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// How errors are written to standard error
    #[arg(long, value_enum, default_value_t, value_name = "FORMAT")]
    message_format: MessageFormat,
}

impl Check {
    pub fn execute(self, session: &mut Session) -> Outcome {
        session.format = self.message_format;
        for path in &self.files {
            let cases = session.load_cases(path);
            for case in session.report(cases).unwrap_or_default() {
                let program = session.check(case.file);
                session.report(program);
            }
        }
        Ok(())
    }
}
