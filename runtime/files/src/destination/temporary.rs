//! The hidden file that becomes an output once it is complete.
//!
//! Invariant: its writer holds a lock on it. One with no lock was left by a killed run, and the next run removes it.

use std::ffi::OsStr;
use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{FlockOperation, flock};
use rustix::io::Errno;

/// How many runs may write one file at the same time.
const SLOTS: usize = 1024;
/// This many characters of a name fit in the name of its temporary file.
const NAME_LENGTH: usize = 56;

pub struct Temporary {
    file: File,
    path: PathBuf,
    target: PathBuf,
}

impl Temporary {
    pub fn beside(target: PathBuf, name: &OsStr) -> io::Result<Self> {
        let checksum = crc32fast::hash(name.as_encoded_bytes());
        let name = name.to_string_lossy();
        let short: String = name.chars().take(NAME_LENGTH).collect();
        let name = if short == name { short } else { format!("{short}{checksum:08x}") };
        for slot in 0..SLOTS {
            let path = target.with_file_name(format!(".{name}.{slot}.partial"));
            remove_if_abandoned(&path);
            match OpenOptions::new().write(true).create_new(true).open(&path) {
                Ok(file) if holds(&file, &path) => return Ok(Self { file, path, target }),
                Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => return Err(cause),
                _ => {}
            }
        }
        Err(io::Error::other(format!("{SLOTS} other runs are writing it")))
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn publish(self) -> io::Result<()> {
        fs::rename(&self.path, &self.target)
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if is_at(&self.file, &self.path) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn remove_if_abandoned(path: &Path) {
    if fs::symlink_metadata(path).is_ok_and(|found| found.is_file())
        && let Ok(file) = OpenOptions::new().write(true).open(path)
        && holds(&file, path)
    {
        let _ = fs::remove_file(path);
    }
}

/// Takes the lock, unless another has it or has removed the file meanwhile. A file system with no locks grants all.
fn holds(file: &File, path: &Path) -> bool {
    flock(file, FlockOperation::NonBlockingLockExclusive) != Err(Errno::WOULDBLOCK) && is_at(file, path)
}

fn is_at(file: &File, path: &Path) -> bool {
    let identity = |found: io::Result<fs::Metadata>| found.ok().map(|found| (found.dev(), found.ino()));
    identity(file.metadata()).is_some_and(|own| Some(own) == identity(fs::symlink_metadata(path)))
}
