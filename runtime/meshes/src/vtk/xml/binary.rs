//! The bytes of a binary array: a header that gives their size, then the bytes themselves or compressed blocks of them.
//!
//! Invariant: nothing is unpacked past the size that the caller expects. An error continues the name of the array.

use std::borrow::Cow;
use std::io::{self, Read};

use super::stream::Stream;
use crate::cursor::{Encoding, Number};

#[derive(Clone, Copy)]
pub struct Layout {
    pub order: Encoding,
    pub header: Number,
    pub compressor: Option<Compressor>,
}

#[derive(Clone, Copy)]
pub enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

impl Layout {
    /// Exactly `size` bytes, and the size that the header states. Like VTK, this lets a plain header state too many.
    pub fn read<'a>(self, stream: &mut Stream<'a>, size: usize) -> Result<(Cow<'a, [u8]>, usize), String> {
        let wrong_size = |stated| format!("should hold {size} bytes, but its header says {stated}");
        if size == 0 {
            return Ok((Cow::default(), 0));
        }
        let Some(compressor) = self.compressor else {
            let stated = self.words(stream, 1)?[0];
            return if stated < size { Err(wrong_size(stated)) } else { Ok((stream.take(size)?, stated)) };
        };
        let header = self.words(stream, 3)?;
        let (blocks, whole, last) = (header[0], header[1], if header[2] == 0 { header[1] } else { header[2] });
        let stated = blocks.checked_sub(1).map_or(0, |before| before.saturating_mul(whole).saturating_add(last));
        if stated != size {
            return Err(wrong_size(stated));
        }
        let mut bytes = Vec::new();
        for (block, packed) in self.words(stream, blocks)?.into_iter().enumerate() {
            let (packed, length) = (stream.take(packed)?, if block + 1 == blocks { last } else { whole });
            match compressor.unpack(&packed, length, &mut bytes) {
                Ok(found) if found == length => {}
                Ok(_) => return Err(format!("is damaged: block {block} does not unpack to {length} bytes")),
                Err(cause) => return Err(format!("is damaged: block {block} cannot be unpacked: {cause}")),
            }
        }
        Ok((bytes.into(), stated))
    }

    fn words(self, stream: &mut Stream, count: usize) -> Result<Vec<usize>, String> {
        let bytes = stream.take(count.saturating_mul(self.header.size()))?;
        Ok(bytes.chunks_exact(self.header.size()).map(|word| self.header.decode(word, self.order) as usize).collect())
    }
}

impl Compressor {
    /// Appends a block that should have this length, and says how long it was. Reading on to its end checks its sum.
    fn unpack(self, packed: &[u8], length: usize, bytes: &mut Vec<u8>) -> io::Result<usize> {
        let limit = length as u64 + 1;
        match self {
            Self::Zlib => flate2::bufread::ZlibDecoder::new(packed).take(limit).read_to_end(bytes),
            Self::Lzma => lzma_rust2::XzReader::new(packed, false).take(limit).read_to_end(bytes),
            Self::Lz4 => {
                // A byte of LZ4 stands for at most 255.
                let start = bytes.len();
                bytes.resize(start + length.min(packed.len().saturating_mul(255)), 0);
                lz4_flex::block::decompress_into(packed, &mut bytes[start..]).map_err(io::Error::other)
            }
        }
    }
}
