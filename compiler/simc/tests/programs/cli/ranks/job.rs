//! Starts jobs on this machine alone.

use std::process::Command;

use crate::support::{Finished, Folder, SIMC};

/// A job that hangs is ended, with a status that no test expects.
pub const OPTIONS: &str = "--allow-run-as-root --oversubscribe --bind-to none --timeout 120 --mca pml ob1 \
                           --mca btl self,vader --mca oob_tcp_if_include lo --mca odls_base_sigkill_timeout 0 \
                           --mca mpi_yield_when_idle 1";

/// Each rank runs a line of shell first, in which `$rank` is its number.
pub fn command(ranks: usize, first: &str, arguments: &str) -> Command {
    let script = format!("rank=$OMPI_COMM_WORLD_RANK; {first}\nexec \"$0\" {arguments}");
    let mut command = Command::new("mpirun");
    command.args(OPTIONS.split_whitespace()).args(["-n", &ranks.to_string(), "sh", "-c", &script, SIMC]);
    command
}

pub fn mpirun(folder: &Folder, ranks: usize, arguments: &str) -> Finished {
    folder.execute(&mut command(ranks, "", arguments))
}

#[track_caller]
pub fn says_once(finished: &Finished, message: &str) {
    assert_eq!(finished.stderr.matches(message).count(), 1, "`{message}` in: {}", finished.stderr);
}

#[track_caller]
pub fn fails_once_with(finished: &Finished, message: &str) {
    assert_eq!(finished.status, Some(1), "{}", finished.stderr);
    says_once(finished, "error:");
    says_once(finished, message);
}
