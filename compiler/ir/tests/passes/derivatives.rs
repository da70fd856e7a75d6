//! What differentiation leaves for the other passes.

use simc_ir::tensor::{Expr, Kind, Operator, Statement};
use simc_types::typed::{Intrinsic, Math};

use crate::tensor_ir;

fn count(block: &[Statement], test: impl Fn(&Statement) -> bool) -> usize {
    let mut count = 0;
    block.iter().for_each(|statement| statement.walk(&mut |inner| count += usize::from(test(inner))));
    count
}

#[test]
fn a_hessian_is_assembled_with_the_mass_matrix_and_by_halves() {
    let module = tensor_ir("derivatives");
    let step = &module.entries[0].body;
    let is_halved = |statement: &Statement| match statement.kind {
        Kind::Shape { matrix, .. } => module.names.variable(matrix).role.is_symmetric(),
        _ => false,
    };
    assert_eq!(count(step, |statement| matches!(statement.kind, Kind::Shape { .. })), 1, "{module}");
    assert_eq!(count(step, is_halved), 1, "{module}");
    assert_eq!(count(step, |statement| matches!(statement.kind, Kind::Each { .. })), 0, "{module}");
}

#[test]
fn only_what_is_used_is_computed() {
    let module = tensor_ir("derivatives");
    let is_logarithm = |expr: &Expr| matches!(expr, Expr::Apply(Operator::Intrinsic(Intrinsic::Math(Math::Log)), _));
    let is_unused = |statement: &Statement| {
        matches!(statement.kind, Kind::Shape { .. } | Kind::Loop(_) | Kind::For { .. })
            || statement.exprs().iter().any(|expr| expr.any(&is_logarithm))
    };
    assert_eq!(count(&module.entries[1].body, is_unused), 0, "{module}");
}
