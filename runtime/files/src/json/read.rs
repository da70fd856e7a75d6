//! Reads a state file into a draft.

use std::fmt;
use std::path::Path;

use serde::de::{Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use simc_model::{Dim, Scalar, SetId, SetKind, TensorType};

use super::Array;
use super::object::{Members, Object};
use crate::draft::{Draft, Entries};
use crate::error::Error;
use crate::text;

pub(crate) fn read_state(path: &Path, draft: &mut Draft) -> Result<(), Error> {
    let file = path.display().to_string();
    let mut input = serde_json::Deserializer::from_reader(text::open(path)?);
    let mut track = serde_path_to_error::Track::new();
    let outcome = Root { draft, file: &file }.read(serde_path_to_error::Deserializer::new(&mut input, &mut track));
    outcome.and_then(|()| input.end()).map_err(|error| {
        let json_path = track.path().to_string();
        let json_path = json_path.trim_end_matches(['.', '?']);
        let separator = if json_path.is_empty() { "" } else { ": " };
        let place = format!("{file}:{}:{}{separator}{json_path}", error.line(), error.column().max(1));
        Error::new(place, json_fault(&error))
    })
}

/// What is wrong with a JSON file, without its place.
pub fn json_fault(error: &serde_json::Error) -> String {
    match super::cause(error).as_str() {
        cause if error.is_data() => cause.to_owned(),
        _ if error.is_eof() => "the file ends before the JSON is complete".to_owned(),
        cause @ ("expected value" | "invalid number") => {
            format!("malformed JSON: {cause} (it has no comments, and \"NaN\" and \"Infinity\" need their quotes)")
        }
        "invalid unicode code point" => "this string is not UTF-8; save the file in that encoding".to_owned(),
        cause => format!("malformed JSON: {cause}"),
    }
}

struct Root<'a, 'schema> {
    draft: &'a mut Draft<'schema>,
    file: &'a str,
}

impl Members for Root<'_, '_> {
    const KIND: &'static str = "key";

    fn keys(&self) -> Vec<&str> {
        vec!["sets", "externs"]
    }

    fn read_member<'de, D: Deserializer<'de>>(&mut self, position: usize, value: D) -> Result<(), D::Error> {
        let key = self.keys()[position];
        let place = format!("{}: {key}", self.file);
        match key {
            "sets" => Sets { draft: self.draft, place }.read(value),
            _ => Externs { draft: self.draft, place }.read(value),
        }
    }
}

struct Sets<'a, 'schema> {
    draft: &'a mut Draft<'schema>,
    place: String,
}

impl Members for Sets<'_, '_> {
    const KIND: &'static str = "set";

    fn keys(&self) -> Vec<&str> {
        self.draft.set_names()
    }

    fn read_member<'de, D: Deserializer<'de>>(&mut self, position: usize, value: D) -> Result<(), D::Error> {
        let place = format!("{}.{}", self.place, self.keys()[position]);
        OneSet { draft: self.draft, set: SetId::new(position), place }.read(value)
    }
}

struct OneSet<'a, 'schema> {
    draft: &'a mut Draft<'schema>,
    set: SetId,
    place: String,
}

impl Members for OneSet<'_, '_> {
    const KIND: &'static str = "key";

    fn keys(&self) -> Vec<&str> {
        match self.draft.schema.set(self.set).kind {
            SetKind::Vertices => vec!["size", "fields"],
            SetKind::Edges(_) => vec!["size", "fields", "endpoints"],
            SetKind::Grid { .. } | SetKind::Lattice(_) => vec!["size", "fields", "grid"],
        }
    }

    fn read_member<'de, D: Deserializer<'de>>(&mut self, position: usize, value: D) -> Result<(), D::Error> {
        let (key, set) = (self.keys()[position], self.set);
        let place = format!("{}.{key}", self.place);
        let given = match (key, &self.draft.schema.set(set).kind) {
            ("endpoints", SetKind::Edges(homes)) => {
                let endpoints = Array::new(Scalar::Int, [None, Some(homes.len())]).read(value)?.into_indices();
                self.draft.give_endpoints(set, endpoints, &place)
            }
            ("grid", _) => {
                let grid = read_sizes([Some(self.draft.schema.set(set).axes())], value)?;
                self.draft.give_grid(set, grid, &place)
            }
            ("size", _) => {
                let size = read_sizes([], value)?[0];
                self.draft.give_size(set, size, &place)
            }
            _ => return Fields { draft: self.draft, set, place }.read(value),
        };
        given.map_err(D::Error::custom)
    }
}

fn read_sizes<'de, D: Deserializer<'de>>(
    extents: impl IntoIterator<Item = Option<usize>>,
    input: D,
) -> Result<Vec<usize>, D::Error> {
    let sizes = Array::new(Scalar::Int, extents).read(input)?.into_indices();
    let size =
        |size: u32| usize::try_from(size.cast_signed()).map_err(|_| D::Error::custom("a size cannot be negative"));
    sizes.into_iter().map(size).collect()
}

struct Fields<'a, 'schema> {
    draft: &'a mut Draft<'schema>,
    set: SetId,
    place: String,
}

impl Members for Fields<'_, '_> {
    const KIND: &'static str = "field";

    fn keys(&self) -> Vec<&str> {
        self.draft.field_names(self.set)
    }

    fn read_member<'de, D: Deserializer<'de>>(&mut self, position: usize, value: D) -> Result<(), D::Error> {
        let field = &self.draft.schema.set(self.set).fields[position];
        let axes = [Dim::Set(self.set)].into_iter().chain(field.ty.axes());
        let array = Array::new(field.ty.scalar, axes.map(Array::extent)).read(value)?;
        let place = format!("{}.{}", self.place, field.name);
        self.draft.give_size(self.set, array.extents[0].unwrap_or(0), &place).map_err(D::Error::custom)?;
        self.draft.give_field(self.set, position, array.values);
        Ok(())
    }
}

struct Externs<'a, 'schema> {
    draft: &'a mut Draft<'schema>,
    place: String,
}

impl Members for Externs<'_, '_> {
    const KIND: &'static str = "extern";

    fn keys(&self) -> Vec<&str> {
        self.draft.extern_names()
    }

    fn read_member<'de, D: Deserializer<'de>>(&mut self, position: usize, value: D) -> Result<(), D::Error> {
        let declared = &self.draft.schema.externs[position];
        let place = format!("{}.{}", self.place, declared.name);
        let dense = Array::new(declared.ty.scalar, declared.ty.axes().map(Array::extent));
        let matrix = match declared.ty.sparse_sets() {
            Some(_) => value.deserialize_any(SystemMatrix { ty: &declared.ty, dense })?,
            None => Form::Dense(dense.read(value)?),
        };
        match matrix {
            Form::Dense(array) => self.draft.give_extern(position, array, &place),
            Form::Sparse(entries) => self.draft.give_entries(position, entries, &place),
        }
        .map_err(D::Error::custom)
    }
}

enum Form {
    Dense(Array),
    Sparse(Entries),
}

/// A system matrix may come in either form.
struct SystemMatrix<'a> {
    ty: &'a TensorType,
    dense: Array,
}

