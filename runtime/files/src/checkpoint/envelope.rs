//! What surrounds the contents of a checkpoint or an index: the marks at its ends, its version and its checksum.
//!
//! Invariant: no contents are given out until the whole file is known to be intact.

use std::io::{self, Read, Seek, SeekFrom, Take, Write};

use crc32fast::Hasher;

use super::{damaged, unreadable};

const CLOSING: &[u8; 8] = b"SIMC-END";
const VERSION: u32 = 1;
/// The length of each end: a mark, and the version or the checksum.
const END_BYTES: u64 = 12;

/// Checksums what passes through it.
pub struct Summing<'a, W> {
    pub out: W,
    pub hasher: &'a mut Hasher,
}

pub fn write<W: Write>(
    out: W,
    mark: &[u8; 8],
    contents: impl FnOnce(&mut Summing<W>) -> io::Result<()>,
) -> io::Result<()> {
    let mut summing = Summing { out, hasher: &mut Hasher::new() };
    summing.write_all(mark)?;
    summing.write_all(&VERSION.to_le_bytes())?;
    contents(&mut summing)?;
    summing.write_all(CLOSING)?;
    summing.out.write_all(&summing.hasher.clone().finalize().to_le_bytes())
}

/// Gives the contents.
pub fn open<R: Read + Seek>(mut file: R, mark: &[u8; 8]) -> Result<Take<R>, String> {
    let length = file.seek(SeekFrom::End(0)).map_err(unreadable)?;
    let (opening, version) = read_end(&mut file, 0).map_err(unreadable)?;
    if !mark.starts_with(&opening) {
        return Err("this is not a checkpoint, or its start is damaged".to_owned());
    }
    if let Some(version) = version.filter(|&version| version != VERSION) {
        let cause = if version > VERSION { "it is from a newer simc, or damaged" } else { "it is damaged" };
        return Err(format!("this checkpoint has format version {version}, and simc reads version {VERSION}: {cause}"));
    }
    let (closing, checksum) = read_end(&mut file, length.saturating_sub(END_BYTES)).map_err(unreadable)?;
    if length < 2 * END_BYTES || closing != CLOSING {
        return Err(damaged(format!("it is truncated, or its end is overwritten ({length} bytes are there)")));
    }
    if checksum != Some(sum_of_first(&mut file, length - 4).map_err(unreadable)?) {
        return Err(damaged("its checksum does not match its contents"));
    }
    file.seek(SeekFrom::Start(END_BYTES)).map_err(unreadable)?;
    Ok(file.take(length - 2 * END_BYTES))
}

/// A mark and the number after it, as far as the file has them.
fn read_end(file: &mut (impl Read + Seek), offset: u64) -> io::Result<(Vec<u8>, Option<u32>)> {
    let mut mark = Vec::new();
    file.seek(SeekFrom::Start(offset))?;
    file.take(END_BYTES).read_to_end(&mut mark)?;
    let number = mark.split_off(mark.len().min(CLOSING.len()));
    Ok((mark, number.try_into().ok().map(u32::from_le_bytes)))
}

pub fn sum_of_first(file: &mut (impl Read + Seek), bytes: u64) -> io::Result<u32> {
    let mut summing = Summing { out: io::sink(), hasher: &mut Hasher::new() };
    file.rewind()?;
    io::copy(&mut file.take(bytes), &mut summing)?;
    Ok(summing.hasher.clone().finalize())
}

impl<W: Write> Write for Summing<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.hasher.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
