//! One level of a tensor. Items are found by their row-major position.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::Value;

/// The most components that the interpreter will store in one tensor.
const MAX_COMPONENTS: usize = 1 << 26;

#[derive(Clone, Debug)]
pub struct Array {
    pub extents: Rc<[usize]>,
    items: Items,
}

#[derive(Clone, Debug)]
enum Items {
    Dense(Vec<Value>),
    Sparse { stored: BTreeMap<usize, Value>, zero: Value },
}

impl Array {
    pub fn dense(extents: &[usize], items: Vec<Value>) -> Self {
        Self { extents: extents.into(), items: Items::Dense(items) }
    }

    /// A matrix with no entries, each of which reads as `zero`.
    pub fn sparse(extents: &[usize], zero: Value) -> Self {
        Self { extents: extents.into(), items: Items::Sparse { stored: BTreeMap::new(), zero } }
    }

    /// What an absent entry reads as, if this is sparse.
    pub fn absent(&self) -> Option<&Value> {
        match &self.items {
            Items::Dense(_) => None,
            Items::Sparse { zero, .. } => Some(zero),
        }
    }

    pub fn positions(&self) -> Range<usize> {
        0..self.extents.iter().product()
    }

    pub fn stored(&self, position: usize) -> Option<&Value> {
        match &self.items {
            Items::Dense(items) => Some(&items[position]),
            Items::Sparse { stored, .. } => stored.get(&position),
        }
    }

    /// An absent entry is zero.
    pub fn get(&self, position: usize) -> &Value {
        match &self.items {
            Items::Dense(items) => &items[position],
            Items::Sparse { stored, zero } => stored.get(&position).unwrap_or(zero),
        }
    }

    /// An absent entry joins the pattern.
    pub fn get_mut(&mut self, position: usize) -> &mut Value {
        match &mut self.items {
            Items::Dense(items) => &mut items[position],
            Items::Sparse { stored, zero } => stored.entry(position).or_insert_with(|| zero.clone()),
        }
    }

    /// The stored items, with their positions.
    pub fn entries(&self) -> impl Iterator<Item = (usize, &Value)> {
        self.entries_in(self.positions())
    }

    pub fn entries_in(&self, range: Range<usize>) -> impl Iterator<Item = (usize, &Value)> {
        let (dense, sparse) = match &self.items {
            Items::Dense(items) => (Some(range.clone().zip(&items[range])), None),
            Items::Sparse { stored, .. } => (None, Some(stored.range(range).map(|(&position, item)| (position, item)))),
        };
        dense.into_iter().flatten().chain(sparse.into_iter().flatten())
    }

    /// Replaces each stored item, and keeps the pattern.
    pub fn map<E>(&self, mut change: impl FnMut(usize, &Value) -> Result<Value, E>) -> Result<Self, E> {
        let mut result = self.clone();
        for (position, item) in self.entries() {
            *result.get_mut(position) = change(position, item)?;
        }
        Ok(result)
    }

    /// Drops the other entries of a sparse matrix from its pattern.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        if let Items::Sparse { stored, .. } = &mut self.items {
            stored.retain(|&position, _| keep(position));
        }
    }
}

/// Refuses to store as many components as the product of `extents` if that is past the limit.
pub fn check_size(extents: impl IntoIterator<Item = usize>) -> Result<(), String> {
    match extents.into_iter().fold(1, |size: usize, extent| size.saturating_mul(extent.max(1))) {
        ..=MAX_COMPONENTS => Ok(()),
        size => Err(format!("this tensor has {size} components, and the interpreter's limit is {MAX_COMPONENTS}")),
    }
}
