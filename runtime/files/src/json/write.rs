//! Writes a state as JSON, a field to a line.
//!
//! Invariant: reading the output gives the same state, with every float exact.

use std::io::{self, Write};

use serde::ser::{Serialize, Serializer};
use simc_model::{Schema, Set, SetKind, SetState, State, Tensor, Values};

use super::{INFINITY, NEGATIVE_INFINITY, NOT_A_NUMBER};
use crate::json::Array;

/// Writes every field and extern of a state that is valid for `schema`.
pub fn write_state<W: Write>(out: &mut W, schema: &Schema, state: &State) -> io::Result<()> {
    out.write_all(b"{\n \"sets\": ")?;
    let sets = schema.sets.iter().zip(&state.sets).filter(|(declared, _)| !declared.is_private());
    let sets = sets.map(|(declared, set)| (&*declared.name, (declared, set)));
    write_object(out, 1, sets, |out, (declared, set)| write_set(out, declared, set))?;
    out.write_all(b",\n \"externs\": ")?;
    let externs = schema.externs.iter().map(|declared| &*declared.name).zip(&state.externs);
    write_object(out, 1, externs, write_tensor)?;
    out.write_all(b"\n}\n")
}

fn write_set<W: Write>(out: &mut W, declared: &Set, set: &SetState) -> io::Result<()> {
    write!(out, "{{\n   \"size\": {},", set.size)?;
    match &declared.kind {
        SetKind::Vertices => {}
        SetKind::Edges(homes) => {
            out.write_all(b"\n   \"endpoints\": ")?;
            write_list(out, set.endpoints.chunks(homes.len()))?;
            out.write_all(b",")?;
        }
        SetKind::Grid { .. } | SetKind::Lattice(_) => write!(out, "\n   \"grid\": {:?},", set.grid)?,
    }
    out.write_all(b"\n   \"fields\": ")?;
    let fields = declared.fields.iter().zip(&set.fields).map(|(field, values)| (&*field.name, (field, values)));
    write_object(out, 3, fields, |out, (field, values)| {
        let extents = [set.size].into_iter().chain(field.ty.axes().filter_map(Array::extent));
        write_nested(out, extents, values)
    })?;
    out.write_all(b"\n  }")
}

fn write_tensor<W: Write>(out: &mut W, tensor: &Tensor) -> io::Result<()> {
    let extents = tensor.levels.iter().flatten().copied();
    let Some(pattern) = &tensor.pattern else { return write_nested(out, extents, &tensor.values) };
    out.write_all(b"{\"rows\": ")?;
    write_list(out, (0..tensor.levels[0][0]).flat_map(|row| pattern.row(row).map(move |_| row)))?;
    out.write_all(b", \"columns\": ")?;
    write_list(out, &pattern.columns)?;
    out.write_all(b", \"values\": ")?;
    write_nested(out, [pattern.columns.len()].into_iter().chain(extents.skip(2)), &tensor.values)?;
    out.write_all(b"}")
}

/// The keys are Simit names, which need no escaping.
fn write_object<'a, W: Write, T>(
    out: &mut W,
    indent: usize,
    members: impl Iterator<Item = (&'a str, T)>,
    write_value: impl Fn(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(b"{")?;
    let mut separator = "";
    for (key, value) in members {
        write!(out, "{separator}\n{:indent$} \"{key}\": ", "")?;
        write_value(out, value)?;
        separator = ",";
    }
    if separator.is_empty() { out.write_all(b"}") } else { write!(out, "\n{:indent$}}}", "") }
}

fn write_list(out: &mut impl Write, items: impl IntoIterator<Item: Serialize>) -> io::Result<()> {
    Ok(serde_json::Serializer::new(out).collect_seq(items)?)
}

fn write_nested(out: &mut impl Write, extents: impl Iterator<Item = usize>, values: &Values) -> io::Result<()> {
    let extents: Vec<usize> = extents.collect();
    Ok(serde_json::to_writer(out, &Nested { extents: &extents, values, number: 0 })?)
}

/// One list, or one component if no extents are left. `number` counts through its like, row-major.
struct Nested<'a> {
    extents: &'a [usize],
    values: &'a Values,
    number: usize,
}

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let &Self { extents, values, number } = self;
        if let Some((&length, extents)) = extents.split_first() {
            return out.collect_seq((0..length).map(|index| Self { extents, values, number: number * length + index }));
        }
        match values {
            Values::Int(values) => values[number].serialize(out),
            Values::Float(values) => Float(values[number]).serialize(out),
            Values::Bool(values) => values[number].serialize(out),
            Values::Complex(values) => values[number].map(Float).serialize(out),
            Values::String(values) => values[number].serialize(out),
            // A handle means nothing outside its run.
            Values::Opaque(_) => out.serialize_unit(),
        }
    }
}

pub(crate) struct Float(pub f64);

impl Serialize for Float {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY => out.serialize_str(INFINITY),
            f64::NEG_INFINITY => out.serialize_str(NEGATIVE_INFINITY),
            value if value.is_nan() => out.serialize_str(NOT_A_NUMBER),
            value => out.serialize_f64(value),
        }
    }
}
