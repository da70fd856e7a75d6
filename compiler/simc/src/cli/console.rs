//! Messages and progress on standard error, beside the program's own output.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle, WeakProgressBar};

/// Messages from any thread go above it.
static BAR: OnceLock<WeakProgressBar> = OnceLock::new();
static IS_SILENT: AtomicBool = AtomicBool::new(false);

/// For the ranks that would only repeat rank 0.
pub fn fall_silent() {
    IS_SILENT.store(true, Ordering::Relaxed);
}

pub fn say(message: impl Display) {
    if !IS_SILENT.load(Ordering::Relaxed) {
        say_on_any_rank(message);
    }
}

/// A message that cannot be delivered is no reason to stop.
pub fn say_on_any_rank(message: impl Display) {
    let write = || drop(writeln!(io::stderr(), "{message}"));
    match BAR.get().and_then(WeakProgressBar::upgrade).filter(|bar| !bar.is_finished()) {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// Writes to standard output, whose reader, such as `head`, may stop early.
pub fn print(text: &str) -> Result<(), String> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(format!("cannot print: {cause}")),
        _ => Ok(()),
    }
}

pub fn note(message: impl Display) {
    say(format_args!("note: {message}"));
}

pub fn has_colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Such as "1 step" or "2 steps".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A bar that counts steps, if there is a terminal to draw it on.
pub fn progress_bar(done: usize, steps: usize) -> Option<ProgressBar> {
    let style = ProgressStyle::with_template("{wide_bar} step {pos} of {len}, {eta} left").ok()?;
    let bar = || ProgressBar::new(steps as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    let is_seen = io::stderr().is_terminal() && !IS_SILENT.load(Ordering::Relaxed);
    let bar = (steps - done > 1 && is_seen).then(|| bar().with_position(done as u64))?;
    BAR.get_or_init(|| bar.downgrade());
    Some(bar)
}

/// Where the program prints.
pub fn program_output(bar: Option<&ProgressBar>) -> Box<dyn Write + Send> {
    if io::stdout().is_terminal() { Box::new(SharedTerminal(bar.cloned())) } else { Box::new(io::stdout()) }
}

/// The bar would erase unfinished lines, so it gives way for good once the program prints.
struct SharedTerminal(Option<ProgressBar>);

impl Write for SharedTerminal {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(bar) = self.0.take() {
            bar.finish_and_clear();
            bar.set_draw_target(indicatif::ProgressDrawTarget::hidden());
        }
        io::stdout().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
