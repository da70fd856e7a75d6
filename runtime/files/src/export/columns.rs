//! The numeric fields of several sets as one table, with a row for each element.
//!
//! Fields of one name and type share a column. If their types differ or their sets share rows, each is called
//! `SET.FIELD`. A row whose sets lack a column holds NaN there, or 0 for ints and bools.

use std::io;

use simc_model::{Field, Scalar, Schema, SetId, State, Values};

use crate::json::Array;

#[derive(Clone, Debug)]
pub struct Table {
    pub rows: Vec<Rows>,
    pub columns: Vec<Column>,
}

/// Consecutive rows, which stand for the elements of each of these sets.
#[derive(Clone, Debug)]
pub struct Rows {
    pub sets: Vec<SetId>,
    pub count: usize,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    /// `SET.FIELD`, for the first set that has it.
    pub full_name: String,
    pub kind: Kind,
    /// The field that each set gives.
    fields: Vec<(SetId, usize)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Kind {
    pub scalar: Scalar,
    /// The dimensions of one value, but for those of size 1.
    pub extents: Vec<usize>,
}

impl Table {
    pub fn new(schema: &Schema, rows: Vec<Rows>, includes: impl Fn(SetId, usize) -> bool) -> Self {
        let mut fields = Vec::new();
        for &set in rows.iter().flat_map(|rows| &rows.sets) {
            let included = schema.set(set).fields.iter().enumerate().filter(|&(at, _)| includes(set, at));
            fields.extend(included.filter_map(|(at, field)| Some((set, at, &field.name, Kind::of(field)?))));
        }
        let mut columns: Vec<Column> = Vec::new();
        for (set, at, name, kind) in &fields {
            let full_name = format!("{}.{name}", schema.set(*set).name);
            let mut namesakes = fields.iter().filter(|(other, _, other_name, _)| other != set && other_name == name);
            let share_rows = |other| rows.iter().any(|rows| rows.sets.contains(set) && rows.sets.contains(other));
            let clashes = namesakes.any(|(other, _, _, other_kind)| other_kind != kind || share_rows(other));
            let name = if clashes { full_name.clone() } else { name.to_string() };
            match columns.iter_mut().find(|column| column.name == name) {
                Some(column) => column.fields.push((*set, *at)),
                None => columns.push(Column { name, full_name, kind: kind.clone(), fields: vec![(*set, *at)] }),
            }
        }
        Self { rows, columns }
    }

    pub fn row_count(&self) -> usize {
        self.rows.iter().map(|rows| rows.count).sum()
    }

    pub fn wants(&self, set: SetId, field: usize) -> bool {
        self.columns.iter().any(|column| column.fields.contains(&(set, field)))
    }
}

impl Column {
    /// What a frame holds for some rows, if their set has this column.
    pub fn values<'a>(&self, frame: &'a State, rows: &Rows) -> io::Result<Option<&'a Values>> {
        let Some(&(set, field)) = self.fields.iter().find(|(set, _)| rows.sets.contains(set)) else { return Ok(None) };
        let values = &frame.sets[set.index()].fields[field];
        if values.len() != rows.count * self.kind.components() {
            return Err(io::Error::other(format!("the frame lacks the field `{}`", self.name)));
        }
        Ok(Some(values))
    }
}

impl Kind {
    fn of(field: &Field) -> Option<Self> {
        let extents = field.ty.axes().filter_map(Array::extent).filter(|&extent| extent != 1).collect();
        Self { scalar: field.ty.scalar, extents }.if_numeric()
    }

    pub fn if_numeric(self) -> Option<Self> {
        (!matches!(self.scalar, Scalar::String | Scalar::Opaque) && self.components() > 0).then_some(self)
    }

    pub fn components(&self) -> usize {
        self.extents.iter().product()
    }

    /// The real numbers in one value. A complex component is two.
    pub fn width(&self) -> usize {
        self.components() * if self.scalar == Scalar::Complex { 2 } else { 1 }
    }

    /// The bytes of one of those numbers.
    pub fn size(&self) -> usize {
        match self.scalar {
            Scalar::Bool => 1,
            Scalar::Int => 4,
            _ => 8,
        }
    }

    /// Appends the little-endian bytes of one row's value.
    #[inline]
    pub fn encode(&self, values: Option<&Values>, row: usize, bytes: &mut Vec<u8>) {
        let range = row * self.components()..(row + 1) * self.components();
        let mut floats = |floats: &[f64]| floats.iter().for_each(|it| bytes.extend_from_slice(&it.to_le_bytes()));
        match values {
            Some(Values::Float(values)) => floats(&values[range]),
            Some(Values::Complex(values)) => floats(values[range].as_flattened()),
            Some(Values::Int(values)) => values[range].iter().for_each(|it| bytes.extend_from_slice(&it.to_le_bytes())),
            Some(Values::Bool(values)) => bytes.extend(values[range].iter().map(|&value| u8::from(value))),
            _ if matches!(self.scalar, Scalar::Float | Scalar::Complex) => {
                (0..self.width()).for_each(|_| floats(&[f64::NAN]))
            }
            _ => bytes.resize(bytes.len() + self.width() * self.size(), 0),
        }
    }
}
