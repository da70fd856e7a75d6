//! The `simc` command.

mod cli;

use std::process::ExitCode;

use clap::Parser;
use clap::error::ErrorKind;
use simc::COMPILER_STACK_BYTES as STACK_BYTES;

fn main() -> ExitCode {
    let command = match cli::Command::try_parse() {
        Ok(command) => command,
        Err(request) if request.kind() == ErrorKind::DisplayVersion => return cli::print_version(),
        Err(error) => error.exit(),
    };
    match std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| command.execute()) {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(cause) => {
            eprintln!("error: cannot start a thread with a stack of {} MiB: {cause}", STACK_BYTES >> 20);
            ExitCode::FAILURE
        }
    }
}
