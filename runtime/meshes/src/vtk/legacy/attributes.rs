//! The sections that give data to points and cells.

use super::arrays::{Type, read_name, read_type, read_values};
use crate::cursor::{Cursor, Encoding, Number};
use crate::error::{Result, excerpt};
use crate::vtk::piece::Arrays;

#[derive(Default)]
pub struct Attributes {
    pub of_points: Data,
    pub of_cells: Data,
    pub notes: Vec<String>,
    /// What the sections now describe. Before either, they describe the whole dataset.
    subject: Option<Subject>,
}

#[derive(Default)]
pub struct Data {
    /// The number of rows that the file states, and where it does.
    stated: Option<(usize, usize)>,
    pub arrays: Arrays,
}

#[derive(Clone, Copy)]
enum Subject {
    Points,
    Cells,
}

impl Attributes {
    /// Reads a section, if the keyword is one of these.
    pub fn read(&mut self, keyword: &[u8], cursor: &mut Cursor) -> Result<bool> {
        let width = match keyword {
            b"POINT_DATA" => return self.begin(Subject::Points, cursor).map(|()| true),
            b"CELL_DATA" => return self.begin(Subject::Cells, cursor).map(|()| true),
            b"FIELD" => return self.read_field(cursor).map(|()| true),
            b"LOOKUP_TABLE" => return skip_lookup_table(cursor).map(|()| true),
            b"SCALARS" | b"COLOR_SCALARS" | b"TEXTURE_COORDINATES" => None,
            b"GLOBAL_IDS" | b"PEDIGREE_IDS" | b"EDGE_FLAGS" => Some(1),
            b"VECTORS" | b"NORMALS" => Some(3),
            b"TENSORS6" => Some(6),
            b"TENSORS" => Some(9),
            _ => return Ok(false),
        };
        let Some((data, count)) = self.current() else {
            return Err(cursor.error("this array should follow `POINT_DATA` or `CELL_DATA`"));
        };
        let name = read_name(cursor)?;
        let (width, of) = match (keyword, width) {
            (_, Some(width)) => (width, read_type(cursor)?),
            (b"SCALARS", _) => read_scalars_heading(cursor)?,
            (b"COLOR_SCALARS", _) => (cursor.text_count(WIDTH)?, Type::Number(Number::U8)),
            _ => (cursor.text_count(WIDTH)?, read_type(cursor)?),
        };
        let Some(mut values) = read_values(cursor, of, count, width)? else { return Ok(true) };
        if keyword == b"COLOR_SCALARS" && cursor.encoding() != Encoding::Text {
            values.iter_mut().for_each(|value| *value /= 255.0);
        }
        data.arrays.add(name, width, values);
        Ok(true)
    }

    fn begin(&mut self, subject: Subject, cursor: &mut Cursor) -> Result<()> {
        self.subject = Some(subject);
        let (data, count) = (self.data(subject), cursor.text_count("the number of values")?);
        match data.stated.replace((count, cursor.offset())) {
            Some((before, _)) if before != count => Err(cursor.error(format!("the count was {before} before"))),
            _ => Ok(()),
        }
    }

    fn read_field(&mut self, cursor: &mut Cursor) -> Result<()> {
        read_name(cursor)?;
        for _ in 0..cursor.text_count("the number of arrays")? {
            let name = read_name(cursor)?;
            if name == "NULL_ARRAY" {
                continue;
            }
            let (width, rows) = (cursor.text_count(WIDTH)?, cursor.text_count("the number of tuples")?);
            let of = read_type(cursor)?;
            match (read_values(cursor, of, rows, width)?, self.current()) {
                (Some(values), Some((data, count))) if rows == count => data.arrays.add(name, width, values),
                (Some(_), Some((_, count))) => {
                    let name = excerpt(&name);
                    self.notes
                        .push(format!("the array `{name}` is left out, since it has {rows} tuples and not {count}"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn current(&mut self) -> Option<(&mut Data, usize)> {
        let data = self.data(self.subject?);
        let (count, _) = data.stated?;
        Some((data, count))
    }

    fn data(&mut self, subject: Subject) -> &mut Data {
        match subject {
            Subject::Points => &mut self.of_points,
            Subject::Cells => &mut self.of_cells,
        }
    }
}

impl Data {
    pub fn check(&self, count: usize, things: &str, cursor: &Cursor) -> Result<()> {
        match self.stated {
            Some((stated, at)) if stated != count && !self.arrays.is_empty() => {
                Err(cursor.error_at(at, format!("this is data for {stated} {things}, but there are {count}")))
            }
            _ => Ok(()),
        }
    }
}

const WIDTH: &str = "the number of components";

fn read_scalars_heading(cursor: &mut Cursor) -> Result<(usize, Type)> {
    let of = read_type(cursor)?;
    let has_width = !cursor.is_at_line_end() && !cursor.clone().accept("LOOKUP_TABLE");
    let width = if has_width { cursor.text_count(WIDTH)? } else { 1 };
    if cursor.accept("LOOKUP_TABLE") {
        read_name(cursor)?;
    }
    Ok((width, of))
}

fn skip_lookup_table(cursor: &mut Cursor) -> Result<()> {
    read_name(cursor)?;
    let colours = cursor.text_count("the number of colours")?;
    read_values(cursor, Type::Number(Number::U8), colours, 4).map(drop)
}
