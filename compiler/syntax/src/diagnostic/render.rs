//! Draws a diagnostic with ariadne, which is shown only the lines that labels point at.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use ariadne::{Color, Config, Report, ReportKind};

use super::{Diagnostic, Label};
use crate::{Location, Sources};

/// A label beyond either limit is in generated code, and is given by its place alone.
const MAX_COLUMN: usize = 240;
const MAX_LINE: usize = 200_000;

pub(super) fn render(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let marks: Vec<Mark> = diagnostic.labels.iter().map(|label| Mark::new(label, sources)).collect();
    let drawn = marks.iter().all(Mark::is_drawable).then(|| draw(diagnostic, &marks, colour)).flatten();
    let mut text = drawn.unwrap_or_else(|| list(diagnostic, &marks));
    for hint in &diagnostic.hints {
        let _ = writeln!(text, "help: {hint}");
    }
    text
}

/// A label, cut down to its first line.
struct Mark<'a> {
    file: &'a str,
    start: Location,
    width: usize,
    line: String,
    message: &'a str,
}

impl<'a> Mark<'a> {
    fn new(label: &'a Label, sources: &'a Sources) -> Self {
        let start = sources.locate(label.span.file, label.span.start);
        let characters = sources.line(label.span.file, start.line).chars().take(MAX_COLUMN);
        // The space gives a label at the end of the line something to point at.
        let line = characters.map(printable).chain([' ']).collect();
        let room = MAX_COLUMN.saturating_sub(start.column);
        let width = sources.excerpt(label.span).chars().take_while(|&character| character != '\n').take(room).count();
        Self { file: sources.name(label.span.file), start, width: width.max(1), line, message: &label.message }
    }

    fn is_drawable(&self) -> bool {
        self.start.column < MAX_COLUMN && self.start.line < MAX_LINE
    }
}

/// Keeps out what a terminal would obey, or ariadne take for a line break.
fn printable(character: char) -> char {
    let is_special = character.is_control() || matches!(character, '\u{2028}' | '\u{2029}');
    if is_special && character != '\t' { ' ' } else { character }
}

fn list(diagnostic: &Diagnostic, marks: &[Mark]) -> String {
    let mut text = format!("error: {}\n", diagnostic.message);
    for Mark { file, start, message, .. } in marks {
        let place = format!("  at {file}:{}:{} {message}", start.line, start.column);
        let _ = writeln!(text, "{}", place.trim_end());
    }
    text
}

fn draw(diagnostic: &Diagnostic, marks: &[Mark], colour: bool) -> Option<String> {
    let mut files: BTreeMap<&str, Excerpt> = BTreeMap::new();
    for mark in marks {
        files.entry(mark.file).or_default().lines.insert(mark.start.line, &mark.line);
    }
    let place = |mark: &Mark| (mark.file.to_owned(), files[mark.file].characters(mark));
    let labels = marks.iter().enumerate().map(|(position, mark)| {
        ariadne::Label::new(place(mark))
            .with_message(if mark.message.is_empty() { "here" } else { mark.message })
            .with_color(if position == 0 { Color::Red } else { Color::Blue })
            .with_order(-(mark.start.column as i32))
    });
    let report = Report::build(ReportKind::Error, place(marks.first()?))
        .with_config(Config::new().with_color(colour))
        .with_message(&diagnostic.message)
        .with_labels(labels.collect::<Vec<_>>())
        .finish();
    let mut bytes = Vec::new();
    let texts = files.iter().map(|(name, excerpt)| (name.to_string(), excerpt.text()));
    report.write(ariadne::sources(texts), &mut bytes).ok()?;
    let text = String::from_utf8(bytes).ok()?.replacen("Error:", "error:", 1);
    Some(text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect())
}

/// A file in which all but a few lines are blank.
#[derive(Default)]
struct Excerpt<'a> {
    lines: BTreeMap<usize, &'a str>,
}

impl Excerpt<'_> {
    fn text(&self) -> String {
        let last = self.lines.keys().next_back().copied().unwrap_or_default();
        (1..=last).flat_map(|number| [self.lines.get(&number).copied().unwrap_or_default(), "\n"]).collect()
    }

    fn characters(&self, mark: &Mark) -> Range<usize> {
        let above: usize = self.lines.range(..mark.start.line).map(|(_, line)| line.chars().count()).sum();
        let start = above + (mark.start.line - 1) + (mark.start.column - 1);
        start..start + mark.width
    }
}
