//! Runs the threads of a warp, together where they are at the same instruction.
//!
//! That they often are is only for speed: `order` knows nothing of it, so code that relies on it is still a race.
//!
//! Compilers compute with undefined registers and then discard the result. So being undefined spreads from value to
//! value, and is a fault when it reaches an address, a branch, or memory that others can see.

use super::block::Block;
use super::{Fault, Launch, Outcome};
use crate::code::{Input, Instruction, Lanes, Mask, Needs, Operation, Register, WARP_SIZE, lanes_of};
use crate::status::Status;

#[derive(Default)]
pub struct Warp {
    pub index: usize,
    /// The lanes that have a thread, and those of them that have not exited.
    pub lanes: Mask,
    pub alive: Mask,
    pub ready: Vec<Path>,
    /// For the other members of a shuffle, vote or warp barrier.
    pub waiting: Vec<Path>,
    pub at_barrier: Vec<Path>,
    pub values: Vec<Lanes>,
    pub defined: Vec<Mask>,
    /// Each thread's local memory in turn, and whether each byte is defined.
    pub local: Vec<u8>,
    pub local_defined: Vec<bool>,
}

/// Threads with the same next instruction.
#[derive(Clone, Copy)]
pub struct Path {
    pub next: usize,
    pub lanes: Mask,
}

impl Warp {
    pub fn start_launch(&mut self, index: usize, launch: &Launch) {
        let threads = (launch.threads as usize - index * WARP_SIZE).min(WARP_SIZE);
        (self.index, self.lanes) = (index, Mask::MAX >> (WARP_SIZE - threads));
        self.values.resize(self.values.len().max(launch.kernel.registers), Lanes::default());
        self.defined.resize(launch.kernel.registers, 0);
        self.local.resize(launch.kernel.locals.bytes * WARP_SIZE, 0);
        self.local_defined.resize(self.local.len(), false);
        self.waiting.clear();
        self.at_barrier.clear();
    }

    pub fn start_block(&mut self, block: u32, launch: &Launch) {
        (self.alive, self.ready) = (self.lanes, vec![Path { next: 0, lanes: self.lanes }]);
        self.defined.fill(0);
        self.local_defined.fill(false);
        for &(register, input) in &launch.kernel.inputs {
            self.defined[register] = Mask::MAX;
            self.values[register] = match input {
                Input::Constant(value) => [value; WARP_SIZE],
                Input::Thread => std::array::from_fn(|lane| self.thread(lane) as u64),
                Input::Lane => std::array::from_fn(|lane| lane as u64),
                Input::Threads => [launch.threads.into(); WARP_SIZE],
                Input::Block => [block.into(); WARP_SIZE],
                Input::Blocks => [launch.blocks.into(); WARP_SIZE],
            };
        }
    }

    /// Runs for about `turn` instructions, and says how many it ran.
    ///
    /// The earliest path goes first, so that paths meet again. But any may start a turn, so that none starves.
    pub fn run(&mut self, block: &mut Block, turn: u64) -> Outcome<u64> {
        let instructions = &block.launch.kernel.instructions;
        let (mut chosen, mut count) = (Some(block.random.usize(..self.ready.len())), 0);
        while let Some(index) = chosen.filter(|_| count < turn) {
            let mut path = self.ready.swap_remove(index);
            let meeting = self.ready.iter().map(|other| other.next).filter(|&next| next > path.next).min();
            while path.lanes != 0 && Some(path.next) != meeting {
                let instruction = &instructions[path.next];
                path.lanes = self.step(instruction, path, block).map_err(|fault| fault.at_line(instruction.line))?;
                path.next += 1;
                count += 1;
            }
            join(&mut self.ready, path);
            chosen = (0..self.ready.len()).min_by_key(|&index| self.ready[index].next);
        }
        Ok(count)
    }

