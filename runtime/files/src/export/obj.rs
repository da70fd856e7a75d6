//! Wavefront OBJ: positions, faces and lines.

use std::io::{self, Write};

use simc_meshes::{Geometry, Shape};
use simc_model::{SetId, State};

use super::in_memory;
use super::points::Points;
use super::surface::surface;

#[derive(Clone, Debug)]
pub struct Obj {
    points: Points,
    /// All that follows the points.
    cells: Vec<u8>,
}

impl Obj {
    /// It names no objects or groups, since importers that split a file by them renumber its points.
    pub fn new(first: &State, geometry: &Geometry) -> Self {
        let cells = in_memory(|out| {
            for cells in surface(first, geometry) {
                for cell in cells.each() {
                    out.push(if cells.shape == Shape::Line { b'l' } else { b'f' });
                    cell.iter().try_for_each(|corner| write!(out, " {}", corner + 1))?;
                    out.push(b'\n');
                }
            }
            Ok(())
        });
        Self { points: Points::of(geometry), cells }
    }

    pub fn wants(&self, set: SetId, field: usize) -> bool {
        self.points.wants(set, field)
    }

    pub fn write(&self, out: &mut impl Write, frame: &State) -> io::Result<()> {
        let mut digits = zmij::Buffer::new();
        for position in self.points.positions(frame) {
            out.write_all(b"v")?;
            for coordinate in position {
                out.write_all(b" ")?;
                out.write_all(digits.format(coordinate).as_bytes())?;
            }
            out.write_all(b"\n")?;
        }
        out.write_all(&self.cells)
    }
}
