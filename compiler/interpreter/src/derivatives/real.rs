//! Floats that carry their derivatives.
//!
//! Invariant: a jet's value and derivatives belong to outer `wrt` statements only, so statements nest to any depth.

use std::borrow::Cow;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::rc::Rc;

use super::terms::{Sum, Terms, Variable};
use crate::value::Value;

#[derive(Clone, Debug)]
pub enum Real {
    Plain(f64),
    Jet(Rc<Jet>),
}

#[derive(Clone, Debug)]
pub struct Jet {
    pub level: Level,
    pub value: Real,
    pub own: Terms,
    /// The shares of the elements of sets, which sums and constant factors keep apart. They add to `own`.
    pub elements: Vec<Rc<Terms>>,
    /// If this is a square root, what it is the root of: its square is smooth even at zero.
    pub radicand: Option<Real>,
}

/// One `wrt` statement among those that are running.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level {
    pub depth: usize,
    pub has_hessian: bool,
}

impl Jet {
    pub fn total(&self) -> Cow<'_, Terms> {
        if self.elements.is_empty() {
            return Cow::Borrowed(&self.own);
        }
        let mut sum = Sum::from(self.own.clone());
        self.elements.iter().for_each(|element| sum.add(&1.0.into(), element));
        Cow::Owned(sum.finish())
    }
}

impl Real {
    pub fn variable(level: Level, variable: Variable, value: Self) -> Self {
        Self::jet(level, value, Terms::of_variable(variable))
    }

    fn jet(level: Level, value: Self, own: Terms) -> Self {
        Self::Jet(Rc::new(Jet { level, value, own, elements: Vec::new(), radicand: None }))
    }

    pub fn plain(&self) -> f64 {
        match self {
            Self::Plain(value) => *value,
            Self::Jet(jet) => jet.value.plain(),
        }
    }

    /// The same derivatives around another value.
    pub fn with_plain(mut self, plain: f64) -> Self {
        let mut inner = &mut self;
        while let Self::Jet(jet) = inner {
            inner = &mut Rc::make_mut(jet).value;
        }
        *inner = plain.into();
        self
    }

    pub fn root_of(mut self, radicand: &Self) -> Self {
        if let Self::Jet(jet) = &mut self {
            Rc::make_mut(jet).radicand = Some(radicand.clone());
        }
        self
    }

    pub fn level(&self) -> Option<Level> {
        if let Self::Jet(jet) = self { Some(jet.level) } else { None }
    }

    /// The value and the derivatives, as the statement of this level sees them.
    pub fn split(&self, level: Level) -> (&Self, Option<&Jet>) {
        match self {
            Self::Jet(jet) if jet.level == level => (&jet.value, Some(jet)),
            constant => (constant, None),
        }
    }

    /// A function of one number. `slopes` gives its two derivatives from the argument and the value.
    pub fn chain(&self, function: fn(f64) -> f64, slopes: fn(&Self, &Self) -> [Self; 2]) -> Self {
        let Self::Jet(jet) = self else { return function(self.plain()).into() };
        let value = jet.value.chain(function, slopes);
        let ([first, second], terms, mut sum) = (slopes(&jet.value, &value), jet.total(), Sum::default());
        sum.add(&first, &terms);
        if jet.level.has_hessian {
            sum.add_square(&second, &terms.gradient);
        }
        Self::jet(jet.level, value, sum.finish())
    }

    /// A function of two numbers, from its derivatives by each, and by the first twice, both, and the second twice.
    pub fn chain_two(
        level: Level,
        jets: [Option<&Jet>; 2],
        value: Self,
        first: [Self; 2],
        second: [Option<Self>; 3],
    ) -> Self {
        let [left, right] = jets.map(|jet| jet.map(Jet::total).unwrap_or_default());
        let mut sum = Sum::default();
        sum.add(&first[0], &left);
        sum.add(&first[1], &right);
        if level.has_hessian {
            second[0].iter().for_each(|factor| sum.add_square(factor, &left.gradient));
            second[1].iter().for_each(|factor| sum.add_outer(factor, &left.gradient, &right.gradient));
            second[2].iter().for_each(|factor| sum.add_square(factor, &right.gradient));
        }
        Self::jet(level, value, sum.finish())
    }

