//! The header of a PLY file.

use crate::cursor::{Cursor, Encoding, Number, Syntax, name_from, quoted};
use crate::error::Result;

const MAX_PROPERTIES: usize = 4096;

pub(super) struct Element {
    /// In lower case.
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
    /// Where it is declared.
    pub offset: usize,
}

pub(super) struct Property {
    pub name: String,
    pub number: Number,
    /// The type of its length, if it is a list.
    pub length: Option<Number>,
}

/// Leaves the cursor at the first row, in the file's encoding.
pub(super) fn read(cursor: &mut Cursor) -> Result<Vec<Element>> {
    let mut row = cursor.clone().with_syntax(Syntax { rows: true, ..Syntax::default() });
    row.has_more();
    row.keyword("ply")?;
    let (mut elements, mut encoding) = (Vec::<Element>::new(), None);
    loop {
        row.next_row();
        let word = row.expect_word("`end_header`")?;
        match (&*word.to_ascii_lowercase(), elements.last_mut()) {
            (b"end_header", _) => break,
            (b"format", _) => encoding = Some(read_encoding(&mut row)?),
            (b"element", _) => {
                let element = read_element(&mut row)?;
                if element.name == "vertex" && elements.iter().any(|other| other.name == "vertex") {
                    return Err(row.error("`vertex` is declared twice"));
                }
                elements.push(element);
            }
            (b"property", Some(element)) if element.properties.len() == MAX_PROPERTIES => {
                return Err(row.error(format!("an element may have at most {MAX_PROPERTIES} properties")));
            }
            (b"property", Some(element)) => element.properties.push(read_property(&mut row)?),
            (b"property", None) => return Err(row.error("this property belongs to no element")),
            // Before the first element, some programs sign their files with no `comment`.
            (b"comment" | b"obj_info", _) | (_, None) => {}
            _ => return Err(row.expected(Some(word), "`element`, `property`, `comment` or `end_header`")),
        }
    }
    let encoding = encoding.ok_or_else(|| row.error("the header has no `format`"))?;
    row.line();
    *cursor = row.with_syntax(Syntax::default());
    cursor.set_encoding(encoding);
    Ok(elements)
}

impl Element {
    pub fn quoted_name(&self) -> String {
        quoted(self.name.as_bytes())
    }
}

fn read_encoding(row: &mut Cursor) -> Result<Encoding> {
    let word = row.word();
    match word.map(<[u8]>::to_ascii_lowercase).as_deref() {
        Some(b"ascii") => Ok(Encoding::Text),
        Some(b"binary_little_endian") => Ok(Encoding::LittleEndian),
        Some(b"binary_big_endian") => Ok(Encoding::BigEndian),
        _ => Err(row.expected(word, "`ascii`, `binary_little_endian` or `binary_big_endian`")),
    }
}

fn read_element(row: &mut Cursor) -> Result<Element> {
    let name = name_from(row.expect_word("an element's name")?).to_ascii_lowercase();
    Ok(Element { name, offset: row.offset(), count: row.text_count("the number of rows")?, properties: Vec::new() })
}

fn read_property(row: &mut Cursor) -> Result<Property> {
    let length = if row.accept("list") { Some(read_type(row)?) } else { None };
    Ok(Property { length, number: read_type(row)?, name: name_from(row.expect_word("a property's name")?) })
}

fn read_type(row: &mut Cursor) -> Result<Number> {
    let word = row.word();
    Ok(match &*word.unwrap_or_default().to_ascii_lowercase() {
        b"char" | b"int8" => Number::I8,
        b"uchar" | b"uint8" => Number::U8,
        b"short" | b"int16" => Number::I16,
        b"ushort" | b"uint16" => Number::U16,
        b"int" | b"int32" => Number::I32,
        b"uint" | b"uint32" => Number::U32,
        b"int64" => Number::I64,
        b"uint64" => Number::U64,
        b"float" | b"float32" => Number::F32,
        b"double" | b"float64" => Number::F64,
        _ => return Err(row.expected(word, "a type, such as `float`, `int` or `uchar`")),
    })
}
