//! A loop that writes every element's diagonal entry gets them all at once, before it starts.
//! Adding them one by one would shift the matrix each time, and would keep the loop serial.

use indexmap::IndexSet;

use crate::tensor::uses::Place;
use crate::tensor::{Block, Expr, IndexId, Kind, Module, Statement, VariableId};

pub fn insert_diagonals_first(module: &mut Module) {
    module.entries.iter_mut().for_each(|entry| hoist_in(&mut entry.body));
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
