//! The `simc` command.

mod cli;

use std::process::ExitCode;

use clap::Parser;

/// The compiler's passes recurse as deeply as a program nests.
const STACK_BYTES: usize = 256 << 20;

fn main() -> ExitCode {
    let command = cli::Command::parse();
    match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| command.execute()) {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(cause) => {
            eprintln!("error: cannot start a thread with a stack of {} MiB: {cause}", STACK_BYTES >> 20);
            ExitCode::FAILURE
        }
    }
}
