//! Whether two index expressions are the same but for the names of the indices that they bind.

use simc_types::typed::Arithmetic;

use super::{Expr, IndexId, Names, Operator};

/// `bound` pairs the indices that are bound around the two.
pub fn are_alike([left, right]: [&Expr; 2], bound: &mut Vec<[IndexId; 2]>, names: &Names) -> bool {
    let mut all_alike = |left: &[Expr], right: &[Expr]| {
        left.len() == right.len() && left.iter().zip(right).all(|(left, right)| are_alike([left, right], bound, names))
    };
    match (left, right) {
        // The two zeros are equal, and differ in print.
        (Expr::Constant(_), Expr::Constant(_)) => left == right && format!("{left:?}") == format!("{right:?}"),
        (Expr::Read(left), Expr::Read(right)) | (Expr::Stored(left), Expr::Stored(right)) => {
            left.variable == right.variable && all_alike(&left.indices, &right.indices)
        }
        (Expr::Apply(operator, left), Expr::Apply(other, right)) if operator == other => {
            // Only reads are tried in both orders, which keeps the time linear.
            let commutes = *operator == Operator::Arithmetic(Arithmetic::Multiply)
                && left.iter().all(|operand| matches!(operand, Expr::Read(_)));
            all_alike(left, right)
                || commutes && all_alike(&left[..1], &right[1..]) && all_alike(&left[1..], &right[..1])
        }
        (&Expr::Index(left), &Expr::Index(right)) => {
            let innermost = bound.iter().rev().find(|pair| pair[0] == left || pair[1] == right);
            innermost.map_or(left == right, |pair| *pair == [left, right])
        }
        (Expr::Sum(first, left), Expr::Sum(second, right)) if names.dim(*first) == names.dim(*second) => {
            bound.push([*first, *second]);
            let alike = are_alike([left, right], bound, names);
            bound.pop();
            alike
        }
        _ => false,
    }
}
