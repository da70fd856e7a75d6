//! The sections that give points and cells. They may come in any order.

use super::arrays::{begin_numbers, read_number_type, skip_metadata};
use super::attributes::Attributes;
use super::structured::Grid;
use crate::cursor::{Cursor, Number, quoted};
use crate::error::Result;
use crate::listing::Listing;
use crate::vtk::cells::{CellList, Polygonal};
use crate::vtk::piece::Piece;

pub struct Dataset {
    kind: Kind,
    points: Option<Vec<[f64; 3]>>,
    cells: Option<CellList>,
    /// With the offset of their section.
    types: Option<(Vec<u8>, usize)>,
    polygonal: [Option<CellList>; 4],
    /// The highest point that a cell names, and where.
    highest: Option<(u32, usize)>,
    grid: Grid,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Unstructured,
    Polygonal,
    Curved,
    Rectilinear,
    Regular,
}

impl Dataset {
    pub fn begin(cursor: &mut Cursor) -> Result<Self> {
        cursor.keyword("DATASET")?;
        let word = cursor.word();
        let kind = match &word.unwrap_or_default().to_ascii_uppercase()[..] {
            b"UNSTRUCTURED_GRID" => Kind::Unstructured,
            b"POLYDATA" => Kind::Polygonal,
            b"STRUCTURED_GRID" => Kind::Curved,
            b"RECTILINEAR_GRID" => Kind::Rectilinear,
            b"STRUCTURED_POINTS" => Kind::Regular,
            _ => return Err(cursor.expected(word, "a kind of dataset such as `UNSTRUCTURED_GRID` or `POLYDATA`")),
        };
        let (polygonal, grid) = Default::default();
        Ok(Self { kind, points: None, cells: None, types: None, polygonal, highest: None, grid })
    }

    /// Reads a section, if the keyword is one of these.
    pub fn read(&mut self, keyword: &[u8], cursor: &mut Cursor) -> Result<bool> {
        let (heading, kind) = (cursor.clone(), self.kind);
        let list = ["VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"].iter().position(|it| it.as_bytes() == keyword);
        let (belongs, is_repeated) = match (keyword, list) {
            (b"POINTS", _) => {
                let is_repeated = self.points.replace(read_points(cursor)?).is_some();
                (!matches!(kind, Kind::Rectilinear | Kind::Regular), is_repeated)
            }
            (b"CELLS", _) => {
                (kind == Kind::Unstructured, self.cells.replace(read_cells(cursor, &mut self.highest)?).is_some())
            }
            (b"CELL_TYPES", _) => {
                (kind == Kind::Unstructured, self.types.replace((read_types(cursor)?, heading.offset())).is_some())
            }
            (_, Some(list)) => (
                kind == Kind::Polygonal,
                self.polygonal[list].replace(read_cells(cursor, &mut self.highest)?).is_some(),
            ),
            _ => return self.grid.read(keyword, cursor),
        };
        match (belongs, is_repeated) {
            (false, _) => Err(heading.error(format!("this kind of dataset has no {}", quoted(keyword)))),
            (_, true) => Err(heading.error(format!("this is a second {}", quoted(keyword)))),
            _ => Ok(true),
        }
    }

