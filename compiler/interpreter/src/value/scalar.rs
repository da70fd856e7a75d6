//! Arithmetic, comparison and reduction of scalars.

use std::cmp::Ordering;

use simc_model::{Precision, Scalar};
use simc_types::typed::{Arithmetic, Comparison, Reduction};

use super::Value;
use crate::derivatives::rules;

impl Value {
    pub(super) fn arithmetic(&self, operator: Arithmetic, other: &Self, precision: Precision) -> Result<Self, String> {
        Ok(match (self, other) {
            (&Self::Int(left), &Self::Int(right)) => Self::Int(int(left, operator, right)?),
            (&Self::Float(left), &Self::Float(right)) => Self::Float(float(left, operator, right, precision)),
            (&Self::Complex(left), &Self::Complex(right)) => Self::Complex(complex(left, operator, right, precision)),
            _ => self.clone().on_jets(operator, other, precision),
        })
    }

    /// Of two floats, of which one or both have derivatives.
    pub fn on_jets(self, operator: Arithmetic, other: &Self, precision: Precision) -> Self {
        let value = float(self.float(), operator, other.float(), precision);
        rules::arithmetic(self.into(), operator, &other.clone().into(), value)
    }

    pub fn compare(&self, comparison: Comparison, other: &Self) -> bool {
        let order = match (self, other) {
            (Self::Int(left), Self::Int(right)) => left.partial_cmp(right),
            (Self::Float(left), Self::Float(right)) => left.partial_cmp(right),
            (Self::Bool(left), Self::Bool(right)) => left.partial_cmp(right),
            (Self::Complex(left), Self::Complex(right)) => (left == right).then_some(Ordering::Equal),
            (Self::String(left), Self::String(right)) => left.partial_cmp(right),
            _ => self.float().partial_cmp(&other.float()),
        };
        match comparison {
            Comparison::Equal => order.is_some_and(Ordering::is_eq),
            Comparison::NotEqual => order.is_none_or(Ordering::is_ne),
            Comparison::Less => order.is_some_and(Ordering::is_lt),
            Comparison::LessOrEqual => order.is_some_and(Ordering::is_le),
            Comparison::Greater => order.is_some_and(Ordering::is_gt),
            Comparison::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
        }
    }

    /// `Min` and `Max` pass over a NaN.
    pub fn reduce(&self, reduction: Reduction, other: &Self, precision: Precision) -> Result<Self, String> {
        Ok(match (reduction, self, other) {
            (Reduction::Add, ..) => self.arithmetic(Arithmetic::Add, other, precision)?,
            (Reduction::Multiply, ..) => self.arithmetic(Arithmetic::Multiply, other, precision)?,
            (Reduction::Min, Self::Int(left), Self::Int(right)) => Self::Int(*left.min(right)),
            (Reduction::Max, Self::Int(left), Self::Int(right)) => Self::Int(*left.max(right)),
            (Reduction::Min, Self::Float(left), Self::Float(right)) => Self::Float(left.min(*right)),
            (Reduction::Max, Self::Float(left), Self::Float(right)) => Self::Float(left.max(*right)),
            (Reduction::Min, ..) => rules::extreme(self, other, self.float().min(other.float())),
            (Reduction::Max, ..) => rules::extreme(self, other, self.float().max(other.float())),
            (Reduction::And, ..) => Self::Bool(self.bool() & other.bool()),
            (Reduction::Or, ..) => Self::Bool(self.bool() | other.bool()),
        })
    }

    /// What the components of a result start as, unless that is zero.
    pub fn identity_of(reduction: Reduction, scalar: Scalar) -> Option<Self> {
        match (reduction, scalar) {
            (Reduction::Multiply, Scalar::Int) => Some(Self::Int(1)),
            (Reduction::Multiply, Scalar::Float) => Some(Self::Float(1.0)),
            (Reduction::Multiply, Scalar::Complex) => Some(Self::Complex([1.0, 0.0])),
            (Reduction::Min, Scalar::Int) => Some(Self::Int(i32::MAX)),
            (Reduction::Min, Scalar::Float) => Some(Self::Float(f64::INFINITY)),
            (Reduction::Max, Scalar::Int) => Some(Self::Int(i32::MIN)),
            (Reduction::Max, Scalar::Float) => Some(Self::Float(f64::NEG_INFINITY)),
            (Reduction::And, _) => Some(Self::Bool(true)),
            _ => None,
        }
    }
}

fn int(left: i32, operator: Arithmetic, right: i32) -> Result<i32, String> {
    match operator {
        Arithmetic::Add => Ok(left.wrapping_add(right)),
        Arithmetic::Subtract => Ok(left.wrapping_sub(right)),
        Arithmetic::Multiply => Ok(left.wrapping_mul(right)),
        Arithmetic::Divide if right == 0 => Err("division of an int by zero".into()),
        Arithmetic::Divide => Ok(left.wrapping_div(right)),
    }
}

/// A double has over twice the digits of a single, so rounding twice gives the correctly rounded single.
fn float(left: f64, operator: Arithmetic, right: f64, precision: Precision) -> f64 {
    precision.round(match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left / right,
    })
}

fn complex([a, b]: [f64; 2], operator: Arithmetic, [c, d]: [f64; 2], precision: Precision) -> [f64; 2] {
    let round = |value: f64| precision.round(value);
    let sum_of_products = |a: f64, b: f64, c: f64, d: f64| round(round(a * b) + round(c * d));
    match operator {
        Arithmetic::Add | Arithmetic::Subtract => [float(a, operator, c, precision), float(b, operator, d, precision)],
        Arithmetic::Multiply => [sum_of_products(a, c, -b, d), sum_of_products(a, d, b, c)],
        Arithmetic::Divide => {
            let modulus_squared = sum_of_products(c, c, d, d);
            [sum_of_products(a, c, b, d), sum_of_products(b, c, -a, d)].map(|part| round(part / modulus_squared))
        }
    }
}
