//! Medit's `.mesh`, and its binary form `.meshb`. Both are sections, and each point or cell ends with a reference.

use std::iter::from_fn;

use crate::DataArray;
use crate::cursor::{Cursor, Encoding, Number, Syntax, parse_float, quoted};
use crate::error::Result;
use crate::listing::{Form, Listing};

#[derive(Clone, Copy)]
enum Section {
    Dimension,
    Vertices,
    Cells(Form, usize),
    /// It holds part of the body, or changes what the others mean.
    Unreadable,
    End,
}

/// The spellings of each keyword, and its code in a binary file.
const SECTIONS: &[(&[&str], i64, Section)] = &[
    (&["Dimension"], 3, Section::Dimension),
    (&["Vertices"], 4, Section::Vertices),
    (&["Edges"], 5, Section::Cells(Form::Line, 2)),
    (&["Triangles"], 6, Section::Cells(Form::Triangle, 3)),
    (&["Quadrilaterals", "Quadrangles"], 7, Section::Cells(Form::Quad, 4)),
    (&["Tetrahedra", "Tetraedra"], 8, Section::Cells(Form::Tetra, 4)),
    (&["Prisms", "Pentahedra"], 9, Section::Cells(Form::Wedge, 6)),
    (&["Hexahedra", "Hexaedra"], 10, Section::Cells(Form::Hexahedron, 8)),
    (&["TrianglesP2"], 24, Section::Cells(Form::Triangle, 6)),
    (&["EdgesP2"], 25, Section::Cells(Form::Line, 3)),
    (&["QuadrilateralsQ2"], 27, Section::Cells(Form::Quad, 9)),
    (&["TetrahedraP2"], 30, Section::Cells(Form::Tetra, 10)),
    (&["HexahedraQ2"], 33, Section::Cells(Form::Hexahedron, 27)),
    (&["Polyhedra"], 46, Section::Unreadable),
    (&["Polygons"], 47, Section::Unreadable),
    (&["Pyramids"], 49, Section::Cells(Form::Pyramid, 5)),
    (&["End"], 54, Section::End),
    (&["PrismsP2"], 86, Section::Cells(Form::Wedge, 18)),
    (&["PyramidsP2"], 87, Section::Cells(Form::Pyramid, 14)),
    (&["QuadrilateralsQ3"], 88, Section::Cells(Form::Quad, 16)),
    (&["QuadrilateralsQ4"], 89, Section::Cells(Form::Quad, 25)),
    (&["TrianglesP3"], 90, Section::Cells(Form::Triangle, 10)),
    (&["TrianglesP4"], 91, Section::Cells(Form::Triangle, 15)),
    (&["EdgesP3"], 92, Section::Cells(Form::Line, 4)),
    (&["EdgesP4"], 93, Section::Cells(Form::Line, 5)),
    (&["TetrahedraP3"], 96, Section::Cells(Form::Tetra, 20)),
    (&["TetrahedraP4"], 97, Section::Cells(Form::Tetra, 35)),
    (&["HexahedraQ3"], 98, Section::Cells(Form::Hexahedron, 64)),
    (&["HexahedraQ4"], 99, Section::Cells(Form::Hexahedron, 125)),
    (&["PyramidsP3"], 100, Section::Cells(Form::Pyramid, 30)),
    (&["PyramidsP4"], 101, Section::Cells(Form::Pyramid, 55)),
    (&["PrismsP3"], 102, Section::Cells(Form::Wedge, 40)),
    (&["PrismsP4"], 103, Section::Cells(Form::Wedge, 75)),
];

/// The sections that give the nodes of a kind of cell another order.
const ORDERING_CODES: std::ops::RangeInclusive<i64> = 127..=154;

pub(super) fn read(cursor: Cursor) -> Result<Listing> {
    let cursor = cursor.with_syntax(Syntax { comments: true, ..Syntax::default() });
    let (listing, references) = (Listing::default(), [Vec::new(), Vec::new()]);
    let mut reader = Reader { cursor, listing, references, dimension: 3, integer: Number::I32, real: Number::F64 };
    match reader.cursor.rest().first_chunk() {
        Some([1, 0, 0, 0]) => reader.read_binary(Encoding::LittleEndian)?,
        Some([0, 0, 0, 1]) => reader.read_binary(Encoding::BigEndian)?,
        _ => reader.read_text()?,
    }
    let mut listing = reader.listing;
    let [of_points, of_cells] = reader.references.map(|values| DataArray { name: "ref".to_owned(), width: 1, values });
    listing.point_arrays.push(of_points);
    listing.cell_arrays.push(of_cells);
    Ok(listing)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    listing: Listing,
    /// Those of the points, and those of the cells.
    references: [Vec<f64>; 2],
    dimension: usize,
    integer: Number,
    real: Number,
}