    /// Gives the lanes that go straight on. An instruction of control puts them all back among the paths instead.
    #[inline(always)]
    fn step(&mut self, instruction: &Instruction, path: Path, block: &mut Block) -> Outcome<Mask> {
        let lanes = match instruction.guard {
            None => path.lanes,
            Some((predicate, true)) => self.truth(predicate, path.lanes)?,
            Some((predicate, false)) => path.lanes & !self.truth(predicate, path.lanes)?,
        };
        match &instruction.operation {
            _ if lanes == 0 => {}
            Operation::Compute(function, registers, needs) => {
                let defined = self.defined_by(*needs, registers, lanes);
                self.defined[registers[0]] = self.defined[registers[0]] & !lanes | defined & lanes;
                function(&mut self.values, registers, lanes);
            }
            Operation::Load(place, result) => self.load(place, *result, lanes, block)?,
            Operation::Store(place, value) => self.store(place, *value, lanes, block)?,
            Operation::Atomic(place, update, operands, result) => {
                self.atomic(place, *update, *operands, *result, lanes, block)?;
            }
            Operation::Fence => block.order.fence(self.index, lanes),
            control => {
                join(&mut self.ready, Path { next: path.next + 1, lanes: path.lanes & !lanes });
                self.redirect(control, Path { next: path.next, lanes }, block)?;
                return Ok(0);
            }
        }
        Ok(path.lanes)
    }

    fn redirect(&mut self, operation: &Operation, path: Path, block: &mut Block) -> Outcome {
        match operation {
            Operation::Branch(target) => join(&mut self.ready, Path { next: *target, ..path }),
            Operation::Barrier(_) => join(&mut self.at_barrier, path),
            Operation::Collective(collective, members) => self.cooperate(collective, *members, path, block)?,
            Operation::Exit => {
                self.alive &= !path.lanes;
                // Those that waited for these threads need no longer.
                self.waiting.drain(..).for_each(|waiting| join(&mut self.ready, waiting));
            }
            _ => return Err(Fault::new(Status::LAUNCH_FAILED, "trap").in_thread(self.first_thread(path.lanes))),
        }
        Ok(())
    }

    #[inline(always)]
    fn defined_by(&self, needs: Needs, &[_, a, b, c]: &[Register; 4], lanes: Mask) -> Mask {
        let (defined, all) = (&self.defined, self.defined[a] & self.defined[b] & self.defined[c]);
        match needs {
            Needs::Divisor(ty) => all & self.lanes_where(b, |divisor| ty.extend(divisor) != 0),
            Needs::All => all,
            _ if lanes & !all == 0 => all,
            Needs::Selected => {
                let first = self.lanes_where(c, |predicate| predicate & 1 == 1);
                defined[c] & (defined[a] & first | defined[b] & !first)
            }
            Needs::Decisive(value) => {
                let decides = |it: Register| defined[it] & self.lanes_where(it, |bits| bits & 1 == u64::from(value));
                all | decides(a) | decides(b)
            }
        }
    }

    fn lanes_where(&self, register: Register, holds: impl Fn(u64) -> bool) -> Mask {
        self.values[register].iter().zip(0..).fold(0, |mask, (&value, lane)| mask | Mask::from(holds(value)) << lane)
    }

    /// Those of `lanes` in which a predicate holds.
    pub fn truth(&self, predicate: Register, lanes: Mask) -> Outcome<Mask> {
        self.require(predicate, lanes, "a predicate")?;
        Ok(lanes & self.lanes_where(predicate, |bits| bits & 1 == 1))
    }

    pub fn require(&self, register: Register, lanes: Mask, what: &str) -> Outcome {
        match lanes & !self.defined[register] {
            0 => Ok(()),
            lanes => {
                let cause = format!("{what} depends on an uninitialised register or an unspecified result");
                Err(Fault::new(Status::LAUNCH_FAILED, cause).in_thread(self.first_thread(lanes)))
            }
        }
    }

    pub fn get(&self, register: Register, lane: usize) -> Option<u64> {
        (self.defined[register] >> lane & 1 == 1).then_some(self.values[register][lane])
    }

    pub fn set(&mut self, register: Register, lane: usize, value: Option<u64>) {
        self.values[register][lane] = value.unwrap_or_default();
        self.defined[register] = self.defined[register] & !(1 << lane) | Mask::from(value.is_some()) << lane;
    }

    pub fn thread(&self, lane: usize) -> usize {
        self.index * WARP_SIZE + lane
    }

    pub fn first_thread(&self, lanes: Mask) -> usize {
        self.thread(lanes_of(lanes).next().unwrap_or_default())
    }
}

pub fn join(paths: &mut Vec<Path>, path: Path) {
    match paths.iter_mut().find(|other| other.next == path.next) {
        Some(other) => other.lanes |= path.lanes,
        None if path.lanes != 0 => paths.push(path),
        None => {}
    }
}
