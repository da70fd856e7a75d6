//! `simc completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::session::Outcome;
use super::{Command, console};

#[derive(clap::Args)]
pub struct Completions {
    /// The shell to write the script for
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Command::command(), "simc", &mut script);
        Ok(console::print(&String::from_utf8_lossy(&script))?)
    }
}
