//! Reads from the environment whether a launcher started this process as one of several.
//!
//! Invariant: it needs no MPI, so a single process never starts that.

use std::time::Duration;

/// The variables that hold the number of ranks and this one's. `mpirun` may itself use `srun`, so it comes first.
/// Only `srun` sets `SLURM_STEP_NUM_TASKS`: a batch script is one process, however many tasks it has asked for.
const VARIABLES: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

/// A launcher ends all ranks once one has failed, so the one that says why must have time to go first.
const HEAD_START: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Launch {
    pub rank: usize,
    /// PMIx tells it only to MPI.
    pub rank_count: Option<usize>,
}

impl Launch {
    /// Gives nothing to a process that is known to be alone.
    pub fn find() -> Option<Self> {
        Self::of(|name| std::env::var(name).ok()?.parse().ok())
    }

    fn of(number: impl Fn(&str) -> Option<usize>) -> Option<Self> {
        // `srun --pty` starts a shell, in which commands are typed one at a time.
        let is_typed = number("SLURM_PTY_PORT").is_some() && number(VARIABLES[0].0).is_none();
        let counted = |(count, rank): &(&str, &str)| {
            Some(Self { rank_count: Some(number(count)?), rank: number(rank).unwrap_or(0) })
        };
        let uncounted = || Some(Self { rank: number("PMIX_RANK")?, rank_count: None });
        let launch = VARIABLES.iter().find_map(counted).or_else(uncounted)?;
        (!is_typed && launch.rank_count.is_none_or(|count| count > 1)).then_some(launch)
    }

    /// Returns on one rank, which is to say what all have found. The others end with its status.
    pub fn leave_to_one(self, status: u8) {
        if self.rank > 0 {
            std::thread::sleep(if status == 0 { Duration::ZERO } else { HEAD_START });
            std::process::exit(status.into());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_launcher_is_known_and_a_batch_script_is_none() {
        let find = |variables: &[(&str, usize)]| {
            let launch = Launch::of(|name| variables.iter().find(|it| it.0 == name).map(|it| it.1));
            launch.map(|launch| (launch.rank, launch.rank_count))
        };
        let srun = [("SLURM_NTASKS", 8), ("SLURM_PROCID", 5), ("SLURM_STEP_NUM_TASKS", 8)];
        assert_eq!(find(&[]), None);
        assert_eq!(find(&srun[..2]), None);
        assert_eq!(find(&srun), Some((5, Some(8))));
        assert_eq!(find(&[&srun[..], &[("SLURM_PTY_PORT", 40000)]].concat()), None);
        assert_eq!(find(&[&srun[..], &[("OMPI_COMM_WORLD_SIZE", 1), ("PMIX_RANK", 0)]].concat()), None);
        assert_eq!(find(&[("OMPI_COMM_WORLD_SIZE", 3), ("OMPI_COMM_WORLD_RANK", 2)]), Some((2, Some(3))));
        assert_eq!(find(&[("PMI_SIZE", 2), ("PMI_RANK", 1)]), Some((1, Some(2))));
        assert_eq!(find(&[("PMIX_RANK", 1)]), Some((1, None)));
    }
}
