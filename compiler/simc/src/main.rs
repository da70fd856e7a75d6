//! The `simc` command.

mod cli;

use std::process::ExitCode;

use clap::Parser;
use clap::error::ErrorKind;
use simc::COMPILER_STACK_BYTES as STACK_BYTES;

fn main() -> ExitCode {
    let command = match cli::Command::try_parse() {
        Ok(command) => command,
        Err(error) => return answer(error),
    };
    match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| command.execute()) {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(cause) => {
            eprintln!("error: cannot start a thread with a stack of {} MiB: {cause}", STACK_BYTES >> 20);
            ExitCode::FAILURE
        }
    }
}

/// Help, the version, or what is wrong with the usage; of several ranks, one gives it.
fn answer(error: clap::Error) -> ExitCode {
    cli::Launch::find().iter().for_each(|launch| launch.leave_to_one(error.exit_code() as u8));
    if error.kind() == ErrorKind::DisplayVersion { cli::print_version() } else { error.exit() }
}
