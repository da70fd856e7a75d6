//! Records that wait in a file with no name, which goes when the process does.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use crate::render::Shot;

pub struct Spool {
    file: File,
    end: u64,
}

#[derive(Clone, Copy)]
pub struct Record {
    start: u64,
    length: usize,
}

impl Spool {
    pub fn new(folder: &Path) -> io::Result<Self> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        Ok(Self { file: tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile())?, end: 0 })
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<Record> {
        let record = Record { start: self.end, length: bytes.len() };
        self.file.seek(SeekFrom::Start(record.start))?;
        self.file.write_all(bytes)?;
        self.end += bytes.len() as u64;
        Ok(record)
    }

    pub fn read(&mut self, record: Record) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; record.length];
        self.file.seek(SeekFrom::Start(record.start))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    pub fn clear(&mut self) -> io::Result<()> {
        self.end = 0;
        self.file.set_len(0)
    }

    /// The number of values, the values, then the positions.
    pub fn write_shot(&mut self, shot: &Shot) -> io::Result<Record> {
        let mut bytes = (shot.values.len() as u64).to_ne_bytes().to_vec();
        bytes.extend(shot.values.iter().flat_map(|value| value.to_ne_bytes()));
        bytes.extend(shot.positions.as_flattened().iter().flat_map(|coordinate| coordinate.to_ne_bytes()));
        self.write(&bytes)
    }

    pub fn read_shot(&mut self, record: Record) -> io::Result<Shot> {
        let bytes = self.read(record)?;
        let (words, _) = bytes.as_chunks();
        let count = u64::from_ne_bytes(words[0]) as usize;
        let (points, _) = bytes[8 * (count + 1)..].as_chunks::<4>().0.as_chunks::<3>();
        let positions = points.iter().map(|point| point.map(f32::from_ne_bytes)).collect();
        Ok(Shot { positions, values: words[1..=count].iter().copied().map(f64::from_ne_bytes).collect() })
    }
}
