//! Cuts a `%%%` case file into its programs.

use crate::Sources;

const MARK: &str = "%%%";

/// One program of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// The rest of the `%%%` line, or the file's name if it is no case file.
    pub name: String,
    pub file: u32,
}

/// The cases of a file that starts with `%%%`, but for those marked `%%%-`. Any other file is one case.
pub fn cases(sources: &mut Sources, file: u32) -> Vec<Case> {
    let text = sources.text(file).to_owned();
    if !text.starts_with(MARK) {
        return vec![Case { name: sources.name(file).to_owned(), file }];
    }
    let starts: Vec<usize> = text.match_indices(MARK).map(|(start, _)| start).collect();
    let ends = starts[1..].iter().copied().chain([text.len()]);
    let pieces = starts.iter().zip(ends).filter_map(|(&start, end)| {
        let title = text[start + MARK.len()..end].lines().next().unwrap_or_default();
        let kept = !title.starts_with('-');
        kept.then(|| Case { name: title.trim().to_owned(), file: sources.add_piece(file, start..end) })
    });
    pieces.collect()
}
