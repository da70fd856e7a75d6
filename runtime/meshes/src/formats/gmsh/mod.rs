//! Gmsh's MSH 2, 4.0 and 4.1, as text or in either byte order: sections that run from `$Name` to `$EndName`.

mod data;
mod entities;
mod kinds;
mod version2;
mod version4;

use entities::Entities;

use super::tags::Tags;
use crate::cursor::{Cursor, Encoding, Number, parse_float, quoted};
use crate::error::Result;
use crate::listing::{Form, Listing};

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Two,
    FourZero,
    FourOne,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    listing: Listing,
    version: Version,
    /// How version 4 stores a count.
    size: Number,
    point_tags: Tags,
    cell_tags: Tags,
    /// How many cells the sections before this one gave. A file with appended views lists them all again.
    earlier_cells: usize,
    has_repeated_cell_tags: bool,
    entities: Entities,
    views: data::Views,
    nodes: Vec<u32>,
}

pub(super) fn read(cursor: Cursor) -> Result<Listing> {
    let mut reader = Reader {
        listing: Listing::default(),
        version: Version::Two,
        size: Number::U64,
        point_tags: Tags::for_file(&cursor),
        cell_tags: Tags::for_file(&cursor),
        earlier_cells: 0,
        has_repeated_cell_tags: false,
        entities: Entities::default(),
        views: data::Views::default(),
        nodes: Vec::new(),
        cursor,
    };
    let (mut has_format, mut has_elements) = (false, false);
    while let Some(word) = reader.cursor.word() {
        let name = word.strip_prefix(b"$").filter(|name| has_format || matches!(*name, b"MeshFormat" | b"Comments"));
        match name {
            Some(name) => reader.read_section(name)?,
            None if word == b"$NOD" => return Err(reader.cursor.error("MSH 1 is not read; save it as 2.2 or 4.1")),
            None if !has_format => return Err(reader.cursor.expected(Some(word), "Gmsh's `$MeshFormat`")),
            // Gmsh passes over whatever lies between sections.
            None => drop(reader.cursor.line()),
        }
        has_format |= word == b"$MeshFormat";
        has_elements |= word == b"$Elements";
    }
    if !has_elements {
        return Err(reader.cursor.expected(None, "`$Elements`"));
    }
    let Reader { cursor, mut listing, entities, views, .. } = reader;
    views.finish(&mut listing);
    entities.finish(&mut listing).map_err(|cause| cursor.error(cause))?;
    Ok(listing)
}

impl Reader<'_> {
    fn read_section(&mut self, name: &[u8]) -> Result<()> {
        let end = [b"$End", name].concat();
        if name.starts_with(b"End") {
            return Err(self.cursor.error(format!("{} ends no section", quoted(&[b"$", name].concat()))));
        }
        // Binary numbers follow this line at once.
        if self.cursor.encoding() != Encoding::Text {
            self.cursor.line();
        }
        self.earlier_cells = self.listing.cell_count();
        match (name, self.version) {
            (b"MeshFormat", _) => self.read_format()?,
            (b"PhysicalNames", _) => self.read_physical_names()?,
            (b"Nodes", Version::Two) => self.read_nodes(false)?,
            (b"ParametricNodes", Version::Two) => self.read_nodes(true)?,
            (b"Elements", Version::Two) => self.read_elements()?,
            (b"Entities", Version::FourZero | Version::FourOne) => self.read_entities(false)?,
            (b"PartitionedEntities", Version::FourZero | Version::FourOne) => self.read_entities(true)?,
            (b"Nodes", _) => self.read_node_blocks()?,
            (b"Elements", _) => self.read_element_blocks()?,
            (b"NodeData", _) => self.read_view(true)?,
            (b"ElementData", _) => self.read_view(false)?,
            _ => {
                self.views.has_corner_data |= name == b"ElementNodeData";
                return self.cursor.skip_past(&end);
            }
        }
        match self.cursor.word() {
            Some(word) if word == end => Ok(()),
            word => Err(self.cursor.expected(word, &quoted(&end))),
        }
    }

    fn read_format(&mut self) -> Result<()> {
        let word = self.cursor.word();
        self.version = match word.and_then(parse_float) {
            Some(2.0..3.0) => Version::Two,
            Some(4.0) => Version::FourZero,
            Some(4.1) => Version::FourOne,
            _ => return Err(self.cursor.expected(word, "version 2.2, 4.0 or 4.1")),
        };
        let is_binary = self.cursor.text_integer("0 for text or 1 for binary")? != 0;
        self.size = match (self.cursor.text_integer("the size of a number")?, self.version) {
            (4, Version::FourOne) => Number::U32,
            (size, _) if size == 8 || !is_binary => Number::U64,
            (size, _) => return Err(self.cursor.error(format!("expected numbers of 8 bytes, found {size}"))),
        };
        let mut encoding = Encoding::Text;
        if is_binary {
            self.cursor.line();
            encoding = match self.cursor.take(4, "the binary number 1")? {
                [1, 0, 0, 0] => Encoding::LittleEndian,
                [0, 0, 0, 1] => Encoding::BigEndian,
                other => return Err(self.cursor.expected(Some(other), "the binary number 1")),
            };
        }
        self.cursor.set_encoding(encoding);
        Ok(())
    }

    /// A count that is a line of text, even in a binary file.
    fn count_line(&mut self, things: &str) -> Result<usize> {
        let count = self.cursor.text_count(&format!("the number of {things}"))?;
        self.cursor.check_room(count, 2, things)?;
        if self.cursor.encoding() != Encoding::Text {
            self.cursor.line();
        }
        Ok(count)
    }

    fn int(&mut self, what: &str) -> Result<i64> {
        self.cursor.integer(Number::I32, what)
    }

    fn skip(&mut self, number: Number, count: usize, what: &str) -> Result<()> {
        (0..count).try_for_each(|_| self.cursor.value(number, what).map(drop))
    }

    /// Reads a position. A point may be listed again, as it is where partitions meet, but may not move.
    fn read_point(&mut self, tag: i64) -> Result<()> {
        let position = self.cursor.position(Number::F64, 3)?;
        match self.point_tags.get(tag) {
            Some(earlier) if self.listing.points[earlier as usize] == position => {}
            Some(_) => return Err(self.cursor.error(format!("point {tag} is listed twice, in different places"))),
            None => {
                self.point_tags.insert(tag, self.listing.points.len());
                self.listing.points.push(position);
            }
        }
        Ok(())
    }

    fn read_kind(&mut self) -> Result<(Form, usize)> {
        let code = self.int("an element's type")?;
        kinds::of_code(code).ok_or_else(|| self.cursor.error(format!("elements of type {code} are not read")))
    }

    /// Adds the cell that `nodes` holds, and says whether it is new.
    fn add_cell(&mut self, tag: i64, form: Form) -> Result<bool> {
        match self.cell_tags.get(tag).map(|cell| cell as usize) {
            Some(cell) if cell < self.earlier_cells => return Ok(false),
            Some(_) => self.has_repeated_cell_tags = true,
            None => self.cell_tags.insert(tag, self.listing.cell_count()),
        }
        self.listing.add_cell(form, &self.nodes).map_err(|cause| self.cursor.error(cause))?;
        Ok(true)
    }
}