impl<'de> Visitor<'de> for SystemMatrix<'_> {
    type Value = Form;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object with `rows`, `columns` and `values`, or a list of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, rows: A) -> Result<Form, A::Error> {
        self.dense.visitor().visit_seq(rows)?;
        Ok(Form::Dense(self.dense))
    }

    fn visit_map<A: MapAccess<'de>>(self, object: A) -> Result<Form, A::Error> {
        let block = self.ty.axes().skip(2).map(Array::extent);
        let blocks = Array::new(self.ty.scalar, [None].into_iter().chain(block));
        let mut entries = Entries { rows: Vec::new(), columns: Vec::new(), blocks };
        Object(&mut entries).visit_map(object)?;
        Ok(Form::Sparse(entries))
    }
}

impl Members for Entries {
    const KIND: &'static str = "key";

    fn keys(&self) -> Vec<&str> {
        vec!["rows", "columns", "values"]
    }

    fn read_member<'de, D: Deserializer<'de>>(&mut self, position: usize, value: D) -> Result<(), D::Error> {
        match self.keys()[position] {
            "rows" => self.rows = Array::new(Scalar::Int, [None]).read(value)?.into_indices(),
            "columns" => self.columns = Array::new(Scalar::Int, [None]).read(value)?.into_indices(),
            _ => value.deserialize_any(self.blocks.visitor())?,
        }
        Ok(())
    }
}
