//! How many operations a statement has once it is written out for each component.

use simc_model::Dim;

use crate::tensor::{Assign, Expr, IndexId, Names};

pub fn operations(assign: &Assign, names: &Names) -> usize {
    repeated(&assign.over, operations_in(&assign.value, names), names)
}

fn operations_in(expr: &Expr, names: &Names) -> usize {
    match expr {
        Expr::Sum(index, operand) => repeated(&[*index], operations_in(operand, names).saturating_add(1), names),
        Expr::Apply(_, operands) => operands.iter().map(|it| operations_in(it, names)).fold(1, usize::saturating_add),
        _ => 0,
    }
}

fn repeated(indices: &[IndexId], count: usize, names: &Names) -> usize {
    let extent = |&index: &IndexId| if let Dim::Range(extent) = names.dim(index) { extent } else { 1 };
    indices.iter().map(extent).fold(count, usize::saturating_mul)
}