    /// The cursor is at the end of the file.
    pub fn finish(self, attributes: Attributes, cursor: &Cursor) -> Result<Listing> {
        let missing = |keyword| cursor.expected(None, &format!("`{keyword}`"));
        let mut piece = Piece::default();
        if !matches!(self.kind, Kind::Rectilinear | Kind::Regular) {
            piece.points = self.points.ok_or_else(|| missing("POINTS"))?;
        }
        let count = piece.points.len();
        if let Some((point, at)) = self.highest.filter(|&(point, _)| point as usize >= count) {
            return Err(
                cursor.error_at(at, format!("point {point} is out of range: there are {count}, numbered from 0"))
            );
        }
        let place = self.types.as_ref().map_or(cursor.offset(), |&(_, at)| at);
        match (self.kind, self.cells, self.types) {
            (Kind::Curved | Kind::Rectilinear | Kind::Regular, ..) => {
                self.grid.fill(&mut piece, self.kind, &attributes, cursor)?
            }
            (_, Some(cells), None) if cells.len() > 0 => return Err(missing("CELL_TYPES")),
            (_, None, Some((types, _))) if !types.is_empty() => return Err(missing("CELLS")),
            (_, Some(cells), Some((types, _))) if cells.len() != types.len() => {
                return Err(
                    cursor.error_at(place, format!("there are {} types for {} cells", types.len(), cells.len()))
                );
            }
            (_, Some(cells), Some((types, _))) => (piece.cells, piece.types) = (cells, types),
            _ => {}
        }
        for (list, cells) in Polygonal::ALL.into_iter().zip(self.polygonal) {
            piece.add_polygonal(list, cells.unwrap_or_default());
        }
        // VTK writes a cloud of points in this way, so it cannot be refused.
        if piece.types.is_empty() {
            piece.notes.push("it lists no cells: it is a cloud of points, or was cut short after them".to_owned());
        }
        attributes.of_points.check(piece.points.len(), "points", cursor)?;
        attributes.of_cells.check(piece.types.len(), "cells", cursor)?;
        (piece.point_arrays, piece.cell_arrays) = (attributes.of_points.arrays, attributes.of_cells.arrays);
        piece.notes.extend(attributes.notes);
        piece.into_listing().map_err(|cause| cursor.error_at(place, cause))
    }
}

fn read_points(cursor: &mut Cursor) -> Result<Vec<[f64; 3]>> {
    let (count, number) = (cursor.text_count("the number of points")?, read_number_type(cursor)?);
    begin_numbers(cursor, number, count, 3, "points")?;
    let points = (0..count).map(|_| cursor.position(number, 3)).collect::<Result<_>>()?;
    skip_metadata(cursor, 3)?;
    Ok(points)
}

fn read_types(cursor: &mut Cursor) -> Result<Vec<u8>> {
    let count = cursor.text_count("the number of cells")?;
    begin_numbers(cursor, Number::I32, count, 1, "cell types")?;
    let read = |_| {
        let cell_type = cursor.integer(Number::I32, "a cell type")?;
        u8::try_from(cell_type).map_err(|_| cursor.error(format!("unknown cell type {cell_type}")))
    };
    (0..count).map(read).collect()
}

/// Before version 5 each cell is its length and then its points. Since then, all the offsets come first.
fn read_cells(cursor: &mut Cursor, highest: &mut Option<(u32, usize)>) -> Result<CellList> {
    let (count, size) = (cursor.text_count("the number of cells")?, cursor.text_count("the size of the cells")?);
    let (heading, mut ends, mut nodes) = (cursor.clone(), Vec::new(), Vec::new());
    let mut read_nodes = |cursor: &mut Cursor, number, length| {
        for _ in 0..length {
            let node = cursor.count(number, "a point's number")?;
            let node = u32::try_from(node).map_err(|_| cursor.error(format!("point {node} is out of range")))?;
            if highest.is_none_or(|(highest, _)| node > highest) {
                *highest = Some((node, cursor.offset() - cursor.least_size(number)));
            }
            nodes.push(node);
        }
        Ok(nodes.len())
    };
    if cursor.accept("OFFSETS") {
        let number = read_number_type(cursor)?;
        begin_numbers(cursor, number, count, 1, "offsets")?;
        if count > 0 && cursor.count(number, "an offset")? != 0 {
            return Err(cursor.error("the first offset should be 0"));
        }
        ends = (1..count).map(|_| cursor.count(number, "an offset")).collect::<Result<_>>()?;
        skip_metadata(cursor, 1)?;
        cursor.keyword("CONNECTIVITY")?;
        let number = read_number_type(cursor)?;
        begin_numbers(cursor, number, size, 1, "points of cells")?;
        read_nodes(cursor, number, size)?;
        skip_metadata(cursor, 1)?;
    } else {
        begin_numbers(cursor, Number::I32, count.max(size), 1, "numbers of cells")?;
        for _ in 0..count {
            let length = cursor.count(Number::I32, "the number of a cell's points")?;
            cursor.check_room(length, cursor.least_size(Number::I32), "points of a cell")?;
            ends.push(read_nodes(cursor, Number::I32, length)?);
        }
        if count + nodes.len() != size {
            return Err(heading.error(format!("these cells take {} numbers, not {size}", count + nodes.len())));
        }
    }
    CellList::new(ends, nodes).map_err(|cause| heading.error(cause))
}
