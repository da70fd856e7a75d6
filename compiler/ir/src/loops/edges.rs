//! What a stage over a lattice does near its edges. Further in, no edge rule applies and its tests are known.

use simc_engine::abi::SPARE_BLOCKS;
use simc_engine::tiling::MOST_AXES;
use simc_model::Boundary;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::fold::compare;
use super::{Address, Binary, InRow, Instruction, Memory, Op, Routine, Unary, ValueId};

/// A vector that starts this far outside a lattice still lies in its spare blocks.
const LONGEST_STEP: usize = SPARE_BLOCKS - 16;
/// This keeps the search for a term linear.
const DEEPEST_TERM: usize = 8;

/// The number of points at the start of an axis, and at its end.
pub type Margins = [i32; 2];

/// A comparison of a coordinate with a number near one end of its axis.
struct EdgeTest {
    axis: usize,
    /// Between the margins.
    truth: bool,
    margins: Margins,
}

impl Routine {
    pub fn uses_coordinates(&self) -> bool {
        let (is_coordinate, mut found) = (|&value: &ValueId| matches!(self.value(value).op, Op::Coordinate(_)), false);
        self.walk(&mut |instruction| found |= self.operands(instruction).iter().any(is_coordinate));
        found
    }

    /// Whether an int is a sum that has the stage's own column among its terms.
    pub(crate) fn follows_column(&self, value: ValueId) -> bool {
        self.has_column(value, DEEPEST_TERM)
    }

    fn has_column(&self, value: ValueId, depth: usize) -> bool {
        match self.value(value).op {
            Op::Binary(Binary::Arithmetic(Arithmetic::Add), left, right) if depth > 0 => {
                self.has_column(left, depth - 1) || self.has_column(right, depth - 1)
            }
            Op::Binary(Binary::Arithmetic(Arithmetic::Subtract), left, _) if depth > 0 => {
                self.has_column(left, depth - 1)
            }
            op => op == Op::Coordinate(0),
        }
    }

    /// For each axis. Between these, `inner_truth` holds and no `short_step` leaves its row.
    pub fn margins(&self) -> Vec<Margins> {
        let mut widest = vec![[0, 0]; self.extents.len()];
        self.walk(&mut |instruction| {
            let Instruction::Define(value) = instruction else { return };
            let margins = match self.value(*value).op {
                Op::InRow(point) if point.edge != Boundary::Bounded => self.short_step(point).map(|it| (0, [-it, it])),
                op => self.edge_test(op).map(|test| (test.axis, test.margins)),
            };
            if let Some((axis, [start, end])) = margins {
                widest[axis] = [start.max(widest[axis][0]), end.max(widest[axis][1])];
            }
        });
        widest
    }

    /// Whether it compares the first coordinate with a number near an end of the row.
    pub fn tests_columns(&self) -> bool {
        let mut found = false;
        self.walk(&mut |instruction| {
            let Instruction::Define(value) = instruction else { return };
            found |= self.edge_test(self.value(*value).op).is_some_and(|test| test.axis == 0);
        });
        found
    }

    /// The literal distance from the stage's own column, in a row of its own lattice.
    pub fn short_step(&self, point: InRow) -> Option<i32> {
        let (base, step) = self.short_sum(point.column)?;
        (base == Op::Coordinate(0) && self.is_extent(self.value(point.extent).op, 0)).then_some(step)
    }

    /// The outcome of a test of coordinates, if it is the same everywhere between the margins.
    pub fn inner_truth(&self, op: Op) -> Option<bool> {
        self.truth_between(op, &[[i32::MAX; 2]; MOST_AXES], DEEPEST_TERM)
    }

    /// Whether a condition holds for any point that is outside these margins.
    pub(super) fn holds_between(&self, condition: ValueId, margins: &[Margins; MOST_AXES]) -> bool {
        self.truth_between(self.value(condition).op, margins, DEEPEST_TERM) == Some(true)
    }

    /// Widens the margins that the point is known to be outside, given the `outcome` of one comparison.
    pub(super) fn learn(&self, op: Op, outcome: bool, known: &mut [Margins; MOST_AXES]) {
        let Some(test) = self.edge_test(op).filter(|test| test.truth == outcome) else { return };
        let is_order = !matches!(op, Op::Binary(Binary::Compare(Comparison::Equal | Comparison::NotEqual), ..));
        for (known, margin) in known[test.axis].iter_mut().zip(test.margins) {
            // An inequality rules out only one coordinate.
            if is_order || margin == *known + 1 {
                *known = margin.max(*known);
            }
        }
    }

    fn truth_between(&self, op: Op, margins: &[Margins; MOST_AXES], depth: usize) -> Option<bool> {
        let of = |value| self.truth_between(self.value(value).op, margins, depth.checked_sub(1)?);
        let is_decided =
            |test: &EdgeTest| test.margins.iter().zip(margins[test.axis]).all(|(&needed, it)| needed <= it);
        match op {
            Op::Binary(Binary::Logic(Logic::And), left, right) => Some(of(left)? & of(right)?),
            Op::Binary(Binary::Logic(Logic::Or), left, right) => Some(of(left)? | of(right)?),
            Op::Unary(Unary::Not, operand) => Some(!of(operand)?),
            _ if self.tests_for_points(op) => Some(true),
            _ => self.edge_test(op).filter(is_decided).map(|test| test.truth),
        }
    }

    /// Whether it asks if an axis of the stage's own lattice has any point, which it must.
    fn tests_for_points(&self, op: Op) -> bool {
        let Op::Binary(Binary::Compare(Comparison::Greater), extent, zero) = op else { return false };
        let is_extent = |axis| self.is_extent(self.value(extent).op, axis);
        self.value(zero).op == Op::Int(0) && (0..self.extents.len()).any(is_extent)
    }

    fn edge_test(&self, op: Op) -> Option<EdgeTest> {
        let Op::Binary(Binary::Compare(comparison), left, right) = op else { return None };
        let sides = [self.short_sum(left)?, self.short_sum(right)?];
        let (own, axis) = match sides.map(|(base, _)| base) {
            [Op::Coordinate(axis), _] => (0, axis),
            [_, Op::Coordinate(axis)] => (1, axis),
            _ => return None,
        };
        let (other, threshold) = (sides[1 - own].0, sides[1 - own].1 - sides[own].1);
        // With the coordinate below, at or above the threshold.
        let truth = |sign: i32| if own == 0 { compare(comparison, sign, 0) } else { compare(comparison, 0, sign) };
        let (truth, margins) = match other {
            Op::Int(literal) if literal.unsigned_abs() as usize <= LONGEST_STEP => {
                (truth(1), [literal + threshold + i32::from(truth(0) != truth(1)), 0])
            }
            _ if self.is_extent(other, axis) => (truth(-1), [0, -threshold - i32::from(truth(0) == truth(-1))]),
            _ => return None,
        };
        Some(EdgeTest { axis, truth, margins })
    }

    fn short_sum(&self, value: ValueId) -> Option<(Op, i32)> {
        let (base, literal) = self.split_literal(value);
        (literal.unsigned_abs() as usize <= LONGEST_STEP).then_some((self.value(base).op, literal))
    }

    fn is_extent(&self, op: Op, axis: usize) -> bool {
        self.extents.get(axis).is_some_and(|&extent| op == Op::Load(Address::start(Memory::Buffer(extent))))
    }
}
