//! Text files, read the same however they were saved.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, Result, excerpt};

const MAX_LINE_BYTES: usize = 1 << 20;

/// The file as UTF-8. A byte order mark is dropped, and may announce UTF-16.
pub fn open(path: &Path) -> Result<BufReader<Box<dyn io::Read>>> {
    let unreadable = |cause| Error::new(path.display(), format!("cannot read it: {cause}"));
    let file = File::open(path).map_err(unreadable)?;
    let decoded = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(file);
    let mut reader = BufReader::with_capacity(1 << 16, Box::new(decoded) as Box<dyn io::Read>);
    if reader.fill_buf().map_err(unreadable)?.contains(&0) {
        return Err(Error::new(path.display(), "it holds zero bytes, so it is not text; save it as UTF-8"));
    }
    Ok(reader)
}

/// The lines of a file that say something, one at a time, without their `#` comments.
pub(crate) struct Lines<'a> {
    path: &'a Path,
    reader: BufReader<Box<dyn io::Read>>,
    bytes: Vec<u8>,
    text: String,
    number: usize,
}

impl<'a> Lines<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        Ok(Self { path, reader: open(path)?, bytes: Vec::new(), text: String::new(), number: 0 })
    }

    /// Moves to the next line, if there is one. A backslash at its end joins the line after it.
    pub fn advance(&mut self) -> Result<bool> {
        self.text.clear();
        while self.read_line().map_err(|cause| self.error(cause))? {
            let line = String::from_utf8_lossy(&self.bytes);
            let content = line.split('#').next().unwrap_or_default().trim();
            self.text.push_str(content.trim_end_matches('\\'));
            if content.ends_with('\\') {
                self.text.push(' ');
            } else if !self.text.is_empty() {
                break;
            }
        }
        Ok(!self.text.is_empty())
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.text.split_whitespace()
    }

    /// Reads a word of this line as a whole number. `what` names it in a message.
    pub fn integer(&self, word: Option<&str>, what: &str) -> Result<i64> {
        word.and_then(|word| word.parse().ok()).ok_or_else(|| self.expected(word, what))
    }

    /// Reads a word of this line as a finite number.
    pub fn float(&self, word: Option<&str>, what: &str) -> Result<f64> {
        let value = word.and_then(|word| word.parse::<f64>().ok());
        value.filter(|value| value.is_finite()).ok_or_else(|| self.expected(word, what))
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::new(format!("{}:{}", self.path.display(), self.number.max(1)), cause)
    }

    fn expected(&self, word: Option<&str>, what: &str) -> Error {
        let found = word.map_or("the end of the line".to_owned(), |word| format!("`{}`", excerpt(word)));
        self.error(format!("expected {what}, found {found}"))
    }

    /// A line ends at LF, CR or both.
    fn read_line(&mut self) -> io::Result<bool> {
        self.bytes.clear();
        if self.reader.fill_buf()?.is_empty() {
            return Ok(false);
        }
        self.number += 1;
        while self.bytes.len() + self.text.len() <= MAX_LINE_BYTES {
            let buffer = self.reader.fill_buf()?;
            let length = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(buffer.len());
            let ended = buffer.is_empty() || length < buffer.len();
            self.bytes.extend_from_slice(&buffer[..length]);
            self.reader.consume(length);
            if ended {
                self.skip(b'\r')?;
                self.skip(b'\n')?;
                return Ok(true);
            }
        }
        Err(io::Error::other(format!("a line may hold at most {MAX_LINE_BYTES} bytes")))
    }

    fn skip(&mut self, byte: u8) -> io::Result<()> {
        if self.reader.fill_buf()?.first() == Some(&byte) {
            self.reader.consume(1);
        }
        Ok(())
    }
}
