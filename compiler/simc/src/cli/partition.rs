//! `simc partition`.

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use simc_files::checkpoint::{Label, pieces_folder, write_pieces};
use simc_files::{Destination, shares};
use simc_model::Precision;

use super::inputs::{Inputs, Source, Start};
use super::outputs::Claims;
use super::session::{Outcome, Session};
use super::{console, ranks};

const MAX_PARTS: u64 = 1 << 16;

#[derive(clap::Args)]
#[command(after_help = "`simc run --pieces FILE` loads them, on any number of ranks.")]
pub struct Partition {
    /// A Simit source file, or a scene: a .toml or .json file, or a folder that holds one
    #[arg(value_name = "PROGRAM.sim|SCENE")]
    source: PathBuf,
    /// How many pieces to make; one for each rank is best
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_PARTS))]
    parts: usize,
    /// Their index; they go in the folder FILE.pieces
    #[arg(short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    inputs: Inputs,
}

impl Partition {
    pub fn execute(self, session: &mut Session) -> Outcome {
        let index = Destination::check(&self.output)?;
        if index.is_stream() {
            return Err(format!("{}: an index of pieces must be a regular file", self.output.display()).into());
        }
        let source = Source::open(&self.source)?;
        let file = session.load_single(&source.program)?;
        let schema = &session.check(file)?.schema;
        let mut claims = Claims::default();
        self.inputs.claim(&source, session, &mut claims);
        claims.write("-o", &self.output)?;

        let Start { state, parts } = self.inputs.read(&source, schema)?;
        let cut = shares::cut(schema, state, self.parts, &ranks::partition)?;
        // No code has run, so the numbers are still the input's doubles.
        write_pieces(&index, schema, &Label { progress: None, precision: Precision::F64, parts }, &cut)?;
        let (pieces, folder) = (console::count(self.parts, "piece"), pieces_folder(&self.output));
        console::say(format_args!("wrote {}: an index of {pieces} in {}", self.output.display(), folder.display()));
        Ok(())
    }
}
