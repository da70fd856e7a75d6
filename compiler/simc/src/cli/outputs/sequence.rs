//! The names of numbered files.

use std::path::{Path, PathBuf};

use simc_files::Destination;

use super::destination;
use crate::cli::ranks::Ranks;
use crate::cli::session::Outcome;

/// What Houdini's `$F4` and Blender's `####` expect.
const USUAL_DIGITS: usize = 4;
const MARK: &str = "##";

#[derive(Clone)]
pub struct Sequence {
    first: Destination,
    pattern: Pattern,
}

#[derive(Clone)]
struct Pattern {
    before: String,
    digits: usize,
    after: String,
}

impl Sequence {
    /// Whether the name says where a number goes.
    pub fn is_marked(path: &Path) -> bool {
        path.file_name().is_some_and(|name| name.to_string_lossy().contains(MARK))
    }

    /// The number replaces a run of `#`, or else precedes the extension.
    pub fn check(path: &Path, ranks: &Ranks) -> Outcome<Self> {
        let name = path.file_name().and_then(|name| name.to_str());
        let pattern = name.ok_or("the name of a sequence must be UTF-8").and_then(Pattern::of);
        let pattern = pattern.map_err(|cause| format!("{}: {cause}", path.display()))?;
        Ok(Self { first: destination(&path.with_file_name(pattern.name(0)), ranks)?, pattern })
    }

    /// The pieces of `a.pvtu` are `a.part0.vtu` and so on.
    pub fn of_pieces(index: &Path) -> Self {
        let before = format!("{}.part", index.file_stem().unwrap_or_default().to_string_lossy());
        let pattern = Pattern { before, digits: 1, after: ".vtu".to_owned() };
        Self { first: Destination::unchecked(&index.with_file_name(pattern.name(0))), pattern }
    }

    /// Without its folder.
    pub fn name(&self, number: usize) -> String {
        self.pattern.name(number)
    }

    pub fn path(&self, number: usize) -> PathBuf {
        self.first.path().with_file_name(self.name(number))
    }

    pub fn file(&self, number: usize) -> Destination {
        self.first.sibling(self.path(number))
    }

    /// The number that this name would have, if it is one of these at all.
    pub fn number_in(&self, name: &str) -> Option<usize> {
        let name = name.strip_suffix(&self.pattern.after)?;
        let own_digits = self.pattern.before.bytes().rev().take_while(u8::is_ascii_digit).count();
        let start = name.trim_end_matches(|it: char| it.is_ascii_digit()).len() + own_digits;
        name.get(start..)?.parse().ok()
    }
}

impl Pattern {
    fn of(name: &str) -> Result<Self, &'static str> {
        let Some(start) = name.find(MARK) else {
            let (stem, extension) = name.split_at(name.rfind('.').unwrap_or(name.len()));
            return Ok(Self { before: format!("{stem}_"), digits: USUAL_DIGITS, after: extension.to_owned() });
        };
        let after = name[start..].trim_start_matches('#');
        if after.contains(MARK) {
            return Err("a name may have only one run of `#`");
        }
        Ok(Self { before: name[..start].to_owned(), digits: name.len() - start - after.len(), after: after.to_owned() })
    }

    fn name(&self, number: usize) -> String {
        // Padded by hand, as `format!` refuses a very long run of `#`.
        let number = number.to_string();
        let zeros = "0".repeat(self.digits.saturating_sub(number.len()));
        format!("{}{zeros}{number}{}", self.before, self.after)
    }
}
