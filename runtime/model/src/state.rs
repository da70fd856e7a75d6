//! The data of a simulation: what a host gives before a run and takes back after it.

use crate::{Extern, Field, Pattern, Scalar, Schema, Set, SetId, SetKind, Tensor, TensorType, Values};

/// One entry for each set and extern of a [`Schema`], in its order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub sets: Vec<SetState>,
    pub externs: Vec<Tensor>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SetState {
    pub size: usize,
    /// For an edge set, the endpoints of each edge in turn.
    pub endpoints: Vec<u32>,
    /// For a grid or a lattice, the number of points along each axis.
    pub grid: Vec<usize>,
    /// For each field, the value of each element in turn.
    pub fields: Vec<Values>,
}

impl State {
    /// The most elements that one set may have.
    pub const MAX_SET_SIZE: usize = 1 << 28;

    /// No elements, and every extern at its default.
    pub fn empty(schema: &Schema) -> Self {
        let sets = schema.sets.iter().map(SetState::empty).collect();
        let externs = schema.externs.iter().map(|declared| declared.initial(|_| 0)).collect();
        Self { sets, externs }
    }

    pub fn size_of(&self, set: SetId) -> usize {
        self.sets[set.index()].size
    }

    /// Checks every length, scalar type, endpoint, grid size and sparse pattern, so that an engine can trust them.
    pub fn validate(&self, schema: &Schema) -> Result<(), String> {
        expect_count("the state", "sets", self.sets.len(), schema.sets.len())?;
        expect_count("the state", "externs", self.externs.len(), schema.externs.len())?;
        for (set, declared) in self.sets.iter().zip(&schema.sets) {
            self.validate_set(set, declared, schema)?;
        }
        for (tensor, declared) in self.externs.iter().zip(&schema.externs) {
            self.validate_extern(tensor, declared)?;
        }
        Ok(())
    }

    fn validate_set(&self, set: &SetState, declared: &Set, schema: &Schema) -> Result<(), String> {
        let name = format!("`{}`", declared.name);
        if set.size > Self::MAX_SET_SIZE {
            return Err(format!("{name} has {} elements, and the limit is {}", set.size, Self::MAX_SET_SIZE));
        }
        expect_count(&name, "endpoints", set.endpoints.len(), set.size * declared.endpoints().len())?;
        let sizes: Vec<usize> = declared.endpoints().iter().map(|&home| self.size_of(home)).collect();
        for (edge, ends) in set.endpoints.chunks(sizes.len().max(1)).enumerate() {
            if let Some(end) = ends.iter().zip(&sizes).position(|(&endpoint, &size)| endpoint as usize >= size) {
                let (endpoint, home, size) = (ends[end], &schema.set(declared.endpoints()[end]).name, sizes[end]);
                return Err(format!("edge {edge} of {name} has endpoint {endpoint}, but `{home}` has {size} elements"));
            }
        }
        expect_count(&name, "grid axes", set.grid.len(), declared.axes())?;
        match declared.kind {
            SetKind::Grid { points, dimensions } => {
                let count = product(set.grid.iter().copied());
                let (grid, points_name) = (&set.grid, &schema.set(points).name);
                let context = format!("the grid {name} is {grid:?}, so `{points_name}`");
                expect_count(&context, "elements", self.size_of(points), count)?;
                expect_count(&name, "links", set.size, count.saturating_mul(dimensions))?;
            }
            SetKind::Lattice(_) => {
                let context = format!("the lattice {name} is {:?}, so it", set.grid);
                expect_count(&context, "elements", set.size, product(set.grid.iter().copied()))?;
                // An empty axis hides the others from the product.
                if set.grid.iter().any(|&extent| extent > Self::MAX_SET_SIZE) {
                    return Err(format!("an axis of {name} has more than {} points", Self::MAX_SET_SIZE));
                }
            }
            SetKind::Vertices | SetKind::Edges(_) => {}
        }
        expect_count(&name, "fields", set.fields.len(), declared.fields.len())?;
        set.fields.iter().zip(&declared.fields).try_for_each(|(values, Field { name, ty })| {
            let count = product(self.extents(ty).into_iter().flatten().chain([set.size]));
            expect_values(&format!("`{}.{name}`", declared.name), values, ty.scalar, count)
        })
    }

