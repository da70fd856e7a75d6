//! The legacy format: a header, then sections that each begin with a keyword. Numbers are text or big-endian.

mod arrays;
mod attributes;
mod dataset;
mod structured;

use attributes::Attributes;
use dataset::Dataset;

use crate::cursor::{Cursor, Encoding, Syntax, parse_float, quoted};
use crate::error::Result;
use crate::listing::Listing;

/// VTK has no comments, but files that people write do.
const SYNTAX: Syntax = Syntax { comments: true, rows: false, continuations: false };

pub fn read(cursor: Cursor) -> Result<Listing> {
    let mut cursor = read_header(cursor)?;
    let mut dataset = Dataset::begin(&mut cursor)?;
    let (mut attributes, mut is_skipping) = (Attributes::default(), false);
    while let Some(word) = cursor.word() {
        let keyword = word.to_ascii_uppercase();
        let is_known = attributes.read(&keyword, &mut cursor)? || dataset.read(&keyword, &mut cursor)?;
        if !is_known && !is_skipping {
            // Only text can be passed over. A number here means that the section before holds more than it says.
            if cursor.encoding() != Encoding::Text || parse_float(word).is_some() || !cursor.clone().has_more() {
                return Err(cursor.expected(Some(word), "a keyword such as `CELLS` or `POINT_DATA`"));
            }
            attributes.notes.push(format!("the unknown section {} is left out", quoted(word)));
        }
        is_skipping = !is_known;
        if is_skipping {
            cursor.line();
        }
    }
    dataset.finish(attributes, &cursor)
}

fn read_header(mut cursor: Cursor) -> Result<Cursor> {
    cursor.has_more();
    let signature = cursor.line();
    if !signature.strip_prefix(b"#").is_some_and(|rest| rest.trim_ascii().to_ascii_lowercase().starts_with(b"vtk")) {
        return Err(cursor.expected(Some(signature).filter(|line| !line.is_empty()), "`# vtk DataFile Version`"));
    }
    let mut cursor = cursor.with_syntax(SYNTAX);
    let mut untitled = cursor.clone();
    let is_untitled = (untitled.accept("ASCII") || untitled.accept("BINARY")) && untitled.accept("DATASET");
    if !is_untitled {
        cursor.has_more();
        cursor.line();
    }
    match cursor.word() {
        Some(word) if word.eq_ignore_ascii_case(b"ASCII") => {}
        Some(word) if word.eq_ignore_ascii_case(b"BINARY") => cursor.set_encoding(Encoding::BigEndian),
        word => return Err(cursor.expected(word, "`ASCII` or `BINARY`")),
    }
    Ok(cursor)
}
