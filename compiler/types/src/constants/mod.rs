//! Computes constant expressions, in double precision. Library functions are followed; the program's own are not.

mod component;
mod evaluator;

use simc_model::{Scalar, Span, Values};
use simc_syntax::Diagnostic;

use self::component::Component;
use self::evaluator::Evaluator;
use crate::checker::{Checked, Checker};
use crate::model::Operand;
use crate::typed::{Expr, ExprKind, Function};

/// Why an expression has no value before the run.
pub struct Refusal {
    span: Span,
    reason: String,
}

impl Checker<'_> {
    /// The `count` components of a tensor that `value` equals or fills.
    pub fn constant(&mut self, value: Operand, count: usize) -> Checked<Values> {
        let span = value.span;
        evaluate(&self.functions.typed, &value.into_expr(), count).or_else(|refusal| match self.frame.failure {
            Some(reported) => Err(reported),
            None => {
                let is_inside = refusal.span.file == span.file && (span.start..span.end).contains(&refusal.span.start);
                let error = Diagnostic::error("this cannot be computed before the program runs");
                self.fail(error.label(if is_inside { refusal.span } else { span }, refusal.reason))
            }
        })
    }
}

pub fn evaluate(functions: &[Function], expr: &Expr, count: usize) -> Result<Values, Refusal> {
    if let ExprKind::Literal(values) = &expr.kind
        && values.len() == count
    {
        return Ok(Values::clone(values));
    }
    let components = Evaluator::new(functions).evaluate(expr)?;
    Ok(component::pack(components[0].scalar(), components.iter().cycle().take(count).cloned()))
}

pub fn negate(values: &Values) -> Values {
    component::pack(values.scalar(), component::unpack(values).into_iter().map(Component::negated))
}

pub fn concatenate<'a>(scalar: Scalar, parts: impl IntoIterator<Item = &'a Values>) -> Values {
    component::pack(scalar, parts.into_iter().flat_map(component::unpack))
}
