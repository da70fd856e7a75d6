//! A loop that writes every element's diagonal entry gets them all at once, before it starts.
//! Adding them one by one would shift the matrix each time, and would keep the loop serial.

use indexmap::IndexSet;
use simc_engine::manifest::{GraphRule, Pairing, Rule};
use simc_types::typed::Reduction;

use crate::tensor::support::combine;
use crate::tensor::uses::{Mode, Place};
use crate::tensor::{Block, Expr, IndexId, Kind, Module, Names, Statement, VariableId};

/// How many statements back the zeroing of a matrix is looked for, which keeps the pass linear.
const HORIZON: usize = 64;

pub fn insert_diagonals_first(module: &mut Module) {
    module.entries.iter_mut().for_each(|entry| hoist_in(&mut entry.body));
}

/// A matrix that maps have only added to gets its diagonal when it is zeroed, so that it never moves.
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

fn hoist_in(block: &mut Block) {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(hoist_in);
        for matrix in filled_diagonals(&statement) {
            block.push(Statement { span: statement.span, kind: Kind::InsertDiagonal(matrix) });
            statement.walk_mut(&mut |outer| {
                for inner in outer.blocks_mut() {
                    inner.retain(|inner| !matches!(&inner.kind, Kind::Insert(entry) if entry.variable == matrix));
                }
            });
        }
        block.push(statement);
    }
}

/// The matrices to which each turn of a loop adds its own diagonal entry, and of which it sees nothing else.
fn filled_diagonals(statement: &Statement) -> IndexSet<VariableId> {
    let Kind::Each { element, body } = &statement.kind else { return IndexSet::new() };
    let inserted = |statement: &Statement| match &statement.kind {
        Kind::If { condition, then, .. } => match &then[..] {
            [Statement { kind: Kind::Insert(entry), .. }] if condition.children() == [Expr::Stored(entry.clone())] => {
                Some(entry.variable)
            }
            _ => None,
        },
        _ => None,
    };
    let mut matrices: IndexSet<_> =
        body.iter().filter_map(inserted).filter(|_| !body.iter().any(Statement::breaks)).collect();
    statement.walk(&mut |inner| {
        inner.for_each_own_use(&mut |used| {
            let place = if let Kind::Insert(entry) = &inner.kind { Place::At(&entry.indices) } else { used.place };
            if !is_own_diagonal(place, *element) {
                matrices.shift_remove(&used.variable);
            }
        });
    });
    matrices
}

fn is_own_diagonal(place: Place, element: IndexId) -> bool {
    matches!(place, Place::At([row, column, ..]) if row == column && row.as_index() == Some(element))
}
