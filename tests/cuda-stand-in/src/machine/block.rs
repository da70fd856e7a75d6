//! Takes the warps of a block in turns, and holds them at barriers.
//!
//! A barrier needs every thread of the block at the same instruction. Hardware lets threads that have exited go
//! uncounted, but code that relies on it is nearly always wrong.

use fastrand::Rng;

use super::order::Order;
use super::region::Region;
use super::warp::{Path, Warp};
use super::{Fault, Launch, Memory, Outcome};
use crate::code::{Operation, Vote, lanes_of};
use crate::status::Status;

/// About the most instructions in one turn.
const LONGEST_TURN: u64 = 2000;

/// What the warps of the running block share.
pub struct Block<'a> {
    pub launch: &'a Launch<'a>,
    pub memory: &'a mut Memory,
    pub shared: Vec<Region>,
    pub order: &'a mut Order,
    pub random: &'a mut Rng,
}

impl Block<'_> {
    pub fn run(&mut self, index: u32, warps: &mut [Warp]) -> Outcome {
        self.shared.iter_mut().for_each(Region::clear);
        self.order.start_block(index, warps.len());
        warps.iter_mut().for_each(|warp| warp.start_block(index, self.launch));
        let mut instructions = 0;
        loop {
            let ready = warps.iter().filter(|warp| !warp.ready.is_empty()).count();
            let turn = self.random.usize(..ready.max(1));
            if let Some(warp) = warps.iter_mut().filter(|warp| !warp.ready.is_empty()).nth(turn) {
                if instructions > self.launch.patience {
                    return Err(self.fault(Status::LAUNCH_TIMEOUT, "the kernel does not end", warp, warp.ready[0]));
                }
                let length = self.random.u64(1..=LONGEST_TURN);
                instructions += warp.run(self, length)?;
            } else if let Some(warp) = warps.iter().find(|warp| !warp.waiting.is_empty()) {
                let cause = "deadlock: a member of the mask never comes here";
                return Err(self.fault(Status::LAUNCH_TIMEOUT, cause, warp, warp.waiting[0]));
            } else if let Some(first) = warps.iter().find_map(|warp| warp.at_barrier.first()) {
                self.pass_barrier(first.next, warps)?;
            } else {
                return Ok(());
            }
        }
    }

    fn pass_barrier(&mut self, at: usize, warps: &mut [Warp]) -> Outcome {
        let instruction = &self.launch.kernel.instructions[at];
        for warp in warps.iter() {
            if let Some(&other) = warp.at_barrier.iter().find(|path| path.next != at) {
                let cause = format!("divergent barrier: other threads wait at line {}", instruction.line);
                return Err(self.fault(Status::LAUNCH_FAILED, &cause, warp, other));
            }
            if warp.alive != warp.lanes {
                let exited = Path { next: at, lanes: warp.lanes & !warp.alive };
                return Err(self.fault(Status::LAUNCH_FAILED, "missed barrier: the thread has exited", warp, exited));
            }
        }
        if let Operation::Barrier(Some(vote)) = &instruction.operation {
            self.count_votes(vote, warps).map_err(|fault| fault.at_line(instruction.line))?;
        }
        self.order.block_barrier();
        for warp in warps {
            warp.at_barrier.clear();
            warp.ready.push(Path { next: at + 1, lanes: warp.lanes });
        }
        Ok(())
    }

    fn count_votes(&self, vote: &Vote, warps: &mut [Warp]) -> Outcome {
        let ayes = warps.iter().map(|warp| Ok(warp.truth(vote.predicate, warp.lanes)?.count_ones()));
        let outcome = (vote.outcome)(self.launch.threads, ayes.sum::<Outcome<_>>()?, 0);
        for warp in warps {
            lanes_of(warp.lanes).for_each(|lane| warp.set(vote.result, lane, Some(outcome)));
        }
        Ok(())
    }

    fn fault(&self, status: Status, cause: &str, warp: &Warp, path: Path) -> Box<Fault> {
        let line = self.launch.kernel.instructions[path.next].line;
        Fault::new(status, cause).in_thread(warp.first_thread(path.lanes)).at_line(line)
    }
}
