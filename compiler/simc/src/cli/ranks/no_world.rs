//! What a build without MPI has in place of `world.rs`.

use super::Ranks;
use super::launcher::Launch;

pub struct Connection;

/// Each rank would otherwise run the whole simulation, and write the same files.
pub fn join(launch: Launch) -> Result<(Ranks, Connection), String> {
    // Where the number of ranks is not told, rank 1 is the first to know that it is not alone.
    let Some(rank) = launch.rank.checked_sub(launch.rank_count.is_none().into()) else {
        return Ok((Ranks::default(), Connection));
    };
    Launch { rank, ..launch }.leave_to_one(1);
    Err("this simc was built without MPI, but was started on several ranks; build it with `--features mpi`".to_owned())
}
