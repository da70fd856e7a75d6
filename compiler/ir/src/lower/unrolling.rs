//! Which loops are written out. Unrolled, a small tensor lives in registers; unrolled without bound, nothing compiles.

use simc_model::Dim;

use super::Lowering;
use crate::tensor::uses::Effects;
use crate::tensor::{Block, Expr, IndexId, Kind, Statement, VariableId};

/// Budgets, in scalar operations.
const LOOP_IN_KERNEL: usize = 12_000;
const LOOP_IN_HOST_CODE: usize = 400;
const INDEX_NEST: usize = 700;
/// A routine with this many values unrolls no more of the program's loops.
const FULL_ROUTINE: usize = 40_000;

impl Lowering<'_, '_> {
    pub(super) fn should_unroll(&self, counter: VariableId, turns: usize, body: &Block) -> bool {
        let budget = if self.kernel.is_some() { LOOP_IN_KERNEL } else { LOOP_IN_HOST_CODE };
        let is_big = |statement: &Statement| {
            statement.needs_engine() || matches!(statement.kind, Kind::Each { .. } | Kind::Piece(_))
        };
        turns.saturating_mul(self.cost_of_block(body).max(1)) <= budget
            && self.code.size() < FULL_ROUTINE
            && !body.iter().any(|statement| statement.breaks() || statement.contains(&is_big))
            && Effects::of(body).reads.contains(&counter)
    }

    /// Whether `value` is written out for every value of the indices.
    pub(super) fn fits_unrolled(&self, indices: &[IndexId], value: &Expr) -> bool {
        let is_over_set = indices.iter().any(|&index| self.names.set_of(index).is_some());
        !is_over_set && (indices.is_empty() || self.repeated(indices, self.cost(value).max(2)) <= INDEX_NEST)
    }

    fn repeated(&self, indices: &[IndexId], cost: usize) -> usize {
        let turns = |&index: &IndexId| if let Dim::Range(extent) = self.names.dim(index) { extent } else { 1 };
        indices.iter().map(turns).fold(cost, usize::saturating_mul)
    }

    fn cost(&self, expr: &Expr) -> usize {
        match expr {
            Expr::Constant(_) | Expr::Index(_) => 0,
            Expr::Read(_) | Expr::Stored(_) => 1,
            Expr::Sum(index, operand) => self.repeated(&[*index], self.cost(operand)),
            Expr::Apply(_, operands) => {
                operands.iter().map(|operand| self.cost(operand)).fold(1, usize::saturating_add)
            }
        }
    }

    fn cost_of_block(&self, block: &Block) -> usize {
        let cost = |statement: &Statement| {
            let inside =
                statement.blocks().into_iter().map(|inner| self.cost_of_block(inner)).fold(1, usize::saturating_add);
            match &statement.kind {
                Kind::Assign(assign) => self.repeated(&assign.over, self.cost(&assign.value).max(1)),
                Kind::For { .. } => inside.saturating_mul(statement.likely_turns()),
                _ => inside,
            }
        };
        block.iter().map(cost).fold(0, usize::saturating_add)
    }
}
