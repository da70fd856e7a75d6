//! The texts of a program's files, decoded the same however they were saved.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;
use simc_model::Span;

use crate::Diagnostic;

const MAX_FILE_BYTES: u64 = 16 << 20;

/// Every file that a span can point into. A file is known by its number.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Source>,
}

#[derive(Clone, Debug)]
struct Source {
    name: String,
    path: Option<PathBuf>,
    text: Arc<str>,
    line_starts: Vec<usize>,
    /// Not zero only for a piece of a case file.
    lines_before: usize,
}

/// A place in a file. Both numbers start at 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Location {
    pub line: usize,
    pub column: usize,
}

impl Sources {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a text that is not on disk, so its imports can only name built-in modules.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> u32 {
        let text = text.into();
        let text = text.strip_prefix('\u{feff}').unwrap_or(&text).replace("\r\n", "\n");
        // Only in a file with no other line breaks is a lone CR one.
        let text = if text.contains('\n') { text } else { text.replace('\r', "\n") };
        self.push(name.into(), None, &text, 0)
    }

    /// As `add`, for a user's text, which has the limit of a file.
    pub fn add_limited(&mut self, name: &str, text: &str) -> Result<u32, Diagnostic> {
        if text.len() as u64 > MAX_FILE_BYTES {
            return Err(Diagnostic::error(format!(
                "`{name}` is longer than the limit of {} MiB",
                MAX_FILE_BYTES >> 20
            )));
        }
        Ok(self.add(name, text))
    }

    /// Reads a file in UTF-8, UTF-16 or Latin-1.
    pub fn load(&mut self, path: &Path) -> Result<u32, Diagnostic> {
        let name = path.display().to_string();
        let bytes = read_limited(path).map_err(|cause| Diagnostic::error(format!("cannot read `{name}`: {cause}")))?;
        let file = self.add(name, decode(&bytes));
        self.files[file as usize].path = Some(path.to_owned());
        Ok(file)
    }

    /// Adds part of a file, from the start of a line, as a file that keeps the whole's name and line numbers.
    pub(crate) fn add_piece(&mut self, whole: u32, bytes: std::ops::Range<usize>) -> u32 {
        let lines_before = self.locate(whole, bytes.start as u32).line - 1;
        let Source { name, path, text, .. } = self.source(whole);
        let text = Arc::clone(text);
        self.push(name.clone(), path.clone(), &text[bytes], lines_before)
    }

    pub fn files(&self) -> std::ops::Range<u32> {
        0..self.files.len() as u32
    }

    pub fn name(&self, file: u32) -> &str {
        &self.source(file).name
    }

    /// Where the file was read from, unless it was given as text.
    pub fn path(&self, file: u32) -> Option<&Path> {
        self.source(file).path.as_deref()
    }

    pub fn text(&self, file: u32) -> &str {
        &self.source(file).text
    }

    /// The text that a span covers.
    pub fn excerpt(&self, span: Span) -> &str {
        self.text(span.file).get(span.start as usize..span.end as usize).unwrap_or_default()
    }

    pub fn locate(&self, file: u32, offset: u32) -> Location {
        let source = self.source(file);
        let offset = (offset as usize).min(source.text.len());
        let line = source.line_starts.partition_point(|&start| start <= offset);
        let before = source.text.get(source.line_starts[line - 1]..offset).unwrap_or_default();
        Location { line: source.lines_before + line, column: before.chars().count() + 1 }
    }

    /// One line, by the number that `locate` gives, without its line break.
    pub(crate) fn line(&self, file: u32, number: usize) -> &str {
        let source = self.source(file);
        let start = source.line_starts[number - source.lines_before - 1];
        source.text[start..].lines().next().unwrap_or_default()
    }

    fn source(&self, file: u32) -> &Source {
        &self.files[file as usize]
    }

    fn push(&mut self, name: String, path: Option<PathBuf>, text: &str, lines_before: usize) -> u32 {
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.files.push(Source { name, path, text: text.into(), line_starts, lines_before });
        (self.files.len() - 1) as u32
    }
}

fn read_limited(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(std::io::Error::other(format!("a source file may hold at most {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}

/// A program starts with an ASCII character, so a zero in its first two bytes betrays UTF-16 with no byte order mark.
fn decode(bytes: &[u8]) -> String {
    match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ => decode_utf8_or_latin1(bytes),
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xfffd, unit));
    char::decode_utf16(units).map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn decode_utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}
