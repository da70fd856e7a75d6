//! Owns what C is given pointers into.
#![allow(unsafe_code)]

use std::any::Any;
use std::ffi::c_char;

/// Nothing in it moves or changes until it is dropped.
#[derive(Default)]
pub struct Arena(Vec<Box<dyn Any>>);

// SAFETY: it holds only plain data and pointers into itself, and Rust never reads them again.
unsafe impl Send for Arena {}
// SAFETY: as above.
unsafe impl Sync for Arena {}

impl Arena {
    /// An empty list is null.
    pub fn list<T: 'static>(&mut self, items: Vec<T>) -> *const T {
        let first = if items.is_empty() { std::ptr::null() } else { items.as_ptr() };
        self.0.push(Box::new(items));
        first
    }

    pub fn one<T: 'static>(&mut self, item: T) -> *const T {
        self.list(vec![item])
    }

    pub fn text(&mut self, text: &str) -> *const c_char {
        self.list([text.as_bytes(), &[0]].concat()).cast()
    }
}
