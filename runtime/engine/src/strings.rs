//! Strings, which generated code knows only by number. Equal strings have one number, and zero is the empty one.

use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct Strings {
    numbers: HashMap<String, i32>,
    texts: HashMap<i32, String>,
    unused_numbers: Vec<i32>,
    bytes: usize,
    bytes_after_collection: usize,
}

/// What the two tables spend on a string, beside its text.
const OVERHEAD_BYTES: usize = 64;

impl Strings {
    pub fn number(&mut self, text: &str) -> i32 {
        if text.is_empty() {
            return 0;
        }
        if let Some(&number) = self.numbers.get(text) {
            return number;
        }
        let number = self.unused_numbers.pop().unwrap_or(self.texts.len() as i32 + 1);
        self.numbers.insert(text.to_owned(), number);
        self.texts.insert(number, text.to_owned());
        self.bytes += text.len() + OVERHEAD_BYTES;
        number
    }

    pub fn text(&self, number: i32) -> &str {
        self.texts.get(&number).map_or("", String::as_str)
    }

    pub fn wants_collection(&self) -> bool {
        self.bytes > 2 * self.bytes_after_collection + (1 << 20)
    }

    /// Forgets every string but the `live` ones.
    pub fn collect(&mut self, live: &HashSet<i32>) {
        self.numbers.retain(|_, number| live.contains(number));
        self.unused_numbers.extend(self.texts.extract_if(|number, _| !live.contains(number)).map(|(number, _)| number));
        self.bytes = self.texts.values().map(|text| text.len() + OVERHEAD_BYTES).sum();
        self.bytes_after_collection = self.bytes;
    }
}
