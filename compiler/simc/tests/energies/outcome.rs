//! What a run leaves in `E`, `g` and `H`, and the ways to check it.

use std::collections::BTreeMap;

use fastrand::Rng;
use simc_model::{State, Values};

use crate::case::{Case, Place};

/// Of central differences.
const STEP: f64 = 1e-6;

pub type Verdict<T = ()> = Result<T, String>;

/// Runs `first` or `second` on a state.
pub type Engine<'a> = &'a dyn Fn(State, Order) -> Verdict<Outcome>;

#[derive(Clone, Copy)]
pub enum Order {
    First,
    Second,
}

#[derive(PartialEq)]
pub struct Outcome {
    value: f64,
    gradient: Vec<f64>,
    /// By the row and the column of the flat matrix.
    hessian: BTreeMap<[usize; 2], f64>,
}

impl Outcome {
    pub fn of(mut state: State) -> Self {
        let [value, gradient, entries] = [0, 1, 2].map(|at| floats(&mut state.externs[at].values).clone());
        let matrix = &state.externs[2];
        let positions: Vec<[usize; 2]> = match &matrix.pattern {
            None => (0..entries.len()).map(|at| [at / gradient.len(), at % gradient.len()]).collect(),
            Some(pattern) => {
                let (rows, width) = (matrix.levels[0][0], matrix.levels.get(1).map_or(1, |block| block[0]));
                let blocks =
                    (0..rows).flat_map(|row| pattern.columns[pattern.row(row)].iter().map(move |&it| (row, it)));
                let within = |(row, column): (usize, u32)| {
                    (0..width * width).map(move |at| [row * width + at / width, column as usize * width + at % width])
                };
                blocks.flat_map(within).collect()
            }
        };
        Self { value: value[0], gradient, hessian: positions.into_iter().zip(entries).collect() }
    }

    /// An absent entry counts as zero.
    pub fn agrees_with(&self, wanted: &Self, tolerance: f64) -> Verdict {
        close("the value", &[self.value], &[wanted.value], tolerance)?;
        close("the gradient", &self.gradient, &wanted.gradient, tolerance)?;
        let positions = || self.hessian.keys().chain(wanted.hessian.keys());
        let entries = |outcome: &Self| Vec::from_iter(positions().map(|at| *outcome.hessian.get(at).unwrap_or(&0.0)));
        close("the Hessian", &entries(self), &entries(wanted), tolerance)
    }

    /// Compares the derivatives along a random direction with central differences.
    pub fn fits_differences(&self, case: &Case, state: &State, engine: Engine) -> Verdict {
        let random = &mut Rng::with_seed(case.seed);
        let is_free = |at: usize| match &state.sets[0].fields[3] {
            Values::Bool(free) if case.is_masked => free[at * free.len() / self.gradient.len()],
            _ => true,
        };
        let direction = Vec::from_iter((0..self.gradient.len()).map(|_| 2.0 * random.f64() - 1.0));
        let moved = |step: f64| {
            let mut state = state.clone();
            let place =
                if case.place == Place::Extern { &mut state.externs[3].values } else { &mut state.sets[0].fields[0] };
            for (at, x) in floats(place).iter_mut().enumerate().filter(|(at, _)| is_free(*at)) {
                *x += step * direction[at];
            }
            engine(state, Order::First)
        };
        let (ahead, behind) = (moved(STEP)?, moved(-STEP)?);
        let slope = self.gradient.iter().zip(&direction).map(|(entry, along)| entry * along).sum();
        let tolerance = if case.is_large { 1e-4 } else { 1e-6 };
        close("the slope", &[slope], &[(ahead.value - behind.value) / (2.0 * STEP)], tolerance)?;
        let pairs = || ahead.gradient.iter().zip(&behind.gradient);
        close("the gradient alone", &self.gradient, &Vec::from_iter(pairs().map(|(a, b)| (a + b) / 2.0)), tolerance)?;

        let mut product = vec![0.0; direction.len()];
        self.hessian.iter().for_each(|(&[row, column], entry)| product[row] += entry * direction[column]);
        let differences = Vec::from_iter(pairs().map(|(a, b)| (a - b) / (2.0 * STEP)));
        if !case.is_definite {
            return close("the Hessian's product", &product, &differences, tolerance);
        }
        // A projection leaves no negative curvature, and takes none away.
        let curvature = |product: &[f64]| product.iter().zip(&direction).map(|(a, b)| a * b).sum::<f64>();
        let (found, least) = (curvature(&product), curvature(&differences).max(0.0));
        if found >= least - tolerance * (1.0 + least) {
            Ok(())
        } else {
            Err(format!("the curvature {found} is below {least}"))
        }
    }
}

fn floats(values: &mut Values) -> &mut Vec<f64> {
    let Values::Float(values) = values else { panic!("these are not floats") };
    values
}

/// Relative to the largest that is wanted, or to 1. A NaN is close to nothing.
fn close(name: &str, found: &[f64], wanted: &[f64], tolerance: f64) -> Verdict {
    let allowed = tolerance * wanted.iter().fold(1.0, |most: f64, item| most.max(item.abs()));
    let is_close = |at: &usize| (found[*at] - wanted[*at]).abs() <= allowed;
    match (0..wanted.len()).find(|at| !is_close(at)) {
        Some(at) => Err(format!("item {at} of {name} is {}, and should be {}", found[at], wanted[at])),
        None => Ok(()),
    }
}
