//! Reads the words and numbers of a file that is held in memory, as text or as binary.
//!
//! Invariants: nothing reads past the end, and an error names the line of the last thing read, or its offset once the
//! file has proved to be binary. Lines end at LF, CR or both. Each `what` names the expected thing in a message.

mod numbers;

use std::fmt::Display;
use std::ops::Range;

pub use numbers::{Encoding, Number, parse_float, parse_integer};

use crate::error::{Error, Result, excerpt};

#[derive(Clone)]
pub struct Cursor<'a> {
    name: &'a str,
    bytes: &'a [u8],
    at: usize,
    /// Where the last thing read began.
    mark: usize,
    encoding: Encoding,
    is_binary: bool,
    syntax: Syntax,
}

/// What parts the words of a text, besides blanks.
#[derive(Clone, Copy, Default)]
pub struct Syntax {
    /// `#` hides the rest of its line.
    pub comments: bool,
    /// Words stop at the end of a line, and only `next_row` passes it.
    pub rows: bool,
    /// A backslash at the end of a line joins the next to it.
    pub continuations: bool,
}

impl Syntax {
    pub const ROWS: Self = Self { comments: true, rows: true, continuations: false };
}

impl<'a> Cursor<'a> {
    pub fn new(name: &'a str, bytes: &'a [u8]) -> Self {
        Self { name, bytes, at: 0, mark: 0, encoding: Encoding::Text, is_binary: false, syntax: Syntax::default() }
    }

    pub fn with_syntax(self, syntax: Syntax) -> Self {
        Self { syntax, ..self }
    }

    /// A cursor that sees only these offsets of the file, and still names places in the whole.
    pub fn window(&self, range: Range<usize>) -> Self {
        let end = range.end.min(self.bytes.len());
        let at = range.start.min(end);
        Self { bytes: &self.bytes[..end], at, mark: at, ..*self }
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    /// The bytes that have not been read.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    pub fn take(&mut self, length: usize, what: &str) -> Result<&'a [u8]> {
        self.mark = self.at;
        let taken = self.rest().get(..length).ok_or_else(|| self.expected(None, what))?;
        self.at += length;
        Ok(taken)
    }

