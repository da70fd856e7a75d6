//! The files that a run leaves.

use std::io::Write;
use std::path::{Path, PathBuf};

use simc_files::Destination;
use simc_model::{Schema, State};

use super::session::Outcome;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// Where to write the final state, in the form of --data; repeatable
    #[arg(long, value_name = "FILE.json")]
    out: Vec<PathBuf>,
    /// Where to write the times of compilation, set-up and each step
    #[arg(long, value_name = "FILE.json")]
    stats: Option<PathBuf>,
}

pub struct Destinations {
    pub states: Vec<Destination>,
    pub stats: Option<Destination>,
}

#[derive(Default, serde::Serialize)]
pub struct Stats {
    /// From source text to loaded code.
    pub compile_ms: f64,
    /// Building the engine's structures, and the calls that precede the first step.
    pub setup_ms: f64,
    pub step_ms: Vec<f64>,
}

impl Outputs {
    pub fn check(&self) -> Outcome<Destinations> {
        if let Some(path) = self.stats.as_ref().filter(|stats| self.out.contains(stats)) {
            return Err(format!("{}: --out and --stats name the same file", path.display()).into());
        }
        Ok(Destinations {
            states: self.out.iter().map(|path| check_state_file(path)).collect::<Outcome<_>>()?,
            stats: self.stats.as_deref().map(Destination::check).transpose()?,
        })
    }
}

impl Destinations {
    pub fn write(&self, schema: &Schema, state: &State, stats: &Stats) -> Outcome {
        for destination in &self.states {
            destination.write(|out| simc_files::write_state(out, schema, state))?;
        }
        if let Some(destination) = &self.stats {
            destination.write(|out| {
                serde_json::to_writer(&mut *out, stats)?;
                writeln!(out)
            })?;
        }
        Ok(())
    }
}

fn check_state_file(path: &Path) -> Outcome<Destination> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json")) {
        return Err(format!("{}: unknown format; the name after --out must end in .json", path.display()).into());
    }
    Ok(Destination::check(path)?)
}
