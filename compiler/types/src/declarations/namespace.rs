//! One of a file's three name spaces, as it stood at any declaration.
//!
//! Generic functions are checked again at each call, and must then see only what preceded them.

use indexmap::IndexMap;
use simc_model::Span;

pub struct Namespace<T> {
    /// Each name's entries stand in the order of their declaration; a later one hides an imported one.
    entries: IndexMap<String, Vec<Entry<T>>>,
}

#[derive(Clone)]
pub struct Entry<T> {
    pub item: T,
    pub declared: Span,
    /// Counts the top-level declarations of the whole program.
    pub order: usize,
    pub origin: Origin,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Own,
    Imported,
    /// Imported from two files; the span is the other declaration.
    Contested(Span),
}

impl<T> Default for Namespace<T> {
    fn default() -> Self {
        Self { entries: IndexMap::new() }
    }
}

impl<T: Clone> Namespace<T> {
    /// What a name meant just before the declaration numbered `order`.
    pub fn get(&self, name: &str, order: usize) -> Option<&Entry<T>> {
        self.entries.get(name)?.iter().rfind(|entry| entry.order < order)
    }

    pub fn latest(&self, name: &str) -> Option<&Entry<T>> {
        self.get(name, usize::MAX)
    }

    pub fn insert(&mut self, name: &str, entry: Entry<T>) {
        self.entries.entry(name.to_owned()).or_default().push(entry);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }

    /// What the file itself declares.
    pub fn own(&self) -> impl Iterator<Item = (&String, &Entry<T>)> {
        let latest = self.entries.iter().filter_map(|(name, entries)| Some((name, entries.last()?)));
        latest.filter(|(_, entry)| entry.origin == Origin::Own)
    }
}
