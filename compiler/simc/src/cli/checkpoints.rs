//! The options that save a run and take it up again.
//!
//! Invariant: a checkpoint is resumed only by the program, and at the precision, that wrote it.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use simc_files::checkpoint::{self, Checkpoint, Label, Progress};
use simc_files::{Destination, Draft, resolve};
use simc_model::{Precision, Schema};
use simc_ranks::{Portion, Share};
use simc_syntax::Diagnostic;

use super::console;
use super::outputs::{Claims, destination};
use super::ranks::{Ranks, partition};
use super::session::{Failure, Outcome};

#[derive(clap::Args)]
#[command(next_help_heading = "Checkpoints")]
pub struct Checkpoints {
    /// Save the run to this file from time to time, at its end and on Ctrl-C
    #[arg(long, value_name = "FILE", conflicts_with = "view")]
    checkpoint: Option<PathBuf>,
    /// Save it every N steps [default: once a second, or less often if saving is slow]
    #[arg(long, value_name = "N", requires = "checkpoint")]
    checkpoint_every: Option<NonZeroUsize>,
    /// Go on from a checkpoint, up to the same total of --steps
    #[arg(long, value_name = "FILE", conflicts_with = "view")]
    resume: Option<PathBuf>,
    /// Resume although the program's text has changed; its sets, fields and externs must be the same
    #[arg(long, requires = "resume")]
    allow_edits: bool,
}

/// Where checkpoints go, and how often.
pub struct Saving {
    pub file: Destination,
    pub log: Destination,
    pub every: Option<NonZeroUsize>,
}

/// What a checkpoint must agree with.
pub struct Expected<'a> {
    pub schema: &'a Schema,
    pub precision: Precision,
    /// That of a run from the start.
    pub progress: &'a Progress,
    pub steps: usize,
}

impl Checkpoints {
    pub fn check(&self, ranks: &Ranks) -> Outcome<Option<Saving>> {
        let Some(path) = &self.checkpoint else { return Ok(None) };
        let file = destination(path, ranks)?;
        if ranks.are_several() && file.is_stream() {
            return Err(format!("{}: a checkpoint of several ranks must be a regular file", path.display()).into());
        }
        Ok(Some(Saving { log: file.sibling(log_beside(path)), file, every: self.checkpoint_every }))
    }

    pub fn claim(&self, claims: &mut Claims) -> Outcome {
        let files = |path: &PathBuf| [path.clone(), log_beside(path)];
        self.resume.iter().filter(|_| !self.resumes_own()).flat_map(files).for_each(|path| claims.read(&path));
        self.checkpoint.iter().flat_map(files).try_for_each(|path| claims.write("--checkpoint", &path))
    }

    pub fn is_used(&self) -> bool {
        self.checkpoint.is_some() || self.resume.is_some()
    }

    pub fn log_to_resume(&self) -> Option<PathBuf> {
        self.resume.as_deref().map(log_beside)
    }

    /// Gives nothing if the run is to begin at its start.
    pub fn resume(&self, expected: &Expected, ranks: &Ranks) -> Outcome<Option<(Checkpoint, Vec<Portion>)>> {
        let Some(path) = &self.resume else { return Ok(None) };
        if ranks.as_first_finds(self.resumes_own() && matches!(path.try_exists(), Ok(false))) {
            console::note(format!("there is no {} yet, so the run begins at its start", path.display()));
            return Ok(None);
        }
        let (mut checkpoint, portions) = open(path, expected.schema, ranks)?;
        let (step, steps) = (checkpoint.progress.step, expected.steps);
        let refuse = |cause: String, hint: &str| Err(Failure::from(format!("{}: {cause}", path.display())).hint(hint));
        if checkpoint.precision != expected.precision {
            let name = if checkpoint.precision == Precision::F32 { "f32" } else { "f64" };
            return refuse(format!("this checkpoint has the precision {name}"), &format!("give --precision {name}"));
        }
        if checkpoint.progress.code != expected.progress.code && !self.allow_edits {
            let cause = "this checkpoint is of a different program, or the program has been edited since";
            return refuse(cause.to_owned(), "its data fits this program, so --allow-edits would go on with it");
        }
        if step > steps {
            let cause = format!("this checkpoint is at step {step}, but the run ends at step {steps}");
            return refuse(cause, "--steps counts from the start of the run, and not from the checkpoint");
        }
        console::note(format!("resuming at step {step} of {steps}, with the state in {}", path.display()));
        checkpoint.progress.code = expected.progress.code;
        reassign(&mut checkpoint, expected)?;
        Ok(Some((checkpoint, portions)))
    }

    fn resumes_own(&self) -> bool {
        self.checkpoint.as_deref().map(resolve) == self.resume.as_deref().map(resolve)
    }
}

/// Its state is that of this rank's own elements.
fn open(path: &Path, schema: &Schema, ranks: &Ranks) -> Outcome<(Checkpoint, Vec<Portion>)> {
    let (Label { progress, precision, parts }, Share { state, portions }) = if ranks.are_several() {
        checkpoint::load(ranks.network(), path, schema, &partition)?
    } else {
        checkpoint::open_whole(path, schema).map(|(label, state)| (label, Share { state, portions: Vec::new() }))?
    };
    let Some(progress) = progress else {
        let message = format!("{}: this is no checkpoint, but what `simc partition` wrote", path.display());
        return Err(Failure::from(message).hint("give it to --pieces"));
    };
    Ok((Checkpoint { progress, precision, parts, state }, portions))
}

fn log_beside(checkpoint: &Path) -> PathBuf {
    let mut name = checkpoint.as_os_str().to_owned();
    name.push(".frames");
    name.into()
}

/// A `--set` that the run has already had is history. One that is new, or has a new value, takes effect now.
fn reassign(Checkpoint { progress, state, .. }: &mut Checkpoint, expected: &Expected) -> Outcome {
    let (schema, assignments) = (expected.schema, &expected.progress.assignments);
    for (position, assignment @ (name, value)) in assignments.iter().enumerate() {
        let is_named = |(other, _): &&(String, String)| other == name;
        let is_overridden = assignments[position + 1..].iter().any(|later| is_named(&later));
        if is_overridden || progress.assignments.iter().rfind(is_named) == Some(assignment) {
            continue;
        }
        let mut draft = Draft::new(schema);
        draft.assign(name, value)?;
        let Some(id) = schema.externs.iter().position(|it| it.name == *name && !it.ty.is_system()) else {
            let message = format!("--set {name}: a resumed run cannot change the values of a set's elements");
            let hint = "save the state with --out FILE.json, and start a new run with --data FILE.json --no-init";
            return Err(Diagnostic::error(message).hint(hint).into());
        };
        state.externs[id] = draft.finish()?.externs.swap_remove(id);
        progress.assignments.push(assignment.clone());
        console::note(format!("`{name}` is {value} from here on"));
    }
    Ok(())
}
