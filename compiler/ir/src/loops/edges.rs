//! What a stage over a lattice does near the ends of a row. Further in, no edge rule applies and its tests are known.

use simc_model::Boundary;
use simc_types::typed::Arithmetic;

use super::fold::compare;
use super::{Address, Binary, InRow, Instruction, Memory, Op, Routine, ValueId};

/// One long step must not put most of a row in the margins.
const WIDEST_MARGIN: u32 = 64;
/// This keeps the search for a term linear.
const DEEPEST_SUM: usize = 6;

/// The number of points at the start of a row, and at its end.
type Margins = [i32; 2];

impl Routine {
    pub fn uses_coordinates(&self) -> bool {
        let (is_coordinate, mut found) = (|&value: &ValueId| matches!(self.value(value).op, Op::Coordinate(_)), false);
        self.walk(&mut |instruction| found |= self.operands(instruction).iter().any(is_coordinate));
        found
    }

    /// Whether an int is a sum that has the stage's own column among its terms.
    pub(crate) fn follows_column(&self, value: ValueId) -> bool {
        self.has_column(value, DEEPEST_SUM)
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

    /// Between these, `inner_truth` holds and no `short_step` leaves its row.
    pub fn margins(&self) -> Margins {
        let mut widest = [0, 0];
        self.walk(&mut |instruction| {
            let Instruction::Define(value) = instruction else { return };
            let margins = match self.value(*value).op {
                Op::InRow(point) if point.edge != Boundary::Bounded => self.short_step(point).map(|step| [-step, step]),
                op => self.edge_test(op).map(|(_, margins)| margins),
            };
            widest = margins.map_or(widest, |[start, end]| [start.max(widest[0]), end.max(widest[1])]);
        });
        widest
    }

    /// The literal distance from the stage's own column, in a row as long as its own.
    pub fn short_step(&self, point: InRow) -> Option<i32> {
        let (base, step) = self.short_sum(point.column)?;
        (base == Op::Coordinate(0) && self.is_row_length(self.value(point.extent).op)).then_some(step)
    }

    /// The outcome of a comparison, if it is the same everywhere between the margins.
    pub fn inner_truth(&self, op: Op) -> Option<bool> {
        self.edge_test(op).map(|(truth, _)| truth)
    }

    fn edge_test(&self, op: Op) -> Option<(bool, Margins)> {
        let Op::Binary(Binary::Compare(comparison), left, right) = op else { return None };
        let sides = [self.short_sum(left)?, self.short_sum(right)?];
        let own = sides.iter().position(|&(base, _)| base == Op::Coordinate(0))?;
        let (other, threshold) = (sides[1 - own].0, sides[1 - own].1 - sides[own].1);
        let truth = |sign: i32| if own == 0 { compare(comparison, sign, 0) } else { compare(comparison, 0, sign) };
        match other {
            Op::Int(literal) if literal.unsigned_abs() <= WIDEST_MARGIN => {
                Some((truth(1), [literal + threshold + i32::from(truth(0) != truth(1)), 0]))
            }
            _ if self.is_row_length(other) => Some((truth(-1), [0, -threshold - i32::from(truth(0) == truth(-1))])),
            _ => None,
        }
    }

    fn short_sum(&self, value: ValueId) -> Option<(Op, i32)> {
        let (base, literal) = self.split_literal(value);
        (literal.unsigned_abs() <= WIDEST_MARGIN).then_some((self.value(base).op, literal))
    }

    fn is_row_length(&self, op: Op) -> bool {
        self.extents.first().is_some_and(|&extent| op == Op::Load(Address::start(Memory::Buffer(extent))))
    }
}
