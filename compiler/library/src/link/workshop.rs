//! A scratch folder in which `cc` runs, so that no user's path reaches a command line or a library.

use std::process::Command;
use std::{env, fs, io};

use tempfile::TempDir;

const OUTPUT: &str = "output";

pub struct Workshop(TempDir);

impl Workshop {
    pub fn new() -> Result<Self, String> {
        TempDir::with_prefix("simc-build-").map(Self).map_err(scratch_error)
    }

    pub fn put(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), String> {
        fs::write(self.0.path().join(name), contents).map_err(scratch_error)
    }

    /// Gives what `cc` makes.
    pub fn cc<'a>(&self, arguments: impl IntoIterator<Item = &'a str>) -> Result<Vec<u8>, String> {
        let mut cc = Command::new("cc");
        cc.args(arguments).args(["-o", OUTPUT]).current_dir(&self.0).env("TMPDIR", self.0.path());
        // Relative entries of the PATH are meant from the user's folder.
        let absolute = |folder| std::path::absolute(std::path::Path::new(".").join(folder)).ok();
        let path = env::var_os("PATH").map(|path| env::join_paths(env::split_paths(&path).filter_map(absolute)));
        if let Some(Ok(path)) = path {
            cc.env("PATH", path);
        }
        let finished = cc.output().map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => {
                "building a library needs a C compiler, and there is no `cc` on the PATH: install gcc or clang".into()
            }
            _ => format!("cannot run `cc`: {cause}"),
        })?;
        if !finished.status.success() {
            let complaint = String::from_utf8_lossy(&finished.stderr);
            return Err(format!("`cc` failed to link the library ({})\n{}", finished.status, complaint.trim_end()));
        }
        let output = self.0.path().join(OUTPUT);
        let made = fs::read(&output).map_err(|cause| format!("`cc` succeeded, but left no output: {cause}"))?;
        fs::remove_file(output).map_err(scratch_error)?;
        Ok(made)
    }
}

fn scratch_error(cause: io::Error) -> String {
    format!("cannot write temporary files in `{}`: {cause}", env::temp_dir().display())
}
