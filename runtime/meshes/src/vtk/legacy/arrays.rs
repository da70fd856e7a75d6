//! The names, types and values of arrays, and the metadata that may follow them.

use super::SYNTAX;
use crate::cursor::{Cursor, Encoding, Number, Syntax, name_from, parse_integer};
use crate::error::Result;
use crate::vtk::bits;

#[derive(Clone, Copy)]
pub enum Type {
    Number(Number),
    Bit,
    String,
    Variant,
}

/// A name, in which `%20` is a space and `#` starts no comment.
pub fn read_name(cursor: &mut Cursor) -> Result<String> {
    cursor.has_more();
    let mut plain = cursor.clone().with_syntax(Syntax::default());
    let mut rest = plain.expect_word("the name of an array")?;
    *cursor = plain.with_syntax(SYNTAX);
    let mut name = Vec::new();
    while let [first, after @ ..] = rest {
        let digits = after.get(..2).and_then(|digits| str::from_utf8(digits).ok()).filter(|_| *first == b'%');
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        name.push(escaped.unwrap_or(*first));
        rest = &after[if escaped.is_some() { 2 } else { 0 }..];
    }
    Ok(name_from(&name))
}

pub fn read_type(cursor: &mut Cursor) -> Result<Type> {
    let word = cursor.word();
    let name = word.unwrap_or_default().to_ascii_lowercase();
    Ok(Type::Number(match name.strip_prefix(b"vtktype").unwrap_or(&name) {
        b"bit" => return Ok(Type::Bit),
        b"string" | b"utf8_string" => return Ok(Type::String),
        b"variant" => return Ok(Type::Variant),
        b"char" | b"signed_char" | b"int8" => Number::I8,
        b"unsigned_char" | b"uint8" => Number::U8,
        b"short" | b"int16" => Number::I16,
        b"unsigned_short" | b"uint16" => Number::U16,
        b"int" | b"int32" | b"vtkidtype" => Number::I32,
        b"unsigned_int" | b"uint32" => Number::U32,
        b"long" | b"int64" => Number::I64,
        b"unsigned_long" | b"uint64" => Number::U64,
        b"float" | b"float32" => Number::F32,
        b"double" | b"float64" => Number::F64,
        _ => return Err(cursor.expected(word, "a type such as `float` or `int`")),
    }))
}

pub fn read_number_type(cursor: &mut Cursor) -> Result<Number> {
    match read_type(cursor)? {
        Type::Number(number) => Ok(number),
        _ => Err(cursor.error("expected a type such as `float` or `int`")),
    }
}

/// Moves from a section's heading to its `count` `things`, of `width` numbers each, if the file can hold them.
pub fn begin_numbers(cursor: &mut Cursor, number: Number, count: usize, width: usize, things: &str) -> Result<()> {
    cursor.check_room(count, width.saturating_mul(cursor.least_size(number)), things)?;
    if cursor.encoding() != Encoding::Text {
        cursor.line();
    }
    Ok(())
}

/// `count` rows of `width` values, unless they are not numbers.
pub fn read_values(cursor: &mut Cursor, of: Type, count: usize, width: usize) -> Result<Option<Vec<f64>>> {
    let (all, is_text) = (count.saturating_mul(width), cursor.encoding() == Encoding::Text);
    let mut numbers = |number| {
        begin_numbers(cursor, number, all, 1, "numbers")?;
        cursor.values(number, all, "a number")
    };
    let values = match of {
        Type::Number(number) => Some(numbers(number)?),
        Type::Bit if is_text => Some(numbers(Number::U8)?),
        Type::Bit => {
            cursor.line();
            Some(bits(cursor.take(all.div_ceil(8), "an array of bits")?, all).collect())
        }
        Type::String if !is_text => skip_binary_strings(cursor, all).map(|()| None)?,
        Type::String | Type::Variant => skip_lines(cursor, all).map(|()| None)?,
    };
    skip_metadata(cursor, width)?;
    Ok(values)
}

/// VTK ends this at a blank line. Following its structure instead loses nothing if that line is missing.
pub fn skip_metadata(cursor: &mut Cursor, width: usize) -> Result<()> {
    let mut ahead = cursor.clone();
    if !(ahead.accept("METADATA") && ahead.is_at_line_end()) {
        return Ok(());
    }
    *cursor = ahead;
    if cursor.accept("COMPONENT_NAMES") {
        skip_lines(cursor, width)?;
    }
    let keys = if cursor.accept("INFORMATION") { cursor.text_count("the number of keys")? } else { 0 };
    for _ in 0..keys {
        cursor.keyword("NAME")?;
        cursor.line();
        cursor.keyword("DATA")?;
        let data = cursor.rest_of_line();
        // A list of strings gives its length here, and then a word on each line.
        let mut next = cursor.clone();
        next.line();
        if let Some(strings) = parse_integer(data).and_then(|length| usize::try_from(length).ok())
            && next.word_on_line().is_some()
            && next.is_at_line_end()
        {
            skip_lines(cursor, strings)?;
        }
    }
    Ok(())
}

/// Passes `count` lines after this one.
fn skip_lines(cursor: &mut Cursor, count: usize) -> Result<()> {
    cursor.check_room(count, 1, "strings")?;
    cursor.line();
    (0..count).try_for_each(|_| match cursor.rest() {
        [] => Err(cursor.expected(None, "a string")),
        _ => Ok(_ = cursor.line()),
    })
}

/// The two highest bits of a string's length say how many bytes that length takes.
fn skip_binary_strings(cursor: &mut Cursor, count: usize) -> Result<()> {
    cursor.line();
    for _ in 0..count {
        let first = cursor.take(1, "a string")?[0];
        let others = cursor.take((8 >> (first >> 6)) - 1, "a string")?;
        let length = others.iter().fold(usize::from(first & 63), |length, &byte| length << 8 | usize::from(byte));
        cursor.take(length, "a string")?;
    }
    Ok(())
}
