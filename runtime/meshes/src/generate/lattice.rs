//! Meshes cut from a lattice. Points and cells are numbered with z fastest and x slowest.
//!
//! A solid is made of tets or of hexahedra. Asked for triangles, it is the surface of its tets.

use std::f64::consts::FRAC_PI_4;

use glam::{DVec3, UVec3};

use super::Bounds;
use crate::loose::{mark_corners, new_numbers};
use crate::{Cells, Mesh, Shape};

/// In VTK's order.
const CUBE_CORNERS: [[u32; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
/// Six positive tets around the diagonal 0-6 of a cube.
const CUBE_TETS: [[usize; 4]; 6] = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]];

pub fn block(bounds: Bounds, counts: [u32; 3], shape: Shape) -> Mesh {
    from_cubes(counts, shape, |node| bounds.at(node / UVec3::from(counts).as_dvec3()), |_| Some([false; 3]))
}

/// A cube of `across` cells each way, whose layers are blown up into concentric spheres.
pub fn ball(centre: DVec3, radius: f64, across: u32, shape: Shape) -> Mesh {
    let place = |node: DVec3| {
        let in_cube = (2.0 * node - f64::from(across)) / f64::from(across);
        let layer = in_cube.abs().max_element();
        // Equal angles in place of equal lengths keep the cells of a layer alike in size.
        let direction = (in_cube / layer * FRAC_PI_4).map(f64::tan).normalize_or_zero();
        centre + radius * layer * direction
    };
    // With every diagonal pointing at the centre, no tet lies flat on the surface.
    from_cubes([across; 3], shape, place, |cube| Some(cube.map(|step| step < across / 2)))
}

/// Triangles or quads over a box that is flat along the one axis whose count is 0. They face along that axis.
pub fn sheet(bounds: Bounds, counts: [u32; 3], shape: Shape) -> Mesh {
    let normal = counts.iter().position(|&count| count == 0).unwrap_or(1);
    let squares = counts.map(|count| count.max(1));
    let points = nodes(counts).map(|node| bounds.at(node / UVec3::from(squares).as_dvec3()).to_array());
    let [first, second] = [1, 2].map(|turn| strides(counts)[(normal + turn) % 3]);
    let quad = [0, first, first + second, second];
    let pattern: &[usize] = if shape == Shape::Quad { &[0, 1, 2, 3] } else { &[0, 1, 2, 0, 2, 3] };
    let corners = steps(squares).flat_map(|square| pattern.iter().map(move |&it| number(counts, square) + quad[it]));
    Mesh { points: points.collect(), cells: vec![Cells::new(shape, corners.collect())], ..Mesh::default() }
}

/// `place` says where a node of the lattice goes. `mirrors` leaves a cube out, or says along which axes its cut
/// into tets is mirrored; for neighbours to agree, that must depend on the step along that axis alone.
pub(super) fn from_cubes(
    counts: [u32; 3],
    shape: Shape,
    place: impl Fn(DVec3) -> DVec3,
    mirrors: impl Fn([u32; 3]) -> Option<[bool; 3]>,
) -> Mesh {
    let mut corners = Vec::new();
    for (cube, mirrors) in steps(counts).filter_map(|cube| Some((cube, mirrors(cube)?))) {
        let mirrors = mirrors.map(|mirrored| u32::from(mirrored && shape != Shape::Hexahedron));
        let node = |corner: [u32; 3]| number(counts, [0, 1, 2].map(|axis| cube[axis] + (corner[axis] ^ mirrors[axis])));
        let cube = CUBE_CORNERS.map(node);
        if shape == Shape::Hexahedron {
            corners.extend(cube);
        } else {
            let order = if mirrors.iter().sum::<u32>() % 2 == 0 { [0, 1, 2, 3] } else { [0, 1, 3, 2] };
            corners.extend(CUBE_TETS.iter().flat_map(|tet| order.map(|corner| cube[tet[corner]])));
        }
    }
    if shape == Shape::Triangle {
        corners = Mesh { cells: vec![Cells::new(Shape::Tetrahedron, corners)], ..Mesh::default() }.boundary();
    }
    let is_used = mark_corners(strides(counts)[0] as usize * (counts[0] as usize + 1), &corners);
    let numbers = new_numbers(&is_used);
    corners.iter_mut().for_each(|corner| *corner = numbers[*corner as usize]);
    let points = nodes(counts).zip(is_used).filter(|(_, is_used)| *is_used).map(|(node, _)| place(node).to_array());
    let cells = Some(Cells::new(shape, corners)).filter(|cells| !cells.corners.is_empty());
    Mesh { points: points.collect(), cells: cells.into_iter().collect(), ..Mesh::default() }
}

fn nodes(counts: [u32; 3]) -> impl Iterator<Item = DVec3> {
    steps(counts.map(|count| count + 1)).map(|node| UVec3::from(node).as_dvec3())
}

fn number(counts: [u32; 3], node: [u32; 3]) -> u32 {
    UVec3::from(strides(counts)).dot(node.into())
}

fn strides([_, along_y, along_z]: [u32; 3]) -> [u32; 3] {
    [(along_y + 1) * (along_z + 1), along_z + 1, 1]
}

fn steps([along_x, along_y, along_z]: [u32; 3]) -> impl Iterator<Item = [u32; 3]> {
    (0..along_x).flat_map(move |x| (0..along_y).flat_map(move |y| (0..along_z).map(move |z| [x, y, z])))
}
