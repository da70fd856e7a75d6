//! Shuffles, votes and warp barriers. Each waits until all living members of its mask are at the same instruction.

use super::block::Block;
use super::warp::{Path, Warp, join};
use super::{Fault, Outcome};
use crate::code::{Collective, Direction, Mask, Register, Shuffle, WARP_SIZE, lanes_of};
use crate::status::Status;

impl Warp {
    pub fn cooperate(&mut self, collective: &Collective, mask: Register, path: Path, block: &mut Block) -> Outcome {
        self.require(mask, path.lanes, "a mask")?;
        let earlier = self.waiting.iter().position(|waiting| waiting.next == path.next);
        let here = path.lanes | earlier.map_or(0, |index| self.waiting.swap_remove(index).lanes);
        let mut undecided = here;
        while let Some(lane) = lanes_of(undecided).next() {
            let members_of = |lane: usize| self.values[mask][lane] as Mask & self.alive;
            let members = members_of(lane);
            let fault = |cause| Err(Fault::new(Status::ILLEGAL_INSTRUCTION, cause).in_thread(self.thread(lane)));
            if members >> lane & 1 == 0 {
                return fault("the thread is not a member of its own mask");
            } else if lanes_of(members & here).any(|other| members_of(other) != members) {
                return fault("the members of a mask disagree about it");
            } else if members & !here == 0 {
                self.complete(collective, members, block)?;
                join(&mut self.ready, Path { next: path.next + 1, lanes: members });
            } else {
                join(&mut self.waiting, Path { next: path.next, lanes: members & here });
            }
            undecided &= !members;
        }
        Ok(())
    }

    fn complete(&mut self, collective: &Collective, members: Mask, block: &mut Block) -> Outcome {
        match collective {
            Collective::Synchronise => block.order.warp_barrier(self.index, members),
            Collective::Vote(vote) => {
                let ayes = self.truth(vote.predicate, members)?;
                let outcome = (vote.outcome)(members.count_ones(), ayes.count_ones(), ayes);
                lanes_of(members).for_each(|lane| self.set(vote.result, lane, Some(outcome)));
            }
            Collective::Shuffle(shuffle) => self.shuffle(shuffle, members)?,
        }
        Ok(())
    }

    /// What a thread reads from one that takes no part is undefined.
    fn shuffle(&mut self, shuffle: &Shuffle, members: Mask) -> Outcome {
        self.require(shuffle.distance, members, "a shuffle's distance")?;
        self.require(shuffle.bounds, members, "a shuffle's bounds")?;
        let (offered, defined) = (self.values[shuffle.value], self.defined[shuffle.value] & members);
        for lane in lanes_of(members) {
            let (distance, bounds) = (self.values[shuffle.distance][lane], self.values[shuffle.bounds][lane]);
            let source = source_lane(shuffle.direction, lane, distance as usize, bounds as usize);
            let from = source.unwrap_or(lane);
            self.set(shuffle.result, lane, (defined >> from & 1 == 1).then_some(offered[from]));
            if let Some(flag) = shuffle.is_in_range {
                self.set(flag, lane, Some(source.is_some().into()));
            }
        }
        Ok(())
    }
}

/// `bounds` has the limit within a segment in its low byte, and in the next the bits that number the segments.
fn source_lane(direction: Direction, lane: usize, distance: usize, bounds: usize) -> Option<usize> {
    let (distance, clamp, segment) = (distance % WARP_SIZE, bounds % WARP_SIZE, (bounds >> 8) % WARP_SIZE);
    let limit = lane & segment | clamp & !segment;
    let source = match direction {
        Direction::Up => return lane.checked_sub(distance).filter(|&source| source >= limit),
        Direction::Down => lane + distance,
        Direction::Butterfly => lane ^ distance,
        Direction::Index => lane & segment | distance & !segment,
    };
    (source <= limit).then_some(source)
}
