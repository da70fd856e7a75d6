//! PLY has only scalar columns, so the components of a vector are known by their names.

use indexmap::IndexMap;

use super::header::Property;
use crate::DataArray;
use crate::cursor::Number;

/// Vectors whose components have customary names.
const CUSTOMARY: &[(&str, &[&str])] = &[
    ("normal", &["nx", "ny", "nz"]),
    ("color", &["red", "green", "blue"]),
    ("color", &["diffuse_red", "diffuse_green", "diffuse_blue"]),
    ("uv", &["s", "t"]),
    ("uv", &["u", "v"]),
    ("uv", &["texture_u", "texture_v"]),
];

/// Each column as an array, and then each vector that the columns spell, unless a column has its name.
pub(super) fn gather(columns: Vec<(&Property, Vec<f64>)>) -> Vec<DataArray> {
    let by_name: IndexMap<&str, _> = columns.iter().map(|column| (&*column.0.name, column)).collect();
    let present = |names: &mut dyn Iterator<Item = String>| -> Vec<_> {
        names.map_while(|name| by_name.get(&*name).copied()).collect()
    };
    let customary = CUSTOMARY.iter().filter_map(|(name, parts)| {
        let found = present(&mut parts.iter().map(|part| part.to_string()));
        (found.len() == parts.len()).then_some((*name, found))
    });
    let spelt = by_name.values().filter_map(|(property, _)| {
        let (stem, found) = if let Some(stem) = property.name.strip_suffix('x') {
            (stem, present(&mut ['x', 'y', 'z'].iter().map(|axis| format!("{stem}{axis}"))))
        } else {
            let stem = property.name.strip_suffix('0').filter(|stem| stem.ends_with('_'))?;
            (stem, present(&mut (0..).map(|position| format!("{stem}{position}"))))
        };
        let name = stem.strip_suffix('_').unwrap_or(stem);
        (found.len() > 1 && !name.is_empty() && stem != "n").then_some((name, found))
    });
    let mut vectors = IndexMap::new();
    for (name, parts) in spelt.chain(customary).filter(|(name, _)| !by_name.contains_key(name)) {
        vectors.entry(name).or_insert_with(|| interleave(name, &parts));
    }
    let vectors: Vec<DataArray> = vectors.into_values().collect();
    let scalar = |(property, values): (&Property, _)| DataArray { name: property.name.clone(), width: 1, values };
    columns.into_iter().map(scalar).chain(vectors).collect()
}

/// A colour of whole numbers is brought to between 0 and 1.
fn interleave(name: &str, parts: &[&(&Property, Vec<f64>)]) -> DataArray {
    let full = match (name, parts[0].0.number) {
        ("color", Number::U8) => f64::from(u8::MAX),
        ("color", Number::U16) => f64::from(u16::MAX),
        _ => 1.0,
    };
    let values = (0..parts[0].1.len()).flat_map(|row| parts.iter().map(move |(_, values)| values[row] / full));
    DataArray { name: name.to_owned(), width: parts.len(), values: values.collect() }
}
