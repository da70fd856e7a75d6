//! The scalar externs over time, a row for each frame.
//!
//! Invariants: a float reads back exactly, a row is one line, and no spreadsheet takes a string for a formula.

use std::io::{self, Write};

use simc_model::{Scalar, Schema, State, Values};

#[derive(Clone, Debug)]
pub struct Csv {
    externs: Vec<usize>,
    header: String,
}

impl Csv {
    pub fn new(schema: &Schema) -> Self {
        let (mut externs, mut header) = (Vec::new(), "step".to_owned());
        for (at, declared) in schema.externs.iter().enumerate().filter(|(_, declared)| declared.ty.order() == 0) {
            // A Simit name holds no comma or quote, and cannot start a formula.
            let name = if declared.name == "step" { "externs.step" } else { &declared.name };
            header += &match declared.ty.scalar {
                Scalar::Opaque => continue,
                Scalar::Complex => format!(",{name}.re,{name}.im"),
                _ => format!(",{name}"),
            };
            externs.push(at);
        }
        Self { externs, header }
    }

    /// Whether there is no column but the step.
    pub fn is_empty(&self) -> bool {
        self.externs.is_empty()
    }

    pub fn write_header(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", self.header)
    }

    pub fn write_row(&self, out: &mut impl Write, step: usize, frame: &State) -> io::Result<()> {
        let float = |value: f64| zmij::Buffer::new().format(value).to_owned();
        write!(out, "{step}")?;
        for &at in &self.externs {
            match &frame.externs[at].values {
                Values::Int(values) => write!(out, ",{}", values[0])?,
                Values::Bool(values) => write!(out, ",{}", u8::from(values[0]))?,
                Values::Float(values) => write!(out, ",{}", float(values[0]))?,
                Values::Complex(values) => write!(out, ",{}", values[0].map(float).join(","))?,
                Values::String(values) => write!(out, ",{}", text(&values[0]))?,
                Values::Opaque(_) => {}
            }
        }
        writeln!(out)
    }
}

/// Quoted, with a line break as `\n` or `\r`. A leading apostrophe is how spreadsheets mark what is not a formula.
fn text(string: &str) -> String {
    let is_formula = string.starts_with('\t') || string.trim_start().starts_with(['=', '+', '-', '@']);
    let escaped = string.replace('"', "\"\"").replace('\n', "\\n").replace('\r', "\\r");
    format!("\"{}{escaped}\"", if is_formula { "'" } else { "" })
}
