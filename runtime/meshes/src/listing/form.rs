//! The forms of cell that files hold, under meshio's names.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Vertex,
    Line,
    Triangle,
    Quad,
    Tetra,
    Hexahedron,
    /// Two triangles, 0-1-2 and 3-4-5, with 3 above 0. They may turn either way.
    Wedge,
    /// A quad, then the apex.
    Pyramid,
    Polyvertex,
    Polyline,
    Polygon,
    Strip,
}

impl Form {
    /// The form of a face in a format that gives only its corners.
    pub fn of_face(corners: usize) -> Self {
        match corners {
            1 => Self::Vertex,
            2 => Self::Line,
            3 => Self::Triangle,
            4 => Self::Quad,
            _ => Self::Polygon,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Vertex => "vertex",
            Self::Line => "line",
            Self::Triangle => "triangle",
            Self::Quad => "quad",
            Self::Tetra => "tetra",
            Self::Hexahedron => "hexahedron",
            Self::Wedge => "wedge",
            Self::Pyramid => "pyramid",
            Self::Polyvertex => "poly_vertex",
            Self::Polyline => "poly_line",
            Self::Polygon => "polygon",
            Self::Strip => "triangle_strip",
        }
    }

    pub fn least_nodes(self) -> usize {
        match self {
            Self::Vertex | Self::Polyvertex => 1,
            Self::Line | Self::Polyline => 2,
            Self::Triangle | Self::Polygon | Self::Strip => 3,
            Self::Quad | Self::Tetra => 4,
            Self::Pyramid => 5,
            Self::Wedge => 6,
            Self::Hexahedron => 8,
        }
    }

    /// How many of a cell's nodes are corners. The others give it a higher order.
    pub fn corners(self, nodes: usize) -> usize {
        match self {
            Self::Polyvertex | Self::Polyline | Self::Polygon | Self::Strip => nodes,
            _ => self.least_nodes(),
        }
    }

    pub fn dimension(self) -> usize {
        match self {
            Self::Vertex | Self::Polyvertex => 0,
            Self::Line | Self::Polyline => 1,
            Self::Triangle | Self::Quad | Self::Polygon | Self::Strip => 2,
            Self::Tetra | Self::Hexahedron | Self::Wedge | Self::Pyramid => 3,
        }
    }
}
