//! VTK's lists of cells, and its numbers for their types.

use crate::listing::{Form, Listing};

pub const EMPTY: u8 = 0;

/// Invariant: the ends never fall, and the last is the number of nodes.
#[derive(Default)]
pub struct CellList {
    /// Where each cell's nodes end.
    ends: Vec<usize>,
    nodes: Vec<u32>,
}

/// The lists of polygonal data, in the order in which its cells are numbered.
#[derive(Clone, Copy)]
pub enum Polygonal {
    Vertices,
    Lines,
    Polygons,
    Strips,
}

impl CellList {
    pub fn new(ends: Vec<usize>, nodes: Vec<u32>) -> Result<Self, String> {
        if let Some(before) = ends.windows(2).position(|pair| pair[0] > pair[1]) {
            return Err(format!("the offsets should rise, but {} follows {}", ends[before + 1], ends[before]));
        }
        match ends.last().copied().unwrap_or(0) {
            last if last == nodes.len() => Ok(Self { ends, nodes }),
            last => Err(format!("the offsets end at {last}, but the cells have {} points in all", nodes.len())),
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn each(&self) -> impl Iterator<Item = &[u32]> {
        self.ends.iter().scan(0, |start, &end| Some(&self.nodes[std::mem::replace(start, end)..end]))
    }

    /// Adds cells whose points are numbered from `first_point` here.
    pub fn append(&mut self, other: Self, first_point: u32) {
        if self.ends.is_empty() && first_point == 0 {
            *self = other;
            return;
        }
        self.ends.extend(other.ends.iter().map(|end| self.nodes.len() + end));
        self.nodes.extend(other.nodes.iter().map(|node| first_point + node));
    }
}

impl Polygonal {
    pub const ALL: [Self; 4] = [Self::Vertices, Self::Lines, Self::Polygons, Self::Strips];

    pub fn cell_type(self, nodes: usize) -> u8 {
        match (self, nodes) {
            (_, 0) => EMPTY,
            (_, 1) => 1,
            (Self::Vertices, _) => 2,
            (_, 2) => 3,
            (Self::Lines, _) => 4,
            (Self::Polygons, 3) => 5,
            (Self::Polygons, 4) => 9,
            (Self::Polygons, _) => 7,
            (Self::Strips, _) => 6,
        }
    }
}

pub fn add_cell(listing: &mut Listing, cell_type: u8, nodes: &[u32]) -> Result<(), String> {
    let (form, count) = match (cell_type, nodes) {
        // These two number their corners along the axes, and not around the face.
        (8, &[a, b, c, d]) => return listing.add_named_cell("pixel", Form::Quad, &[a, b, d, c]),
        (11, &[a, b, c, d, e, f, g, h]) => {
            return listing.add_named_cell("voxel", Form::Hexahedron, &[a, b, d, c, e, f, h, g]);
        }
        (1, _) => (Form::Vertex, 1),
        (2, _) => (Form::Polyvertex, nodes.len()),
        (3, _) => (Form::Line, 2),
        (4, _) => (Form::Polyline, nodes.len()),
        (5, _) => (Form::Triangle, 3),
        (6, _) => (Form::Strip, nodes.len()),
        (7, _) => (Form::Polygon, nodes.len()),
        (8 | 9, _) => (Form::Quad, 4),
        (10, _) => (Form::Tetra, 4),
        (11 | 12, _) => (Form::Hexahedron, 8),
        (13, _) => (Form::Wedge, 6),
        (14, _) => (Form::Pyramid, 5),
        (21, _) => (Form::Line, 3),
        (22, _) => (Form::Triangle, 6),
        (23, _) => (Form::Quad, 8),
        (24, _) => (Form::Tetra, 10),
        (25, _) => (Form::Hexahedron, 20),
        (26, _) => (Form::Wedge, 15),
        (27, _) => (Form::Pyramid, 13),
        (28, _) => (Form::Quad, 9),
        (29, _) => (Form::Hexahedron, 27),
        (30, _) => (Form::Quad, 6),
        (31, _) => (Form::Wedge, 12),
        (32, _) => (Form::Wedge, 18),
        (33, _) => (Form::Hexahedron, 24),
        (34, _) => (Form::Triangle, 7),
        (35, _) => (Form::Line, 4),
        (37, _) => (Form::Pyramid, 19),
        (68..=81, _) => {
            let (name, form) = ANY_ORDER[usize::from(cell_type - 68)];
            return listing.add_named_cell(name, form, nodes);
        }
        (15 | 16 | 41 | 42, _) => {
            return Err(format!(
                "type {cell_type} is a polyhedron, which cannot fill a set; ParaView's Tetrahedralize filter cuts it up"
            ));
        }
        _ => return Err(format!("unknown cell type {cell_type}")),
    };
    if nodes.len() != count {
        return Err(format!("a {} of type {cell_type} has {count} points, not {}", form.name(), nodes.len()));
    }
    listing.add_cell(form, nodes)
}

const ANY_ORDER: [(&str, Form); 14] = [
    ("VTK_LAGRANGE_CURVE", Form::Line),
    ("VTK_LAGRANGE_TRIANGLE", Form::Triangle),
    ("VTK_LAGRANGE_QUADRILATERAL", Form::Quad),
    ("VTK_LAGRANGE_TETRAHEDRON", Form::Tetra),
    ("VTK_LAGRANGE_HEXAHEDRON", Form::Hexahedron),
    ("VTK_LAGRANGE_WEDGE", Form::Wedge),
    ("VTK_LAGRANGE_PYRAMID", Form::Pyramid),
    ("VTK_BEZIER_CURVE", Form::Line),
    ("VTK_BEZIER_TRIANGLE", Form::Triangle),
    ("VTK_BEZIER_QUADRILATERAL", Form::Quad),
    ("VTK_BEZIER_TETRAHEDRON", Form::Tetra),
    ("VTK_BEZIER_HEXAHEDRON", Form::Hexahedron),
    ("VTK_BEZIER_WEDGE", Form::Wedge),
    ("VTK_BEZIER_PYRAMID", Form::Pyramid),
];
