//! Bytes that are stored raw or as base64.
//!
//! Base64 may have blanks anywhere, and padding in its middle, where a writer encoded a header and its data apart.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::{GeneralPurpose, PAD};

const BASE64: GeneralPurpose =
    GeneralPurpose::new(&base64::alphabet::STANDARD, PAD.with_decode_allow_trailing_bits(true));
const CUT_SHORT: &str = "is cut short, or its size is wrong";

pub struct Stream<'a> {
    rest: &'a [u8],
    /// The stretches of base64 that follow `rest`. There is no such list if the bytes are raw.
    later: Option<std::vec::IntoIter<&'a [u8]>>,
    /// Decoded, and not yet taken.
    spare: Vec<u8>,
    passed: usize,
}

impl<'a> Stream<'a> {
    pub fn raw(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, later: None, spare: Vec::new(), passed: 0 }
    }

    pub fn base64(stretches: Vec<&'a [u8]>) -> Self {
        Self { later: Some(stretches.into_iter()), ..Self::raw(&[]) }
    }

    /// How many bytes of the file have been read.
    pub fn passed(&self) -> usize {
        self.passed
    }

    /// An error continues the name of the array.
    pub fn take(&mut self, length: usize) -> Result<Cow<'a, [u8]>, String> {
        if self.later.is_none() {
            return if length > self.rest.len() { Err(CUT_SHORT.to_owned()) } else { Ok(self.pass(length).into()) };
        }
        let mut bytes = std::mem::take(&mut self.spare);
        while bytes.len() < length {
            let wanted = &self.rest[..self.rest.len().min(((length - bytes.len()) / 3).saturating_mul(4))];
            let plain =
                wanted.iter().position(|&byte| byte <= b' ' || matches!(byte, b'=' | b'<')).unwrap_or(wanted.len());
            let decoded = match plain / 4 {
                0 => BASE64.decode_vec(self.group()?, &mut bytes),
                groups => BASE64.decode_vec(self.pass(4 * groups), &mut bytes),
            };
            decoded.map_err(|_| "is not valid base64")?;
        }
        self.spare = bytes.split_off(length);
        Ok(bytes.into())
    }

    /// The next four letters, wherever they are. Padding that was left out at the end is put back.
    fn group(&mut self) -> Result<[u8; 4], String> {
        let mut group = [b'='; 4];
        let letters = group.iter_mut().map_while(|slot| self.letter().map(|letter| *slot = letter)).count();
        if letters < 2 { Err(CUT_SHORT.to_owned()) } else { Ok(group) }
    }

    fn letter(&mut self) -> Option<u8> {
        loop {
            match self.rest.first() {
                None => self.rest = self.later.as_mut()?.next()?,
                Some(b'<') => return None,
                Some(byte) if byte.is_ascii_whitespace() => _ = self.pass(1),
                Some(_) => return Some(self.pass(1)[0]),
            }
        }
    }

    fn pass(&mut self, length: usize) -> &'a [u8] {
        let passed;
        (passed, self.rest) = self.rest.split_at(length);
        self.passed += length;
        passed
    }
}
