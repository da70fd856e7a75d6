//! The compact form in which a kernel runs: calls are written out, and every operand is a register.
//!
//! A register holds 64 bits in each lane. Those above its declared width mean nothing, and no reader looks at them.

use std::ops::Range;

use crate::ptx::{Space, Type};

pub const WARP_SIZE: usize = 32;

/// Variables have addresses this far apart, so that an index past one does not land in the next.
pub const VARIABLE_STRIDE: u64 = 1 << 24;

/// Where generic addresses show shared and local memory.
pub const SHARED_WINDOW: u64 = 0x7f << 56;
pub const LOCAL_WINDOW: u64 = 0x7e << 56;

pub type Register = usize;
pub type Lanes = [u64; WARP_SIZE];
/// A bit for each lane.
pub type Mask = u32;

/// Sets the first register from the other three, in some lanes.
pub type Function = fn(&mut [Lanes], &[Register; 4], Mask);

#[derive(Default)]
pub struct Kernel {
    pub name: String,
    pub instructions: Vec<Instruction>,
    pub registers: usize,
    /// The registers that have a value from the start.
    pub inputs: Vec<(Register, Input)>,
    pub parameters: Layout,
    pub shared: Layout,
    /// Those of one thread.
    pub locals: Layout,
    pub most_threads: Option<u64>,
    pub required_threads: Option<u64>,
}

/// The variables of one space. The address of the first is [`VARIABLE_STRIDE`], of the second twice that, and so on.
#[derive(Default)]
pub struct Layout {
    /// Where each lies among the bytes of them all, and its alignment.
    pub variables: Vec<(Range<usize>, usize)>,
    pub bytes: usize,
}

impl Layout {
    pub fn add(&mut self, bytes: usize, alignment: usize) {
        let start = self.bytes.next_multiple_of(alignment);
        self.bytes = start + bytes;
        self.variables.push((start..self.bytes, alignment));
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Input {
    Constant(u64),
    Thread,
    Lane,
    Threads,
    Block,
    Blocks,
}

pub struct Instruction {
    pub operation: Operation,
    /// A predicate, and the value for which the instruction runs.
    pub guard: Option<(Register, bool)>,
    pub line: u32,
}

pub enum Operation {
    Compute(Function, [Register; 4], Needs),
    Load(Place, Register),
    Store(Place, Register),
    /// The function takes the old value and the operands. `red` has no result.
    Atomic(Place, fn(u64, u64, u64) -> u64, [Register; 2], Option<Register>),
    Fence,
    Branch(usize),
    Barrier(Option<Vote>),
    /// With the register that names its members.
    Collective(Collective, Register),
    Exit,
    Trap,
}

/// Which operands must be defined for a result to be.
#[derive(Clone, Copy)]
pub enum Needs {
    All,
    /// The third, and whichever of the others it selects.
    Selected,
    /// Both predicates, or one that has this value.
    Decisive(bool),
    /// Both, and the second must not be zero in this type.
    Divisor(Type),
}

#[derive(Clone, Copy)]
pub struct Place {
    pub space: Space,
    pub base: Register,
    pub offset: u64,
    pub ty: Type,
    /// The first part of a vector must be aligned for the whole.
    pub alignment: u64,
    pub kind: AccessKind,
}

/// Strong accesses do not race with each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AccessKind {
    Read,
    Write,
    StrongRead,
    StrongWrite,
    /// `ld.global.nc`, through a cache that never sees the writes of its own launch.
    CachedRead,
}

pub enum Collective {
    Synchronise,
    Vote(Vote),
    Shuffle(Shuffle),
}

pub struct Vote {
    /// From the number of voters, the number who say yes, and the lanes of those.
    pub outcome: fn(u32, u32, Mask) -> u64,
    pub result: Register,
    pub predicate: Register,
}

pub struct Shuffle {
    pub direction: Direction,
    pub result: Register,
    pub is_in_range: Option<Register>,
    pub value: Register,
    pub distance: Register,
    pub bounds: Register,
}

#[derive(Clone, Copy)]
pub enum Direction {
    Up,
    Down,
    Butterfly,
    Index,
}

pub fn lanes_of(mut mask: Mask) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize % WARP_SIZE)?;
        mask &= mask - 1;
        Some(lane)
    })
}
