//! Refuses a run that would write one file twice, or over what it reads.
//!
//! Invariant: files are compared by where they are, whatever links and dots their names hold.

use std::path::{Path, PathBuf};

use simc_files::resolve;

use super::Sequence;
use crate::cli::session::Outcome;

/// Inputs are added first.
#[derive(Default)]
pub struct Claims(Vec<Claim>);

struct Claim {
    owner: Owner,
    /// Of a sequence, its first file.
    path: PathBuf,
    sequence: Option<Sequence>,
}

#[derive(PartialEq)]
enum Owner {
    Input,
    /// The file of `--data`, which the final state may replace.
    Data,
    Option(String),
}

impl Claims {
    pub fn read(&mut self, path: &Path) {
        self.0.push(Claim { owner: Owner::Input, path: path.to_owned(), sequence: None });
    }

    pub fn read_state(&mut self, path: &Path) {
        self.0.push(Claim { owner: Owner::Data, path: path.to_owned(), sequence: None });
    }

    pub fn write(&mut self, option: &str, path: &Path) -> Outcome {
        self.add(option, path, None, false)
    }

    pub fn write_state(&mut self, option: &str, path: &Path) -> Outcome {
        self.add(option, path, None, true)
    }

    pub fn write_sequence(&mut self, option: &str, sequence: &Sequence) -> Outcome {
        self.add(option, &sequence.path(0), Some(sequence.clone()), false)
    }

    fn add(&mut self, option: &str, path: &Path, sequence: Option<Sequence>, replaces_data: bool) -> Outcome {
        let new = Claim { owner: Owner::Option(option.to_owned()), path: path.to_owned(), sequence };
        for old in self.0.iter().filter(|old| !(replaces_data && old.owner == Owner::Data)) {
            let Some(shared) = old.shared_with(&new).or_else(|| new.shared_with(old)) else { continue };
            let cause = match &old.owner {
                Owner::Input | Owner::Data => format!("{option} would overwrite this file, which the run reads"),
                Owner::Option(other) => format!("{other} and {option} name the same file"),
            };
            return Err(format!("{}: {cause}", shared.display()).into());
        }
        self.0.push(new);
        Ok(())
    }
}

impl Claim {
    /// Sequences that differ only in their padding meet at their high numbers.
    fn shared_with(&self, other: &Self) -> Option<PathBuf> {
        let last = self.sequence.as_ref().map(|sequence| sequence.path(usize::MAX));
        [self.path.clone()].into_iter().chain(last).find(|path| other.holds(&resolve(path)))
    }

    fn holds(&self, file: &Path) -> bool {
        let numbered = self.sequence.as_ref().and_then(|sequence| {
            let number = sequence.number_in(file.file_name()?.to_str()?)?;
            Some(sequence.path(number))
        });
        resolve(numbered.as_ref().unwrap_or(&self.path)) == file
    }
}
