//! A `DataArray` of VTK's XML, written as its values come.
//!
//! It is inline base64 and not compressed: that is quick to write, and unlike raw data it leaves the file XML.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use simc_model::Scalar;

use super::columns::Kind;

const CHUNK_BYTES: usize = 3 << 14;

pub struct Array<'a, W> {
    out: &'a mut W,
    /// Not yet encoded.
    bytes: Vec<u8>,
    text: String,
}

/// VTK's name for a type of number, and its size.
pub type Number = (&'static str, usize);

pub const UINT8: Number = ("UInt8", 1);
pub const INT32: Number = ("Int32", 4);
pub const INT64: Number = ("Int64", 8);
pub const FLOAT64: Number = ("Float64", 8);

impl<'a, W: Write> Array<'a, W> {
    /// Exactly `width` numbers must be added for each of `count` tuples. The name is Simit's, and needs no escaping.
    pub fn begin(out: &'a mut W, name: &str, (number, size): Number, width: usize, count: usize) -> io::Result<Self> {
        write!(out, r#"<DataArray type="{number}" Name="{name}" NumberOfTuples="{count}""#)?;
        if width > 1 {
            write!(out, r#" NumberOfComponents="{width}""#)?;
        }
        write!(out, r#" format="binary">"#)?;
        Ok(Self { out, bytes: ((size * width * count) as u64).to_le_bytes().into(), text: String::new() })
    }

    #[inline]
    pub fn add(&mut self, append: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        append(&mut self.bytes);
        // Base64 pads whatever is not a multiple of three bytes, and only the end may be padded.
        if self.bytes.len() < CHUNK_BYTES { Ok(()) } else { self.encode(self.bytes.len() / 3 * 3) }
    }

    pub fn end(mut self) -> io::Result<()> {
        self.encode(self.bytes.len())?;
        writeln!(self.out, "</DataArray>")
    }

    fn encode(&mut self, length: usize) -> io::Result<()> {
        self.text.clear();
        STANDARD.encode_string(self.bytes.drain(..length), &mut self.text);
        self.out.write_all(self.text.as_bytes())
    }
}

pub fn write_scalars<const SIZE: usize>(
    out: &mut impl Write,
    name: &str,
    number: Number,
    count: usize,
    mut values: impl Iterator<Item = [u8; SIZE]>,
) -> io::Result<()> {
    let mut array = Array::begin(out, name, number, 1, count)?;
    values.try_for_each(|value| array.add(|bytes| bytes.extend_from_slice(&value)))?;
    array.end()
}

pub fn number_of(kind: &Kind) -> Number {
    match kind.scalar {
        Scalar::Bool => UINT8,
        Scalar::Int => INT32,
        _ => FLOAT64,
    }
}
