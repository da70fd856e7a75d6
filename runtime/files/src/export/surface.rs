//! What a renderer can show of a geometry: the boundaries of its volumes, its faces, and its lines.
//!
//! Invariant: a boundary faces outward in the first state, and no face that lies in it is listed again.

use std::collections::HashSet;

use simc_meshes::{CellSet, Cells, Geometry, Lattice, Mesh, PointSet, Shape};
use simc_model::State;

use super::points::numbered;

/// Triangles, quads and lines, over the points of all sets.
pub fn surface(first: &State, geometry: &Geometry) -> Vec<Cells> {
    let mut all = Vec::new();
    for (start, points) in numbered(geometry) {
        let mut own = faces(first, points);
        own.extend(lines(points));
        own.iter_mut().flat_map(|cells| &mut cells.corners).for_each(|corner| *corner += start);
        all.append(&mut own);
    }
    all
}

fn faces(first: &State, points: &PointSet) -> Vec<Cells> {
    let mut faces = Vec::from_iter(Lattice::new(&points.lattice).skin());
    faces
        .extend([Shape::Tetrahedron, Shape::Hexahedron].into_iter().filter_map(|shape| boundary(first, points, shape)));
    let mut covered = HashSet::new();
    for face in faces.iter().flat_map(Cells::each) {
        covered.extend(triples(face));
    }
    // Quads go first, since a set of triangles may hold their halves.
    for set in sets_of(points, Shape::Quad).chain(sets_of(points, Shape::Triangle)) {
        let shown = set.each().filter(|face| !triples(face).all(|triple| covered.contains(&triple)));
        faces.push(Cells::new(set.shape, shown.flatten().copied().collect()));
        covered.extend(set.each().flat_map(triples));
    }
    faces
}

/// Cells that no mesh gave may be inside out.
fn boundary(first: &State, points: &PointSet, shape: Shape) -> Option<Cells> {
    let set = sets_of(points, shape).next()?.set;
    let mut sets: Vec<&[u32]> = sets_of(points, shape).map(|set| &set.corners[..]).collect();
    // A mesh gives the same cells to every set of one arity, and each copy would hide the other's boundary.
    sets.sort_unstable();
    sets.dedup();
    let cells = Cells::new(shape, sets.concat());
    let mut mesh = Mesh { points: points.positions(first).collect(), cells: vec![cells], ..Mesh::default() };
    mesh.orient();
    let (faces, _) = CellSet { set, shape, corners: mesh.cells.pop()?.corners }.outside();
    Some(Cells::new(faces.shape, faces.corners))
}

/// A set of lines that only repeats the edges of other cells adds nothing to see, and is left out.
fn lines(points: &PointSet) -> Vec<Cells> {
    let copy = |set: &CellSet| Cells::new(set.shape, set.corners.clone());
    if sets_of(points, Shape::Line).next().is_none() {
        return Vec::new();
    }
    let others = points.cell_sets.iter().filter(|set| set.shape != Shape::Line).map(copy);
    let edges = Mesh { cells: others.collect(), ..Mesh::default() }.edges();
    let mut edges: Vec<&[u32]> = edges.chunks_exact(2).collect();
    edges.sort_unstable();
    let is_edge = |line: &[u32]| edges.binary_search(&&[line[0].min(line[1]), line[0].max(line[1])][..]).is_ok();
    sets_of(points, Shape::Line).filter(|set| !set.each().all(is_edge)).map(copy).collect()
}

fn sets_of(points: &PointSet, shape: Shape) -> impl Iterator<Item = &CellSet> {
    points.cell_sets.iter().filter(move |set| set.shape == shape)
}

/// Each three corners of a face, ascending.
fn triples(face: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    (0..if face.len() == 4 { 4 } else { 1 }).map(|start| {
        let mut triple = [0, 1, 2].map(|step| face[(start + step) % face.len()]);
        triple.sort_unstable();
        triple
    })
}
