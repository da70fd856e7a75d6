//! The datasets whose cells, and perhaps whose points, follow from the dimensions of a grid.

use super::arrays::{begin_numbers, read_number_type, skip_metadata};
use super::attributes::Attributes;
use super::dataset::Kind;
use crate::cursor::{Cursor, Encoding, Number};
use crate::error::Result;
use crate::vtk::cells::CellList;
use crate::vtk::piece::Piece;
use crate::{Cells, Lattice, Shape};

const MAX_POINTS: usize = 1 << 26;
/// With no array, nothing in the file is as long as the grid, and a wrong digit could ask for all memory.
const MAX_BARE_POINTS: usize = 1 << 21;

#[derive(Default)]
pub struct Grid {
    /// With the offset of their section.
    dimensions: Option<([usize; 3], usize)>,
    /// The index of the first point along each axis.
    first: [f64; 3],
    origin: [f64; 3],
    spacing: Option<[f64; 3]>,
    direction: Option<[f64; 9]>,
    coordinates: [Option<Vec<f64>>; 3],
}

impl Grid {
    /// Reads a section, if the keyword is one of these.
    pub fn read(&mut self, keyword: &[u8], cursor: &mut Cursor) -> Result<bool> {
        let (at, mut dimensions) = (cursor.offset(), [0; 3]);
        match keyword {
            b"DIMENSIONS" | b"EXTENT" => {
                for (length, first) in dimensions.iter_mut().zip(&mut self.first) {
                    let low = if keyword == b"EXTENT" { Some(cursor.text_integer("an index")?) } else { None };
                    *first = low.unwrap_or(0) as f64;
                    *length = match low {
                        Some(low) => (cursor.text_integer("an index")? as f64 - low as f64 + 1.0) as usize,
                        None => cursor.text_count("a number of points")?,
                    };
                }
                self.dimensions = Some((dimensions, at));
            }
            b"ORIGIN" => self.origin = read_words(cursor)?,
            b"SPACING" | b"ASPECT_RATIO" => self.spacing = Some(read_words(cursor)?),
            b"DIRECTION" => self.direction = Some(read_words(cursor)?),
            b"X_COORDINATES" | b"Y_COORDINATES" | b"Z_COORDINATES" => {
                self.coordinates[usize::from(keyword[0] - b'X')] = Some(read_coordinates(cursor)?);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Gives a piece its cells, and its points unless they were listed.
    pub fn fill(mut self, piece: &mut Piece, kind: Kind, attributes: &Attributes, cursor: &Cursor) -> Result<()> {
        let (dimensions, at) = self.dimensions.ok_or_else(|| cursor.expected(None, "`DIMENSIONS`"))?;
        let refuse = |cause: String| cursor.error_at(at, cause);
        let count = dimensions.into_iter().fold(1, usize::saturating_mul);
        let cells = dimensions.into_iter().map(|length| length.max(2) - 1).fold(count.min(1), usize::saturating_mul);
        attributes.of_points.check(count, "points", cursor)?;
        attributes.of_cells.check(cells, "cells", cursor)?;
        let is_bare = [&attributes.of_points, &attributes.of_cells].iter().all(|data| data.arrays.is_empty());
        let (limit, with) =
            if is_bare && kind != Kind::Curved { (MAX_BARE_POINTS, " with no data") } else { (MAX_POINTS, "") };
        if count > limit {
            let [x, y, z] = dimensions;
            return Err(refuse(format!("a grid{with} may have at most {limit} points, not {x}x{y}x{z}")));
        }
        if kind == Kind::Regular && self.spacing.is_none() {
            piece.notes.push("it has no `SPACING`, so its points are 1 apart".to_owned());
        }
        if count > 0 && kind != Kind::Curved {
            let [x, y, z] = [0, 1, 2].map(|axis| self.axis(axis, dimensions[axis], kind).map_err(refuse));
            piece.points = self.points([x?, y?, z?], kind);
        }
        if piece.points.len() != count {
            return Err(refuse(format!("the grid has {count} points, but {} are listed", piece.points.len())));
        }
        if !piece.points.as_flattened().iter().all(|coordinate| coordinate.is_finite()) {
            return Err(refuse("the grid reaches past the largest number".to_owned()));
        }
        let (cell_type, arity, corners) = match Lattice::new(&dimensions).cells() {
            None => (1, 1, vec![0; cells]),
            Some(Cells { shape: Shape::Line, corners, .. }) => (3, 2, corners),
            Some(Cells { shape: Shape::Quad, corners, .. }) => (9, 4, corners),
            Some(Cells { corners, .. }) => (12, 8, corners),
        };
        piece.cells = CellList::new((1..=cells).map(|cell| cell * arity).collect(), corners).map_err(refuse)?;
        piece.types = vec![cell_type; cells];
        Ok(())
    }

    fn axis(&mut self, axis: usize, length: usize, kind: Kind) -> std::result::Result<Vec<f64>, String> {
        if kind == Kind::Regular {
            let spacing = self.spacing.map_or(1.0, |spacing| spacing[axis]);
            return Ok((0..length).map(|index| (self.first[axis] + index as f64) * spacing).collect());
        }
        let (listed, name) = (self.coordinates[axis].take().unwrap_or_default(), ["X", "Y", "Z"][axis]);
        if listed.len() != length {
            return Err(format!("the grid needs {length} `{name}_COORDINATES`, but {} are listed", listed.len()));
        }
        Ok(listed)
    }

    fn points(&self, [xs, ys, zs]: [Vec<f64>; 3], kind: Kind) -> Vec<[f64; 3]> {
        let turn = self.direction.unwrap_or([1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);
        let place = |[x, y, z]: [f64; 3]| {
            [0, 1, 2].map(|row| self.origin[row] + turn[3 * row] * x + turn[3 * row + 1] * y + turn[3 * row + 2] * z)
        };
        let rows = zs.iter().flat_map(|&z| ys.iter().map(move |&y| (y, z)));
        let points = rows.flat_map(|(y, z)| xs.iter().map(move |&x| [x, y, z]));
        if kind == Kind::Regular { points.map(place).collect() } else { points.collect() }
    }
}

/// Numbers that are text even in a binary file.
fn read_words<const N: usize>(cursor: &mut Cursor) -> Result<[f64; N]> {
    let (encoding, mut numbers) = (cursor.encoding(), [0.0; N]);
    cursor.set_encoding(Encoding::Text);
    for number in &mut numbers {
        *number = cursor.coordinate(Number::F64)?;
    }
    cursor.set_encoding(encoding);
    Ok(numbers)
}

fn read_coordinates(cursor: &mut Cursor) -> Result<Vec<f64>> {
    let (count, number) = (cursor.text_count("the number of coordinates")?, read_number_type(cursor)?);
    begin_numbers(cursor, number, count, 1, "coordinates")?;
    let coordinates = (0..count).map(|_| cursor.coordinate(number)).collect::<Result<_>>()?;
    skip_metadata(cursor, 1)?;
    Ok(coordinates)
}
