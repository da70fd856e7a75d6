//! The part of a generated mesh that one rank makes: its own brick, and a margin of one cube.
//!
//! Invariant: an edge, a face or a hinge belongs to the cube in which it first appears, and the margin holds all that
//! decides this. So keys are in the order that the elements have in the whole mesh.

use std::ops::Range;

use simc_model::State;

use super::brick::Brick;
use super::{Recipe, Solid};
use crate::{Mesh, Part};

/// No cube gives a set more elements: the sides of the 24 faces of its tets are 72.
const KEYS_IN_A_CUBE: u64 = 72;

/// Where the elements of such a mesh stand in the whole. A rank that owns none has a few all the same, so that it
/// decides what each set gets as the others do. Those have no keys.
pub struct Window {
    point_keys: u64,
    cube_keys: u64,
    points: Vec<Key>,
    /// That of each cell's cube.
    cells: Vec<Key>,
}

/// Orders the elements of one part of a mesh.
#[derive(Clone, Copy)]
pub struct Key {
    pub value: u64,
    pub is_own: bool,
}

impl Recipe {
    /// Ranks take cubes in proportion to their `amounts`, of which some is not 0. There are fewer than 2^31 cubes.
    pub fn window(&self, rank: usize, amounts: &[usize]) -> Result<(Mesh, Window), &'static str> {
        let (limits, own) = (self.cubes(), self.brick_of(rank, amounts));
        let (all, near) = (Brick::from_origin(limits), own.grown(1, limits));
        // Where a brick is cut from the solid, it has faces that the solid lacks.
        let made = own.grown(1 + u32::from(self.is_surface()), limits);
        if self.nodes_of(made).count() > State::MAX_SET_SIZE {
            return Err("one rank's part of this is too large; use more ranks");
        }
        let all_nodes = self.nodes_of(all);
        let mut window = Window::empty(all_nodes.count() as u64, all.count() as u64);
        let cubes: Vec<_> = made.steps().filter(|&cube| own.count() > 0 && self.has(cube)).collect();
        let key = |cube: [u32; 3]| Key { value: all.number(cube), is_own: own.contains(cube) };

        let cells = self.cells(made, cubes.iter().copied());
        let each = cells.each().len().checked_div(cubes.len()).unwrap_or(1);
        let corners = if self.is_surface() {
            let solid = Mesh { cells: vec![cells], ..Mesh::default() };
            let faces = solid.boundary();
            let faces =
                faces.chunks_exact(3).zip(solid.origins(Part::Boundary)).map(|(face, tet)| (face, cubes[tet / each]));
            let faces = faces.filter(|&(_, cube)| near.contains(cube));
            faces.inspect(|&(_, cube)| window.cells.push(key(cube))).flat_map(|(face, _)| face).copied().collect()
        } else {
            window.cells.extend(cubes.iter().flat_map(|&cube| std::iter::repeat_n(key(cube), each)));
            cells.corners
        };
        if corners.is_empty() {
            let first = Brick::from_origin([1; 3]);
            return Ok((self.mesh_of(first, first.steps()), window));
        }
        let mesh = self.with_points(made, corners, |node| {
            let cube = [0, 1, 2].map(|axis| node[axis].min(limits[axis] - 1));
            window.points.push(Key { value: all_nodes.number(node), is_own: own.contains(cube) });
        });
        Ok((mesh, window))
    }
}

impl Solid {
    /// A run of `count` particles. `None` if there is next to no volume.
    pub fn window(&self, run: Range<usize>, count: usize, seed: u64) -> Option<(Mesh, Window)> {
        let mesh = self.particles(if run.is_empty() { 0..1 } else { run.clone() }, seed)?;
        let points = run.map(|number| Key { value: number as u64, is_own: true }).collect();
        Some((mesh, Window { points, ..Window::empty(count as u64, 0) }))
    }
}

impl Window {
    fn empty(point_keys: u64, cube_keys: u64) -> Self {
        Self { point_keys, cube_keys, points: Vec::new(), cells: Vec::new() }
    }

    /// How many points and cells the rank owns.
    pub fn own_counts(&self) -> [usize; 2] {
        [&self.points, &self.cells].map(|keys| keys.iter().filter(|key| key.is_own).count())
    }

    /// Every key of this part is below it, on all ranks.
    pub fn key_limit(&self, part: Part) -> u64 {
        if part == Part::Points { self.point_keys } else { self.cube_keys * KEYS_IN_A_CUBE }
    }

    /// For each element that the mesh gives as this part. In the margin, only those of points mean anything.
    pub fn keys(&self, mesh: &Mesh, part: Part) -> Vec<Key> {
        if part == Part::Points || self.cells.is_empty() {
            return self.points.clone();
        }
        let mut keys: Vec<Key> = Vec::new();
        for cube in mesh.origins(part).into_iter().map(|cell| self.cells[cell]) {
            let first = cube.value * KEYS_IN_A_CUBE;
            keys.push(Key { value: keys.last().map_or(first, |last| first.max(last.value + 1)), ..cube });
        }
        keys
    }
}
