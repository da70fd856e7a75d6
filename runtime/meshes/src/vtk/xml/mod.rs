//! The XML formats of unstructured grids and polygonal data.

mod arrays;
mod binary;
mod document;
mod stream;

use arrays::Decoder;
use document::{Document, Element};

use super::cells::{CellList, Polygonal};
use super::piece::{Arrays, Piece};
use crate::cursor::Cursor;
use crate::error::{Result, excerpt};
use crate::listing::Listing;

pub fn read(cursor: Cursor) -> Result<Listing> {
    let document = Document::parse(&cursor)?;
    let root = &document.root;
    let kind = root.attribute("type").unwrap_or_default();
    if root.name != "VTKFile" {
        return Err(cursor.error_at(root.offset, format!("expected `VTKFile`, found `{}`", excerpt(&root.name))));
    }
    if !["UnstructuredGrid", "PolyData"].contains(&kind) {
        let cause = format!("expected the type `UnstructuredGrid` or `PolyData`, found `{}`", excerpt(kind));
        return Err(cursor.error_at(root.offset, cause));
    }
    let (dataset, mut decoder) = (root.child(kind, &cursor)?, Decoder::new(&document, &cursor)?);
    dataset.child("Piece", &cursor)?;
    let pieces = dataset.children("Piece").map(|piece| read_piece(piece, kind == "PolyData", &mut decoder, &cursor));
    let mut whole = Piece::join(pieces.collect::<Result<_>>()?);
    whole.notes.extend(decoder.note);
    let cells = dataset.children("Piece").flat_map(|piece| piece.children("Cells")).next().unwrap_or(dataset);
    whole.into_listing().map_err(|cause| cursor.error_at(cells.offset, cause))
}

fn read_piece(element: &Element, is_polygonal: bool, decoder: &mut Decoder, cursor: &Cursor) -> Result<Piece> {
    let mut piece = Piece::default();
    let points = element.count("NumberOfPoints", None, cursor)?;
    if points > 0 {
        piece.points =
            read_points(element.child("Points", cursor)?.child("DataArray", cursor)?, points, decoder, cursor)?;
    }
    if is_polygonal {
        for (list, name) in Polygonal::ALL.into_iter().zip(["Verts", "Lines", "Polys", "Strips"]) {
            let count = element.count(&format!("NumberOf{name}"), Some(0), cursor)?;
            if count > 0 {
                piece.add_polygonal(list, read_cells(element.child(name, cursor)?, count, points, decoder, cursor)?);
            }
        }
    } else if let count @ 1.. = element.count("NumberOfCells", None, cursor)? {
        let cells = element.child("Cells", cursor)?;
        piece.cells = read_cells(cells, count, points, decoder, cursor)?;
        let cell_type = |value| index(value, 256).map(|cell_type| cell_type as u8);
        piece.types = decoder.read(named(cells, "types", cursor)?, count, "a cell type", cell_type)?;
    }
    piece.point_arrays = read_data(element.children("PointData"), points, decoder, cursor)?;
    piece.cell_arrays = read_data(element.children("CellData"), piece.types.len(), decoder, cursor)?;
    Ok(piece)
}

fn read_points(array: &Element, count: usize, decoder: &mut Decoder, cursor: &Cursor) -> Result<Vec<[f64; 3]>> {
    let width = array.count("NumberOfComponents", Some(3), cursor)?;
    if !(1..=3).contains(&width) {
        return Err(cursor.error_at(array.offset, format!("a point has at most 3 coordinates, not {width}")));
    }
    let finite = |value: f64| value.is_finite().then_some(value);
    let coordinates = decoder.read(array, count.saturating_mul(width), "a finite coordinate", finite)?;
    Ok(coordinates.chunks_exact(width).map(|point| [0, 1, 2].map(|at| point.get(at).copied().unwrap_or(0.0))).collect())
}

fn read_cells(
    cells: &Element,
    count: usize,
    points: usize,
    decoder: &mut Decoder,
    cursor: &Cursor,
) -> Result<CellList> {
    let offsets = named(cells, "offsets", cursor)?;
    let ends = decoder.read(offsets, count, "an offset", |value| index(value, usize::MAX))?;
    let (size, what) = (ends.last().copied().unwrap_or(0), format!("the number of one of {points} points, from 0"));
    let node = |value| index(value, points).map(|node| node as u32);
    let nodes = decoder.read(named(cells, "connectivity", cursor)?, size, &what, node)?;
    CellList::new(ends, nodes).map_err(|cause| cursor.error_at(offsets.offset, cause))
}

fn read_data<'a>(
    sections: impl Iterator<Item = &'a Element>,
    count: usize,
    decoder: &mut Decoder,
    cursor: &Cursor,
) -> Result<Arrays> {
    let mut arrays = Arrays::default();
    let all = sections.flat_map(|section| &section.children).filter(|it| matches!(&*it.name, "DataArray" | "Array"));
    for array in all.filter(|array| count > 0 && !arrays::is_text(array)) {
        let width = array.count("NumberOfComponents", Some(1), cursor)?.max(1);
        let values = decoder.read(array, count.saturating_mul(width), "a number", Some)?;
        arrays.add(array.attribute("Name").unwrap_or_default().to_owned(), width, values);
    }
    Ok(arrays)
}

fn named<'a>(cells: &'a Element, name: &str, cursor: &Cursor) -> Result<&'a Element> {
    let has_name = |array: &&Element| array.attribute("Name").is_some_and(|own| own.eq_ignore_ascii_case(name));
    let missing = || cursor.error_at(cells.offset, format!("`{}` has no array `{name}`", cells.name));
    cells.children("DataArray").find(has_name).ok_or_else(missing)
}

/// A whole number from 0 and below `end`.
fn index(value: f64, end: usize) -> Option<usize> {
    Some(value as usize).filter(|&index| index as f64 == value && index < end)
}
