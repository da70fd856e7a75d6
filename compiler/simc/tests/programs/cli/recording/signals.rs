//! Runs that are killed and interrupted. Each step prints more than a pipe holds, so a run keeps pace with its reader.

use std::io::{self, BufRead, BufReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use fastrand::Rng;

use super::{EVERY_KIND, SMALL, assert_same_files, cloth, files_in, run, steps_in_index, steps_in_table};
use crate::support::{Folder, SIMC};

const CHATTY: &str = "--set lines=2048";
const BYTES_PER_STEP: u64 = 2048 * 64;

/// It is killed if the test fails.
struct Running(Child);

impl Running {
    fn start(folder: &Folder, arguments: &str) -> Self {
        let mut command = Command::new(SIMC);
        command.args(arguments.split_whitespace()).current_dir(folder.path("."));
        Self(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// Says whether there were that many.
    fn read(&mut self, bytes: u64) -> bool {
        io::copy(&mut self.0.stdout.as_mut().unwrap().take(bytes), &mut io::sink()).unwrap() == bytes
    }

    fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    /// Gives the messages that follow the acknowledgement.
    fn interrupt(&mut self, name: &str) -> impl Iterator<Item = String> + use<> {
        self.signal(name);
        let mut messages = BufReader::new(self.0.stderr.take().unwrap()).lines().map(Result::unwrap);
        assert!(messages.any(|line| line.contains("stopping after this step")));
        messages
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn a_run_killed_at_random_moments_resumes_to_the_same_bytes() {
    let command = format!(
        "run p.sim --mesh sheet:6x6 --size 96x64 --steps 61 --every 2 {CHATTY} {EVERY_KIND} \
         --checkpoint c --resume c --checkpoint-every 3"
    );
    let (whole, broken) = (cloth(), cloth());
    whole.simc(&command).succeeds();
    let (mut random, mut kills) = (Rng::with_seed(4), 0);
    loop {
        let mut running = Running::start(&broken, &format!("{command} --threads {}", random.usize(1..=3)));
        let has_more_steps = running.read(random.u64(..14 * BYTES_PER_STEP));
        // This only moves the moment, and lets some fall while the last files are written.
        std::thread::sleep(Duration::from_micros(random.u64(..5000)));
        running.0.kill().unwrap();
        let status = running.0.wait().unwrap();
        assert!(status.success() || status.signal() == Some(9), "{status}");
        let hidden = files_in(&broken).into_keys().filter(|name| name.starts_with('.'));
        assert!(hidden.count() <= 10, "each output has one temporary file at most");
        if !has_more_steps {
            break;
        }
        kills += 1;
        assert!(kills < 200, "the runs make no progress");
    }
    broken.simc(&command).succeeds().says("resuming at step");
    assert!(kills >= 4);
    assert_same_files(&files_in(&broken), &files_in(&whole));
}

#[test]
fn checkpoints_come_by_themselves() {
    let folder = cloth();
    let mut running = Running::start(&folder, &format!("{SMALL} {CHATTY} --steps 999999999 --checkpoint c"));
    let mut seen = Vec::new();
    while seen.len() < 2 {
        assert!(running.read(BYTES_PER_STEP));
        seen.extend(std::fs::read(folder.path("c")));
        seen.dedup();
    }
    drop(running);
    run(&folder, "--resume c --steps 0").fails_with("but the run ends at step 0");
}

#[test]
fn an_interrupt_finishes_the_step_and_leaves_files_to_go_on_from() {
    let options = format!("--steps 9 --every 2 {CHATTY} {EVERY_KIND} --checkpoint c --resume c");
    let whole = cloth();
    run(&whole, &options).succeeds();
    for (signal, status) in [("INT", 130), ("TERM", 143)] {
        let folder = cloth();
        let mut running = Running::start(&folder, &format!("{SMALL} {options}"));
        assert!(running.read(4 * BYTES_PER_STEP + 1));
        let messages = running.interrupt(signal);
        assert!(running.read(BYTES_PER_STEP - 1) && !running.read(1));
        assert_eq!(messages.last().unwrap(), "interrupted after step 5 of 9");
        assert_eq!(running.0.wait().unwrap().code(), Some(status));

        assert_eq!(folder.json("a.json")["externs"]["n"], 5);
        assert_eq!([steps_in_index(&folder, "a.pvd"), steps_in_table(&folder, "a.csv")], [[0, 2, 4, 5]; 2]);
        assert_eq!(files_in(&folder)["a.gif"].last(), Some(&b';'));
        run(&folder, &options).succeeds().says("resuming at step 5 of 9");
        assert_same_files(&files_in(&folder), &files_in(&whole));
    }
}

#[test]
fn a_second_interrupt_ends_a_step_that_cannot_finish() {
    let folder = cloth();
    folder.write("a.json", "old");
    let mut running = Running::start(&folder, &format!("{SMALL} {CHATTY} --out a.json"));
    assert!(running.read(1));
    let _messages = running.interrupt("INT");
    // Signals that come together count as one. The process keeps its id until it is waited for.
    while running.0.try_wait().unwrap().is_none() {
        running.signal("INT");
    }
    assert_eq!((running.0.wait().unwrap().code(), &*folder.read("a.json")), (Some(130), "old"));
}

#[test]
fn a_run_that_writes_no_file_stops_at_once() {
    let folder = cloth();
    let mut running = Running::start(&folder, &format!("{SMALL} {CHATTY}"));
    assert!(running.read(1));
    running.signal("TERM");
    running.read(u64::MAX);
    assert_eq!(running.0.wait().unwrap().signal(), Some(15));
}
