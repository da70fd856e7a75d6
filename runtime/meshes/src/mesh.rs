//! Points and cells, whatever format they came from.
//!
//! Invariants: coordinates are finite, corners number existing points from 0, and no tet has a negative volume.

use std::path::Path;

use simc_model::Schema;

use crate::error::{Error, Result};
use crate::{generate, obj, tetgen};

#[derive(Debug, Default)]
pub struct Mesh {
    /// What messages call it.
    pub name: String,
    pub points: Vec<[f64; 3]>,
    pub point_arrays: Vec<DataArray>,
    /// At most one entry for a shape, and none that is empty.
    pub cells: Vec<Cells>,
    pub groups: Vec<Group>,
    /// What the user should know of how the file was understood.
    pub notes: Vec<String>,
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
    /// Reads a file, or makes a `beam` or a `sheet` with the cells that the sets of `schema` call for.
    pub fn open(source: &Path, schema: &Schema) -> Result<Self> {
        let wants_hexahedra = schema.sets.iter().any(|set| set.endpoints().len() == 8);
        let mut mesh = match generate::from_name(source, wants_hexahedra) {
            Some(generated) => generated?,
            None => read(source)?,
        };
        mesh.name = source.display().to_string();
        mesh.cells.retain(|cells| !cells.corners.is_empty());
        mesh.orient_tetrahedra();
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
        let cells = self.cells.iter().map(|cells| format!(", {} {}", cells.each().len(), cells.shape.plural()));
        format!("only {} points{}", self.points.len(), cells.collect::<String>())
    }

    fn orient_tetrahedra(&mut self) {
        let Some(tets) = self.cells.iter_mut().find(|cells| cells.shape == Shape::Tetrahedron) else { return };
        let (mut flipped, mut flat) = (0, Vec::new());
        for (number, corners) in tets.corners.chunks_exact_mut(4).enumerate() {
            let volume = signed_volume([0, 1, 2, 3].map(|corner| self.points[corners[corner] as usize]));
            if volume < 0.0 {
                corners.swap(2, 3);
                flipped += 1;
            } else if volume == 0.0 {
                flat.push(number);
            }
        }
        let count = tets.each().len();
        if flipped > 0 {
            self.notes
                .push(format!("{flipped} of {count} tets were inside out, so their last two corners were swapped"));
        }
        if let Some(first) = flat.first() {
            self.notes.push(format!("{} of {count} tets have no volume; the first is element {first}", flat.len()));
        }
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
}

fn read(path: &Path) -> Result<Mesh> {
    const FORMATS: &str = "a mesh is TetGen (.node, .ele, .edge, .face), Wavefront (.obj), `beam` or `sheet`";
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("obj")) {
        return obj::read(path);
    }
    match tetgen::stem(path) {
        Some(stem) => tetgen::read(path, &stem),
        None if path.exists() => Err(Error::new(path.display(), format!("unknown format; {FORMATS}"))),
        None => Err(Error::new(path.display(), format!("no such file; {FORMATS}"))),
    }
}

fn signed_volume([origin, corners @ ..]: [[f64; 3]; 4]) -> f64 {
    let [a, b, c] = corners.map(|corner| [0, 1, 2].map(|axis| corner[axis] - origin[axis]));
    (a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) + a[2] * (b[0] * c[1] - b[1] * c[0])) / 6.0
}
