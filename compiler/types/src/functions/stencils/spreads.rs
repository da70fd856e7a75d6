//! The values that ints made of literals and loop counters can take.

use simc_model::{Scalar, Values};

use crate::model::shapes;
use crate::typed::{Arithmetic, Expr, ExprKind, LocalId, Type};

/// The least and the greatest value of an int.
pub type Spread = [i32; 2];

/// Larger tensors are not followed.
const MAX_COMPONENTS: usize = 4096;

/// One for each component of an int tensor, unless some component is unknown.
pub fn spreads(expr: &Expr, of_local: &impl Fn(LocalId) -> Option<Vec<Spread>>) -> Option<Vec<Spread>> {
    let Type::Tensor(ty) = &expr.ty else { return None };
    let count = shapes::local_size(ty);
    if ty.scalar != Scalar::Int || ty.is_system() || count > MAX_COMPONENTS {
        return None;
    }
    let of = |operand| spreads(operand, of_local);
    let found = match &expr.kind {
        ExprKind::Literal(values) => {
            let Values::Int(values) = &**values else { return None };
            values.iter().map(|&value| [value; 2]).collect()
        }
        ExprKind::Local(local) => of_local(*local)?,
        ExprKind::Compose(components) => components.iter().map(of).collect::<Option<Vec<_>>>()?.concat(),
        ExprKind::Reshape(operand) => of(operand)?,
        ExprKind::Transpose(operand) if ty.order() < 2 => of(operand)?,
        ExprKind::Negate(operand) => of(operand)?
            .into_iter()
            .map(|spread| combine([0, 0], Arithmetic::Subtract, spread))
            .collect::<Option<_>>()?,
        ExprKind::Componentwise { operator, left, right } => {
            let pairs = of(left)?.into_iter().cycle().zip(of(right)?.into_iter().cycle()).take(count);
            pairs.map(|(left, right)| combine(left, *operator, right)).collect::<Option<_>>()?
        }
        // A part of a table can be any of its components.
        ExprKind::Read { tensor, .. } => vec![hull(of(tensor)?.into_iter().flatten())?; count],
        _ => return None,
    };
    (found.len() == count).then_some(found)
}

/// Every choice of one value from each spread, the first fastest.
pub fn combinations(spreads: &[Spread]) -> impl Iterator<Item = Vec<i32>> + use<> {
    let spreads = spreads.to_vec();
    std::iter::successors(Some(spreads.iter().map(|&[least, _]| least).collect()), move |last: &Vec<i32>| {
        let rising = last.iter().zip(&spreads).position(|(&value, &[_, greatest])| value < greatest)?;
        let restarted = spreads[..rising].iter().map(|&[least, _]| least);
        Some(restarted.chain([last[rising] + 1]).chain(last[rising + 1..].iter().copied()).collect())
    })
}

fn combine([a, b]: Spread, operator: Arithmetic, [c, d]: Spread) -> Option<Spread> {
    let apply = match operator {
        Arithmetic::Add => i32::checked_add,
        Arithmetic::Subtract => i32::checked_sub,
        Arithmetic::Multiply => i32::checked_mul,
        Arithmetic::Divide if c > 0 || d < 0 => i32::checked_div,
        Arithmetic::Divide => return None,
    };
    hull([apply(a, c)?, apply(a, d)?, apply(b, c)?, apply(b, d)?].into_iter())
}

fn hull(values: impl Iterator<Item = i32> + Clone) -> Option<Spread> {
    Some([values.clone().min()?, values.max()?])
}
