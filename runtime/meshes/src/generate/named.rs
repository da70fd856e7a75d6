//! Meshes that are made from a name, such as `beam:40x4x4`.

use std::path::Path;

use glam::DVec3;
use simc_model::Schema;

use super::{Bounds, Recipe, cell_count};
use crate::Shape;
use crate::error::{Error, Result};

/// Each name with its default numbers of cells.
const NAMES: [(&str, &str); 3] = [("beam", "32x8x8"), ("sheet", "32x32"), ("sphere", "12")];

impl Recipe {
    /// With the cells that the sets of `schema` call for. `None` if this is the name of no generated mesh.
    pub fn named(source: &Path, schema: &Schema, most_cubes: usize) -> Option<Result<Self>> {
        let name = source.to_str()?;
        let (kind, counts) = name.split_once(':').map_or((name, None), |(kind, counts)| (kind, Some(counts)));
        let (_, default) = NAMES.into_iter().find(|(known, _)| *known == kind)?;
        let hexahedra = schema.sets.iter().any(|set| set.endpoints().len() == 8);
        let shape = if hexahedra { Shape::Hexahedron } else { Shape::Tetrahedron };
        let recipe = if counts.is_none() && source.with_extension("node").exists() {
            Err(format!("this names both a file and a generated mesh; write `{name}.node` or `{name}:{default}`"))
        } else {
            parse_counts(counts.unwrap_or(default), default, most_cubes).map(|counts| match counts[..] {
                [x, y, z] => Self::beam([x, y, z], shape),
                [x, z] => Self::sheet(
                    Bounds { low: DVec3::ZERO, high: DVec3::new(1.0, 0.0, 1.0) },
                    [x, 0, z],
                    Shape::Triangle,
                ),
                _ => Self::ball(DVec3::splat(0.5), 0.5, counts[0], shape),
            })
        };
        Some(recipe.map_err(|cause| Error::new(name, cause)))
    }
}

/// Whether `--mesh` would generate this.
pub fn is_name(name: &str) -> bool {
    NAMES.iter().any(|(kind, _)| name.split(':').next() == Some(kind))
}

/// As many numbers as the example has.
fn parse_counts(text: &str, example: &str, most_cubes: usize) -> std::result::Result<Vec<u32>, String> {
    let wanted = example.split('x').count();
    let counts: Option<Vec<u32>> = text.split('x').map(|count| count.parse().ok().filter(|&count| count > 0)).collect();
    let counts = counts.filter(|counts| counts.len() == wanted).ok_or_else(|| match wanted {
        1 => format!("expected a positive number of cells after the colon, such as {example}"),
        _ => format!("expected {wanted} positive numbers of cells after the colon, such as {example}"),
    })?;
    if cell_count(&counts.repeat(if wanted == 1 { 3 } else { 1 })) > most_cubes {
        return Err(format!("a generated mesh may have at most {most_cubes} squares or cubes"));
    }
    Ok(counts)
}
