//! The parts of a mesh that can fill a set, and which of them a set gets unless it is told.

use std::str::FromStr;

use crate::error::position_of;
use crate::{Mesh, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Points,
    /// The points that some cell has. Choosing it drops the others from the mesh, and then means `Points`.
    Corners,
    /// The edges that the file lists.
    Lines,
    /// The distinct edges of all cells.
    Edges,
    /// The triangles that the file lists, and its quads cut in two.
    Triangles,
    /// The triangles that bound the volume, facing outward.
    Boundary,
    Tets,
    Quads,
    Hinges,
    Hexahedra,
    Nothing,
}

/// Each part with its name and its arity.
const PARTS: [(Part, &str, Option<usize>); 11] = [
    (Part::Points, "points", Some(0)),
    (Part::Corners, "corners", Some(0)),
    (Part::Lines, "lines", Some(2)),
    (Part::Edges, "edges", Some(2)),
    (Part::Triangles, "triangles", Some(3)),
    (Part::Boundary, "boundary", Some(3)),
    (Part::Tets, "tets", Some(4)),
    (Part::Quads, "quads", Some(4)),
    (Part::Hinges, "hinges", Some(4)),
    (Part::Hexahedra, "hexahedra", Some(8)),
    (Part::Nothing, "none", None),
];

impl Part {
    /// The parts that a set of this arity could mean. More than one is an ambiguity.
    pub fn candidates(mesh: &Mesh, arity: usize, program_has_triangles: bool) -> Vec<Self> {
        let parts: &[Self] = match arity {
            2 if mesh.has(Shape::Line) => &[Self::Lines],
            2 => &[Self::Edges],
            3 if Self::Triangles.is_in(mesh) => &[Self::Triangles],
            3 => &[Self::Boundary],
            4 if mesh.has(Shape::Tetrahedron) => &[Self::Tets, Self::Quads],
            4 if program_has_triangles || mesh.has(Shape::Triangle) => &[Self::Quads, Self::Hinges],
            4 => &[Self::Quads],
            8 => &[Self::Hexahedra],
            _ => &[],
        };
        parts.iter().copied().filter(|part| part.is_in(mesh)).collect()
    }

    pub fn is_in(self, mesh: &Mesh) -> bool {
        match self {
            Self::Points | Self::Nothing => true,
            Self::Corners | Self::Edges => !mesh.cells.is_empty(),
            Self::Triangles | Self::Hinges => mesh.has(Shape::Triangle) || mesh.has(Shape::Quad),
            Self::Boundary => mesh.has(Shape::Tetrahedron) || mesh.has(Shape::Hexahedron),
            Self::Lines | Self::Tets | Self::Quads | Self::Hexahedra => self.shape().is_some_and(|it| mesh.has(it)),
        }
    }

    /// The cells of the file that this part takes, unless it is derived.
    pub fn shape(self) -> Option<Shape> {
        match self {
            Self::Lines => Some(Shape::Line),
            Self::Triangles => Some(Shape::Triangle),
            Self::Tets => Some(Shape::Tetrahedron),
            Self::Quads => Some(Shape::Quad),
            Self::Hexahedra => Some(Shape::Hexahedron),
            Self::Points | Self::Corners | Self::Edges | Self::Boundary | Self::Hinges | Self::Nothing => None,
        }
    }

    pub fn name(self) -> &'static str {
        PARTS[self as usize].1
    }

    pub fn fits(self, arity: usize) -> bool {
        PARTS[self as usize].2.is_none_or(|own| own == arity)
    }
}

impl Mesh {
    /// What the user should be told if sets that hold these parts miss some of the body.
    pub fn left_out(&self, parts: &[Part]) -> Option<String> {
        let has = |part| parts.contains(&part);
        let missed = match () {
            () if has(Part::Tets) && !has(Part::Hexahedra) => Shape::Hexahedron,
            () if has(Part::Hexahedra) && !has(Part::Tets) => Shape::Tetrahedron,
            () if has(Part::Quads) && !has(Part::Triangles) && !Part::Boundary.is_in(self) => Shape::Triangle,
            () => return None,
        };
        let count = self.cells_of(missed)?.each().len();
        Some(format!("its {count} {} are in no set, so that part of the body is missing", missed.plural()))
    }
}

impl FromStr for Part {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        position_of("part of a mesh", name, &PARTS.map(|(_, name, _)| name)).map(|position| PARTS[position].0)
    }
}
