//! Runs a launch: one block at a time in a random order, and within a block its warps in random turns.
//!
//! No GPU promises that two blocks are resident together, so a block that waits for another is caught as a hang.

mod access;
mod block;
mod collectives;
mod knowledge;
mod memory;
mod order;
mod region;
mod warp;

use fastrand::Rng;

use crate::code::{Kernel, WARP_SIZE};
use crate::status::Status;
use block::Block;
use order::Order;
use region::Region;
use warp::Warp;

pub use memory::Memory;

pub struct Launch<'a> {
    pub kernel: &'a Kernel,
    pub parameters: &'a [u8],
    pub blocks: u32,
    pub threads: u32,
    /// A block that runs more instructions than this, counted by the warp, is taken to hang.
    pub patience: u64,
}

/// What a kernel did wrong.
pub struct Fault {
    /// The nearest thing that a driver would say.
    pub status: Status,
    pub cause: String,
    pub block: u32,
    pub thread: usize,
    pub line: u32,
}

impl Fault {
    /// The place is filled in on the way out.
    fn new(status: Status, cause: impl Into<String>) -> Box<Self> {
        Box::new(Self { status, cause: cause.into(), block: 0, thread: 0, line: 0 })
    }

    fn in_thread(mut self: Box<Self>, thread: usize) -> Box<Self> {
        self.thread = thread;
        self
    }

    fn at_line(mut self: Box<Self>, line: u32) -> Box<Self> {
        self.line = line;
        self
    }
}

type Outcome<T = ()> = Result<T, Box<Fault>>;

/// One device.
pub struct Machine {
    pub memory: Memory,
    order: Order,
    random: Rng,
    /// Kept between launches, since their registers are large.
    warps: Vec<Warp>,
}

impl Machine {
    pub fn new(device: u32, seed: u64) -> Self {
        Self { memory: Memory::new(device), order: Order::default(), random: Rng::with_seed(seed), warps: Vec::new() }
    }

    pub fn run(&mut self, launch: &Launch) -> Outcome {
        let count = (launch.threads as usize).div_ceil(WARP_SIZE);
        self.warps.resize_with(self.warps.len().max(count), Warp::default);
        let warps = &mut self.warps[..count];
        warps.iter_mut().enumerate().for_each(|(index, warp)| warp.start_launch(index, launch));
        let mut indices: Vec<u32> = (0..launch.blocks).collect();
        self.random.shuffle(&mut indices);
        self.order.start_launch();
        let shared = launch.kernel.shared.variables.iter().map(|(bytes, _)| Region::new(bytes.len())).collect();
        let (memory, order, random) = (&mut self.memory, &mut self.order, &mut self.random);
        let mut block = Block { launch, memory, shared, order, random };
        indices
            .into_iter()
            .try_for_each(|index| block.run(index, warps).map_err(|fault| Box::new(Fault { block: index, ..*fault })))
    }
}
