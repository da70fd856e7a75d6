//! Places in source text, and errors that name one.

use serde::{Deserialize, Serialize};

use crate::SetId;

/// A range of bytes in one of a program's source files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
    /// In the tensor IR, this tells apart the copies of a statement that inlining makes. Elsewhere it is zero.
    pub origin: u32,
}

/// An error found after type checking: a limit that was passed, or a run that had to stop.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// In library code, this is the user's call that led there.
    pub span: Option<Span>,
    pub message: String,
    /// The element that the innermost map or loop over a set had reached.
    pub element: Option<(SetId, usize)>,
}

impl Span {
    pub fn new(file: u32, start: u32, end: u32) -> Self {
        Self { file, start, end, origin: 0 }
    }

    /// Without its origin.
    pub fn plain(self) -> Self {
        Self { origin: 0, ..self }
    }
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self { span: None, message: message.into(), element: None }
    }

    pub fn at(span: Span, message: impl Into<String>) -> Self {
        Self { span: Some(span), ..Self::new(message) }
    }
}
