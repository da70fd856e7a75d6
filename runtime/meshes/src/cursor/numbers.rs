//! Numbers, as words or as bytes in either order.

use super::Cursor;
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// How a binary file stores a number. Text ignores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Cursor<'_> {
    /// Says how the numbers from here on are stored. Words and lines can be read in any encoding.
    pub fn set_encoding(&mut self, encoding: Encoding) {
        self.encoding = encoding;
        self.is_binary |= encoding != Encoding::Text;
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// Any number, NaN and the infinities included.
    pub fn value(&mut self, number: Number, what: &str) -> Result<f64> {
        if self.encoding != Encoding::Text {
            return Ok(number.decode(self.take(number.size(), what)?, self.encoding));
        }
        let word = self.word();
        word.and_then(parse_float).ok_or_else(|| self.expected(word, what))
    }

    /// `count` values. The count is checked before anything is allocated.
    pub fn values(&mut self, number: Number, count: usize, what: &str) -> Result<Vec<f64>> {
        self.check_room(count, self.least_size(number), "numbers")?;
        let mut values = Vec::with_capacity(count);
        for _ in 0..count {
            values.push(self.value(number, what)?);
        }
        Ok(values)
    }

    /// Up to three finite coordinates. The others are zero.
    pub fn position(&mut self, number: Number, dimension: usize) -> Result<[f64; 3]> {
        let mut position = [0.0; 3];
        for coordinate in position.iter_mut().take(dimension) {
            *coordinate = self.coordinate(number)?;
        }
        Ok(position)
    }

    pub fn coordinate(&mut self, number: Number) -> Result<f64> {
        const WHAT: &str = "a finite coordinate";
        match self.value(number, WHAT)? {
            value if value.is_finite() => Ok(value),
            value if self.encoding != Encoding::Text => Err(self.error(format!("expected {WHAT}, found {value}"))),
            _ => Err(self.expected(Some(&self.bytes[self.mark..self.at]), WHAT)),
        }
    }

    pub fn integer(&mut self, number: Number, what: &str) -> Result<i64> {
        if self.encoding == Encoding::Text {
            return self.text_integer(what);
        }
        let value = self.value(number, what)?;
        whole(value).ok_or_else(|| self.error(format!("expected {what}, found {value:e}")))
    }

    /// A whole number that is a word, whatever the encoding.
    pub fn text_integer(&mut self, what: &str) -> Result<i64> {
        let word = self.word();
        word.and_then(parse_integer).ok_or_else(|| self.expected(word, what))
    }

    /// A whole number that is not negative. It is not yet fit to size an allocation: see `check_room`.
    pub fn count(&mut self, number: Number, what: &str) -> Result<usize> {
        let count = self.integer(number, what)?;
        self.natural(count, what)
    }

    /// A `count` that is a word, whatever the encoding.
    pub fn text_count(&mut self, what: &str) -> Result<usize> {
        let count = self.text_integer(what)?;
        self.natural(count, what)
    }

    /// The position of one of `count` points, which the file numbers from `first`.
    pub fn point(&mut self, number: Number, first: i64, count: usize) -> Result<u32> {
        let point = self.integer(number, "a point's number")?;
        let position = u32::try_from(point.saturating_sub(first)).ok().filter(|&at| (at as usize) < count);
        position.ok_or_else(|| {
            self.error(format!("point {point} is out of range: there are {count}, numbered from {first}"))
        })
    }

    /// Refuses `count` `things` of at least `size` bytes each if the rest of the file is too short for them.
    pub fn check_room(&self, count: usize, size: usize, things: &str) -> Result<()> {
        let left = self.rest().len();
        if count.saturating_mul(size.max(1)) > left {
            return Err(self.error(format!(
                "{count} {things} cannot fit in the {left} bytes that remain; the file is cut short, or the count is wrong"
            )));
        }
        Ok(())
    }

    /// The fewest bytes that a number can take.
    pub fn least_size(&self, number: Number) -> usize {
        if self.encoding == Encoding::Text { 1 } else { number.size() }
    }

    fn natural(&self, count: i64, what: &str) -> Result<usize> {
        usize::try_from(count).map_err(|_| self.error(format!("expected {what}, found {count}")))
    }
}

impl Number {
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// The number that exactly `size` bytes hold.
    #[inline]
    pub fn decode(self, bytes: &[u8], encoding: Encoding) -> f64 {
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let is_big = encoding == Encoding::BigEndian;
        let bits = if is_big { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
        match self {
            Self::I8 => f64::from(bits as i8),
            Self::I16 => f64::from(bits as i16),
            Self::I32 => f64::from(bits as i32),
            Self::I64 => bits as i64 as f64,
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => bits as f64,
            Self::F32 => f64::from(f32::from_bits(bits as u32)),
            Self::F64 => f64::from_bits(bits),
        }
    }
}

/// Also reads Fortran's `1.5D+00` and Windows' `-nan(ind)`.
pub fn parse_float(word: &[u8]) -> Option<f64> {
    let word = str::from_utf8(word).ok()?;
    word.parse().ok().or_else(|| word.trim_end_matches("(ind)").replacen(['d', 'D'], "e", 1).parse().ok())
}

/// Also reads `3.0` and `3e0`, as programs that hold everything in floats write them.
pub fn parse_integer(word: &[u8]) -> Option<i64> {
    if (1..16).contains(&word.len()) && word.iter().all(u8::is_ascii_digit) {
        return Some(word.iter().fold(0, |number, digit| number * 10 + i64::from(digit - b'0')));
    }
    str::from_utf8(word).ok()?.parse().ok().or_else(|| whole(parse_float(word)?))
}

/// Past 2^53 a float no longer tells neighbouring integers apart.
fn whole(value: f64) -> Option<i64> {
    (value.abs() < (1u64 << 53) as f64 && value as i64 as f64 == value).then_some(value as i64)
}
