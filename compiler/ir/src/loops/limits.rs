//! Finds the tests by which a stage keeps off the far edges of its lattice without naming their extents.
//!
//! A square lattice often has one `n` for both axes. Such a test is usually true between the margins.

use std::collections::HashMap;

use simc_types::typed::{Comparison, Logic};

use super::{Binary, Instruction, Op, Routine, ValueId};

/// This keeps the search linear.
const MOST_CONJUNCTS: usize = 32;

/// The test `coordinate + step < bound`.
#[derive(Clone, Copy)]
pub struct Limit {
    pub axis: usize,
    pub step: i64,
    pub bound: ValueId,
}

impl Routine {
    /// Those that guard the reading of a neighbour, if the routine's other tests leave it to check an edge.
    pub fn limits(&self) -> HashMap<Op, Limit> {
        let (mut limits, mut checks_edge) = (HashMap::new(), false);
        let reads_neighbour = |instruction: &Instruction| match instruction {
            Instruction::Define(value) => matches!(self.value(*value).op, Op::InRow(_)),
            _ => false,
        };
        self.walk(&mut |instruction| match instruction {
            Instruction::Check { condition, .. } => {
                checks_edge |= self.inner_truth(self.value(*condition).op) == Some(true)
            }
            Instruction::If { condition, then, .. } if then.iter().any(reads_neighbour) => {
                let mut parts = vec![*condition];
                for _ in 0..MOST_CONJUNCTS {
                    match parts.pop().map(|part| self.value(part).op) {
                        Some(Op::Binary(Binary::Logic(Logic::And), left, right)) => parts.extend([left, right]),
                        Some(op) => limits.extend(self.limit(op).map(|limit| (op, limit))),
                        None => break,
                    }
                }
            }
            _ => {}
        });
        limits.retain(|&op, _| checks_edge && self.inner_truth(op).is_none());
        limits
    }

    fn limit(&self, op: Op) -> Option<Limit> {
        let Op::Binary(Binary::Compare(comparison), left, right) = op else { return None };
        let (low, bound, slack) = match comparison {
            Comparison::Less => (left, right, 0),
            Comparison::LessOrEqual => (left, right, 1),
            Comparison::Greater => (right, left, 0),
            Comparison::GreaterOrEqual => (right, left, 1),
            Comparison::Equal | Comparison::NotEqual => return None,
        };
        let (base, step) = self.split_literal(low);
        let Op::Coordinate(axis) = self.value(base).op else { return None };
        Some(Limit { axis, step: i64::from(step) - slack, bound })
    }
}
