//! Files that are written after a run.
//!
//! Invariant: an existing file is replaced only by a complete one.

use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// A path that could be written when it was checked.
#[derive(Debug)]
pub struct Destination {
    path: PathBuf,
}

impl Destination {
    /// Finds out now, and not after a long run, whether the file can be written. It changes nothing.
    pub fn check(path: &Path) -> Result<Self> {
        let destination = Self { path: path.to_owned() };
        destination.probe().map_err(|cause| destination.error(cause))?;
        Ok(destination)
    }

    pub fn write(&self, contents: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Result<()> {
        let fill = |file: &File| {
            let mut writer = BufWriter::with_capacity(1 << 16, file);
            contents(&mut writer)?;
            writer.flush()
        };
        let written = if self.is_stream() {
            OpenOptions::new().append(true).open(&self.path).and_then(|file| fill(&file))
        } else {
            self.replace(fill)
        };
        written.map_err(|cause| self.error(cause))
    }

    fn probe(&self) -> io::Result<()> {
        if self.is_stream() {
            return Ok(());
        }
        if self.path.exists() || self.path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            OpenOptions::new().append(true).open(&self.path)?;
        } else if let Err(cause) = fs::metadata(&self.path)
            && cause.kind() != io::ErrorKind::NotFound
        {
            return Err(cause);
        }
        temporary_beside(&self.target()).map(drop)
    }

    fn replace(&self, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
        let target = self.target();
        let temporary = temporary_beside(&target)?;
        if let Ok(old) = fs::metadata(&target) {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        fill(temporary.as_file())?;
        temporary.as_file().sync_all()?;
        temporary.persist(target).map(drop).map_err(|failure| failure.error)
    }

    /// A pipe, a device or an open descriptor, which must be written and never replaced.
    fn is_stream(&self) -> bool {
        let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| self.path.starts_with(name));
        fs::metadata(&self.path).is_ok_and(|found| !found.is_dir() && (is_descriptor || !found.is_file()))
    }

    /// A symbolic link stays, and the file that it names is replaced.
    fn target(&self) -> PathBuf {
        self.path.canonicalize().unwrap_or_else(|_| self.path.clone())
    }

    fn error(&self, cause: io::Error) -> Error {
        let cause = match cause.kind() {
            io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
            _ => cause.to_string(),
        };
        Error::new(self.path.display(), format!("cannot write it: {cause}"))
    }
}

fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let before_umask = Permissions::from_mode(0o666);
    tempfile::Builder::new().prefix(".simc-").permissions(before_umask).tempfile_in(folder)
}