impl Reader<'_> {
    fn read_text(&mut self) -> Result<()> {
        if self.cursor.accept("MFEM") {
            return Err(self.cursor.error("this is a mesh of MFEM, and not of Medit; convert it to VTK or Gmsh"));
        }
        self.cursor.keyword("MeshVersionFormatted")?;
        self.cursor.text_integer("the version")?;
        while let Some(word) = self.cursor.word() {
            if !is_keyword(word) {
                return Err(self.cursor.expected(Some(word), "a keyword, as the section before has all its rows"));
            }
            let is_named = |names: &[&str]| names.iter().any(|name| word.eq_ignore_ascii_case(name.as_bytes()));
            match SECTIONS.iter().find(|(names, ..)| is_named(names)) {
                Some((.., Section::End)) => return Ok(()),
                Some(&(.., section)) => self.read_section(section, word)?,
                None if word.ends_with(b"Ordering") => self.read_section(Section::Unreadable, word)?,
                None => self.skip_section(),
            }
        }
        self.note_lack_of_end();
        Ok(())
    }

    fn skip_section(&mut self) {
        while let Some(word) = self.cursor.peek_word().filter(|word| !is_keyword(word)) {
            self.cursor.word();
            if word.starts_with(b"\"") {
                self.cursor.rest_of_line();
            }
        }
    }

    /// Each section begins with its code, and the offset of the next.
    fn read_binary(&mut self, encoding: Encoding) -> Result<()> {
        self.cursor.set_encoding(encoding);
        self.cursor.take(4, "the number 1")?;
        let offset_type;
        (self.integer, self.real, offset_type) = match self.cursor.integer(Number::I32, "the version")? {
            1 => (Number::I32, Number::F32, Number::U32),
            2 => (Number::I32, Number::F64, Number::U32),
            3 => (Number::I32, Number::F64, Number::I64),
            4 => (Number::I64, Number::F64, Number::I64),
            version => return Err(self.cursor.error(format!("expected a version from 1 to 4, found {version}"))),
        };
        while !self.cursor.rest().is_empty() {
            let code = self.cursor.integer(Number::I32, "a section's code")?;
            let section = SECTIONS.iter().find(|(_, known, _)| *known == code);
            if let Some((.., Section::End)) = section {
                return Ok(());
            }
            if ORDERING_CODES.contains(&code) {
                return self.read_section(Section::Unreadable, b"Ordering");
            }
            let next = self.cursor.count(offset_type, "the offset of the next section")?;
            if let Some(&(names, _, section)) = section {
                self.read_section(section, names[0].as_bytes())?;
                continue;
            }
            let backward = || self.cursor.error(format!("expected the offset of the next section, found {next}"));
            let length = next.checked_sub(self.cursor.offset()).ok_or_else(backward)?;
            self.cursor.take(length, "the rest of a section")?;
        }
        self.note_lack_of_end();
        Ok(())
    }

    fn read_section(&mut self, section: Section, keyword: &[u8]) -> Result<()> {
        match section {
            Section::Dimension => match self.cursor.count(Number::I32, "the dimension")? {
                dimension @ 1..=3 => self.dimension = dimension,
                other => return Err(self.cursor.error(format!("expected the dimension, from 1 to 3, found {other}"))),
            },
            Section::Vertices => self.read_vertices()?,
            Section::Cells(form, nodes) => self.read_cells(form, nodes)?,
            Section::Unreadable => {
                return Err(self.cursor.error(format!("the section {} is not read", quoted(keyword))));
            }
            Section::End => {}
        }
        Ok(())
    }

    fn read_vertices(&mut self) -> Result<()> {
        if !self.listing.points.is_empty() {
            return Err(self.cursor.error("the vertices are listed twice"));
        }
        let count = self.cursor.count(self.integer, "the number of vertices")?;
        self.cursor.check_room(count, self.dimension * self.cursor.least_size(self.real), "vertices")?;
        for _ in 0..count {
            self.listing.points.push(self.cursor.position(self.real, self.dimension)?);
            self.references[0].push(self.cursor.integer(self.integer, "a vertex's reference")? as f64);
        }
        self.listing.group_by_labels(0, 0, &self.references[0]);
        Ok(())
    }

    fn read_cells(&mut self, form: Form, node_count: usize) -> Result<()> {
        let count = self.cursor.count(self.integer, "the number of cells")?;
        self.cursor.check_room(count, node_count * self.cursor.least_size(self.integer), "cells")?;
        let node_count = self.longer_rows(count, node_count).unwrap_or(node_count);
        let (first, mut nodes) = (self.listing.cell_count(), vec![0; node_count]);
        for _ in 0..count {
            for node in &mut nodes {
                *node = self.cursor.point(self.integer, 1, self.listing.points.len())?;
            }
            self.listing.add_cell(form, &nodes).map_err(|cause| self.cursor.error(cause))?;
            self.references[1].push(self.cursor.integer(self.integer, "a cell's reference")? as f64);
        }
        self.listing.group_by_labels(form.dimension(), first, &self.references[1][first..]);
        Ok(())
    }

    /// Gmsh lists cells of higher order under the keyword of linear ones. If each row is as much too long as the
    /// first, this is the number of nodes that they have.
    fn longer_rows(&self, count: usize, node_count: usize) -> Option<usize> {
        let (mut row, mut section) = (self.cursor.clone(), self.cursor.clone());
        if self.cursor.encoding() != Encoding::Text || !row.is_at_line_end() || !row.has_more() {
            return None;
        }
        let width = from_fn(|| row.word_on_line()).count();
        let numbers = from_fn(|| section.word()).take_while(|word| !is_keyword(word));
        let is_known = matches!((node_count, width), (2, 4) | (3, 7) | (4, 9..=11) | (6, 16 | 19) | (8, 21 | 28));
        (is_known && numbers.count() == count * width).then(|| width - 1)
    }

    /// Several libraries never write it, so its lack is no error.
    fn note_lack_of_end(&mut self) {
        self.listing.notes.push("it does not finish with `End`, so it may be cut short".to_owned());
    }
}

fn is_keyword(word: &[u8]) -> bool {
    word.first().is_some_and(u8::is_ascii_alphabetic) && parse_float(word).is_none()
}
