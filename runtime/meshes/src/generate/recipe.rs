//! What a generated mesh is, before any of it is made: a lattice of cubes or squares, and where its nodes go.

use std::f64::consts::FRAC_PI_4;

use glam::{DVec3, UVec3};

use super::{Bounds, Solid, cell_count};
use crate::Shape;

/// A solid is made of tets or of hexahedra. Asked for triangles, it is the surface of its tets.
pub struct Recipe {
    /// The cubes along each axis. A sheet has 0 along the axis that it faces.
    pub(super) counts: [u32; 3],
    pub(super) shape: Shape,
    form: Form,
}

enum Form {
    Even(Bounds),
    Beam,
    Ball { centre: DVec3, radius: f64 },
    Voxels { solid: Solid, origin: DVec3, side: f64 },
}

impl Recipe {
    pub fn block(bounds: Bounds, counts: [u32; 3], shape: Shape) -> Self {
        Self { counts, shape, form: Form::Even(bounds) }
    }

    /// Triangles or quads over a box that is flat along the one axis whose count is 0. They face along that axis.
    pub fn sheet(bounds: Bounds, counts: [u32; 3], shape: Shape) -> Self {
        Self::block(bounds, counts, shape)
    }

    /// Cubes from the origin, the longest side 1.
    pub(super) fn beam(counts: [u32; 3], shape: Shape) -> Self {
        Self { counts, shape, form: Form::Beam }
    }

    /// A cube of `across` cells each way, whose layers are blown up into concentric spheres.
    pub fn ball(centre: DVec3, radius: f64, across: u32, shape: Shape) -> Self {
        Self { counts: [across; 3], shape, form: Form::Ball { centre, radius } }
    }

    /// The cubes whose centres are inside, of a lattice that has `along_longest` on the longest side of the bounds.
    pub fn voxels(solid: Solid, along_longest: u32, shape: Shape) -> Self {
        let bounds = solid.bounds();
        let (counts, side) = (bounds.cubes(along_longest), bounds.size().max_element() / f64::from(along_longest));
        let origin = bounds.at(DVec3::splat(0.5)) - 0.5 * side * UVec3::from(counts).as_dvec3();
        Self { counts, shape, form: Form::Voxels { solid, origin, side } }
    }

    /// The squares or cubes of the lattice, with those that are left out.
    pub fn cube_count(&self) -> usize {
        cell_count(&self.cubes())
    }

    pub(super) fn cubes(&self) -> [u32; 3] {
        self.counts.map(|count| count.max(1))
    }

    pub(super) fn flat_axis(&self) -> Option<usize> {
        self.counts.iter().position(|&count| count == 0)
    }

    pub(super) fn has_every_cube(&self) -> bool {
        !matches!(self.form, Form::Voxels { .. })
    }

    pub(super) fn has(&self, cube: [u32; 3]) -> bool {
        match &self.form {
            Form::Voxels { solid, origin, side } => {
                solid.contains(origin + side * (UVec3::from(cube).as_dvec3() + 0.5))
            }
            _ => true,
        }
    }

    /// The axes along which a cube's cut into tets is mirrored. For neighbours to agree, each depends on the step along
    /// that axis alone.
    pub(super) fn mirrors(&self, cube: [u32; 3]) -> [bool; 3] {
        match self.form {
            // With every diagonal pointing at the centre, no tet lies flat on the surface.
            Form::Ball { .. } if self.shape != Shape::Hexahedron => cube.map(|step| step < self.counts[0] / 2),
            _ => [false; 3],
        }
    }

    pub(super) fn place(&self, node: [u32; 3]) -> DVec3 {
        let (node, cubes) = (UVec3::from(node).as_dvec3(), UVec3::from(self.cubes()).as_dvec3());
        match self.form {
            Form::Even(bounds) => bounds.at(node / cubes),
            Form::Beam => node / cubes.max_element(),
            Form::Ball { centre, radius } => {
                let in_cube = (2.0 * node - cubes) / cubes;
                let layer = in_cube.abs().max_element();
                // Equal angles in place of equal lengths keep the cells of a layer alike in size.
                let direction = (in_cube / layer * FRAC_PI_4).map(f64::tan).normalize_or_zero();
                centre + radius * layer * direction
            }
            Form::Voxels { origin, side, .. } => origin + side * node,
        }
    }
}
