//! `wrt`, in forward mode: the place's floats become variables, and the value is computed as usual on jets.
//!
//! The compiler works backwards and symbolically, so the two share no method. What it refuses is not looked for here:
//! the host's results, complex numbers and singular vectors count as constants.

mod decompositions;
mod definite;
mod elements;
mod polar;
mod real;
pub mod rules;
mod spectra;
mod square;
mod terms;

use std::convert::Infallible;

use simc_model::{Dim, Fault, Precision, SetId, Span};
use simc_types::typed::Derivative;
use simc_types::walk::places;

pub use self::real::{Jet, Level, Real};
use self::spectra::Spectrum;
use self::terms::{Sum, Terms, Variable};
use crate::places::Place;
use crate::value::Value;
use crate::{Interpreter, Locate, extent};

/// A `wrt` statement whose value is being computed.
pub struct Derivation {
    level: Level,
    /// How many floats the place has.
    variables: Variable,
    /// The set of the place, if it has one.
    set: Option<SetId>,
    /// How many floats it has for each element.
    block: usize,
    spectra: Vec<Spectrum>,
    /// The cells below this one outlive the statement.
    first_cell: usize,
    /// Where those have been given jets.
    written: Vec<Place>,
    /// Maps and loops over sets.
    loops_running: usize,
    /// The entries that the maps so far give the Hessian.
    pattern: Vec<(usize, usize)>,
}

impl<'p> Interpreter<'p> {
    pub(crate) fn differentiate(&mut self, derivative: &'p Derivative, span: Span) -> Result<(), Fault> {
        derivative.mask.iter().try_for_each(|mask| self.run_calls(mask))?;
        let mask = derivative.mask.as_ref().map(|mask| self.evaluate(mask)).transpose()?;
        let (value, derivation) = self.on_jets(derivative, span)?;
        let (value, jet) = value.split(derivation.level);
        let terms = derivation.resolve(jet, derivative.definite, self.precision).at(span)?;

        let block = derivation.block;
        let is_free =
            |variable: Variable| mask.as_ref().is_none_or(|mask| mask.array().get(variable as usize / block).bool());
        let rounded = |entry: &Real| Value::from(entry.clone().with_plain(self.precision.round(entry.plain())));
        let mut results = vec![value.clone().into(), self.zero(&derivative.types[1], span)?];
        for (variable, entry) in terms.gradient.iter().filter(|(variable, _)| is_free(*variable)) {
            let variable = *variable as usize;
            *component(&mut results[1], [variable / block, variable % block]) = rounded(entry);
        }
        if let Some(ty) = derivative.types.get(2) {
            let (mut hessian, size) = (self.zero(ty, span)?, derivation.variables as usize / block);
            derivation.pattern.iter().for_each(|(row, column)| _ = hessian.array_mut().get_mut(row * size + column));
            for &(pair, ref entry) in &terms.hessian {
                let [a, b] = pair.map(|variable| variable as usize);
                for (row, column) in [(a, b), (b, a)] {
                    let path = [row / block * size + column / block, row % block * block + column % block];
                    let place = component(&mut hessian, path);
                    if pair.into_iter().all(is_free) {
                        *place = rounded(entry);
                    }
                }
            }
            results.push(hessian);
        }
        places(&derivative.targets).try_for_each(|place| self.run_calls(place))?;
        self.fill_targets(&derivative.targets, results, &derivative.value)
    }

    /// Leaves no jet of this statement in memory, even after a fault.
    fn on_jets(&mut self, derivative: &'p Derivative, span: Span) -> Result<(Real, Derivation), Fault> {
        let level = Level { depth: self.derivations.len(), has_hessian: derivative.types.len() > 2 };
        let place = self.place(&derivative.place)?;
        let (seeds, variables) = seeded(&self.load(&place, &derivative.place)?, level, 0);
        let outermost = derivative.types[1].axes().next();
        self.derivations.push(Derivation {
            level,
            variables,
            set: outermost.and_then(|dim| if let Dim::Set(set) = dim { Some(set) } else { None }),
            block: derivative.types[1].levels.get(1).map_or(1, |block| extent(&self.state, block[0])),
            spectra: Vec::new(),
            first_cell: self.memory.len(),
            written: Vec::new(),
            loops_running: 0,
            pattern: Vec::new(),
        });
        let value = self
            .store(&place, &seeds, None, span)
            .and_then(|()| self.run_calls(&derivative.value))
            .and_then(|()| self.evaluate(&derivative.value));
        let derivation = self.derivations.pop().expect("each statement ends its own derivation");
        for place in &derivation.written {
            let stored = self.stored_mut(place);
            *stored = with_floats(stored, &mut |real| real.split(level).0.clone());
        }
        Ok((value?.into(), derivation))
    }

    pub(crate) fn note_write(&mut self, place: &Place, cell: usize, value: &Value) {
        for derivation in &mut self.derivations {
            if cell < derivation.first_cell && value.has_derivatives() {
                derivation.written.push(place.clone());
            }
        }
    }
}

impl Derivation {
    /// The derivatives by the place alone.
    fn resolve(&self, jet: Option<&Jet>, definite: bool, precision: Precision) -> Result<Terms, String> {
        let Some(jet) = jet else { return Ok(Terms::default()) };
        let mut sum = Sum::from(self.without_spectra(&jet.own, precision));
        for element in &jet.elements {
            let mut element = self.without_spectra(element, precision);
            if definite && self.set.is_some() {
                definite::project(&mut element)?;
            }
            sum.add(&1.0.into(), &element);
        }
        let mut terms = sum.finish();
        if definite && self.set.is_none() {
            definite::project(&mut terms)?;
        }
        Ok(terms)
    }

    fn without_spectra(&self, terms: &Terms, precision: Precision) -> Terms {
        let mut terms = terms.clone();
        while let Some(&(last, _)) = terms.gradient.last().filter(|(last, _)| *last >= self.variables) {
            let spectrum = &self.spectra[self.spectra.partition_point(|spectrum| spectrum.variables.end <= last)];
            terms = spectrum.substitute(&terms, precision);
        }
        terms
    }
}

impl Value {
    pub fn has_derivatives(&self) -> bool {
        match self {
            Self::Array(array) => array.entries().any(|(_, item)| item.has_derivatives()),
            scalar => matches!(scalar, Self::Jet(_)),
        }
    }

    pub fn without_derivatives(&self) -> Self {
        with_floats(self, &mut |real| real.plain().into())
    }
}

/// Makes a variable of each float, from `first` on, and gives the next one.
fn seeded(value: &Value, level: Level, first: Variable) -> (Value, Variable) {
    let mut next = first;
    let seeds = with_floats(value, &mut |real| {
        next += 1;
        Real::variable(level, next - 1, real)
    });
    (seeds, next)
}

fn with_floats(value: &Value, change: &mut impl FnMut(Real) -> Real) -> Value {
    match value {
        Value::Float(_) | Value::Jet(_) => change(value.clone().into()).into(),
        Value::Array(array) => {
            let Ok(changed) = array.map(|_, item| Ok::<_, Infallible>(with_floats(item, change)));
            changed.into()
        }
        other => other.clone(),
    }
}

/// Follows a path for as many levels as the tensor has.
fn component(tensor: &mut Value, path: [usize; 2]) -> &mut Value {
    path.into_iter().fold(tensor, |value, position| match value {
        Value::Array(_) => value.array_mut().get_mut(position),
        scalar => scalar,
    })
}
