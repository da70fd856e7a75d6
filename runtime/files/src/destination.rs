//! Files that a run writes.
//!
//! Invariant: an existing file is replaced only by a complete one, even across a power cut.

mod temporary;

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use self::temporary::Temporary;
use crate::error::{Error, Result};

/// A path that could be written when it was checked.
#[derive(Clone, Debug)]
pub struct Destination {
    path: PathBuf,
    /// The path that temporary files are named after.
    family: PathBuf,
}

/// A file that is being written. What has not been committed when it is dropped is undone.
pub struct Growing {
    destination: Destination,
    /// It is gone only while this is dropped.
    out: Option<BufWriter<File>>,
    stage: Stage,
}

enum Stage {
    Hidden(Temporary),
    Published { length: u64 },
    Stream,
}

impl Destination {
    /// Finds out now, and not after a long run, whether the file can be written. It leaves the file as it is.
    pub fn check(path: &Path) -> Result<Self> {
        let destination = Self::unchecked(path);
        destination.probe().map_err(|cause| destination.error(cause))?;
        Ok(destination)
    }

    /// For a file that another rank checks or writes.
    pub fn unchecked(path: &Path) -> Self {
        Self { path: path.to_owned(), family: resolve(path) }
    }

    /// Another file of the same sequence.
    pub fn sibling(&self, path: PathBuf) -> Self {
        Self { path, family: self.family.clone() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&self, contents: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        let mut file = self.begin()?;
        file.append(contents)?;
        file.commit().map(drop)
    }

    pub fn begin(&self) -> Result<Growing> {
        let (file, stage) = self.open().map_err(|cause| self.error(cause))?;
        Ok(Growing { destination: self.clone(), out: Some(BufWriter::with_capacity(1 << 16, file)), stage })
    }

    /// Until then, a power cut may undo the replacing of files in this one's folder.
    pub fn sync_folder(&self) -> Result<()> {
        // A folder that cannot be listed cannot be synchronised, and neither can those of some file systems.
        let Some(Ok(folder)) = self.family.parent().filter(|_| !self.is_stream()).map(File::open) else {
            return Ok(());
        };
        match folder.sync_all() {
            Err(cause) if matches!(cause.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
            outcome => outcome.map_err(|cause| self.error(cause)),
        }
    }

    /// A pipe, a device or an open descriptor, which must be written and never replaced.
    pub fn is_stream(&self) -> bool {
        let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| self.path.starts_with(name));
        fs::metadata(&self.path).is_ok_and(|found| !found.is_dir() && (is_descriptor || !found.is_file()))
    }

    pub fn error(&self, cause: io::Error) -> Error {
        let cause = match cause.kind() {
            io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
            _ => cause.to_string(),
        };
        Error::new(self.path.display(), format!("cannot write it: {cause}"))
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
        self.open().map(drop)
    }

    fn open(&self) -> io::Result<(File, Stage)> {
        if self.is_stream() {
            return Ok((OpenOptions::new().append(true).open(&self.path)?, Stage::Stream));
        }
        let target = resolve(&self.path);
        let permissions = fs::metadata(&target).map(|old| old.permissions());
        let temporary = Temporary::beside(target, self.family.file_name().unwrap_or_default())?;
        if let Ok(permissions) = permissions {
            temporary.file().set_permissions(permissions)?;
        }
        Ok((temporary.file().try_clone()?, Stage::Hidden(temporary)))
    }
}

impl Growing {
    pub fn append(&mut self, contents: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        self.out.as_mut().map_or(Ok(()), contents).map_err(|cause| self.destination.error(cause))
    }

    /// The first commit replaces the old file, and later ones add to the new. Gives the length, or 0 for a stream.
    pub fn commit(&mut self) -> Result<u64> {
        self.try_commit().map_err(|cause| self.destination.error(cause))
    }

    fn try_commit(&mut self) -> io::Result<u64> {
        let Some(out) = &mut self.out else { return Ok(0) };
        out.flush()?;
        if matches!(self.stage, Stage::Stream) {
            return Ok(0);
        }
        out.get_ref().sync_all()?;
        let length = out.stream_position()?;
        if let Stage::Hidden(temporary) = std::mem::replace(&mut self.stage, Stage::Published { length }) {
            temporary.publish()?;
        }
        Ok(length)
    }
}

impl Drop for Growing {
    fn drop(&mut self) {
        let Some((mut file, _unwritten)) = self.out.take().map(BufWriter::into_parts) else { return };
        if let Stage::Published { length } = self.stage
            && file.stream_position().is_ok_and(|end| end > length)
        {
            let _ = file.set_len(length);
        }
    }
}

/// The one name of a file that need not exist yet. A symbolic link gives the file that it names, and so it stays.
pub fn resolve(path: &Path) -> PathBuf {
    let in_real_folder = || {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Some(folder.canonicalize().ok()?.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}