    /// The next word, if the file or the row has another.
    pub fn word(&mut self) -> Option<&'a [u8]> {
        self.skip_blanks(!self.syntax.rows);
        let start = self.at;
        while self.bytes.get(self.at).is_some_and(|&byte| !self.ends_word(byte, start)) {
            self.at += 1;
        }
        (self.at > start).then(|| {
            self.mark = start;
            &self.bytes[start..self.at]
        })
    }

    pub fn peek_word(&self) -> Option<&'a [u8]> {
        self.clone().word()
    }

    /// The next word, if it is on this line.
    pub fn word_on_line(&mut self) -> Option<&'a [u8]> {
        if self.is_at_line_end() { None } else { self.word() }
    }

    pub fn expect_word(&mut self, what: &str) -> Result<&'a [u8]> {
        self.word().ok_or_else(|| self.expected(None, what))
    }

    /// Passes the next word if it is this one, in either case.
    pub fn accept(&mut self, keyword: &str) -> bool {
        self.peek_word().is_some_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes())) && self.word().is_some()
    }

    pub fn keyword(&mut self, keyword: &str) -> Result<()> {
        match self.word() {
            Some(word) if word.eq_ignore_ascii_case(keyword.as_bytes()) => Ok(()),
            word => Err(self.expected(word, &format!("`{keyword}`"))),
        }
    }

    /// What is left of this line, trimmed. The cursor stays before the line's ending.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| is_line_end(byte)).unwrap_or(rest.len());
        self.at += length;
        rest[..length].trim_ascii()
    }

    /// What is left of this line, trimmed. Exactly one line ending is passed, so binary data may follow.
    pub fn line(&mut self) -> &'a [u8] {
        self.mark = self.at;
        let line = self.rest_of_line();
        for ending in [b'\r', b'\n'] {
            self.at += usize::from(self.rest().first() == Some(&ending));
        }
        line
    }

    pub fn is_at_line_end(&mut self) -> bool {
        self.skip_blanks(false);
        self.rest().first().is_none_or(|&byte| is_line_end(byte))
    }

    /// Passes blanks, comments and line endings, and says whether anything follows.
    pub fn has_more(&mut self) -> bool {
        self.skip_blanks(true);
        self.at < self.bytes.len()
    }

    /// Passes what is left of this row, and says whether another follows.
    pub fn next_row(&mut self) -> bool {
        while self.word_on_line().is_some() {}
        let has_more = self.has_more();
        if has_more {
            self.mark = self.at;
        }
        has_more
    }

    /// Has each of the next `count` rows read.
    pub fn read_rows(&mut self, count: usize, rows: &str, mut read: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        for row in 0..count {
            if !self.next_row() {
                return Err(self.error(format!("the file ends after {row} {rows}, but its header promises {count}")));
            }
            read(self)?;
        }
        Ok(())
    }

    /// Passes everything up to and including these bytes.
    pub fn skip_past(&mut self, marker: &[u8]) -> Result<()> {
        let found = memchr::memmem::find(self.rest(), marker).ok_or_else(|| self.expected(None, &quoted(marker)))?;
        self.at += found + marker.len();
        Ok(())
    }

    /// Refuses anything but padding after the `things` that a header has counted.
    pub fn expect_end(&mut self, things: &str) -> Result<()> {
        if self.rest().iter().all(|&byte| byte == 0 || is_blank(byte) || is_line_end(byte)) {
            return Ok(());
        }
        self.skip_blanks(!self.is_binary);
        Err(self.error_at(self.at, format!("more follows {things} that the header promises")))
    }

    /// Makes the next error name this offset.
    pub fn blame(&mut self, offset: usize) {
        self.mark = offset;
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.error_at(self.mark, cause)
    }

    #[cold]
    pub fn error_at(&self, offset: usize, cause: impl Display) -> Error {
        if self.is_binary {
            return Error::new(format!("{}: offset {offset}", self.name), cause);
        }
        let before = &self.bytes[..offset.min(self.bytes.len())];
        let is_ending =
            |&(at, &byte): &(usize, &u8)| byte == b'\n' || byte == b'\r' && self.bytes.get(at + 1) != Some(&b'\n');
        Error::new(format!("{}:{}", self.name, 1 + before.iter().enumerate().filter(is_ending).count()), cause)
    }

    #[cold]
    pub fn expected(&self, found: Option<&[u8]>, what: &str) -> Error {
        let found = match found {
            Some(word) => quoted(word),
            None if self.syntax.rows && self.at < self.bytes.len() => "the end of the line".to_owned(),
            None => "the end of the file".to_owned(),
        };
        self.error(format!("expected {what}, found {found}"))
    }

    fn skip_blanks(&mut self, passes_lines: bool) {
        while let Some(&byte) = self.bytes.get(self.at) {
            match byte {
                _ if is_blank(byte) || passes_lines && is_line_end(byte) => self.at += 1,
                b'#' if self.syntax.comments => drop(self.rest_of_line()),
                b'\\' if self.is_at_continuation() => drop(self.line()),
                _ => break,
            }
        }
    }

    #[inline]
    fn ends_word(&self, byte: u8, start: usize) -> bool {
        match byte {
            b'$'..=b'[' | b']'.. => false,
            // A name may hold one, and `1.#INF`, as Windows prints an infinity, must not read as 1.
            b'#' => self.syntax.comments && self.bytes[start..self.at].last().is_none_or(u8::is_ascii_digit),
            b'\\' => self.is_at_continuation(),
            _ => is_blank(byte) || is_line_end(byte),
        }
    }

    fn is_at_continuation(&self) -> bool {
        let after = || self.rest()[1..].iter().find(|&&byte| !is_blank(byte));
        self.syntax.continuations && after().is_none_or(|&byte| is_line_end(byte))
    }
}

/// A word of a file, fit for a message.
pub fn quoted(word: &[u8]) -> String {
    format!("`{}`", excerpt(&String::from_utf8_lossy(&word[..word.len().min(256)])))
}

/// The name of an array or a group. What is not UTF-8 is taken for Latin-1, so that names stay distinct.
pub fn name_from(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), str::to_owned)
}

/// The last is the mark with which DOS ends a file.
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0x0b | 0x0c | 0x1a)
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}
