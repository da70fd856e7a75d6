//! Text files, read the same however they were saved.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Error, Result};

const MAX_FILE_GIB: u64 = 16;

/// The file as UTF-8. A byte order mark is dropped, and may announce UTF-16.
pub fn open(path: &Path) -> Result<BufReader<Box<dyn Read>>> {
    let unreadable = |cause| unreadable(path, cause);
    let file = File::open(path).map_err(unreadable)?;
    let decoded = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(file);
    let mut reader = BufReader::with_capacity(1 << 16, Box::new(decoded) as Box<dyn Read>);
    if reader.fill_buf().map_err(unreadable)?.contains(&0) {
        return Err(Error::new(path.display(), "it holds zero bytes, so it is not text; save it as UTF-8"));
    }
    Ok(reader)
}

/// The whole of a file, as it is.
pub(crate) fn load(path: &Path) -> Result<Vec<u8>> {
    let metadata = fs::metadata(path).map_err(|cause| unreadable(path, cause))?;
    if !metadata.is_file() {
        let kind = if metadata.is_dir() { "a folder" } else { "a device or a pipe" };
        return Err(Error::new(path.display(), format!("it is {kind}, and not a file")));
    }
    if metadata.len() > MAX_FILE_GIB << 30 {
        return Err(Error::new(path.display(), format!("a mesh file may hold at most {MAX_FILE_GIB} GiB")));
    }
    fs::read(path).map_err(|cause| unreadable(path, cause))
}

/// Drops a byte order mark, and turns UTF-16 into UTF-8. Anything else, a binary file too, is left as it is.
pub(crate) fn into_utf8(mut bytes: Vec<u8>) -> Vec<u8> {
    let is_ascii_in = |low: usize| {
        let is_ascii = |pair: &[u8]| pair[1 - low] == 0 && matches!(pair[low], b' '..=b'~' | b'\t' | b'\n' | b'\r');
        bytes.len() > 1 && bytes.chunks_exact(2).take(8).all(is_ascii)
    };
    let missing_mark: &[u8] = match bytes[..] {
        [0xef, 0xbb, 0xbf, ..] => {
            bytes.drain(..3);
            return bytes;
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => &[],
        _ if is_ascii_in(0) => &[0xff, 0xfe],
        _ if is_ascii_in(1) => &[0xfe, 0xff],
        _ => return bytes,
    };
    let mut decoded = Vec::new();
    let mut decoder = DecodeReaderBytesBuilder::new().strip_bom(true).build(missing_mark.chain(&bytes[..]));
    if decoder.read_to_end(&mut decoded).is_ok() { decoded } else { bytes }
}

fn unreadable(path: &Path, cause: io::Error) -> Error {
    Error::new(path.display(), format!("cannot read it: {cause}"))
}
