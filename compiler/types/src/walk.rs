//! The subexpressions of expressions and statements, in source order.

use crate::typed::{Block, Expr, ExprKind, Index, Statement, StatementKind, Target};

pub fn for_each_operand<'p, E>(expr: &'p Expr, visit: &mut impl FnMut(&'p Expr) -> Result<(), E>) -> Result<(), E> {
    match &expr.kind {
        ExprKind::Literal(_)
        | ExprKind::Local(_)
        | ExprKind::Extern(_)
        | ExprKind::SetField { .. }
        | ExprKind::GridPoint { .. }
        | ExprKind::GridLink { .. }
        | ExprKind::SetSize(_)
        | ExprKind::Extent(_)
        | ExprKind::Identity => Ok(()),
        ExprKind::ElementField { element: operand, .. }
        | ExprKind::Reshape(operand)
        | ExprKind::Transpose(operand)
        | ExprKind::Negate(operand)
        | ExprKind::Not(operand)
        | ExprKind::Sum { operand, .. }
        | ExprKind::Endpoints { edge: operand, .. }
        | ExprKind::LatticePoint { from: None, coordinates: operand, .. }
        | ExprKind::LatticeHas { coordinates: operand, .. }
        | ExprKind::Coordinates(operand)
        | ExprKind::ElementNumber(operand) => visit(operand),
        ExprKind::Endpoint { tuple: left, position: right }
        | ExprKind::Componentwise { left, right, .. }
        | ExprKind::Product { left, right }
        | ExprKind::LatticePoint { from: Some(left), coordinates: right, .. }
        | ExprKind::Logic { left, right, .. } => visit(left).and_then(|()| visit(right)),
        ExprKind::Compose(operands)
        | ExprKind::Compare { operands, .. }
        | ExprKind::Intrinsic { arguments: operands, .. }
        | ExprKind::Call { arguments: operands, .. }
        | ExprKind::Service { arguments: operands, .. } => operands.iter().try_for_each(visit),
        ExprKind::Map(map) => map.arguments.iter().try_for_each(visit),
        ExprKind::Read { tensor, indices } => {
            visit(tensor)?;
            indices.iter().try_for_each(|index| if let Index::At(index) = index { visit(index) } else { Ok(()) })
        }
    }
}

pub fn has_index_variable(expr: &Expr) -> bool {
    let is_variable = |index: &Index| matches!(index, Index::Variable(_));
    matches!(&expr.kind, ExprKind::Read { indices, .. } if indices.iter().any(is_variable))
        || for_each_operand(expr, &mut |operand| if has_index_variable(operand) { Err(()) } else { Ok(()) }).is_err()
}

pub fn operands(expr: &Expr) -> Vec<&Expr> {
    let mut operands = Vec::new();
    let Ok(()) = for_each_operand::<std::convert::Infallible>(expr, &mut |operand| {
        operands.push(operand);
        Ok(())
    });
    operands
}

#[derive(Default)]
pub struct Parts<'p> {
    pub targets: Vec<&'p Expr>,
    pub values: Vec<&'p Expr>,
    pub blocks: Vec<&'p Block>,
}

pub fn parts(statement: &Statement) -> Parts<'_> {
    let (targets, values, blocks) = match &statement.kind {
        StatementKind::Zero(_) | StatementKind::Break => return Parts::default(),
        StatementKind::Assign { targets, value } => (places(targets).collect(), vec![value], vec![]),
        StatementKind::AssignIndexed { target, value, .. } => (vec![target], vec![value], vec![]),
        StatementKind::Differentiate(derivative) => {
            let values = derivative.mask.iter().chain([&derivative.value, &derivative.place]);
            (places(&derivative.targets).collect(), values.collect(), vec![])
        }
        StatementKind::If { branches, otherwise } => {
            let blocks = branches.iter().map(|(_, block)| block).chain([otherwise]).collect();
            (vec![], branches.iter().map(|(condition, _)| condition).collect(), blocks)
        }
        StatementKind::While { condition, body } | StatementKind::DoWhile { body, condition } => {
            (vec![], vec![condition], vec![body])
        }
        StatementKind::ForRange { start, end, body, .. } => (vec![], vec![start, end], vec![body]),
        StatementKind::Query { arguments, .. } => (vec![], arguments.iter().collect(), vec![]),
        StatementKind::ForSet { body, .. } => (vec![], vec![], vec![body]),
        StatementKind::Assert { condition: value, .. } | StatementKind::Evaluate(value) => {
            (vec![], vec![value], vec![])
        }
    };
    Parts { targets, values, blocks }
}

/// The targets that are not declarations.
pub fn places(targets: &[Target]) -> impl Iterator<Item = &Expr> {
    targets.iter().filter_map(|target| if let Target::Place(place) = target { Some(place) } else { None })
}

/// What a chain of reads starts from, and the indices of each read, outermost level first.
pub fn reads(expr: &Expr) -> (&Expr, Vec<(&Expr, &[Index])>) {
    let ExprKind::Read { tensor, indices } = &expr.kind else { return (expr, Vec::new()) };
    let (root, mut levels) = reads(tensor);
    levels.push((tensor, indices));
    (root, levels)
}
