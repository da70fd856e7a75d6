//! The unit of data that a page reads, live or recorded: JSON, with long arrays kept binary beside it.
//!
//! A packet is the lengths of its text and of its arrays, as two little-endian `u32`, and then both. Every part starts
//! at a multiple of four bytes, so that a script can use an array where it lies.

use serde_json::{Value, json};

pub struct Packet {
    text: String,
    arrays: Arrays,
}

/// Each method stores an array, and gives what stands for it in the JSON.
#[derive(Default)]
pub(crate) struct Arrays(Vec<u8>);

impl Packet {
    pub(crate) fn new(describe: impl FnOnce(&mut Arrays) -> Value) -> Self {
        let mut arrays = Arrays::default();
        Self { text: describe(&mut arrays).to_string(), arrays }
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        let mut text = self.text.into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let lengths = [text.len(), self.arrays.0.len()].map(|length| (length as u32).to_le_bytes());
        [lengths.as_flattened(), &text, &self.arrays.0].concat()
    }
}

impl Arrays {
    pub fn floats(&mut self, values: &[f32]) -> Value {
        self.add("f32", values.iter().map(|value| value.to_le_bytes()))
    }

    pub fn indices(&mut self, values: &[u32]) -> Value {
        self.add("u32", values.iter().map(|value| value.to_le_bytes()))
    }

    pub fn bytes(&mut self, values: &[u8]) -> Value {
        self.add("u8", values.iter().map(|&value| [value]))
    }

    fn add<const N: usize>(&mut self, kind: &str, items: impl ExactSizeIterator<Item = [u8; N]>) -> Value {
        let reference = json!({"array": kind, "at": self.0.len(), "length": items.len()});
        self.0.reserve(N * items.len());
        items.for_each(|item| self.0.extend_from_slice(&item));
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        reference
    }
}
