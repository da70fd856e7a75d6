//! Cuts cells from a brick of a lattice. Points and cells are numbered with z fastest and x slowest.

use super::Recipe;
use super::brick::Brick;
use crate::loose::{mark_corners, new_numbers};
use crate::{Cells, Mesh, Shape};

/// In VTK's order.
const CUBE_CORNERS: [[u32; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
/// Six positive tets around the diagonal 0-6 of a cube.
const CUBE_TETS: [[usize; 4]; 6] = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]];

impl Recipe {
    pub fn mesh(&self) -> Mesh {
        let all = Brick::from_origin(self.cubes());
        self.mesh_of(all, all.steps().filter(|&cube| self.has(cube)))
    }

    pub(super) fn mesh_of(&self, brick: Brick, cubes: impl Iterator<Item = [u32; 3]>) -> Mesh {
        let cells = self.cells(brick, cubes);
        let corners =
            if self.is_surface() { Mesh { cells: vec![cells], ..Mesh::default() }.boundary() } else { cells.corners };
        self.with_points(brick, corners, |_| {})
    }

    pub(super) fn is_surface(&self) -> bool {
        self.shape == Shape::Triangle && self.flat_axis().is_none()
    }

    /// Those of some cubes of a brick, over all its nodes. For a surface they are the tets that it bounds.
    pub(super) fn cells(&self, brick: Brick, cubes: impl Iterator<Item = [u32; 3]>) -> Cells {
        let (nodes, mut corners) = (self.nodes_of(brick), Vec::new());
        let strides = nodes.strides().map(|stride| stride as u32);
        if let Some(normal) = self.flat_axis() {
            let [first, second] = [1, 2].map(|turn| strides[(normal + turn) % 3]);
            let quad = [0, first, first + second, second];
            let pattern: &[usize] = if self.shape == Shape::Quad { &[0, 1, 2, 3] } else { &[0, 1, 2, 0, 2, 3] };
            for origin in cubes.map(|square| nodes.number(square) as u32) {
                corners.extend(pattern.iter().map(|&corner| origin + quad[corner]));
            }
            return Cells::new(self.shape, corners);
        }
        for cube in cubes {
            let (origin, [x, y, z]) = (nodes.number(cube) as u32, self.mirrors(cube).map(u32::from));
            let cube = CUBE_CORNERS.map(|[i, j, k]| origin + (i ^ x) * strides[0] + (j ^ y) * strides[1] + (k ^ z));
            if self.shape == Shape::Hexahedron {
                corners.extend(cube);
            } else {
                let order = if (x + y + z) % 2 == 0 { [0, 1, 2, 3] } else { [0, 1, 3, 2] };
                corners.extend(CUBE_TETS.iter().flat_map(|tet| order.map(|corner| cube[tet[corner]])));
            }
        }
        Cells::new(if self.is_surface() { Shape::Tetrahedron } else { self.shape }, corners)
    }

    /// Makes a point of each node of the brick that is a corner, and reports those nodes.
    pub(super) fn with_points(&self, brick: Brick, mut corners: Vec<u32>, mut report: impl FnMut([u32; 3])) -> Mesh {
        let nodes = self.nodes_of(brick);
        let is_used = mark_corners(nodes.count(), &corners);
        let numbers = new_numbers(&is_used);
        corners.iter_mut().for_each(|corner| *corner = numbers[*corner as usize]);
        let used = nodes.steps().zip(is_used).filter(|(_, is_used)| *is_used).map(|(node, _)| node);
        let points = used.inspect(|&node| report(node)).map(|node| self.place(node).to_array()).collect();
        let cells = Some(Cells::new(self.shape, corners)).filter(|cells| !cells.corners.is_empty());
        Mesh { points, cells: cells.into_iter().collect(), ..Mesh::default() }
    }

    pub(super) fn nodes_of(&self, cubes: Brick) -> Brick {
        Brick { high: [0, 1, 2].map(|axis| cubes.high[axis] + u32::from(self.counts[axis] > 0)), ..cubes }
    }
}
