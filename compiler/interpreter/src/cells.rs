//! The cells of memory, and what a write does to one.

use std::collections::HashMap;

use simc_model::Precision;
use simc_types::typed::{Arithmetic, Reduction};

use crate::places::Route;
use crate::value::{Array, Value};

pub struct Cell {
    pub value: Value,
    /// Present while a map assembles a system matrix here, whose pattern is then fixed.
    pub assembly: Option<Assembly>,
}

pub struct Assembly {
    /// Whether writes that reach one entry by different routes are kept apart, and the entry is their sum.
    pub separates_routes: bool,
    /// For each position, the block that each route has written.
    pub layers: HashMap<usize, Vec<(Route, Value)>>,
}

impl Cell {
    pub fn new(value: Value) -> Self {
        Self { value, assembly: None }
    }

    /// `route` is how the first position of `path` was reached.
    pub fn store(&mut self, path: &[usize], route: &Route, value: &Value, write: Write) -> Result<(), String> {
        let Some(assembly) = &mut self.assembly else { return write.at(&mut self.value, path, value) };
        let Some((&position, inner)) = path.split_first() else {
            assembly.layers.clear();
            return write.within_pattern(self.value.array_mut(), value);
        };
        let matrix = self.value.array_mut();
        check_in_pattern(matrix, position)?;
        if !assembly.separates_routes {
            return write.at(matrix.get_mut(position), inner, value);
        }
        let layers = assembly.layers.entry(position).or_default();
        let layer = layers.iter().position(|(known, _)| known == route).unwrap_or_else(|| {
            let start = matrix.absent().filter(|_| !layers.is_empty()).unwrap_or(matrix.get(position));
            layers.push((route.clone(), start.clone()));
            layers.len() - 1
        });
        write.at(&mut layers[layer].1, inner, value)?;
        let (entry, add) = (matrix.get_mut(position), Write { reduction: Some(Reduction::Add), ..write });
        *entry = layers[0].1.clone();
        layers[1..].iter().try_for_each(|(_, block)| add.apply(entry, block))
    }
}

/// Replaces what is there, or combines with it.
#[derive(Clone, Copy)]
pub struct Write {
    pub reduction: Option<Reduction>,
    pub precision: Precision,
}

impl Write {
    fn at(self, root: &mut Value, path: &[usize], value: &Value) -> Result<(), String> {
        self.apply(path.iter().fold(root, |value, &position| value.array_mut().get_mut(position)), value)
    }

    /// A scalar fills the stored components of a tensor.
    pub fn apply(self, target: &mut Value, value: &Value) -> Result<(), String> {
        match (&*target, value, self.reduction) {
            (Value::Array(_), Value::Array(_), None) => *target = value.clone(),
            (Value::Array(_), ..) => self.within_pattern(target.array_mut(), value)?,
            (_, _, None) => *target = value.clone(),
            (Value::Jet(_), _, Some(Reduction::Add)) => {
                *target = std::mem::replace(target, Value::Nothing).on_jets(Arithmetic::Add, value, self.precision);
            }
            (_, _, Some(reduction)) => *target = target.reduce(reduction, value, self.precision)?,
        }
        Ok(())
    }

    fn within_pattern(self, target: &mut Array, value: &Value) -> Result<(), String> {
        if let Value::Array(source) = value {
            source.entries().try_for_each(|(position, _)| check_in_pattern(target, position))?;
        }
        let positions: Vec<usize> = target.entries().map(|(position, _)| position).collect();
        positions
            .into_iter()
            .try_for_each(|position| self.apply(target.get_mut(position), item_or_fill(value, position)))
    }
}

pub fn item_or_fill(value: &Value, position: usize) -> &Value {
    if let Value::Array(array) = value { array.get(position) } else { value }
}

fn check_in_pattern(matrix: &Array, position: usize) -> Result<(), String> {
    matrix.stored(position).map(drop).ok_or_else(|| {
        let (row, column) = (position / matrix.extents[1], position % matrix.extents[1]);
        format!("entry ({row}, {column}) is outside the pattern of the matrix that this map assembles")
    })
}
