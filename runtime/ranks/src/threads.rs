//! Ranks as threads of one process, which lets tests run thousands of programs without launching a job for each.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;

use crate::{Message, Network, Total};

const STACK_BYTES: usize = 64 << 20;

/// Runs `work` once for each rank. A rank that waits for one which has ended panics.
pub fn on_threads<T: Send>(rank_count: usize, work: impl Fn(Arc<dyn Network>) -> T + Sync) -> Vec<T> {
    let mut ranks: Vec<_> = (0..rank_count).map(|rank| Threads { rank, to: Vec::new(), from: Vec::new() }).collect();
    for (sender, receiver) in (0..rank_count).flat_map(|sender| (0..rank_count).map(move |to| (sender, to))) {
        let (to, from) = channel();
        ranks[sender].to.push(to);
        ranks[receiver].from.push(Mutex::new(from));
    }
    thread::scope(|scope| {
        let start =
            |rank: Threads| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || work(Arc::new(rank)));
        let running: Vec<_> = ranks.into_iter().map(|rank| start(rank).expect("a thread starts")).collect();
        running.into_iter().map(|rank| rank.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    })
}

struct Threads {
    rank: usize,
    to: Vec<Sender<Letter>>,
    from: Vec<Mutex<Receiver<Letter>>>,
}

type Letter = (Operation, Vec<u8>);

/// Travels with each message, so that ranks which are out of step fail where MPI would hang.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Operation {
    Exchange,
    AllReduce(Total),
    AllToAll,
}

impl Threads {
    fn send(&self, rank: usize, operation: Operation, bytes: &[u8]) {
        self.to[rank].send((operation, bytes.to_vec())).expect("the receiver is running");
    }

    fn receive(&self, rank: usize, operation: Operation, bytes: &mut [u8]) {
        let message = self.from[rank].lock().ok().and_then(|queue| queue.recv().ok());
        let (sent_as, sent) = message.expect("the sender is running");
        assert_eq!((sent_as, sent.len()), (operation, bytes.len()), "ranks {rank} and {} are out of step", self.rank);
        bytes.copy_from_slice(&sent);
    }
}

impl Network for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn rank_count(&self) -> usize {
        self.to.len()
    }

    fn exchange(&self, sends: &[Message], receives: &mut [Message], meanwhile: &mut dyn FnMut()) {
        sends.iter().for_each(|message| self.send(message.rank, Operation::Exchange, &message.bytes));
        meanwhile();
        receives.iter_mut().for_each(|message| self.receive(message.rank, Operation::Exchange, &mut message.bytes));
    }

    fn all_reduce(&self, total: Total, values: &mut [f64]) {
        let operation = Operation::AllReduce(total);
        if self.rank > 0 {
            self.send(0, operation, bytemuck::cast_slice(values));
            return self.receive(0, operation, bytemuck::cast_slice_mut(values));
        }
        let mut others = values.to_vec();
        for rank in 1..self.rank_count() {
            self.receive(rank, operation, bytemuck::cast_slice_mut(&mut others));
            for (value, &other) in values.iter_mut().zip(&others) {
                *value = if total == Total::Sum { *value + other } else { value.max(other) };
            }
        }
        (1..self.rank_count()).for_each(|rank| self.send(rank, operation, bytemuck::cast_slice(values)));
    }

    fn all_to_all(&self, sent: &[u64], received: &mut [u64]) {
        for (rank, number) in sent.iter().enumerate() {
            self.send(rank, Operation::AllToAll, bytemuck::bytes_of(number));
        }
        for (rank, number) in received.iter_mut().enumerate() {
            self.receive(rank, Operation::AllToAll, bytemuck::bytes_of_mut(number));
        }
    }
}
