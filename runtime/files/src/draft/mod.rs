//! A state while it is being gathered from a data file, meshes and single assignments.
//!
//! Invariant: every input that implies a set's size implies the same one.

mod arrays;
mod assign;
mod choice;
mod fill;
mod finish;
mod sparse;

use std::path::Path;

use simc_model::{Dim, Schema, Set, SetId, SetKind, State, Values};

pub(crate) use assign::Target;
pub use assign::{read_value, write_elements};
pub use fill::Body;
pub(crate) use finish::repeat;
pub(crate) use sparse::Entries;

use crate::error::Error;
use crate::json::{self, Array};

/// A later input replaces the values of an earlier one, but meshes fill only what is still missing.
pub struct Draft<'schema> {
    pub(crate) schema: &'schema Schema,
    sets: Vec<SetDraft>,
    externs: Vec<Option<Given<ExternValue>>>,
    fields_given: Vec<(SetId, usize)>,
}

struct SetDraft {
    size: Option<Given<usize>>,
    endpoints: Option<Given<Vec<u32>>>,
    grid: Option<Vec<usize>>,
    /// Components that repeat until the field is full.
    fields: Vec<Option<Values>>,
}

enum ExternValue {
    /// Components that repeat until the tensor is full.
    Dense(Values),
    Sparse(Entries),
}

/// A value with the place that gave it, for faults that show only when every input is in.
struct Given<T> {
    value: T,
    place: String,
}

impl<T> Given<T> {
    fn at(place: &str, value: T) -> Option<Self> {
        Some(Self { value, place: place.to_owned() })
    }
}

impl<'schema> Draft<'schema> {
    pub fn new(schema: &'schema Schema) -> Self {
        let sets = schema.sets.iter().map(|set| SetDraft {
            size: None,
            endpoints: None,
            grid: None,
            fields: vec![None; set.fields.len()],
        });
        Self {
            schema,
            sets: sets.collect(),
            externs: schema.externs.iter().map(|_| None).collect(),
            fields_given: Vec::new(),
        }
    }

    pub fn read_data(&mut self, path: &Path) -> Result<(), Error> {
        json::read_state(path, self)
    }

    /// The fields that have been given since the last call.
    pub fn take_fields_given(&mut self) -> Vec<(SetId, usize)> {
        std::mem::take(&mut self.fields_given)
    }

    /// Whether any input has implied the size of a set.
    pub fn has_sizes(&self) -> bool {
        self.sets.iter().any(|set| set.size.is_some())
    }

    /// The sets of which no input has said anything. It is no surprise to have no obstacles.
    pub fn unmentioned_sets(&self) -> Vec<&'schema str> {
        let sets = self.schema.sets.iter().zip(&self.sets);
        let unmentioned =
            sets.filter(|(declared, set)| set.size.is_none() && !declared.computed && !is_for_obstacles(declared));
        unmentioned.map(|(declared, _)| &*declared.name).collect()
    }

    pub(crate) fn set_names(&self) -> Vec<&'schema str> {
        self.schema.set_names()
    }

    pub(crate) fn field_names(&self, set: SetId) -> Vec<&'schema str> {
        self.schema.set(set).fields.iter().map(|field| &*field.name).collect()
    }

    pub(crate) fn extern_names(&self) -> Vec<&'schema str> {
        self.schema.externs.iter().map(|declared| &*declared.name).collect()
    }

    pub fn give_size(&mut self, set: SetId, size: usize, place: &str) -> Result<(), String> {
        let name = &self.schema.set(set).name;
        match &mut self.sets[set.index()].size {
            _ if size > State::MAX_SET_SIZE => {
                Err(format!("`{name}` would have more than the {} elements that a set may have", State::MAX_SET_SIZE))
            }
            Some(Given { value, place }) if *value != size => {
                Err(format!("this is for {size} elements, but `{name}` has {value} (from {place})"))
            }
            Some(_) => Ok(()),
            unknown => {
                *unknown = Given::at(place, size);
                Ok(())
            }
        }
    }

    pub(crate) fn give_endpoints(&mut self, set: SetId, endpoints: Vec<u32>, place: &str) -> Result<(), String> {
        self.give_size(set, endpoints.len() / self.schema.set(set).endpoints().len(), place)?;
        self.sets[set.index()].endpoints = Given::at(place, endpoints);
        Ok(())
    }

    /// Gives a grid or a lattice its shape.
    pub fn give_grid(&mut self, set: SetId, grid: Vec<usize>, place: &str) -> Result<(), String> {
        let count = grid.iter().copied().fold(1, usize::saturating_mul);
        if let SetKind::Grid { points, .. } = self.schema.set(set).kind {
            self.give_size(points, count, place)?;
            self.give_size(set, count.saturating_mul(grid.len()), place)?;
        } else {
            self.give_size(set, count, place)?;
        }
        self.sets[set.index()].grid = Some(grid);
        Ok(())
    }

    pub(crate) fn give_field(&mut self, set: SetId, field: usize, values: Values) {
        self.sets[set.index()].fields[field] = Some(values);
        self.fields_given.push((set, field));
    }

    /// The array has all of the extern's axes, or none.
    pub(crate) fn give_extern(&mut self, position: usize, array: Array, place: &str) -> Result<(), String> {
        let ty = &self.schema.externs[position].ty;
        self.give_extents(ty.axes(), &array.extents, place)?;
        let value = match ty.sparse_sets() {
            Some(_) => ExternValue::Sparse(Entries::from_dense(array)),
            None => ExternValue::Dense(array.values),
        };
        self.externs[position] = Given::at(place, value);
        Ok(())
    }

    pub(crate) fn give_entries(&mut self, position: usize, entries: Entries, place: &str) -> Result<(), String> {
        self.give_extents(self.schema.externs[position].ty.axes().skip(2), &entries.blocks.extents[1..], place)?;
        self.externs[position] = Given::at(place, ExternValue::Sparse(entries));
        Ok(())
    }

    fn give_extents(
        &mut self,
        axes: impl Iterator<Item = Dim>,
        extents: &[Option<usize>],
        place: &str,
    ) -> Result<(), String> {
        axes.zip(extents).try_for_each(|pair| match pair {
            (Dim::Set(set), &Some(size)) => self.give_size(set, size, place),
            _ => Ok(()),
        })
    }
}

/// Whether a scene's obstacles fill this set. One that has positions is simulated, whatever its name.
pub fn is_for_obstacles(set: &Set) -> bool {
    matches!(&*set.name, "planes" | "spheres" | "boxes") && set.kind == SetKind::Vertices && !has_positions(set)
}

fn has_positions(set: &Set) -> bool {
    set.fields.iter().any(|field| field.name == "x")
}

/// The components at these positions.
fn gather(values: &Values, positions: impl Iterator<Item = usize>) -> Values {
    fn pick<T: Clone>(values: &[T], positions: impl Iterator<Item = usize>) -> Vec<T> {
        positions.map(|position| values[position].clone()).collect()
    }
    match values {
        Values::Int(values) => Values::Int(pick(values, positions)),
        Values::Float(values) => Values::Float(pick(values, positions)),
        Values::Bool(values) => Values::Bool(pick(values, positions)),
        Values::Complex(values) => Values::Complex(pick(values, positions)),
        Values::String(values) => Values::String(pick(values, positions)),
        Values::Opaque(values) => Values::Opaque(pick(values, positions)),
    }
}
