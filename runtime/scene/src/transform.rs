//! Moves a body into its place.

use glam::{DMat3, DVec3};
use simc_meshes::{Mesh, Shape};

use crate::spec::{Body, Factors};

/// Scales, turns about x, y and z in that order, and then translates.
pub fn place(mesh: &mut Mesh, body: &Body) -> Result<(), &'static str> {
    let scale = match body.scale.unwrap_or(Factors::Same(1.0)) {
        Factors::Same(factor) => DVec3::splat(factor),
        Factors::Each(factors) => factors.into(),
    };
    if scale.cmpeq(DVec3::ZERO).any() {
        return Err("a `scale` of 0 leaves nothing of the body");
    }
    let linear = (0..3).fold(DMat3::from_diagonal(scale), |before, axis| turn(axis, body.rotate[axis]) * before);
    for point in &mut mesh.points {
        *point = (linear * DVec3::from(*point) + DVec3::from(body.translate)).to_array();
    }
    if !mesh.points.as_flattened().iter().all(|coordinate| coordinate.is_finite()) {
        return Err("the body's coordinates are too large to be numbers");
    }
    if scale.signum().element_product() < 0.0 {
        turn_inside_out(mesh);
    }
    Ok(())
}

/// Quarter turns are exact, so that what was flat stays flat.
fn turn(axis: usize, degrees: f64) -> DMat3 {
    let (sin, cos) = (degrees % 360.0).to_radians().sin_cos();
    let (sin, cos) = if degrees % 90.0 == 0.0 { (sin.round(), cos.round()) } else { (sin, cos) };
    let (from, toward) = ((axis + 1) % 3, (axis + 2) % 3);
    let mut columns = DMat3::IDENTITY.to_cols_array_2d();
    (columns[from][from], columns[from][toward]) = (cos, sin);
    (columns[toward][from], columns[toward][toward]) = (-sin, cos);
    DMat3::from_cols_array_2d(&columns)
}

/// Undoes what a mirror does to volumes and to the outer side of faces.
fn turn_inside_out(mesh: &mut Mesh) {
    for cells in &mut mesh.cells {
        let swaps: &[(usize, usize)] = match cells.shape {
            Shape::Line => &[],
            Shape::Triangle => &[(1, 2)],
            Shape::Quad => &[(1, 3)],
            Shape::Tetrahedron => &[(2, 3)],
            Shape::Hexahedron => &[(1, 3), (5, 7)],
        };
        for corners in cells.corners.chunks_exact_mut(cells.shape.corners()) {
            swaps.iter().for_each(|&(one, other)| corners.swap(one, other));
        }
    }
}
