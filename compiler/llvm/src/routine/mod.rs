//! Translates a routine: host code and a GPU's thread as scalars, and a stage on the CPU with an element in each lane.
//!
//! A value that is the same in all lanes stays a scalar. Branches become masks.
//! Invariant: code that touches memory at a computed address runs only while some lane is active, unless that
//! is near the lane's own point of a lattice.

mod bytes;
mod control;
mod forms;
mod listed;
mod memory;
mod near;
mod neighbours;
mod operations;
mod padded;
mod pairs;
mod prefetch;
mod rings;
mod rows;
mod runs;
mod search;
mod skew;
mod terms;
mod tiles;
mod totals;
mod twins;
mod unpacked;
mod windows;

use std::collections::HashMap;

use inkwell::basic_block::BasicBlock;
use simc_ir::loops::{Address, Instruction, Memory, Op, Routine, Type};
use simc_types::typed::{Arithmetic, Comparison};

pub use self::operations::binary;
pub use self::totals::{clear_record, for_each_word, identity};
use crate::code::{Code, Pointer, Value};
use crate::functions::Frame;

/// A straight body up to this size is written twice, so that only the last vector of a range needs a mask.
const LARGEST_BODY_WRITTEN_TWICE: usize = 60;
/// Elementary functions are inlined in a stage that has no more calls of them than this.
const MOST_INLINED_CALLS: usize = 6;

pub fn host(frame: &Frame, routine: &Routine) {
    Translator::new(frame, routine, 1).block(&routine.body);
}

/// One run of a stage, by a thread of a GPU. A failed check is recorded, and control then goes to `on_failure`.
pub fn thread<'c>(
    frame: &Frame<'_, 'c>,
    routine: &Routine,
    lane: Value<'c>,
    totals: HashMap<Memory, Pointer<'c>>,
    on_failure: BasicBlock<'c>,
) {
    let (inlines_math, on_failure) = (math_calls(routine) <= MOST_INLINED_CALLS, Some(on_failure));
    Translator { inlines_math, arrays: totals, first: lane, on_failure, ..Translator::new(frame, routine, 1) }
        .block(&routine.body);
}

/// A stage on the CPU, whose vectors have that many `bytes`.
pub fn lanes<'c>(frame: &Frame<'_, 'c>, routine: &Routine, per_element: usize, bytes: usize, range: [Value<'c>; 2]) {
    let code = frame.code;
    let small = bytes::Small::find(routine, frame.manifest);
    let width = if small.is_some() { bytes } else { bytes / code.bytes_of(Type::Real) };
    let inlines_math = math_calls(routine) <= MOST_INLINED_CALLS;
    let mut translator = Translator { small, inlines_math, per_element, ..Translator::new(frame, routine, width) };
    translator.counts = translator.find_counts();
    translator.start_totals();
    let range = range.map(|bound| code.multiply(code.to_long(bound), code.long(per_element)));
    if let Some(skew) = translator.plan_skew() {
        translator.skewed(&skew, range)
    } else if routine.extents.is_empty() {
        translator.straight_through(range)
    } else {
        translator.row_by_row(range)
    }
    translator.finish_totals();
}

fn instruction_count(routine: &Routine) -> usize {
    let mut count = 0;
    routine.walk(&mut |_| count += 1);
    count
}

/// Those of all its loads and stores.
fn addresses(routine: &Routine) -> Vec<Address> {
    let mut addresses = Vec::new();
    routine.walk(&mut |instruction| match instruction {
        Instruction::Store(store) => addresses.push(store.address),
        Instruction::Define(value) => {
            if let Op::Load(address) = routine.value(*value).op {
                addresses.push(address);
            }
        }
        _ => {}
    });
    addresses
}

fn math_calls(routine: &Routine) -> usize {
    let mut calls = 0;
    routine.walk(&mut |instruction| {
        if let Instruction::Define(value) = instruction {
            calls += usize::from(routine.value(*value).op.is_math());
        }
    });
    calls
}

