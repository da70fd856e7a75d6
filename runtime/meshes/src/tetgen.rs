//! TetGen's files, and the two-dimensional ones of Triangle. Each is a header, then numbered rows.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{Cells, DataArray, Mesh, Shape};
use crate::error::{Error, Result};
use crate::text::Lines;

const EXTENSIONS: [&str; 4] = ["node", "ele", "face", "edge"];
const MAX_ATTRIBUTES: i64 = 256;

/// What the names of the files share, given that or any one of them.
pub(super) fn stem(path: &Path) -> Option<PathBuf> {
    if path.extension().is_some_and(|extension| EXTENSIONS.iter().any(|known| extension == *known)) {
        return Some(path.with_extension(""));
    }
    member(path, "node").exists().then(|| path.to_owned())
}

/// Reads the `.node` file and whichever of the others exist. The one that was `named` must.
pub(super) fn read(named: &Path, stem: &Path) -> Result<Mesh> {
    if named != stem && !named.exists() {
        return Err(Error::new(named.display(), "no such file"));
    }
    let (mut mesh, numbers) = read_nodes(&member(stem, "node"))?;
    for extension in &EXTENSIONS[1..] {
        let path = member(stem, extension);
        if !path.exists() {
            continue;
        }
        let table = Table::open(&path)?;
        let (shape, nodes, extra) = table.cell_layout(extension)?;
        if nodes > shape.corners() {
            let shapes = shape.plural();
            mesh.notes
                .push(format!("only the corners of its {nodes}-node {shapes} are used; the other points are loose"));
        }
        // Triangle's elements and TetGen's faces are both triangles; the elements come first.
        if !mesh.has(shape) {
            mesh.cells.push(read_cells(table, shape, nodes, Vec::from_iter(extra), &numbers)?);
        }
    }
    Ok(mesh)
}

/// A stem may hold dots, as `bunny.1` does.
fn member(stem: &Path, extension: &str) -> PathBuf {
    let mut name = stem.as_os_str().to_owned();
    name.push(format!(".{extension}"));
    name.into()
}

/// Also gives the numbers by which the other files know the points.
fn read_nodes(path: &Path) -> Result<(Mesh, Range<i64>)> {
    let table = Table::open(path)?;
    let dimension = table.header(1, 3, "the dimension, 2 or 3", |dimension| matches!(dimension, 2 | 3))?;
    let mut point_arrays = Vec::from_iter(table.attributes(2, "attribute")?.into_iter().chain(table.marker(3)?));
    let (mut points, mut numbers) = (Vec::new(), 0..0);
    table.read_rows(|line| {
        let mut words = line.words();
        let number = line.integer(words.next(), "a point's number")?;
        if points.is_empty() && number == 1 {
            numbers = 1..1;
        }
        if number != numbers.end {
            return Err(
                line.error(format!("expected point {}, found {number}: they count up from 0 or 1", numbers.end))
            );
        }
        numbers.end += 1;
        let mut point = [0.0; 3];
        for coordinate in &mut point[..dimension] {
            *coordinate = line.float(words.next(), "a finite coordinate")?;
        }
        points.push(point);
        read_extras(line, words, &mut point_arrays)
    })?;
    Ok((Mesh { points, point_arrays, ..Mesh::default() }, numbers))
}

fn read_cells(
    table: Table,
    shape: Shape,
    nodes: usize,
    mut arrays: Vec<DataArray>,
    points: &Range<i64>,
) -> Result<Cells> {
    let mut corners = Vec::new();
    table.read_rows(|line| {
        let mut words = line.words();
        line.integer(words.next(), "a cell's number")?;
        for node in 0..nodes {
            let point = line.integer(words.next(), "a point's number")?;
            if !points.contains(&point) {
                let (count, first) = (points.end - points.start, points.start);
                return Err(
                    line.error(format!("point {point} is out of range: there are {count}, numbered from {first}"))
                );
            }
            if node < shape.corners() {
                corners.push((point - points.start) as u32);
            }
        }
        read_extras(line, words, &mut arrays)
    })?;
    Ok(Cells { shape, corners, arrays })
}

fn read_extras<'a>(line: &Lines, mut words: impl Iterator<Item = &'a str>, arrays: &mut [DataArray]) -> Result<()> {
    for array in arrays {
        for _ in 0..array.width {
            array.values.push(line.float(words.next(), "an attribute or marker, which the header promises")?);
        }
    }
    Ok(())
}

/// A file that has been read as far as its header.
struct Table<'a> {
    lines: Lines<'a>,
}

impl<'a> Table<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let mut lines = Lines::open(path)?;
        if lines.advance()? { Ok(Self { lines }) } else { Err(Error::new(path.display(), "the file is empty")) }
    }

    /// One number of the header, which is `default` if the line ends before it.
    fn header(&self, position: usize, default: usize, what: &str, allowed: fn(i64) -> bool) -> Result<usize> {
        let Some(word) = self.lines.words().nth(position) else { return Ok(default) };
        match self.lines.integer(Some(word), what)? {
            value if allowed(value) => Ok(value as usize),
            value => Err(self.lines.error(format!("expected {what}, found {value}"))),
        }
    }

    /// The shape of the cells, the number of points in a row, and the array that follows them.
    fn cell_layout(&self, extension: &str) -> Result<(Shape, usize, Option<DataArray>)> {
        match extension {
            "edge" => Ok((Shape::Line, 2, self.marker(1)?)),
            "face" => Ok((Shape::Triangle, 3, self.marker(1)?)),
            _ => {
                let what = "the points of an element: 4 or 10, or for triangles 3 or 6";
                let nodes = self.header(1, 4, what, |nodes| matches!(nodes, 3 | 4 | 6 | 10))?;
                let shape = if matches!(nodes, 3 | 6) { Shape::Triangle } else { Shape::Tetrahedron };
                Ok((shape, nodes, self.attributes(2, "region")?))
            }
        }
    }

    fn attributes(&self, position: usize, name: &str) -> Result<Option<DataArray>> {
        let what = format!("the number of attributes, at most {MAX_ATTRIBUTES}");
        let width = self.header(position, 0, &what, |count| (0..=MAX_ATTRIBUTES).contains(&count))?;
        Ok(empty_array(name, width))
    }

    fn marker(&self, position: usize) -> Result<Option<DataArray>> {
        let width = self.header(position, 0, "the number of markers, 0 or 1", |count| matches!(count, 0 | 1))?;
        Ok(empty_array("marker", width))
    }

    fn read_rows(mut self, mut read_row: impl FnMut(&Lines) -> Result<()>) -> Result<()> {
        let count = self.header(0, 0, "the number of rows", |count| count >= 0)?;
        for row in 0..count {
            if !self.lines.advance()? {
                return Err(self
                    .lines
                    .error(format!("the file ends after {row} rows, but its header promises {count}")));
            }
            read_row(&self.lines)?;
        }
        if self.lines.advance()? {
            return Err(self.lines.error(format!("there are more rows than the {count} that the header promises")));
        }
        Ok(())
    }
}

fn empty_array(name: &str, width: usize) -> Option<DataArray> {
    (width > 0).then(|| DataArray { name: name.to_owned(), width, values: Vec::new() })
}
