//! Gives a test's processes a driver, and fails the test if they misuse it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

use tempfile::TempDir;

use crate::events::Event;
use crate::settings::{LOG_VARIABLE, SETTINGS_VARIABLE, Settings};

/// With the value `real`, [`Gpu::chosen`] is the machine's own.
const CHOICE_VARIABLE: &str = "SIMC_TEST_GPU";

/// It is set in the process that [`Gpu::run_test`] starts.
const CHILD_VARIABLE: &str = "CUDA_STAND_IN_CHILD";

/// Dropping it panics if there has been a violation, whatever the process made of the status that it got.
pub struct Gpu {
    /// Holds the library under the driver's name, and the log.
    folder: TempDir,
    /// `None` for the real driver.
    settings: Option<Settings>,
}

impl Gpu {
    pub fn stand_in(settings: Settings) -> Self {
        let library = test_binary().with_file_name("libcuda_stand_in.so");
        assert!(library.exists(), "cargo has not built {}", library.display());
        let gpu = Self { folder: TempDir::new().unwrap(), settings: Some(settings) };
        std::os::unix::fs::symlink(library, gpu.folder.path().join("libcuda.so")).unwrap();
        gpu
    }

    /// The stand-in, or the real driver if the environment asks for it. That one has no events.
    pub fn chosen(seed: u64) -> Self {
        match env::var(CHOICE_VARIABLE).as_deref() {
            Ok("real") => Self { folder: TempDir::new().unwrap(), settings: None },
            Ok(other) => panic!("{CHOICE_VARIABLE} must be `real` or unset, not `{other}`"),
            Err(_) => Self::stand_in(Settings { seed, ..Settings::default() }),
        }
    }

    pub fn is_real(&self) -> bool {
        self.settings.is_none()
    }

    pub fn attach<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        let Some(settings) = &self.settings else { return command };
        let others = env::var_os("LD_LIBRARY_PATH");
        let folders = [self.folder.path().to_owned()].into_iter().chain(others.iter().flat_map(env::split_paths));
        command
            .env("LD_LIBRARY_PATH", env::join_paths(folders).unwrap())
            .env(SETTINGS_VARIABLE, serde_json::to_string(settings).unwrap())
            .env(LOG_VARIABLE, self.log())
    }

    /// What has happened since the last call. It panics on a violation.
    #[track_caller]
    pub fn events(&self) -> Vec<Event> {
        self.checked_events().unwrap_or_else(|violations| panic!("{violations}"))
    }

    /// The same, with the violations as an error.
    pub fn checked_events(&self) -> Result<Vec<Event>, String> {
        take_events(&self.log())
    }

    /// The same for the driver that this process was given. Whoever gave it does not see these events.
    pub fn own_events() -> Result<Vec<Event>, String> {
        env::var_os(LOG_VARIABLE).map_or(Ok(Vec::new()), |log| take_events(log.as_ref()))
    }

    /// Runs the calling test again in a process that has this driver, and there runs `body`. Gives the events in
    /// the first process, and `None` in the second. A test may call it only once.
    #[track_caller]
    pub fn run_test(&self, body: impl FnOnce()) -> Option<Vec<Event>> {
        if Self::is_in_child() {
            body();
            return None;
        }
        let output = self.rerun_command().output().unwrap();
        let [report, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        let events = self.events();
        assert!(output.status.success() && report.contains(" 1 passed"), "{}\n{report}{errors}", output.status);
        Some(events)
    }

    /// The command that runs the calling test again, with this driver.
    pub fn rerun_command(&self) -> Command {
        let mut command = Command::new(test_binary());
        let test = thread::current().name().expect("a test's thread has its name").to_owned();
        self.attach(&mut command).args([&test, "--exact", "--nocapture"]).env(CHILD_VARIABLE, "1");
        command
    }

    /// Whether this process was started by [`Gpu::rerun_command`].
    pub fn is_in_child() -> bool {
        env::var_os(CHILD_VARIABLE).is_some()
    }

    fn log(&self) -> PathBuf {
        self.folder.path().join("events.jsonl")
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        if !thread::panicking() {
            self.events();
        }
    }
}

fn take_events(path: &Path) -> Result<Vec<Event>, String> {
    let log = fs::read_to_string(path).unwrap_or_default();
    fs::write(path, "").unwrap();
    let events: Vec<Event> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let violations = events.iter().filter_map(|event| match event {
        Event::Violation(cause) => Some(format!("CUDA violation: {cause}")),
        _ => None,
    });
    let violations: Vec<String> = violations.collect();
    if violations.is_empty() { Ok(events) } else { Err(violations.join("\n")) }
}

fn test_binary() -> PathBuf {
    env::current_exe().unwrap()
}
