//! Singular values and eigenvalues, as variables of their own that are put in terms of the place at the very end.
//!
//! Where two coincide, neither has second derivatives, though a symmetric function of them has. Only then is that
//! function known, so that its divided differences can take their limits.

use std::ops::Range;

use simc_model::Precision;

use super::square::Square;
use super::terms::{Sum, Terms, Variable};
use super::{Level, Real};

pub struct Spectrum {
    pub variables: Range<Variable>,
    values: Vec<f64>,
    /// The derivatives of each value while the singular vectors stand still.
    diagonal: Vec<Terms>,
    couplings: Vec<Coupling>,
}

/// To second order, value `i` gains `entry^2 / (value i + sign * value j)`, and value `j` likewise.
struct Coupling {
    pair: [usize; 2],
    sign: f64,
    entry: Terms,
}

impl Spectrum {
    /// `aligned` is the matrix between its own singular vectors. `signs` are those of its couplings.
    pub fn new(first: Variable, values: Vec<f64>, aligned: &Square, signs: &[f64], level: Level) -> Self {
        let terms = |item: &Real| item.split(level).1.map(|jet| jet.total().into_owned()).unwrap_or_default();
        let (size, mut couplings) = (aligned.size, Vec::new());
        for &sign in signs.iter().filter(|_| level.has_hessian) {
            let part = aligned.part(-sign);
            let pairs = (0..size).flat_map(|j| (0..j).map(move |i| [i, j]));
            couplings.extend(pairs.map(|pair| Coupling { pair, sign, entry: terms(&part[pair]) }));
        }
        let diagonal = (0..size).map(|i| terms(&aligned[[i, i]])).collect();
        Self { variables: first..first + size as Variable, values, diagonal, couplings }
    }

    /// The chain rule, for terms that have no later variables than these.
    pub fn substitute(&self, terms: &Terms, precision: Precision) -> Terms {
        let own = |variable: Variable| variable.checked_sub(self.variables.start).map(|index| index as usize);
        let mut rest = terms.clone();
        rest.gradient.retain(|(variable, _)| own(*variable).is_none());
        rest.hessian.retain(|([_, column], _)| own(*column).is_none());
        let mut sum = Sum::from(rest);
        for (variable, slope) in &terms.gradient {
            own(*variable).into_iter().for_each(|index| sum.add(slope, &self.diagonal[index]));
        }
        for &([row, column], ref entry) in &terms.hessian {
            let Some(gradient) = own(column).map(|index| &self.diagonal[index].gradient) else { continue };
            match own(row) {
                _ if row == column => sum.add_square(entry, gradient),
                Some(index) => sum.add_outer(entry, &self.diagonal[index].gradient, gradient),
                None => sum.add_outer(entry, &Terms::of_variable(row).gradient, gradient),
            }
        }
        for coupling in &self.couplings {
            sum.add_square(&self.divided_difference(terms, coupling, precision).times(2.0), &coupling.entry.gradient);
        }
        sum.finish()
    }

    fn divided_difference(&self, terms: &Terms, &Coupling { pair, sign, .. }: &Coupling, precision: Precision) -> Real {
        let [i, j] = pair.map(|index| self.variables.start + index as Variable);
        let [one, other] = pair.map(|index| self.values[index]);
        let (gap, slopes) = (one + sign * other, [terms.first(i), terms.first(j)]);
        let rise = slopes[1].times(sign).plus(&slopes[0]);
        let limit = terms.second(i, i).plus(&terms.second(j, j)).times(0.5).plus(&terms.second(i, j).times(sign));

        // The closeness balances the rounding of the quotient against the error of the limit.
        let (closeness, rounding) = if precision == Precision::F64 { (1e-6, 1e-14) } else { (2e-3, 2e-6) };
        let largest = self.values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let noise = rounding * (slopes[0].plain().abs() + slopes[1].plain().abs() + limit.plain().abs() * largest);
        let explains_rise = (rise.plain() - limit.plain() * gap).abs() <= noise;
        if explains_rise || gap.abs() <= closeness * one.abs() { limit } else { rise.times(1.0 / gap) }
    }
}
