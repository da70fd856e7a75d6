//! Meshes that are made from a name, such as `beam:40x4x4`.

use std::path::Path;

use glam::DVec3;

use super::lattice::from_cubes;
use super::{Bounds, MAX_CELLS, ball, cell_count, sheet};
use crate::error::{Error, Result};
use crate::{Mesh, Shape};

/// Each name with its default numbers of cells.
const NAMES: [(&str, &str); 3] = [("beam", "32x8x8"), ("sheet", "32x32"), ("sphere", "12")];

/// `None` if this is the name of no generated mesh.
pub(crate) fn from_name(source: &Path, hexahedra: bool) -> Option<Result<Mesh>> {
    let name = source.to_str()?;
    let (kind, counts) = name.split_once(':').map_or((name, None), |(kind, counts)| (kind, Some(counts)));
    let (_, default) = NAMES.into_iter().find(|(known, _)| *known == kind)?;
    let shape = if hexahedra { Shape::Hexahedron } else { Shape::Tetrahedron };
    let mesh = if counts.is_none() && source.with_extension("node").exists() {
        Err(format!("this names both a file and a generated mesh; write `{name}.node` or `{name}:{default}`"))
    } else {
        parse_counts(counts.unwrap_or(default), default).map(|counts| match counts[..] {
            [x, y, z] => beam([x, y, z], shape),
            [x, z] => sheet(Bounds { low: DVec3::ZERO, high: DVec3::new(1.0, 0.0, 1.0) }, [x, 0, z], Shape::Triangle),
            _ => ball(DVec3::splat(0.5), 0.5, counts[0], shape),
        })
    };
    Some(mesh.map_err(|cause| Error::new(name, cause)))
}

/// Whether `--mesh` would generate this.
pub fn is_name(name: &str) -> bool {
    NAMES.iter().any(|(kind, _)| name.split(':').next() == Some(kind))
}

/// As many numbers as the example has.
fn parse_counts(text: &str, example: &str) -> std::result::Result<Vec<u32>, String> {
    let wanted = example.split('x').count();
    let counts: Option<Vec<u32>> = text.split('x').map(|count| count.parse().ok().filter(|&count| count > 0)).collect();
    let counts = counts.filter(|counts| counts.len() == wanted).ok_or_else(|| match wanted {
        1 => format!("expected a positive number of cells after the colon, such as {example}"),
        _ => format!("expected {wanted} positive numbers of cells after the colon, such as {example}"),
    })?;
    if cell_count(&counts.repeat(if wanted == 1 { 3 } else { 1 })) > MAX_CELLS {
        return Err(format!("a generated mesh may have at most {MAX_CELLS} squares or cubes"));
    }
    Ok(counts)
}

/// Cubes from the origin, the longest side 1.
fn beam(counts: [u32; 3], shape: Shape) -> Mesh {
    let longest = f64::from(counts.into_iter().fold(1, u32::max));
    from_cubes(counts, shape, |node| node / longest, |_| Some([false; 3]))
}
