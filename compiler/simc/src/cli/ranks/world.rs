//! MPI's start and end, and the network over `MPI_COMM_WORLD`.
//!
//! Invariant: only the thread that starts MPI calls it, except to abort.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Source};
use simc_ranks::{Message, Network, Total};

use super::launcher::Launch;
use super::{Node, Ranks, process};
use crate::cli::console;

/// That of any Rust program.
const PANIC_STATUS: i32 = 101;
/// A reduction of no more numbers than this allocates nothing.
const FEW: usize = 32;

/// MPI ends when this is dropped, which waits for all ranks.
pub struct Connection(#[expect(dead_code)] Universe);

struct World {
    rank: usize,
    rank_count: usize,
}

pub fn join(launch: Launch) -> Result<(Ranks, Connection), String> {
    let (universe, _) = mpi::initialize_with_threading(Threading::Funneled).ok_or("MPI has already been started")?;
    let world = World { rank: universe.world().rank() as usize, rank_count: universe.world().size() as usize };
    if world.rank_count == 1 {
        if launch.rank_count.is_none() && launch.rank == 0 {
            return Ok((Ranks::default(), Connection(universe)));
        }
        launch.leave_to_one(1);
        return Err("several ranks were started, but MPI connects none of them; \
                    use the `mpirun` of the MPI that simc was built with, or `srun --mpi=pmix`"
            .to_owned());
    }
    abort_on_panic(world.rank);
    Ok((Ranks::new(Arc::new(world), survey_node()), Connection(universe)))
}

/// The other ranks would wait for this one for ever.
fn abort_on_panic(rank: usize) {
    let describe = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        describe(panic);
        console::say_on_any_rank(format_args!("error: simc has a bug, which rank {rank} met, so the job ends"));
        SimpleCommunicator::world().abort(PANIC_STATUS)
    }));
}

/// A launcher gives two ranks either the same cores or none in common.
fn survey_node() -> Node {
    let node = SimpleCommunicator::world().split_shared(0);
    let mut hasher = DefaultHasher::new();
    process::allowed_cores().hash(&mut hasher);
    let (own, mut all) = (hasher.finish(), vec![0_u64; node.size() as usize]);
    node.all_gather_into(&own, &mut all[..]);
    Node { is_first: node.rank() == 0, ranks_on_cores: all.iter().filter(|&&cores| cores == own).count() }
}

impl Network for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn rank_count(&self) -> usize {
        self.rank_count
    }

    fn exchange(&self, sends: &[Message], receives: &mut [Message], meanwhile: &mut dyn FnMut()) {
        exchange(&SimpleCommunicator::world(), sends, receives, meanwhile);
    }

    fn all_reduce(&self, total: Total, values: &mut [f64]) {
        match total {
            Total::Sum => reduce(values, SystemOperation::sum(), |value| value, |value| value),
            Total::Max => {
                let encode = |value: f64| Total::flip(value.to_bits() as i64);
                let decode = |int| f64::from_bits(Total::flip(int) as u64);
                reduce(values, SystemOperation::max(), encode, decode);
            }
        }
    }

    fn all_to_all(&self, sent: &[u64], received: &mut [u64]) {
        SimpleCommunicator::world().all_to_all_into(sent, received);
    }
}

/// Each call holds one request on its stack, so nothing is allocated.
fn exchange(world: &SimpleCommunicator, sends: &[Message], receives: &mut [Message], meanwhile: &mut dyn FnMut()) {
    if let Some((Message { rank, bytes }, later)) = receives.split_first_mut() {
        mpi::request::scope(|scope| {
            let request = world.process_at_rank(*rank as i32).immediate_receive_into(scope, &mut bytes[..]);
            exchange(world, sends, later, meanwhile);
            request.wait_without_status();
        });
    } else if let Some((Message { rank, bytes }, later)) = sends.split_first() {
        mpi::request::scope(|scope| {
            let request = world.process_at_rank(*rank as i32).immediate_send(scope, &bytes[..]);
            exchange(world, later, &mut [], meanwhile);
            request.wait_without_status();
        });
    } else {
        meanwhile();
    }
}

fn reduce<T: Equivalence + Copy + Default>(
    values: &mut [f64],
    operation: SystemOperation,
    encode: impl Fn(f64) -> T,
    decode: impl Fn(T) -> f64,
) {
    let count = values.len();
    let (mut few, mut many) = ([T::default(); 2 * FEW], vec![T::default(); if count > FEW { 2 * count } else { 0 }]);
    let (own, totals) = if count > FEW { &mut many[..] } else { &mut few[..2 * count] }.split_at_mut(count);
    own.iter_mut().zip(&*values).for_each(|(own, &value)| *own = encode(value));
    SimpleCommunicator::world().all_reduce_into(&*own, &mut *totals, operation);
    values.iter_mut().zip(&*totals).for_each(|(value, &total)| *value = decode(total));
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    /// No input makes the command panic, so this test starts itself on three ranks.
    #[test]
    fn a_panic_on_any_thread_of_one_rank_ends_the_job() {
        if let Some(launch) = Launch::find() {
            let (ranks, _connection) = join(launch).unwrap();
            let _ = std::thread::spawn(move || assert_ne!(launch.rank, 1)).join();
            ranks.any(false);
            return;
        }
        let options = "--allow-run-as-root --oversubscribe --bind-to none --timeout 120 --mca pml ob1 \
                       --mca btl self,vader --mca oob_tcp_if_include lo --mca odls_base_sigkill_timeout 0 -n 3";
        let mut job = Command::new("mpirun");
        job.args(options.split_whitespace()).arg(std::env::current_exe().unwrap());
        let output = job.args(["a_panic_on_any_thread", "--nocapture"]).output().unwrap();
        let messages = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(PANIC_STATUS), "{messages}");
        assert_eq!(messages.matches("which rank 1 met").count(), 1, "{messages}");
    }
}
