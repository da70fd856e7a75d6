//! Turns `x = x + e` into an update of `x`, where many elements of a loop share `x`, so that they can run in parallel.

use simc_types::typed::{Arithmetic, Intrinsic, Logic, Reduction};

use crate::tensor::reach::{Footprint, Reach};
use crate::tensor::uses::Mentions;
use crate::tensor::{Access, Assign, Expr, Kind, Module, Operator};

pub fn find_accumulations(module: &mut Module) {
    let mentions = Mentions::in_module(module);
    let names = &module.names;
    for statement in module.entries.iter_mut().flat_map(|entry| &mut entry.body) {
        statement.walk_mut(&mut |statement| {
            let Kind::Each { element, body } = &mut statement.kind else { return };
            let (inside, mut footprint) = (Mentions::of(&*body), Footprint::default());
            body.iter().for_each(|inner| inner.for_each_use(&mut |used| footprint.add(used, *element, names)));
            let is_shared = |variable| {
                let is_private = mentions.is_private_to(&inside, variable, names);
                !is_private && footprint.0[&variable].reach != Reach::Own && !names.is_sparse(variable)
            };
            for inner in body {
                inner.walk_mut(&mut |inner| match &mut inner.kind {
                    Kind::Assign(assign) if assign.update.is_none() && is_shared(assign.target.variable) => {
                        rewrite(assign)
                    }
                    _ => {}
                });
            }
        });
    }
}

fn rewrite(assign: &mut Assign) {
    if let Expr::Apply(operator, _) = &assign.value
        && let Some(reduction) = reduction_of(operator)
        && let Some(rest) = without(&assign.value, &assign.target, reduction)
        && !rest.reads(assign.target.variable)
    {
        (assign.update, assign.value) = (Some(reduction), rest);
    }
}

/// What `expr` combines with `target`.
fn without(expr: &Expr, target: &Access, reduction: Reduction) -> Option<Expr> {
    let Expr::Apply(operator, operands) = expr else { return None };
    let [left, right] = &operands[..] else { return None };
    let is_target = |operand: &Expr| matches!(operand, Expr::Read(access) if access == target);
    let subtracts = *operator == Operator::Arithmetic(Arithmetic::Subtract);
    if reduction_of(operator) != Some(reduction) {
        None
    } else if is_target(left) {
        Some(if subtracts { Expr::unary(Operator::Negate, right.clone()) } else { right.clone() })
    } else if is_target(right) && !subtracts {
        Some(left.clone())
    } else {
        Some(Expr::Apply(operator.clone(), vec![without(left, target, reduction)?, right.clone()]))
    }
}

fn reduction_of(operator: &Operator) -> Option<Reduction> {
    match operator {
        Operator::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => Some(Reduction::Add),
        Operator::Logic(Logic::And) => Some(Reduction::And),
        Operator::Logic(Logic::Or) => Some(Reduction::Or),
        Operator::Intrinsic(Intrinsic::Min) => Some(Reduction::Min),
        Operator::Intrinsic(Intrinsic::Max) => Some(Reduction::Max),
        _ => None,
    }
}
