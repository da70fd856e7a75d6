//! Turns Ctrl-C and SIGTERM into a request to stop after the step.
//!
//! Invariant: a second signal ends the process at once, however long the step takes.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::console;
use super::session::Outcome;

/// `timeout` and the like signal a process and then its group, which is one request.
const ECHO: Duration = Duration::from_millis(50);

static RECEIVED: AtomicU8 = AtomicU8::new(0);

/// Until this is called, a signal ends the process.
///
/// A launcher also signals the ranks that are left when one has died, so among several nothing is promised.
pub fn watch(is_alone: bool) -> Outcome {
    listen(is_alone).map_err(|cause| format!("cannot watch for Ctrl-C: {cause}").into())
}

pub fn is_requested() -> bool {
    received() != 0
}

/// The first signal, or zero.
pub fn received() -> u8 {
    RECEIVED.load(Ordering::Relaxed)
}

/// What a shell would report had the signal ended the process.
pub fn exit_status(signal: u8) -> u8 {
    128 + signal
}

fn listen(is_alone: bool) -> io::Result<()> {
    // With a handler, passing `ulimit -f` fails the write and not the process.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    let mut signals = Signals::new([SIGINT, SIGTERM])?;
    let listener = thread::Builder::new().spawn(move || {
        let mut signals = signals.forever();
        let Some(first) = signals.next() else { return };
        let since = Instant::now();
        RECEIVED.store(first as u8, Ordering::Relaxed);
        if is_alone {
            console::note("stopping after this step; a second Ctrl-C stops at once");
        }
        if let Some(second) = signals.find(|_| since.elapsed() > ECHO) {
            signal_hook::low_level::exit(exit_status(second as u8).into());
        }
    });
    listener.map(drop)
}
