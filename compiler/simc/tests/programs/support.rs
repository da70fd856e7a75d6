//! Finds the project's files, and runs `simc` in a scratch folder.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const SIMC: &str = env!("CARGO_BIN_EXE_simc");

/// An error says why a check failed.
pub type Verdict<T = ()> = Result<T, String>;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

/// Every file under a folder of the project, in order.
pub fn files_under(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut entries: Vec<_> =
        fs::read_dir(root().join(folder)).into_iter().flatten().map(|it| it.unwrap().path()).collect();
    entries.sort();
    entries.into_iter().flat_map(|path| if path.is_dir() { files_under(path) } else { vec![path] }).collect()
}

pub fn programs_under(folder: &str) -> Vec<PathBuf> {
    files_under(folder).into_iter().filter(|path| has_extension(path, "sim")).collect()
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension() == Some(OsStr::new(extension))
}

/// Checks every file, and then reports all the failures together.
pub fn check_each(files: &[PathBuf], check: impl Fn(&Path) -> Verdict) {
    assert!(!files.is_empty(), "there is nothing to check");
    let only = std::env::var("SIMC_ONLY").unwrap_or_default();
    let chosen = files.iter().filter(|path| path.to_string_lossy().contains(&only));
    let failure = |path: &PathBuf| check(path).err().map(|reason| format!("---- {}\n{reason}\n", path.display()));
    let failures: Vec<_> = chosen.filter_map(failure).collect();
    assert!(failures.is_empty(), "{}\n{} of {} files failed", failures.concat(), failures.len(), files.len());
}

/// A scratch folder, in which commands run.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Runs `simc` with the words of a line.
    pub fn simc(&self, arguments: &str) -> Finished {
        self.execute(Command::new(SIMC).args(arguments.split_whitespace()))
    }

    /// Runs a script that stops at its first failure, with `simc` on the `PATH`.
    pub fn sh(&self, script: &str) -> Finished {
        let path = format!("{}:{}", Path::new(SIMC).parent().unwrap().display(), std::env::var("PATH").unwrap());
        // Cargo's `LD_LIBRARY_PATH` would show a host libraries that a user's does not.
        self.execute(Command::new("sh").args(["-ec", script]).env("PATH", path).env_remove("LD_LIBRARY_PATH"))
    }

    pub fn execute(&self, command: &mut Command) -> Finished {
        let output = command.current_dir(self.0.path()).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Finished { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

#[derive(Debug)]
pub struct Finished {
    /// `None` after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    pub fn with_status(self, status: i32) -> Verdict<Self> {
        if self.status == Some(status) {
            return Ok(self);
        }
        Err(format!("the exit status is {:?}, not {status}\n{}{}", self.status, self.stdout, self.stderr))
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    /// Exit status 1, nothing on standard output, and this in the message.
    #[track_caller]
    pub fn fails_with(self, message: &str) -> Self {
        assert_eq!((self.status, &*self.stdout), (Some(1), ""), "{}", self.stderr);
        self.says(message)
    }

    #[track_caller]
    pub fn says(self, message: &str) -> Self {
        assert!(self.stderr.contains(message), "expected: {message}\n   found: {}", self.stderr);
        self
    }
}
