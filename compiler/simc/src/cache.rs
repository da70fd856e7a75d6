//! Keeps compiled programs on disk.
//!
//! Invariant: an entry is whole and has its key, or it counts as absent. No fault of the cache fails a run.

use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

const MAX_BYTES: u64 = 256 << 20;
/// Only files that end so are ever removed.
const SUFFIX: &str = ".simc-code";

pub struct Cache {
    folder: PathBuf,
    max_bytes: u64,
}

pub struct Key(String);

impl Key {
    pub fn of(parts: impl IntoIterator<Item: AsRef<[u8]>>) -> Self {
        let mut hasher = Sha256::new();
        for part in parts {
            hasher.update((part.as_ref().len() as u64).to_le_bytes());
            hasher.update(part);
        }
        Self(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
    }

    /// Binds an entry's bytes to its name.
    fn seal(&self, contents: &[u8]) -> String {
        Self::of([self.0.as_bytes(), contents]).0
    }
}

impl Cache {
    /// The one that `SIMC_CACHE` names, or else the user's own, unless it is `off` or cannot be used.
    pub fn from_environment() -> Option<Self> {
        let setting = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let absolute = |name| setting(name).filter(|path| path.is_absolute());
        match setting("SIMC_CACHE") {
            Some(folder) if folder.as_os_str() == "off" => None,
            Some(folder) => Self::open(&folder),
            None => {
                Self::open(&absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("simc"))
            }
        }
    }

    /// Entries are machine code, so a folder that others can write to is not used.
    fn open(folder: &Path) -> Option<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(folder).ok()?;
        let found = fs::metadata(folder).ok()?;
        let is_private = found.uid() == rustix::process::geteuid().as_raw() && found.mode() & 0o022 == 0;
        is_private.then(|| Self { folder: folder.to_owned(), max_bytes: MAX_BYTES })
    }

    pub fn get<T: DeserializeOwned>(&self, key: &Key) -> Option<T> {
        let path = self.path(key);
        fs::metadata(&path).ok().filter(|found| found.is_file() && found.len() <= self.max_bytes)?;
        let bytes = fs::read(&path).ok()?;
        let (seal, contents) = bytes.split_at_checked(key.0.len())?;
        if seal != key.seal(contents).as_bytes() {
            return None;
        }
        // The time of its last use decides which entry goes first.
        let _ = File::open(&path).and_then(|file| file.set_modified(SystemTime::now()));
        postcard::from_bytes(contents).ok()
    }

    pub fn put(&self, key: &Key, value: &impl Serialize) {
        let _ = self.write(key, value);
        let _ = self.trim();
    }

    fn write(&self, key: &Key, value: &impl Serialize) -> io::Result<()> {
        let contents = postcard::to_stdvec(value).map_err(io::Error::other)?;
        // Passing `ulimit -f` would end the process.
        let limit = rustix::process::getrlimit(rustix::process::Resource::Fsize).current.unwrap_or(u64::MAX);
        if (key.0.len() + contents.len()) as u64 > limit.min(self.max_bytes) {
            return Ok(());
        }
        let mut file = tempfile::Builder::new().suffix(SUFFIX).tempfile_in(&self.folder)?;
        file.write_all(key.seal(&contents).as_bytes())?;
        file.write_all(&contents)?;
        Ok(file.persist(self.path(key)).map(drop)?)
    }

    /// Removes the entries that have been unused for longest, and with them what killed runs left.
    fn trim(&self) -> io::Result<()> {
        let describe = |entry: fs::DirEntry| {
            let found = entry.metadata().ok().filter(|_| entry.file_name().to_string_lossy().ends_with(SUFFIX))?;
            Some((found.modified().ok()?, found.len(), entry.path()))
        };
        let mut entries: Vec<_> = fs::read_dir(&self.folder)?.flatten().filter_map(describe).collect();
        entries.sort();
        let mut total = 0;
        for (_, bytes, path) in entries.into_iter().rev() {
            total += bytes;
            if total > self.max_bytes {
                let _ = fs::remove_file(path);
            }
        }
        Ok(())
    }

    fn path(&self, key: &Key) -> PathBuf {
        self.folder.join(format!("{}{SUFFIX}", key.0))
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn the_entry_unused_for_longest_goes_first_and_other_files_stay() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache { folder: folder.path().to_owned(), max_bytes: 2500 };
        fs::write(folder.path().join("notes.txt"), [0; 9000]).unwrap();
        let [old, used, new] = ["old", "used", "new"].map(|name| Key::of([name]));
        for (key, age) in [(&used, 200), (&old, 100)] {
            cache.put(key, &vec![7u8; 1000]);
            File::open(cache.path(key)).unwrap().set_modified(SystemTime::now() - Duration::from_secs(age)).unwrap();
        }
        assert_eq!(cache.get(&used), Some(vec![7u8; 1000]));
        cache.put(&new, &vec![8u8; 1000]);
        assert_eq!([old, used, new].map(|key| cache.get::<Vec<u8>>(&key).is_some()), [false, true, true]);
        assert!(folder.path().join("notes.txt").exists());
    }

    #[test]
    fn a_key_tells_where_its_parts_end() {
        assert_ne!(Key::of(["ab", "c"]).0, Key::of(["a", "bc"]).0);
    }
}
