//! STL, as text or binary. It lists each triangle's positions, so equal corners are merged into one point.

use std::collections::HashMap;

use crate::cursor::{Cursor, Encoding, Number, name_from};
use crate::error::Result;
use crate::listing::{Form, Listing};

const HEADER_BYTES: usize = 80;
const COUNT_BYTES: usize = 4;
const FACET_BYTES: usize = 50;

/// A binary file may begin with `solid` too, but its count or its numbers soon hold a zero byte.
pub(super) fn read(mut cursor: Cursor) -> Result<Listing> {
    let mut surface = Surface::default();
    let start = &cursor.rest()[..cursor.rest().len().min(HEADER_BYTES + FACET_BYTES)];
    if has_binary_size(cursor.rest()) || start.contains(&0) && memchr::memmem::find(start, b"outer loop").is_none() {
        surface.read_binary(&mut cursor)?;
    } else {
        let mut solids = 0;
        while cursor.has_more() && cursor.rest() != [0] {
            solids += 1;
            surface.read_solid(&mut cursor, solids)?;
        }
    }
    Ok(surface.listing)
}

pub(super) fn has_binary_size(bytes: &[u8]) -> bool {
    let count = bytes.get(HEADER_BYTES..).and_then(|rest| rest.first_chunk()).copied().map(u32::from_le_bytes);
    count.is_some_and(|count| bytes.len() == HEADER_BYTES + COUNT_BYTES + FACET_BYTES * count as usize)
}

#[derive(Default)]
struct Surface {
    listing: Listing,
    points: HashMap<[u64; 3], u32>,
    nodes: Vec<u32>,
}

impl Surface {
    fn read_binary(&mut self, cursor: &mut Cursor) -> Result<()> {
        cursor.set_encoding(Encoding::LittleEndian);
        cursor.take(HEADER_BYTES, "a header of 80 bytes")?;
        let stated = cursor.count(Number::U32, "the number of triangles")?;
        cursor.check_room(stated, FACET_BYTES, "triangles")?;
        // A program that writes to a stream cannot go back to fill in the count.
        let count = if stated == 0 { cursor.rest().len().div_ceil(FACET_BYTES) } else { stated };
        for _ in 0..count {
            cursor.take(12, "a normal")?;
            (0..3).try_for_each(|_| self.read_corner(cursor))?;
            cursor.take(2, "a triangle's two spare bytes")?;
            self.end_facet(cursor)?;
        }
        match cursor.rest().len() {
            left if left >= FACET_BYTES => cursor.expect_end(&format!("the {stated} triangles")),
            _ => Ok(()),
        }
    }

    fn read_solid(&mut self, cursor: &mut Cursor, number: usize) -> Result<()> {
        // Where files were joined with no line ending between them, this word was taken for part of a name.
        if number == 1 || cursor.peek_word() != Some(b"facet") {
            cursor.keyword("solid")?;
        }
        let (name, first) = (read_name(cursor), self.listing.cell_count());
        loop {
            match cursor.word() {
                Some(word) if word.eq_ignore_ascii_case(b"facet") => self.read_facet(cursor)?,
                Some(word) if word.eq_ignore_ascii_case(b"color") => drop(cursor.rest_of_line()),
                Some(word) if word.eq_ignore_ascii_case(b"end") && cursor.accept("solid") => break,
                Some(word) if word.get(..8).is_some_and(|start| start.eq_ignore_ascii_case(b"endsolid")) => break,
                word => return Err(cursor.expected(word, "`facet` or `endsolid`")),
            }
        }
        read_name(cursor);
        let cells = first..self.listing.cell_count();
        self.listing.group(&if name.is_empty() { format!("solid:{number}") } else { name }).add_cells(cells);
        Ok(())
    }

    fn read_facet(&mut self, cursor: &mut Cursor) -> Result<()> {
        // Normals are not needed, and those of flat triangles are spelt in many ways.
        let mut skipped = 0;
        while skipped < 4 && cursor.peek_word().is_some_and(|word| !word.eq_ignore_ascii_case(b"outer")) {
            cursor.word();
            skipped += 1;
        }
        cursor.keyword("outer")?;
        cursor.keyword("loop")?;
        while self.nodes.len() < 3 || !accept_end(cursor, "endloop") {
            cursor.keyword("vertex")?;
            self.read_corner(cursor)?;
        }
        if !accept_end(cursor, "endfacet") {
            cursor.keyword("endfacet")?;
        }
        self.end_facet(cursor)
    }

    fn read_corner(&mut self, cursor: &mut Cursor) -> Result<()> {
        let (position, points) = (cursor.position(Number::F32, 3)?, &mut self.listing.points);
        // Adding zero makes -0 the same as 0.
        let point = self.points.entry(position.map(|coordinate| (coordinate + 0.0).to_bits())).or_insert_with(|| {
            points.push(position);
            (points.len() - 1) as u32
        });
        self.nodes.push(*point);
        Ok(())
    }

    fn end_facet(&mut self, cursor: &Cursor) -> Result<()> {
        self.listing.add_cell(Form::of_face(self.nodes.len()), &self.nodes).map_err(|cause| cursor.error(cause))?;
        self.nodes.clear();
        Ok(())
    }
}

/// Passes a word such as `endloop`, which may be written as two.
fn accept_end(cursor: &mut Cursor, keyword: &str) -> bool {
    cursor.accept(keyword) || cursor.accept("end") && cursor.accept(&keyword["end".len()..])
}

/// The rest of this line, or in a file that lacks line endings, the words before the next facet.
fn read_name(cursor: &mut Cursor) -> String {
    let mut words = Vec::new();
    while !cursor.is_at_line_end() {
        let mut ahead = cursor.clone();
        if ahead.accept("facet") && !ahead.is_at_line_end() && ahead.accept("normal") {
            break;
        }
        words.extend(cursor.word().map(name_from));
    }
    words.join(" ")
}
