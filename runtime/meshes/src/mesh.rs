//! Points and cells, whatever format they came from.
//!
//! Invariants: coordinates are finite, corners number existing points from 0, and no tet or hexahedron is inside out.

use std::path::Path;

use simc_model::Schema;

use crate::error::{Error, Result};
use crate::formats;
use crate::generate::{MAX_CELLS, Recipe};
use crate::listing::Form;

#[derive(Debug, Default)]
pub struct Mesh {
    /// What messages call it.
    pub name: String,
    pub points: Vec<[f64; 3]>,
    pub point_arrays: Vec<DataArray>,
    /// At most one entry for a shape, and none that is empty.
    pub cells: Vec<Cells>,
    pub groups: Vec<Group>,
    /// How many cells of each kind the file lists, under meshio's names, before any were cut.
    pub listed: Vec<(String, usize)>,
    /// What the user should know of how the file was understood.
    pub notes: Vec<String>,
    /// If this is one rank's part of a generated mesh, the points and the cells of all of that.
    pub whole_counts: Option<[usize; 2]>,
}

#[derive(Debug)]
pub struct Cells {
    pub shape: Shape,
    /// The corners of each cell in turn, in VTK's order.
    pub corners: Vec<u32>,
    pub arrays: Vec<DataArray>,
}

/// A named selection, such as a physical group of Gmsh.
#[derive(Debug, Default)]
pub struct Group {
    pub name: String,
    /// Ascending: its own points, and the corners of its cells.
    pub points: Vec<u32>,
    /// Ascending positions among the cells of each shape.
    pub cells: Vec<(Shape, Vec<u32>)>,
}

/// `width` numbers for each point or cell in turn.
#[derive(Debug)]
pub struct DataArray {
    pub name: String,
    pub width: usize,
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Line,
    Triangle,
    Quad,
    Tetrahedron,
    Hexahedron,
}

impl Mesh {
    /// Reads a file, or makes a mesh such as `beam` with the cells that the sets of `schema` call for.
    pub fn open(source: &Path, schema: &Schema) -> Result<Self> {
        let Some(recipe) = Recipe::named(source, schema, MAX_CELLS) else { return Self::read(source) };
        let mesh = recipe?.mesh();
        let listed = mesh.cells.iter().map(|cells| (cells.shape.form().name().to_owned(), cells.each().len()));
        Ok(Self { name: source.display().to_string(), listed: listed.collect(), ..mesh })
    }

    /// Reads a file of any format.
    pub fn read(path: &Path) -> Result<Self> {
        let mut mesh = formats::read(path)?.into_mesh().map_err(|cause| Error::new(path.display(), cause))?;
        mesh.name = path.display().to_string();
        mesh.orient();
        Ok(mesh)
    }

    pub fn cells_of(&self, shape: Shape) -> Option<&Cells> {
        self.cells.iter().find(|cells| cells.shape == shape)
    }

    pub fn has(&self, shape: Shape) -> bool {
        self.cells_of(shape).is_some()
    }

    /// Such as "only 4 points, 2 triangles".
    pub fn contents(&self) -> String {
        let count = |cells: &Cells| self.whole_counts.map_or(cells.each().len(), |[_, count]| count);
        let cells = self.cells.iter().map(|cells| format!(", {} {}", count(cells), cells.shape.plural()));
        format!(
            "only {} points{}",
            self.whole_counts.map_or(self.points.len(), |[points, _]| points),
            cells.collect::<String>()
        )
    }

    pub(crate) fn each(&self, shape: Shape) -> impl Iterator<Item = &[u32]> + Clone {
        self.cells_of(shape).into_iter().flat_map(|cells| cells.each())
    }
}

impl DataArray {
    pub(crate) fn empty(name: &str, width: usize) -> Self {
        Self { name: name.to_owned(), width, values: Vec::new() }
    }
}

impl Cells {
    pub fn new(shape: Shape, corners: Vec<u32>) -> Self {
        Self { shape, corners, arrays: Vec::new() }
    }

    pub fn each(&self) -> std::slice::ChunksExact<'_, u32> {
        self.corners.chunks_exact(self.shape.corners())
    }
}

impl Shape {
    pub const ALL: [Self; 5] = [Self::Line, Self::Triangle, Self::Quad, Self::Tetrahedron, Self::Hexahedron];

    pub fn corners(self) -> usize {
        match self {
            Self::Line => 2,
            Self::Triangle => 3,
            Self::Quad | Self::Tetrahedron => 4,
            Self::Hexahedron => 8,
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Line => "lines",
            Self::Triangle => "triangles",
            Self::Quad => "quads",
            Self::Tetrahedron => "tets",
            Self::Hexahedron => "hexahedra",
        }
    }

    /// Such as "1 tet" or "2 hexahedra".
    pub fn count(self, count: usize) -> String {
        match self {
            _ if count != 1 => format!("{count} {}", self.plural()),
            Self::Tetrahedron => "1 tet".to_owned(),
            _ => format!("1 {}", self.form().name()),
        }
    }

    fn form(self) -> Form {
        [Form::Line, Form::Triangle, Form::Quad, Form::Tetra, Form::Hexahedron][self as usize]
    }
}