struct Translator<'a, 'c> {
    frame: &'a Frame<'a, 'c>,
    code: &'a Code<'a, 'c>,
    routine: &'a Routine,
    /// 1 in host code and on a GPU, which have no vectors at all.
    width: usize,
    /// How many lanes an element has.
    per_element: usize,
    /// In a stage that runs straight through: the first lane of the loop's turn, and how many lie before `first`.
    turn: Option<(Value<'c>, usize)>,
    inlines_math: bool,
    values: Vec<Option<Value<'c>>>,
    changes: Vec<Change>,
    /// Only in a stage that runs row by row.
    row: Option<rows::Row<'c>>,
    counts: windows::Counts,
    /// Only between the margins of a row.
    windows: Option<windows::Windows<'c>>,
    /// Only in a stage that has a lane for each byte of a vector.
    small: Option<bytes::Small>,
    /// Private arrays and totals, with a vector for each word.
    arrays: HashMap<Memory, Pointer<'c>>,
    /// The number of the first lane, as a 64-bit int.
    first: Value<'c>,
    /// How many elements there are from `first` on, if that may be fewer than the lanes.
    remaining: Option<Value<'c>>,
    /// The active lanes; `None` is all of them.
    mask: Option<Value<'c>>,
    /// Whether some lanes are inactive because of a branch, and will come back.
    has_diverged: bool,
    loops: Vec<OpenLoop<'c>>,
    /// Words that came with a wide load of their neighbours.
    gathered: HashMap<Address, Value<'c>>,
    /// The start of each lane's block, for addresses with no displacement.
    lane_pointers: HashMap<Address, Vec<Pointer<'c>>>,
    /// For addresses with a shift.
    anchors: HashMap<Address, near::Anchor<'c>>,
    /// What each store of no words to a tile has found.
    corners: HashMap<Address, tiles::Corners<'c>>,
    /// What is yet to be prefetched for a later vector, last first.
    lines_ahead: Vec<Pointer<'c>>,
    /// Where a failed check leads, if not out of the function.
    on_failure: Option<BasicBlock<'c>>,
}

/// How often a value can change, and so where it is computed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    WithTask,
    WithRow,
    Always,
}

#[derive(Clone, Copy)]
struct OpenLoop<'c> {
    exit: BasicBlock<'c>,
    /// Holds the mask of the lanes that have not left, in a loop that lanes leave one by one.
    live: Option<Pointer<'c>>,
}

impl<'a, 'c> Translator<'a, 'c> {
    fn new(frame: &'a Frame<'a, 'c>, routine: &'a Routine, width: usize) -> Self {
        let change = |op| match op {
            Op::Coordinate(1..) => Change::WithRow,
            _ if op.is_literal() => Change::WithTask,
            _ => Change::Always,
        };
        Self {
            frame,
            code: frame.code,
            routine,
            width,
            per_element: 1,
            turn: None,
            inlines_math: false,
            values: vec![None; routine.values.len()],
            changes: routine.values.iter().map(|value| change(value.op)).collect(),
            row: None,
            counts: windows::Counts::default(),
            windows: None,
            small: None,
            arrays: HashMap::new(),
            first: frame.code.long(0),
            remaining: None,
            mask: None,
            has_diverged: false,
            loops: Vec::new(),
            gathered: HashMap::new(),
            lane_pointers: HashMap::new(),
            anchors: HashMap::new(),
            corners: HashMap::new(),
            lines_ahead: Vec::new(),
            on_failure: None,
        }
    }

    fn straight_through(&mut self, [mut begin, end]: [Value<'c>; 2]) {
        let (code, routine) = (self.code, self.routine);
        let is_straight = routine.body.iter().all(|instruction| instruction.blocks().next().is_none());
        let is_short = is_straight && routine.body.len() <= LARGEST_BODY_WRITTEN_TWICE && math_calls(routine) == 0;
        let lanes = self.lanes_in_a_turn();
        if is_short && self.frame.kernel.is_some_and(|kernel| !kernel.coloured) {
            let last_full = code.arithmetic(Arithmetic::Subtract, end, code.long(lanes - 1));
            begin = code.count([begin, last_full], code.long(lanes), |turn| self.one_turn(turn, lanes, None));
        }
        code.count([begin, end], code.long(lanes), |turn| self.one_turn(turn, lanes, Some(end)));
    }

    /// Lanes from `end` on are masked.
    fn one_turn(&mut self, turn: Value<'c>, lanes: usize, end: Option<Value<'c>>) {
        let (code, width) = (self.code, self.width);
        for lanes_before in (0..lanes).step_by(width) {
            let first = code.add(turn, code.long(lanes_before));
            self.turn = Some((turn, lanes_before));
            self.remaining = end.map(|end| code.arithmetic(Arithmetic::Subtract, end, first));
            let mask = self.remaining.map(|remaining| code.lanes_below(remaining, width));
            match end.filter(|_| lanes_before > 0) {
                Some(end) => code.when(code.compare(Comparison::Less, first, end), || self.vector(first, mask)),
                None => self.vector(first, mask),
            }
        }
    }

    fn vector(&mut self, first: Value<'c>, mask: Option<Value<'c>>) {
        (self.first, self.mask) = (first, mask);
        self.prefetch();
        self.block(&self.routine.body);
        self.ask_for_lines(usize::MAX);
    }
}
