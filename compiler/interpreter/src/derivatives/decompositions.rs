//! Calls of `svd`, `symmetricEigen` and `polar`. The function runs on plain floats, and rules supply the derivatives.

use simc_model::{Fault, Span};
use simc_types::typed::{Decomposition, Function};

use super::spectra::Spectrum;
use super::square::Square;
use super::{Level, Real, polar};
use crate::Interpreter;
use crate::calls::Argument;
use crate::value::Value;

impl<'p> Interpreter<'p> {
    pub(crate) fn decompose(
        &mut self,
        (function, decomposition): (&'p Function, Decomposition),
        argument: &Value,
        span: Span,
    ) -> Result<Vec<Value>, Fault> {
        let mut results = self.call_function(function, vec![Argument::Value(argument.without_derivatives())], span)?;
        let matrix = Square::of(argument);
        let Some(level) = matrix.items().iter().filter_map(Real::level).max() else { return Ok(results) };
        let (values, left, right, signs) = match decomposition {
            Decomposition::Polar => {
                let order = self.derivations.iter().map(|each| 1 + usize::from(each.level.has_hessian)).sum();
                return Ok(polar::differentiate(&matrix, [&results[0], &results[1]], order));
            }
            Decomposition::Svd => (1, 0, 2, &[-1.0, 1.0][..]),
            Decomposition::SymmetricEigen => (0, 1, 1, &[-1.0][..]),
        };
        if matrix.items().iter().any(|item| item.split(level).0.level().is_some()) {
            return Err(Fault::at(span, format!("`{}` cannot be differentiated by two `wrt` at once", function.name)));
        }
        let aligned = matrix.between(&Square::of(&results[left]), &Square::of(&results[right]));
        results[values] = self.spectrum(&results[values], &aligned, signs, level);
        Ok(results)
    }

    fn spectrum(&mut self, values: &Value, aligned: &Square, signs: &[f64], level: Level) -> Value {
        let derivation = &mut self.derivations[level.depth];
        let first = derivation.spectra.last().map_or(derivation.variables, |last| last.variables.end);
        let plain = values.array().entries().map(|(_, value)| value.float()).collect();
        derivation.spectra.push(Spectrum::new(first, plain, aligned, signs, level));
        super::seeded(values, level, first).0
    }
}