    fn scaled(jet: &Jet, factor: &Self, value: Self) -> Self {
        let elements = jet.elements.iter().map(|element| Rc::new(element.scaled(factor))).collect();
        Self::Jet(Rc::new(Jet { level: jet.level, value, own: jet.own.scaled(factor), elements, radicand: None }))
    }

    /// Adds in place, so that a long sum does not copy its elements for every term.
    pub fn plus(self, other: &Self) -> Self {
        let Some(level) = self.level().max(other.level()) else { return (self.plain() + other.plain()).into() };
        let mut total = match self {
            Self::Jet(jet) if jet.level == level => jet,
            constant => {
                Rc::new(Jet { level, value: constant, own: Terms::default(), elements: Vec::new(), radicand: None })
            }
        };
        let (jet, (value, added)) = (Rc::make_mut(&mut total), other.split(level));
        (jet.value, jet.radicand) = (&jet.value + value, None);
        if let Some(added) = added {
            let mut sum = Sum::from(std::mem::take(&mut jet.own));
            sum.add(&1.0.into(), &added.own);
            jet.own = sum.finish();
            jet.elements.extend_from_slice(&added.elements);
        }
        Self::Jet(total)
    }
}

impl Add for &Real {
    type Output = Real;

    fn add(self, other: Self) -> Real {
        self.clone().plus(other)
    }
}

impl Neg for &Real {
    type Output = Real;

    fn neg(self) -> Real {
        self * &Real::Plain(-1.0)
    }
}

impl Sub for &Real {
    type Output = Real;

    fn sub(self, other: Self) -> Real {
        (-other).plus(self)
    }
}

impl Mul for &Real {
    type Output = Real;

    fn mul(self, other: Self) -> Real {
        let Some(level) = self.level().max(other.level()) else { return Real::Plain(self.plain() * other.plain()) };
        let ((a, left), (b, right)) = (self.split(level), other.split(level));
        match (left, right) {
            (Some(jet), None) => Real::scaled(jet, b, a * b),
            (None, Some(jet)) => Real::scaled(jet, a, a * b),
            (Some(root @ Jet { radicand: Some(square), .. }), Some(same)) if std::ptr::eq(root, same) => square.clone(),
            _ => Real::chain_two(level, [left, right], a * b, [b.clone(), a.clone()], [None, Some(1.0.into()), None]),
        }
    }
}

impl Div for &Real {
    type Output = Real;

    fn div(self, other: Self) -> Real {
        let Some(level) = self.level().max(other.level()) else { return Real::Plain(self.plain() / other.plain()) };
        let ((a, left), (b, right)) = (self.split(level), other.split(level));
        let (quotient, inverse) = (a / b, b.inverse());
        if let (Some(jet), None) = (left, right) {
            return Real::scaled(jet, &inverse, quotient);
        }
        let slope = -&(&quotient * &inverse);
        let second = [None, Some(-&(&inverse * &inverse)), Some((&slope * &inverse).times(-2.0))];
        Real::chain_two(level, [left, right], quotient, [inverse, slope], second)
    }
}

impl Real {
    pub fn times(&self, factor: f64) -> Self {
        self * &factor.into()
    }

    pub fn inverse(&self) -> Self {
        &Self::Plain(1.0) / self
    }
}

impl From<f64> for Real {
    fn from(value: f64) -> Self {
        Self::Plain(value)
    }
}

impl From<Value> for Real {
    fn from(value: Value) -> Self {
        if let Value::Jet(jet) = value { Self::Jet(jet) } else { Self::Plain(value.float()) }
    }
}

impl From<Real> for Value {
    fn from(real: Real) -> Self {
        match real {
            Real::Plain(value) => Self::Float(value),
            Real::Jet(jet) => Self::Jet(jet),
        }
    }
}
