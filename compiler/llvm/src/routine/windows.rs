//! Counts a point's true neighbours by columns: a window of three vectors slides along the sum of the rows.
//!
//! Each turn loads one new vector of each row, and shuffles of their sum stand for all the loads to the left and right.
//! Ints wrap, so no order of adding changes the count.
//! Invariant: a window reaches at most a vector past either end of its row, in a buffer that the kernel only reads.

use std::collections::{BTreeMap, HashMap, HashSet};

use inkwell::basic_block::BasicBlock;
use simc_engine::manifest::BufferId;
use simc_ir::loops::{Binary, InRow, Instruction, Memory, Op, Unary, ValueId};
use simc_model::Boundary;
use simc_types::typed::{Arithmetic, Comparison};

use super::{Change, Translator};
use crate::code::{Value, vector_of};

/// These keep the searches linear.
const MOST_PARTS: usize = 512;
const DEEPEST_ROW: usize = 6;

/// Those of one loop between the margins. Its two blocks are left open until the body is written.
pub struct Windows<'c> {
    before_loop: BasicBlock<'c>,
    before_turn: BasicBlock<'c>,
    first_column: Value<'c>,
    /// Each with its vectors: before the lanes' own columns, at them, and after them.
    open: Vec<(Rows, [Value<'c>; 3])>,
}

/// Each as its buffer and its first point.
type Rows = Vec<(BufferId, ValueId)>;

/// The sums of a stage that have bools of other columns among their terms.
#[derive(Default)]
pub struct Counts {
    sums: HashMap<ValueId, Count>,
    /// Whether windows can go round the ends of a row, and nothing else needs to.
    pub wrap: bool,
}

#[derive(Clone, Default)]
struct Count {
    /// By the step from the stage's own column.
    columns: BTreeMap<i32, Rows>,
    /// Each with its coefficient.
    others: Vec<(ValueId, i32)>,
}

impl<'c> Translator<'_, 'c> {
    pub(super) fn find_counts(&self) -> Counts {
        let (routine, Some(small)) = (self.routine, &self.small) else { return Counts::default() };
        let (mut whole, mut beside) = (HashSet::new(), HashSet::new());
        routine.walk(&mut |instruction| match instruction {
            Instruction::Define(value) if small.fits(*value) && self.parts(*value).is_some() => {}
            _ => whole.extend(routine.operands(instruction)),
        });
        routine.walk(&mut |instruction| {
            let Instruction::Define(value) = instruction else { return };
            beside.extend(self.load_beside(*value).map(|(_, point, _)| (*value, point.edge)));
        });
        let mut sums = HashMap::new();
        for sum in whole.into_iter().filter(|&value| small.fits(value) && self.parts(value).is_some()) {
            let mut count = Count::default();
            for (term, times) in self.terms(sum).unwrap_or_default().into_iter().filter(|&(_, times)| times != 0) {
                let load = small.stored_bool(term, routine).filter(|_| times == 1);
                match load.and_then(|load| Some((load, self.load_beside(load)?))) {
                    Some((load, (buffer, point, step))) => {
                        beside.remove(&(load, Boundary::Periodic));
                        count.columns.entry(step).or_default().push((buffer, point.row));
                    }
                    None => count.others.push((term, times)),
                }
            }
            sums.extend((!count.columns.is_empty()).then_some((sum, count)));
        }
        Counts { wrap: !sums.is_empty() && beside.is_empty() && !routine.tests_columns(), sums }
    }

    /// What a value adds up, each with its sign.
    fn parts(&self, value: ValueId) -> Option<Vec<(ValueId, i32)>> {
        match self.routine.value(value).op {
            Op::Unary(Unary::Negate, operand) => Some(vec![(operand, -1)]),
            Op::Binary(Binary::Arithmetic(Arithmetic::Add), left, right) => Some(vec![(left, 1), (right, 1)]),
            Op::Binary(Binary::Arithmetic(Arithmetic::Subtract), left, right) => Some(vec![(left, 1), (right, -1)]),
            _ => None,
        }
    }

    fn terms(&self, sum: ValueId) -> Option<BTreeMap<ValueId, i32>> {
        let (mut terms, mut pending) = (BTreeMap::new(), vec![(sum, 1)]);
        for _ in 0..MOST_PARTS {
            let Some((value, sign)) = pending.pop() else { return Some(terms) };
            match self.parts(value) {
                Some(parts) => pending.extend(parts.into_iter().map(|(part, own)| (part, sign * own))),
                None => *terms.entry(value).or_default() += sign,
            }
        }
        None
    }

    /// For a load that is less than a vector away from the lanes' own columns, but not at them.
    fn load_beside(&self, value: ValueId) -> Option<(BufferId, InRow, i32)> {
        let Op::Load(address) = self.routine.value(value).op else { return None };
        let (Memory::Buffer(buffer), Op::InRow(point)) = (address.memory, self.routine.value(address.element?).op)
        else {
            return None;
        };
        let step =
            self.routine.short_step(point).filter(|step| (1..self.width as u32).contains(&step.unsigned_abs()))?;
        let is_plain = self.is_near_own(address) && (address.stride, address.displacement) == (1, 0);
        (is_plain && !self.frame.kernel?.writes.contains(&buffer)).then_some((buffer, point, step))
    }

    /// Writes a loop over whole vectors that takes at least one turn, and gives the column after them.
    pub(super) fn slide(&mut self, columns: [Value<'c>; 2], turn: impl FnOnce(&mut Self, Value<'c>)) -> Value<'c> {
        let code = self.code;
        let [before_loop, start, before_turn, body] = ["open", "start", "slide", "turn"].map(|name| code.block(name));
        self.windows = Some(Windows { before_loop, before_turn, first_column: columns[0], open: Vec::new() });
        code.jump(before_loop);
        code.builder.position_at_end(start);
        let after = code.count(columns, code.long(self.width), |column| {
            code.jump(before_turn);
            code.builder.position_at_end(body);
            turn(self, column);
        });
        code.at_end_of(before_loop, || code.jump(start));
        code.at_end_of(before_turn, || code.jump(body));
        self.windows = None;
        after
    }

    /// The value, if it is a count that windows can make.
    pub(super) fn count_by_columns(&mut self, id: ValueId) -> Option<Value<'c>> {
        let (code, width) = (self.code, self.width);
        let Count { columns, others } = self.windows.as_ref().and(self.counts.sums.get(&id))?.clone();
        if columns.values().flatten().any(|(_, row)| self.changes[row.index()] > Change::WithRow) {
            return None;
        }
        let mut sum = code.byte_type().const_zero();
        for (term, times) in others {
            let [term, times] = [self.value(term), code.int(times)].map(|it| code.narrow(it, code.byte_type()));
            sum = code.add(sum, code.multiply(term, times));
        }
        for (step, rows) in columns {
            let [before, own, after] = self.window(rows)?;
            let (low, high, first) = if step < 0 { (before, own, width as i32 + step) } else { (own, after, step) };
            sum = code.add(sum, code.shuffle(low, high, (first as usize..).take(width)));
        }
        Some(code.widen(sum))
    }

    fn window(&mut self, rows: Rows) -> Option<[Value<'c>; 3]> {
        let (code, windows, ty) = (self.code, self.windows.as_ref()?, vector_of(self.code.byte_type(), self.width));
        let shows_these = |open: &Rows| {
            let mut pairs = open.iter().zip(&rows);
            open.len() == rows.len() && pairs.all(|(a, b)| a.0 == b.0 && self.is_same(a.1, b.1, DEEPEST_ROW))
        };
        if let Some(&(_, vectors)) = windows.open.iter().find(|(open, _)| shows_these(open)) {
            return Some(vectors);
        }
        let sum_at = |column| {
            rows.iter().fold(ty.const_zero(), |sum, &(buffer, row)| {
                let point = code.add(code.to_long(self.value(row)), column);
                code.add(sum, code.load(ty, code.step(self.frame.buffer(buffer), code.byte_type(), point)))
            })
        };
        let (kept, width) = ([(); 2].map(|()| code.local(ty, 1)), code.long(self.width));
        let wrapped = |column, from, to| {
            if self.counts.wrap {
                code.select(code.compare(Comparison::Equal, column, from), to, column)
            } else {
                column
            }
        };
        let ends = || (code.long(0), code.to_long(self.row().extents[0]));
        code.at_end_of(windows.before_loop, || {
            let ((start, end), first) = (ends(), windows.first_column);
            code.store(kept[0], sum_at(code.arithmetic(Arithmetic::Subtract, wrapped(first, start, end), width)));
            code.store(kept[1], sum_at(first));
        });
        let vectors = code.at_end_of(windows.before_turn, || {
            let ((start, end), next) = (ends(), code.add(self.row().column, width));
            let vectors = [code.load(ty, kept[0]), code.load(ty, kept[1]), sum_at(wrapped(next, end, start))];
            code.store(kept[0], vectors[1]);
            code.store(kept[1], vectors[2]);
            vectors
        });
        self.windows.as_mut()?.open.push((rows, vectors));
        Some(vectors)
    }

    /// For values that stay the same along a row. Two branches may each have computed one.
    fn is_same(&self, first: ValueId, second: ValueId, depth: usize) -> bool {
        let [first, second] = [first, second].map(|value| self.routine.value(value).op);
        let is_alike = match (first, second) {
            (Op::Binary(one, ..), Op::Binary(other, ..)) => one == other,
            _ => matches!((first, second), (Op::Select(..), Op::Select(..))),
        };
        let mut operands = first.operands().into_iter().zip(second.operands());
        first == second || is_alike && depth > 0 && operands.all(|(one, other)| self.is_same(one, other, depth - 1))
    }
}
