//! Geomview's OFF, whose keyword says what follows each position: `[ST][C][N]OFF`.

use super::scale_colours;
use crate::DataArray;
use crate::cursor::{Cursor, Number, Syntax};
use crate::error::Result;
use crate::listing::{Form, Listing};

pub(super) fn read(cursor: Cursor) -> Result<Listing> {
    let mut cursor = cursor.with_syntax(Syntax::ROWS);
    let layout = read_keyword(&mut cursor)?;
    let point_count = header_count(&mut cursor, "the number of vertices")?;
    let face_count = header_count(&mut cursor, "the number of faces")?;
    let edge_count = if cursor.is_at_line_end() { 0 } else { cursor.text_count("the number of edges")? };

    let mut listing = Listing::default();
    let mut arrays = [("normal", layout.dimension), ("color", 3), ("uv", 2)].map(|(name, n)| DataArray::empty(name, n));
    let mut extras = Vec::new();
    cursor.read_rows(point_count, "vertices", |row| {
        listing.points.push(row.position(Number::F64, layout.dimension)?);
        read_extras(row, &mut extras)?;
        layout.share_out(&extras, &mut arrays);
        Ok(())
    })?;
    scale_colours(&mut arrays[1].values);
    listing.point_arrays.extend(arrays.into_iter().filter(|array| array.values.len() == array.width * point_count));

    let mut nodes = Vec::new();
    cursor.read_rows(face_count, "faces", |row| {
        nodes.clear();
        for _ in 0..row.text_count("the number of a face's corners")? {
            nodes.push(row.point(Number::I64, 0, point_count)?);
        }
        listing.add_cell(Form::of_face(nodes.len()), &nodes).map_err(|cause| row.error(cause))?;
        read_extras(row, &mut extras)?;
        if let Some(colour) = extras.get(..3) {
            let face = listing.cell_count() - 1;
            listing.cell_patches.named("color", 3).push(face, colour);
        }
        Ok(())
    })?;
    if listing.cell_patches.get("color").is_some() {
        scale_colours(&mut listing.cell_patches.named("color", 3).values);
    }
    skip_edges(&mut cursor, edge_count, face_count)?;
    Ok(listing)
}

struct Layout {
    dimension: usize,
    has_normal: bool,
    has_colour: bool,
    has_uv: bool,
}

/// The keyword may be absent, or be joined to the first count.
fn read_keyword(cursor: &mut Cursor) -> Result<Layout> {
    cursor.has_more();
    let word = cursor.peek_word().unwrap_or_default();
    let length = word.windows(3).position(|three| three.eq_ignore_ascii_case(b"OFF")).map_or(0, |start| start + 3);
    let prefix = &cursor.take(length, "`OFF`")?[..length.saturating_sub(3)];
    let is_keyword = length > 0 || word.first().is_some_and(u8::is_ascii_digit);
    if !is_keyword || !prefix.iter().all(|letter| b"STCNn".contains(letter)) {
        return Err(cursor.expected(Some(word), "`OFF`, perhaps after `ST`, `C` or `N`"));
    }
    if cursor.accept("BINARY") {
        return Err(cursor.error("binary OFF is not read; save it as text"));
    }
    let has = |letter| prefix.contains(&letter);
    let dimension = if has(b'n') { header_count(cursor, "the dimension")? } else { 3 };
    if !matches!(dimension, 2 | 3) {
        return Err(cursor.error(format!("expected the dimension, 2 or 3, found {dimension}")));
    }
    Ok(Layout { dimension, has_normal: has(b'N'), has_colour: has(b'C'), has_uv: has(b'T') })
}

fn header_count(cursor: &mut Cursor, what: &str) -> Result<usize> {
    cursor.has_more();
    cursor.text_count(what)
}

fn read_extras(row: &mut Cursor, extras: &mut Vec<f64>) -> Result<()> {
    extras.clear();
    while !row.is_at_line_end() {
        extras.push(row.value(Number::F64, "a number or the end of the line")?);
    }
    Ok(())
}

impl Layout {
    /// A colour has one, three or four numbers, so it is whatever lies between the other two.
    fn share_out(&self, extras: &[f64], [normals, colours, uvs]: &mut [DataArray; 3]) {
        let (normal, rest) = extras.split_at(extras.len().min(if self.has_normal { self.dimension } else { 0 }));
        let (colour, uv) = rest.split_at(rest.len().saturating_sub(if self.has_uv { 2 } else { 0 }));
        normals.values.extend(normal);
        colours.values.extend(colour.get(..3).filter(|_| self.has_colour).unwrap_or_default());
        uvs.values.extend(uv);
    }
}

/// A few programs list the edges that the header counts, as pairs. Any other row is a face that it does not count.
fn skip_edges(cursor: &mut Cursor, edge_count: usize, face_count: usize) -> Result<()> {
    let mut edges = 0;
    while cursor.next_row() {
        edges += 1;
        if edges > edge_count || std::iter::from_fn(|| cursor.word()).count() > 3 {
            return Err(cursor.error(format!("there are more faces than the {face_count} that the header promises")));
        }
    }
    Ok(())
}
