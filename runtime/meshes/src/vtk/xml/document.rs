//! The elements of a file, as far as its appended data, which need not be XML.

use std::borrow::Cow;
use std::ops::Range;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use crate::cursor::{Cursor, parse_integer};
use crate::error::{Result, excerpt};

const MAX_DEPTH: usize = 64;

pub struct Document {
    pub root: Element,
    /// The `AppendedData` element, and the offset at which its contents begin.
    pub appended: Option<(Element, usize)>,
}

#[derive(Default)]
pub struct Element {
    pub name: String,
    pub offset: usize,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// The stretches of the file that are its own text.
    pub text: Vec<Range<usize>>,
}

impl Document {
    pub fn parse(cursor: &Cursor) -> Result<Self> {
        let text = as_text(cursor.rest());
        let start = text.find('<').ok_or_else(|| cursor.expected(None, "`<VTKFile>`"))?;
        let mut reader = quick_xml::Reader::from_str(&text[start..]);
        reader.config_mut().expand_empty_elements = true;
        let (base, mut open) = (cursor.offset() + start, Vec::<Element>::new());
        loop {
            let from = base + reader.buffer_position() as usize;
            let refuse = |cause: &dyn ToString| cursor.error_at(from, printable(&cause.to_string()));
            let event = reader.read_event().map_err(|cause| refuse(&cause))?;
            let to = base + reader.buffer_position() as usize;
            let text = match event {
                Event::Start(_) if open.len() == MAX_DEPTH => {
                    return Err(refuse(&format!("elements may nest at most {MAX_DEPTH} deep")));
                }
                Event::Start(tag) => {
                    let element = Element::new(&tag, from).map_err(|cause| refuse(&cause))?;
                    if element.name == "AppendedData" && open.len() == 1 {
                        return Ok(Self { root: open.remove(0), appended: Some((element, to)) });
                    }
                    open.push(element);
                    continue;
                }
                Event::End(_) => {
                    let element = open.pop().unwrap_or_default();
                    let Some(parent) = open.last_mut() else { return Ok(Self { root: element, appended: None }) };
                    parent.children.push(element);
                    continue;
                }
                Event::Eof => {
                    let tag = open.last().map_or("VTKFile".to_owned(), |last| format!("/{}", excerpt(&last.name)));
                    return Err(refuse(&format!("expected `<{tag}>`, found the end of the file")));
                }
                Event::GeneralRef(it) if it.resolve_char_ref().ok().flatten().is_some_and(char::is_whitespace) => {
                    continue;
                }
                Event::Text(_) | Event::GeneralRef(_) => from..to,
                Event::CData(_) => from + "<![CDATA[".len()..to - "]]>".len(),
                _ => continue,
            };
            if let Some(parent) = open.last_mut() {
                parent.text.push(text);
            }
        }
    }
}

impl Element {
    fn new(tag: &BytesStart, offset: usize) -> quick_xml::Result<Self> {
        let mut element = Self { name: tag.name().into_inner().to_owned(), offset, ..Self::default() };
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute?;
            // Some writers do not escape the names of arrays.
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).unwrap_or_else(|_| attribute.value.clone());
            element.attributes.push((attribute.key.into_inner().to_owned(), value.trim().to_owned()));
        }
        Ok(element)
    }

    /// An empty value counts as none.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, value)| key == name && !value.is_empty()).map(|(_, value)| value.as_str())
    }

    pub fn count(&self, name: &str, default: Option<usize>, cursor: &Cursor) -> Result<usize> {
        let refuse = |cause| cursor.error_at(self.offset, cause);
        let Some(value) = self.attribute(name) else {
            return default.ok_or_else(|| refuse(format!("`{}` has no `{name}`", self.name)));
        };
        let count = parse_integer(value.as_bytes()).and_then(|count| usize::try_from(count).ok());
        count.ok_or_else(|| refuse(format!("expected a whole number for `{name}`, found `{}`", excerpt(value))))
    }

    /// What `choices` give for the value of an attribute, in either case.
    pub fn choice<T: Copy>(&self, name: &str, default: Option<T>, choices: &[(&str, T)], cursor: &Cursor) -> Result<T> {
        let value = self.attribute(name);
        let chosen = |value: &str| choices.iter().find(|(key, _)| key.eq_ignore_ascii_case(value)).map(|&(_, it)| it);
        value.map_or(default, chosen).ok_or_else(|| {
            let known: Vec<_> = choices.iter().map(|&(key, _)| key).collect();
            let found = value.map_or("none".to_owned(), |value| format!("`{}`", excerpt(value)));
            cursor.error_at(self.offset, format!("expected a `{name}` of {}, found {found}", known.join(", ")))
        })
    }

    pub fn children(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str, cursor: &Cursor) -> Result<&Self> {
        let missing = || cursor.error_at(self.offset, format!("`{}` has no `{name}`", self.name));
        self.children.iter().find(|child| child.name == name).ok_or_else(missing)
    }
}

/// All that can be XML, at the same offsets. A byte that is not UTF-8 becomes `?`: no field has it in its name.
fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    let valid =
        str::from_utf8(bytes).or_else(|fault| str::from_utf8(&bytes[..fault.valid_up_to()])).unwrap_or_default();
    if valid.len() == bytes.len() || valid.contains("<AppendedData") {
        return valid.into();
    }
    bytes.iter().map(|&byte| if byte.is_ascii() { char::from(byte) } else { '?' }).collect()
}

/// The parser's messages quote the file.
fn printable(message: &str) -> String {
    message.chars().take(200).map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}
