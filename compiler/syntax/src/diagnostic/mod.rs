//! Errors as data: a message, the places that it is about, and hints. They are drawn later.

mod render;

use serde_json::{Value, json};
use simc_model::{Fault, Schema, Span};

use crate::Sources;

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub message: String,
    /// The first is the place of the error; the others explain it.
    pub labels: Vec<Label>,
    pub hints: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub span: Span,
    /// May be empty.
    pub message: String,
}

impl Diagnostic {
    /// An error with no place yet.
    pub fn error(message: impl Into<String>) -> Self {
        Self { message: message.into(), labels: Vec::new(), hints: Vec::new() }
    }

    pub fn at(span: Span, message: impl Into<String>) -> Self {
        Self::error(message).label(span, "")
    }

    pub fn from_fault(fault: &Fault, schema: &Schema) -> Self {
        let element = fault.element.map(|(set, number)| format!("at element {number} of `{}`", schema.set(set).name));
        match (fault.span, element) {
            (Some(span), element) => Self::error(&fault.message).label(span, element.unwrap_or_default()),
            (None, Some(element)) => Self::error(format!("{}, {element}", fault.message)),
            (None, None) => Self::error(&fault.message),
        }
    }

    #[must_use]
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// Adds the hint if there is one.
    #[must_use]
    pub fn maybe_hint(mut self, hint: Option<impl Into<String>>) -> Self {
        self.hints.extend(hint.map(Into::into));
        self
    }

    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }

    /// The message with its source lines, ending in a line break.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        render::render(self, sources, colour)
    }

    /// `file`, `line` and `column` repeat the start of the first label, and are null if there is none.
    pub fn to_json(&self, sources: &Sources) -> Value {
        let start = self.span().map(|span| sources.locate(span.file, span.start));
        let labels = self.labels.iter().map(|Label { span, message }| {
            json!({
                "file": sources.name(span.file),
                "start": sources.locate(span.file, span.start),
                "end": sources.locate(span.file, span.end),
                "message": message,
            })
        });
        json!({
            "severity": "error",
            "message": self.message,
            "file": self.span().map(|span| sources.name(span.file)),
            "line": start.map(|start| start.line),
            "column": start.map(|start| start.column),
            "labels": labels.collect::<Vec<_>>(),
            "hints": self.hints,
        })
    }
}
