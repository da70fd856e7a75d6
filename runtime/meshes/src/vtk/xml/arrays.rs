//! The numbers of a `DataArray`, wherever and however they are stored.
//!
//! Invariant: all arrays together cost time and memory in proportion to the file, however well they are compressed
//! and however many of them claim the same appended bytes.

use super::binary::{Compressor, Layout};
use super::document::{Document, Element};
use super::stream::Stream;
use crate::cursor::{Cursor, Encoding, Number, parse_float};
use crate::error::{Result, excerpt};
use crate::vtk::bits;

/// A file may hold this many numbers for each of its bytes, besides a few that any file may hold.
const NUMBERS_PER_BYTE: usize = 64;
const FREE_NUMBERS: usize = 1 << 22;
const MAX_NUMBERS: usize = u32::MAX as usize;

pub struct Decoder<'a> {
    cursor: &'a Cursor<'a>,
    layout: Layout,
    /// The offset of the appended data, and whether it is base64.
    appended: Option<(usize, bool)>,
    /// How many more numbers may be read.
    allowance: usize,
    pub note: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Ascii,
    Inline,
    Appended,
}

/// A type with no `Number` holds bits.
const TYPES: [(&str, Option<Number>); 11] = [
    ("Float32", Some(Number::F32)),
    ("Float64", Some(Number::F64)),
    ("Int8", Some(Number::I8)),
    ("Int16", Some(Number::I16)),
    ("Int32", Some(Number::I32)),
    ("Int64", Some(Number::I64)),
    ("UInt8", Some(Number::U8)),
    ("UInt16", Some(Number::U16)),
    ("UInt32", Some(Number::U32)),
    ("UInt64", Some(Number::U64)),
    ("Bit", None),
];
const FORMATS: [(&str, Format); 3] =
    [("ascii", Format::Ascii), ("binary", Format::Inline), ("appended", Format::Appended)];
const ORDERS: [(&str, Encoding); 2] = [("LittleEndian", Encoding::LittleEndian), ("BigEndian", Encoding::BigEndian)];
const HEADERS: [(&str, Number); 4] =
    [("UInt32", Number::U32), ("UInt64", Number::U64), ("Int32", Number::U32), ("Int64", Number::U64)];
const COMPRESSORS: [(&str, Option<Compressor>); 3] = [
    ("vtkZLibDataCompressor", Some(Compressor::Zlib)),
    ("vtkLZ4DataCompressor", Some(Compressor::Lz4)),
    ("vtkLZMADataCompressor", Some(Compressor::Lzma)),
];

impl<'a> Decoder<'a> {
    pub fn new(document: &Document, cursor: &'a Cursor<'a>) -> Result<Self> {
        let root = &document.root;
        let layout = Layout {
            order: root.choice("byte_order", Some(Encoding::LittleEndian), &ORDERS, cursor)?,
            header: root.choice("header_type", Some(Number::U32), &HEADERS, cursor)?,
            compressor: root.choice("compressor", Some(None), &COMPRESSORS, cursor)?,
        };
        let appended = document.appended.as_ref().map(|(element, start)| {
            let is_base64 = element.choice("encoding", Some(true), &[("raw", false), ("base64", true)], cursor)?;
            let mut data = cursor.window(*start..usize::MAX);
            data.has_more();
            Ok((data.offset() + usize::from(data.rest().starts_with(b"_")), is_base64))
        });
        let allowance = (FREE_NUMBERS + NUMBERS_PER_BYTE * cursor.rest().len()).min(MAX_NUMBERS);
        Ok(Self { cursor, layout, appended: appended.transpose()?, allowance, note: None })
    }

    /// The `count` numbers of an array. `convert` refuses one that is not `what` is expected.
    pub fn read<T>(
        &mut self,
        array: &Element,
        count: usize,
        what: &str,
        convert: impl Fn(f64) -> Option<T>,
    ) -> Result<Vec<T>> {
        let (cursor, name) = (self.cursor, title(array));
        let format = array.choice("format", Some(Format::Ascii), &FORMATS, cursor)?;
        if count > self.allowance {
            let size = cursor.rest().len();
            let cause =
                format!("{name} should hold {count} numbers, more than a file of {size} bytes may, even compressed");
            return Err(cursor.error_at(array.offset, cause));
        }
        self.allowance -= count;
        if format == Format::Ascii {
            return read_words(array, count, what, convert, cursor);
        }
        let number = array.choice("type", None, &TYPES, cursor)?;
        let size = number.map_or(count.div_ceil(8), |number| count * number.size());
        let (mut stream, place, at) = self.stream(array, format)?;
        let refuse = |cause| place.error_at(at, format!("{name} {cause}"));
        let (bytes, stated) = self.layout.read(&mut stream, size).map_err(refuse)?;
        if stated > size {
            self.note.get_or_insert(format!("{name} claims {stated} bytes, and only the first {size} are used"));
        }
        self.allowance = self.allowance.saturating_sub(stream.passed());
        let mut values = Vec::with_capacity(count);
        let add = |value| {
            let found = || refuse(format!("has {value} at position {}; expected {what}", values.len()));
            convert(value).ok_or_else(found).map(|value| values.push(value))
        };
        match number {
            Some(it) => {
                bytes.chunks_exact(it.size()).map(|bytes| it.decode(bytes, self.layout.order)).try_for_each(add)
            }
            None => bits(&bytes, count).try_for_each(add),
        }?;
        Ok(values)
    }

    /// With a cursor and an offset that name its place.
    fn stream(&self, array: &Element, format: Format) -> Result<(Stream<'a>, Cursor<'a>, usize)> {
        let mut place = self.cursor.clone();
        if format == Format::Inline {
            let stretches = array.text.iter().map(|range| self.cursor.window(range.clone()).rest());
            return Ok((Stream::base64(stretches.collect()), place, array.offset));
        }
        let missing =
            || place.error_at(array.offset, format!("{} needs `AppendedData`, and there is none", title(array)));
        let (start, is_base64) = self.appended.ok_or_else(missing)?;
        let at = start.saturating_add(array.count("offset", None, self.cursor)?);
        let bytes = self.cursor.window(at..usize::MAX).rest();
        place.set_encoding(self.layout.order);
        Ok((if is_base64 { Stream::base64(vec![bytes]) } else { Stream::raw(bytes) }, place, at))
    }
}

pub fn is_text(array: &Element) -> bool {
    matches!(array.attribute("type"), Some("String" | "Variant"))
}

fn read_words<T>(
    array: &Element,
    count: usize,
    what: &str,
    convert: impl Fn(f64) -> Option<T>,
    cursor: &Cursor,
) -> Result<Vec<T>> {
    let mut values = Vec::new();
    for mut text in array.text.iter().map(|range| cursor.window(range.clone())) {
        while let Some(word) = text.word() {
            values.push(parse_float(word).and_then(&convert).ok_or_else(|| text.expected(Some(word), what))?);
        }
    }
    if values.len() != count {
        let cause = format!("{} should hold {count} numbers, but holds {}", title(array), values.len());
        return Err(cursor.error_at(array.offset, cause));
    }
    Ok(values)
}

fn title(array: &Element) -> String {
    array.attribute("Name").map_or("this array".to_owned(), |name| format!("the array `{}`", excerpt(name)))
}
