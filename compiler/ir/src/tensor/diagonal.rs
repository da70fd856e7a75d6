//! The system matrices that always store their whole diagonal, and nothing else.

use std::collections::HashSet;

use simc_engine::manifest::{GraphRule, Rule};

use super::uses::{Mode, Place};
use super::{Module, VariableId};

pub fn diagonal_matrices(module: &Module) -> HashSet<VariableId> {
    let (mut diagonal, mut other) = (HashSet::new(), HashSet::new());
    for statement in module.statements() {
        statement.walk(&mut |inner| {
            inner.for_each_own_use(&mut |used| match (used.mode, inner.pattern(), used.place) {
                (Mode::Read, ..) | (_, None, Place::At(_)) => {}
                (_, Some(Rule::Graph(GraphRule::Diagonal(_))), _) => _ = diagonal.insert(used.variable),
                _ => _ = other.insert(used.variable),
            });
        });
    }
    diagonal.retain(|&matrix| module.names.is_temporary(matrix) && !other.contains(&matrix));
    diagonal
}
