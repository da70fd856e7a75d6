//! The JSON that says what a checkpoint's arrays are.
//!
//! Invariant: the stored form is spelled out here, so a change to the model's types cannot change it.

use std::io::Read;

use serde::{Deserialize, Serialize};
use simc_meshes::Part;
use simc_model::{Dim, Precision, Scalar, Schema, Set, SetId, SetKind, TensorType};

use super::arrays::Reader;
use super::{Label, Progress, damaged};
use crate::error::excerpt;

/// A set's name is repeated for each field, so a very long one is shortened there.
const MAX_NAME_BYTES: usize = 100;

#[derive(Serialize, Deserialize)]
pub struct Header {
    progress: Option<Progress>,
    precision: StoredPrecision,
    pub sets: Vec<StoredSet>,
    externs: Vec<Declaration>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredPrecision {
    F32,
    F64,
}

#[derive(Serialize, Deserialize)]
pub struct StoredSet {
    name: String,
    #[serde(rename = "type")]
    ty: String,
    pub size: usize,
    pub grid: Vec<usize>,
    part: Option<String>,
    fields: Vec<Declaration>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Declaration {
    name: String,
    #[serde(rename = "type")]
    ty: String,
}

impl Header {
    /// `shapes` has the size and the grid of each set.
    pub fn of<'a>(label: &Label, shapes: impl Iterator<Item = (usize, &'a [usize])>, schema: &Schema) -> Self {
        let mut sets = declared_sets(schema);
        for (stored, (size, grid)) in sets.iter_mut().zip(shapes) {
            (stored.size, stored.grid) = (size, grid.to_vec());
        }
        for (stored, part) in sets.iter_mut().zip(&label.parts) {
            stored.part = part.map(|part| part.name().to_owned());
        }
        let precision = match label.precision {
            Precision::F32 => StoredPrecision::F32,
            Precision::F64 => StoredPrecision::F64,
        };
        Self { progress: label.progress.clone(), precision, sets, externs: declared_externs(schema) }
    }

    /// Refuses that of a program with other sets, fields or externs.
    pub fn read(body: &mut Reader<impl Read>, schema: &Schema) -> Result<Self, String> {
        let header: Self = serde_json::from_slice(&body.array(u8::from_le_bytes)?).map_err(damaged)?;
        header.check_declarations(schema)?;
        Ok(header)
    }

    pub fn into_label(self, schema: &Schema) -> Result<Label, String> {
        if self.progress.as_ref().is_some_and(|it| it.frames.is_some_and(|frames| frames.count > it.step)) {
            return Err(damaged("it counts more frames than steps"));
        }
        Ok(Label { parts: self.parts(schema)?, precision: self.precision.into(), progress: self.progress })
    }

    fn check_declarations(&self, schema: &Schema) -> Result<(), String> {
        let (sets, externs) = (declared_sets(schema), declared_externs(schema));
        let (stored, declared) = (flatten(&self.sets, &self.externs), flatten(&sets, &externs));
        if stored == declared && self.sets.len() == sets.len() {
            return Ok(());
        }
        Err(format!("this checkpoint is of a different program: {}", difference(&stored, &declared)))
    }

    fn parts(&self, schema: &Schema) -> Result<Vec<Option<Part>>, String> {
        let parse = |name: &str, set: &Set| match name.parse::<Part>() {
            Ok(part) if part.fits(set.endpoints().len()) => Ok(part),
            _ => Err(damaged(format!("`{}` cannot hold `{}`", set.name, excerpt(name)))),
        };
        let pairs = self.sets.iter().zip(&schema.sets);
        pairs.map(|(stored, set)| stored.part.as_deref().map(|name| parse(name, set)).transpose()).collect()
    }
}

/// As a message to other ranks.
impl Label {
    pub(super) fn to_bytes(&self, schema: &Schema) -> Result<Vec<u8>, String> {
        serde_json::to_vec(&Header::of(self, std::iter::empty(), schema)).map_err(|cause| cause.to_string())
    }

    pub(super) fn from_bytes(bytes: &[u8], schema: &Schema) -> Result<Self, String> {
        serde_json::from_slice::<Header>(bytes).map_err(damaged)?.into_label(schema)
    }
}

impl From<StoredPrecision> for Precision {
    fn from(stored: StoredPrecision) -> Self {
        match stored {
            StoredPrecision::F32 => Self::F32,
            StoredPrecision::F64 => Self::F64,
        }
    }
}

fn difference(stored: &[Declaration], declared: &[Declaration]) -> String {
    for Declaration { name, ty } in declared {
        match stored.iter().find(|other| other.name == *name) {
            None => return format!("it has no `{name}`"),
            Some(other) if other.ty != *ty => return format!("its `{name}` is `{}`, not `{ty}`", excerpt(&other.ty)),
            Some(_) => {}
        }
    }
    match stored.iter().find(|other| !declared.contains(other)) {
        Some(extra) => format!("it has `{}`, which this program lacks", excerpt(&extra.name)),
        None => "it declares its sets, fields and externs in another order".to_owned(),
    }
}

/// Every set, field and extern, under its full name.
fn flatten(sets: &[StoredSet], externs: &[Declaration]) -> Vec<Declaration> {
    let mut all = Vec::new();
    for set in sets {
        all.push(Declaration { name: set.name.clone(), ty: set.ty.clone() });
        let owner = if set.name.len() > MAX_NAME_BYTES { excerpt(&set.name) } else { set.name.clone() };
        all.extend(set.fields.iter().map(|it| Declaration { name: format!("{owner}.{}", it.name), ty: it.ty.clone() }));
    }
    all.extend_from_slice(externs);
    all
}

fn declared_sets(schema: &Schema) -> Vec<StoredSet> {
    let name_of = |&set: &SetId| &*schema.set(set).name;
    let stored = |set: &Set| {
        let ty = match &set.kind {
            SetKind::Vertices => "set".to_owned(),
            SetKind::Edges(homes) => format!("set({})", homes.iter().map(name_of).collect::<Vec<_>>().join(",")),
            SetKind::Grid { points, dimensions } => format!("grid[{dimensions}]({})", name_of(points)),
            SetKind::Lattice(boundaries) => format!("lattice[{}]", boundaries.len()),
        };
        let fields = set.fields.iter().map(|field| declaration(&field.name, &field.ty, schema)).collect();
        StoredSet { name: set.name.clone(), ty, size: 0, grid: Vec::new(), part: None, fields }
    };
    schema.sets.iter().map(stored).collect()
}

fn declared_externs(schema: &Schema) -> Vec<Declaration> {
    schema.externs.iter().map(|declared| declaration(&declared.name, &declared.ty, schema)).collect()
}

/// The type is written as in `float[points,points][3,3]`, and a row vector's ends in `'`.
fn declaration(name: &str, ty: &TensorType, schema: &Schema) -> Declaration {
    let scalar = match ty.scalar {
        Scalar::Int => "int",
        Scalar::Float => "float",
        Scalar::Bool => "bool",
        Scalar::Complex => "complex",
        Scalar::String => "string",
        Scalar::Opaque => "opaque",
    };
    let dimension = |dim: &Dim| match *dim {
        Dim::Range(size) => size.to_string(),
        Dim::Set(set) => schema.set(set).name.clone(),
    };
    let level = |dims: &Vec<Dim>| format!("[{}]", dims.iter().map(dimension).collect::<Vec<_>>().join(","));
    let levels: String = ty.levels.iter().map(level).collect();
    Declaration { name: name.to_owned(), ty: format!("{scalar}{levels}{}", if ty.row { "'" } else { "" }) }
}
