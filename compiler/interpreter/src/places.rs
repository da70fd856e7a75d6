//! The places in memory that targets and `inout` arguments name.

use simc_model::{Dim, Fault, SetId, Span};
use simc_types::typed::{Expr, ExprKind, Index, LocalId, Reduction};

use crate::cells::{Cell, Write, item_or_fill};
use crate::value::{Array, Element, Value};
use crate::{Interpreter, Locate, extent, tensor_type};

/// The route to an entry's column less the route to its row, without trailing zeros.
pub type Route = Vec<i32>;

#[derive(Clone, Default)]
pub struct Place {
    cell: usize,
    /// The position at each level of blocking.
    path: Vec<usize>,
    /// If the place is only some of the items at the end of the path, their positions.
    slice: Option<Vec<usize>>,
    /// How the first position of the path was reached.
    route: Route,
}

/// What one list of indices picks from an array.
pub enum Selection {
    Item(usize, Route),
    Slice(Vec<usize>),
    Whole,
}

impl Place {
    pub fn of(cell: usize) -> Self {
        Self { cell, ..Self::default() }
    }

    pub fn select(mut self, selection: Selection) -> Self {
        let resolve = |slice: &Option<Vec<usize>>, position| slice.as_ref().map_or(position, |slice| slice[position]);
        match selection {
            Selection::Item(position, route) => {
                if self.path.is_empty() {
                    self.route = route;
                }
                self.path.push(resolve(&self.slice.take(), position));
            }
            Selection::Slice(positions) => {
                self.slice = Some(positions.into_iter().map(|position| resolve(&self.slice, position)).collect());
            }
            Selection::Whole => {}
        }
        self
    }

    pub fn item(self, position: usize) -> Self {
        self.select(Selection::Item(position, Route::new()))
    }
}

impl<'p> Interpreter<'p> {
    pub(crate) fn allocate(&mut self, cell: Cell) -> Place {
        self.memory.push(cell);
        Place::of(self.memory.len() - 1)
    }

    pub(crate) fn define(&mut self, local: LocalId, value: Value) {
        self.memory[self.frame.locals[local.index()].cell].value = value;
    }

    /// The calls in its indices must have run.
    pub(crate) fn place(&mut self, expr: &'p Expr) -> Result<Place, Fault> {
        Ok(match &expr.kind {
            ExprKind::Local(local) => self.frame.locals[local.index()].clone(),
            ExprKind::Extern(id) => Place::of(id.index()),
            &ExprKind::SetField { set, field } => self.field_place(set, field),
            ExprKind::ElementField { element, field } => {
                let Element { set, number, .. } = *self.evaluate(element)?.as_element();
                self.field_place(set, *field).item(number)
            }
            ExprKind::Read { tensor, indices } => self.place(tensor)?.select(self.selection(tensor, indices)?),
            other => unreachable!("the checker does not allow {other:?} as a place"),
        })
    }

    fn field_place(&self, set: SetId, field: usize) -> Place {
        Place::of(self.first_fields[set.index()] + field)
    }

    pub(crate) fn selection(&mut self, tensor: &Expr, indices: &'p [Index]) -> Result<Selection, Fault> {
        if indices.iter().all(|index| matches!(index, Index::All)) {
            return Ok(Selection::Whole);
        }
        let (mut position, mut kept, mut elements) = (0, Vec::new(), Vec::new());
        for (index, &dim) in indices.iter().zip(&tensor_type(&tensor.ty).levels[0]) {
            let size = extent(&self.state, dim);
            position *= size;
            kept.iter_mut().for_each(|(_, stride)| *stride *= size);
            if let Index::At(index) = index {
                let value = self.evaluate(index)?;
                position += self.offset(&value, dim).at(index.span)?;
                elements.extend(if let Value::Element(element) = value { Some(element) } else { None });
            } else {
                kept.push((size, 1));
            }
        }
        Ok(if kept.is_empty() { Selection::Item(position, route(&elements)) } else { slice(position, &kept) })
    }

    /// The place of an int or an element along a dimension.
    pub(crate) fn offset(&self, index: &Value, dim: Dim) -> Result<usize, String> {
        let size = extent(&self.state, dim);
        let (kind, number) = match index {
            Value::Element(element) => ("element", element.number as i64),
            _ => ("index", index.int().into()),
        };
        usize::try_from(number).ok().filter(|&offset| offset < size).ok_or_else(|| match dim {
            Dim::Range(_) => format!("{kind} {number} is out of range for a dimension of size {size}"),
            Dim::Set(set) => {
                let name = &self.program.schema.set(set).name;
                format!("{kind} {number} is out of range for `{name}`, which has {size} elements")
            }
        })
    }

    /// Reads the place that `expr` names.
    pub(crate) fn load(&self, place: &Place, expr: &Expr) -> Result<Value, Fault> {
        let root = &self.memory[place.cell].value;
        let value = place.path.iter().fold(root, |value, &position| value.array().get(position));
        place.slice.as_ref().map_or_else(|| Ok(value.clone()), |slice| self.gather(value.array(), slice, expr))
    }

    /// What a place holds, or for a slice what it is part of.
    pub(crate) fn stored_mut(&mut self, place: &Place) -> &mut Value {
        let root = &mut self.memory[place.cell].value;
        place.path.iter().fold(root, |value, &position| value.array_mut().get_mut(position))
    }

    /// The slice `expr`, from the given positions of an array.
    pub(crate) fn gather(&self, array: &Array, positions: &[usize], expr: &Expr) -> Result<Value, Fault> {
        let mut slice = self.zero(tensor_type(&expr.ty), expr.span)?;
        for (index, &position) in positions.iter().enumerate() {
            *slice.array_mut().get_mut(index) = array.get(position).clone();
        }
        Ok(slice)
    }

    pub(crate) fn store(
        &mut self,
        place: &Place,
        value: &Value,
        reduction: Option<Reduction>,
        span: Span,
    ) -> Result<(), Fault> {
        let Some(slice) = &place.slice else {
            self.note_write(place, place.cell, value);
            let write = Write { reduction, precision: self.precision };
            return self.memory[place.cell].store(&place.path, &place.route, value, write).at(span);
        };
        slice.iter().enumerate().try_for_each(|(index, &position)| {
            let item = Place { cell: place.cell, path: place.path.clone(), slice: None, route: place.route.clone() };
            self.store(&item.item(position), item_or_fill(value, index), reduction, span)
        })
    }
}

/// The positions from `first` on, given the size and stride of each dimension that is kept.
fn slice(first: usize, kept: &[(usize, usize)]) -> Selection {
    Selection::Slice(kept.iter().fold(vec![first], |starts, &(size, stride)| {
        starts.iter().flat_map(|start| (0..size).map(move |step| start + step * stride)).collect()
    }))
}

fn route(indices: &[Element]) -> Route {
    let [row, column] = indices else { return Route::new() };
    let [row, column] = [row, column].map(|element| element.route.as_deref().unwrap_or_default());
    let step = |route: &[i32], axis: usize| route.get(axis).copied().unwrap_or(0);
    let difference = |axis| step(column, axis).wrapping_sub(step(row, axis));
    let length = (0..row.len().max(column.len())).rfind(|&axis| difference(axis) != 0).map_or(0, |last| last + 1);
    (0..length).map(difference).collect()
}