    /// Checks a value for an extern against the sizes of these sets.
    pub fn validate_extern(&self, tensor: &Tensor, Extern { name, ty, .. }: &Extern) -> Result<(), String> {
        let name = format!("`{name}`");
        let levels = self.extents(ty);
        if tensor.levels != levels {
            return Err(format!("{name} should have the shape {levels:?}, but has {:?}", tensor.levels));
        }
        if tensor.row != ty.row {
            return Err(format!("{name} should {}be a row vector", if ty.row { "" } else { "not " }));
        }
        let count = match (&tensor.pattern, ty.sparse_sets()) {
            (None, None) => product(levels.into_iter().flatten()),
            (Some(pattern), Some((rows, columns))) => {
                validate_pattern(&name, pattern, self.size_of(rows), self.size_of(columns))?;
                product(levels.into_iter().skip(1).flatten().chain([pattern.columns.len()]))
            }
            (None, Some(_)) => return Err(format!("{name} is a system matrix, but has no pattern")),
            (Some(_), None) => return Err(format!("{name} is dense, but has a pattern")),
        };
        expect_values(&name, &tensor.values, ty.scalar, count)
    }

    fn extents(&self, ty: &TensorType) -> Vec<Vec<usize>> {
        ty.extents(|set| self.size_of(set))
    }
}

impl SetState {
    pub fn empty(declared: &Set) -> Self {
        let fields = declared.fields.iter().map(|field| Values::zeros(field.ty.scalar, 0)).collect();
        Self { size: 0, endpoints: Vec::new(), grid: vec![0; declared.axes()], fields }
    }
}

impl Extern {
    /// The value that holds unless the host gives one: the default, or zero.
    pub fn initial(&self, size_of: impl Fn(SetId) -> usize) -> Tensor {
        let zero = Tensor::zeros(&self.ty, size_of);
        Tensor { values: self.default.clone().unwrap_or(zero.values), ..zero }
    }
}

fn validate_pattern(name: &str, pattern: &Pattern, rows: usize, columns: usize) -> Result<(), String> {
    let starts = &pattern.row_starts;
    expect_count(name, "row starts", starts.len(), rows + 1)?;
    if starts[0] != 0 || !starts.is_sorted() || starts[rows] as usize != pattern.columns.len() {
        return Err(format!("the row starts of {name} should rise from 0 to {}", pattern.columns.len()));
    }
    for row in 0..rows {
        let stored = &pattern.columns[pattern.row(row)];
        if !stored.is_sorted_by(|left, right| left < right) {
            return Err(format!("the columns of row {row} of {name} should ascend without repeating"));
        }
        if let Some(&last) = stored.last().filter(|&&last| last as usize >= columns) {
            return Err(format!("row {row} of {name} stores column {last}, but there are {columns} columns"));
        }
    }
    Ok(())
}

fn expect_values(name: &str, values: &Values, scalar: Scalar, count: usize) -> Result<(), String> {
    if values.scalar() != scalar {
        return Err(format!("{name} should hold {scalar:?} values, but holds {:?} values", values.scalar()));
    }
    expect_count(name, "components", values.len(), count)
}

fn expect_count(owner: &str, things: &str, found: usize, expected: usize) -> Result<(), String> {
    if found == expected { Ok(()) } else { Err(format!("{owner} should have {expected} {things}, but has {found}")) }
}

/// Saturates, so that an absurd shape matches no real length.
fn product(factors: impl Iterator<Item = usize>) -> usize {
    factors.fold(1, usize::saturating_mul)
}
