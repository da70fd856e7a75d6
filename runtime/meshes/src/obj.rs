//! Wavefront OBJ: vertices, faces and lines. Normals, textures, groups and materials are passed over.

use std::path::Path;

use super::{Cells, Mesh, Shape};
use crate::error::{Error, Result, excerpt};
use crate::text::Lines;

/// Statements that say nothing of the points or of how they are joined.
const IGNORED: &[&str] = &[
    "vt",
    "vn",
    "vp",
    "vc",
    "p",
    "g",
    "s",
    "mg",
    "o",
    "usemtl",
    "mtllib",
    "usemap",
    "maplib",
    "bevel",
    "c_interp",
    "d_interp",
    "lod",
    "shadow_obj",
    "trace_obj",
];

pub(super) fn read(path: &Path) -> Result<Mesh> {
    let mut lines = Lines::open(path)?;
    let mut surface = Surface::default();
    while lines.advance()? {
        surface.read_statement(&lines)?;
    }
    let Surface { points, segments, triangles, quads } = surface;
    if points.is_empty() {
        return Err(Error::new(path.display(), "it has no vertices (`v` lines)"));
    }
    let cells = [(Shape::Triangle, triangles), (Shape::Quad, quads), (Shape::Line, segments)];
    Ok(Mesh { points, cells: cells.map(|(shape, corners)| Cells::new(shape, corners)).into(), ..Mesh::default() })
}

#[derive(Default)]
struct Surface {
    points: Vec<[f64; 3]>,
    segments: Vec<u32>,
    triangles: Vec<u32>,
    quads: Vec<u32>,
}

impl Surface {
    fn read_statement(&mut self, line: &Lines) -> Result<()> {
        let mut words = line.words();
        match words.next().unwrap_or_default() {
            "v" => {
                let mut coordinate = || line.float(words.next(), "a finite coordinate");
                self.points.push([coordinate()?, coordinate()?, coordinate()?]);
            }
            "f" => match self.corners(line, 3)?[..] {
                ref quad @ [_, _, _, _] => self.quads.extend(quad),
                ref fan => self.triangles.extend(fan[1..].windows(2).flat_map(|side| [fan[0], side[0], side[1]])),
            },
            "l" => self.segments.extend(self.corners(line, 2)?.windows(2).flatten()),
            keyword if IGNORED.contains(&keyword) => {}
            keyword => return Err(line.error(format!("`{}` is no statement of a polygonal mesh", excerpt(keyword)))),
        }
        Ok(())
    }

    fn corners(&self, line: &Lines, least: usize) -> Result<Vec<u32>> {
        let corners: Vec<u32> = line.words().skip(1).map(|word| self.corner(line, word)).collect::<Result<_>>()?;
        if corners.len() < least {
            return Err(line.error(format!("expected at least {least} vertices, found {}", corners.len())));
        }
        Ok(corners)
    }

    /// A word such as `7`, `7/2/5` or `-1`, which counts back from the latest vertex.
    fn corner(&self, line: &Lines, word: &str) -> Result<u32> {
        let (number, count) = (line.integer(word.split('/').next(), "a vertex number")?, self.points.len() as i64);
        let index = if number < 0 { count + number } else { number - 1 };
        if !(0..count).contains(&index) {
            return Err(
                line.error(format!("vertex {number} is out of range: there are {count} so far, numbered from 1"))
            );
        }
        Ok(index as u32)
    }
}
