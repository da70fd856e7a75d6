//! A matrix that maps have only added to gets its diagonal when it is zeroed, so that it never moves.

use simc_engine::manifest::{GraphRule, Pairing, Rule};
use simc_types::typed::Reduction;

use crate::tensor::support::combine;
use crate::tensor::uses::Mode;
use crate::tensor::{Block, Kind, Module, Names, Statement, VariableId};

/// How many statements back the zeroing of a matrix is looked for, which keeps the pass linear.
const HORIZON: usize = 64;

pub fn assemble_with_diagonals(module: &mut Module) {
    module.entries.iter_mut().for_each(|entry| widen_in(&mut entry.body, &module.names));
}

fn widen_in(block: &mut Block, names: &Names) {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(|inner| widen_in(inner, names));
        if !matches!(statement.kind, Kind::InsertDiagonal(matrix) if widen_zeroing(block, matrix, names).is_some()) {
            block.push(statement);
        }
    }
}

fn widen_zeroing(earlier: &mut Block, matrix: VariableId, names: &Names) -> Option<()> {
    let needs_pattern = |statement: &Statement| {
        let (is_entry, mut needs) =
            (!matches!(&statement.kind, Kind::Assign(_) if statement.goes_over_set(names)), false);
        let adds = |mode| is_entry && mode == Mode::Update(Reduction::Add);
        statement.for_each_own_use(&mut |used| needs |= used.variable == matrix && !adds(used.mode));
        needs
    };
    let last = earlier
        .iter_mut()
        .rev()
        .take(HORIZON)
        .find(|it| it.changes_sets() || it.breaks() || it.contains(&needs_pattern))?;
    let Kind::Assign(assign) = &mut last.kind else { return None };
    let pattern = assign.pattern.as_mut().filter(|_| assign.target.variable == matrix && assign.value.is_zero())?;
    let diagonal = Rule::Graph(GraphRule::Diagonal(names.variable(matrix).ty.sparse_sets()?.0));
    *pattern = combine(Pairing::Union, pattern.clone(), diagonal);
    Some(())
}
