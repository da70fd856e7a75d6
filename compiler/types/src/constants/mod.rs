//! Computes constant expressions, in double precision. Library functions are followed; the program's own are not.

mod component;
mod evaluator;

use std::cell::Cell;

use simc_model::{Scalar, Span, Values};
use simc_syntax::Diagnostic;

use self::component::Component;
use self::evaluator::Evaluator;
use crate::checker::{Checked, Checker};
use crate::model::Operand;
use crate::typed::Expr;

/// In components computed, which bounds both time and memory.
const MAX_WORK_FOR_ONE: usize = 1 << 22;
const MAX_WORK_FOR_ALL: usize = 1 << 25;

/// Why an expression has no value before the run.
pub struct Refusal {
    span: Span,
    reason: String,
}

impl Checker<'_> {
    /// The `count` components of a tensor that `value` equals or fills.
    pub fn constant(&mut self, value: Operand, count: usize) -> Checked<Values> {
        let span = value.span;
        self.evaluate(&value.into_expr(), count).or_else(|refusal| match self.frame.failure {
            Some(reported) => Err(reported),
            None => {
                let is_inside = refusal.span.file == span.file && (span.start..span.end).contains(&refusal.span.start);
                let error = Diagnostic::error("this cannot be computed before the program runs");
                self.fail(error.label(if is_inside { refusal.span } else { span }, refusal.reason))
            }
        })
    }

    pub fn evaluate(&mut self, expr: &Expr, count: usize) -> Result<Values, Refusal> {
        let allowance = MAX_WORK_FOR_ONE.min(MAX_WORK_FOR_ALL - self.constant_work);
        let remaining = Cell::new(allowance);
        let values = Evaluator::new(&self.functions.typed, &remaining).fill(expr, count);
        self.constant_work += allowance - remaining.get();
        values
    }
}

pub fn negate(values: &Values) -> Values {
    component::pack(values.scalar(), component::unpack(values).into_iter().map(Component::negated))
}

pub fn concatenate<'a>(scalar: Scalar, parts: impl IntoIterator<Item = &'a Values>) -> Values {
    component::pack(scalar, parts.into_iter().flat_map(component::unpack))
}
