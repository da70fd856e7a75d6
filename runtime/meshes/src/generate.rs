//! Meshes that are made from a name, such as `beam:40x4x4`.

use std::path::Path;

use super::topology::select;
use super::{Cells, Mesh, Shape};
use crate::error::{Error, Result};

const DEFAULT_BEAM: &str = "32x8x8";
const DEFAULT_SHEET: &str = "32x32";
const MAX_CELLS: usize = 1 << 24;

/// Six positive tets around the diagonal 0-6 of a cube. Neighbouring cubes agree on their shared face.
const CUBE_TETS: &[[usize; 4]] = &[[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]];

/// `None` if this is the name of no generated mesh.
pub(super) fn from_name(source: &Path, hexahedra: bool) -> Option<Result<Mesh>> {
    let name = source.to_str()?;
    let (kind, counts) = match name {
        "beam" => (name, DEFAULT_BEAM),
        "sheet" => (name, DEFAULT_SHEET),
        _ => name.split_once(':')?,
    };
    let mesh = match kind {
        _ if kind == name && source.with_extension("node").exists() => {
            Err(format!("this names both a file and a generated mesh; write `{name}.node` or `{name}:{counts}`"))
        }
        "beam" => parse_counts(counts, DEFAULT_BEAM).map(|counts| beam(counts, hexahedra)),
        "sheet" => parse_counts(counts, DEFAULT_SHEET).map(sheet),
        _ => return None,
    };
    Some(mesh.map_err(|cause| Error::new(name, cause)))
}

fn parse_counts<const N: usize>(text: &str, example: &str) -> std::result::Result<[u32; N], String> {
    let counts: Option<Vec<u32>> = text.split('x').map(|count| count.parse().ok().filter(|&count| count > 0)).collect();
    let counts: [u32; N] = counts
        .and_then(|counts| counts.try_into().ok())
        .ok_or_else(|| format!("expected {N} positive numbers of cells after the colon, such as {example}"))?;
    if counts.iter().fold(1, |cells: usize, &count| cells.saturating_mul(count as usize)) > MAX_CELLS {
        return Err(format!("a generated mesh may have at most {MAX_CELLS} squares or cubes"));
    }
    Ok(counts)
}

/// Cubes from the origin, the longest side 1. Points and cubes are numbered with z fastest and x slowest.
fn beam([along_x, along_y, along_z]: [u32; 3], hexahedra: bool) -> Mesh {
    let longest = f64::from(along_x.max(along_y).max(along_z));
    let points = lattice([along_x + 1, along_y + 1, along_z + 1]).map(|at| at.map(|step| f64::from(step) / longest));
    let (next_x, next_y) = ((along_y + 1) * (along_z + 1), along_z + 1);
    let cubes = lattice([along_x, along_y, along_z]).map(|[x, y, z]| {
        let [a, b, c, d] = [0, next_x, next_x + next_y, next_y].map(|offset| x * next_x + y * next_y + z + offset);
        [a, b, c, d, a + 1, b + 1, c + 1, d + 1]
    });
    let cells = if hexahedra {
        Cells::new(Shape::Hexahedron, cubes.flatten().collect())
    } else {
        Cells::new(Shape::Tetrahedron, select(cubes, CUBE_TETS).flatten().collect())
    };
    Mesh { points: points.collect(), cells: vec![cells], ..Mesh::default() }
}

/// The unit square at y = 0, its triangles facing up.
fn sheet([along_x, along_z]: [u32; 2]) -> Mesh {
    let points = lattice([along_x + 1, 1, along_z + 1])
        .map(|[x, _, z]| [f64::from(x) / f64::from(along_x), 0.0, f64::from(z) / f64::from(along_z)]);
    let next_x = along_z + 1;
    let corners = lattice([along_x, 1, along_z])
        .flat_map(|[x, _, z]| [0, 1, next_x + 1, 0, next_x + 1, next_x].map(|offset| x * next_x + z + offset));
    Mesh { points: points.collect(), cells: vec![Cells::new(Shape::Triangle, corners.collect())], ..Mesh::default() }
}

fn lattice([along_x, along_y, along_z]: [u32; 3]) -> impl Iterator<Item = [u32; 3]> {
    (0..along_x).flat_map(move |x| (0..along_y).flat_map(move |y| (0..along_z).map(move |z| [x, y, z])))
}
