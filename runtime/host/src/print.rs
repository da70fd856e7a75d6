//! The text of `print`.

use std::io::{self, Write};

use simc_model::{Pattern, Tensor, Values};

use crate::layout::{component_count, stored_blocks};

const CELL_WIDTH: usize = 13;
const ABSENT_CELL: &str = "------------";
const WIDEST_TABLE: usize = 6;
const SCALAR_DIGITS: usize = 6;
const CELL_DIGITS: usize = 5;

/// Writes a tensor, with no newline after its last line.
pub fn print(output: &mut impl Write, tensor: &Tensor) -> io::Result<()> {
    let mut printer = Printer { output, values: &tensor.values, started: false };
    if tensor.levels.is_empty() {
        return printer.line(0, &printer.scalar(0));
    }
    let whole = Part { levels: &tensor.levels, row: tensor.row, pattern: tensor.pattern.as_ref(), start: 0 };
    printer.part(whole, 0)
}

/// A tensor or one of its blocks.
#[derive(Clone, Copy)]
struct Part<'a> {
    levels: &'a [Vec<usize>],
    row: bool,
    pattern: Option<&'a Pattern>,
    /// The position of its first component.
    start: usize,
}

impl Part<'_> {
    /// The indices of each stored block or component.
    fn indices(&self) -> Box<dyn Iterator<Item = Vec<usize>> + '_> {
        match self.pattern {
            Some(pattern) => Box::new(stored_blocks(pattern).map(|(row, column)| vec![row, column])),
            None => Box::new(row_major(&self.levels[0])),
        }
    }

    /// The position of a component, unless it is absent. All leading dimensions count as rows.
    fn position(&self, row: usize, column: usize, width: usize) -> Option<usize> {
        let Some(pattern) = self.pattern else { return Some(self.start + row * width + column) };
        let stored = pattern.row(row);
        Some(stored.start + pattern.columns[stored].binary_search(&(column as u32)).ok()?)
    }
}

struct Printer<'a, W> {
    output: &'a mut W,
    values: &'a Values,
    started: bool,
}

impl<W: Write> Printer<'_, W> {
    fn part(&mut self, part: Part, depth: usize) -> io::Result<()> {
        match part.levels[0][..] {
            _ if part.levels.len() > 1 => self.blocks(part, depth),
            [length] if !part.row => (0..length).try_for_each(|index| self.line(depth, &self.cell(part.start + index))),
            [.., width] if width > WIDEST_TABLE => self.list(part, depth),
            [width] => self.table(part, 1, width, depth),
            [height, width] => self.table(part, height, width, depth),
            [ref leading @ .., height, width] => row_major(leading).enumerate().try_for_each(|(count, indices)| {
                self.line(depth, &format!("({}, :, :)  = ", joined(&indices)))?;
                self.table(Part { start: part.start + count * height * width, ..part }, height, width, depth + 1)
            }),
            [] => self.line(depth, &self.scalar(part.start)),
        }
    }

    fn blocks(&mut self, part: Part, depth: usize) -> io::Result<()> {
        let levels = &part.levels[1..];
        part.indices().enumerate().try_for_each(|(count, indices)| {
            self.line(depth, &format!("({}) = ", joined(&indices)))?;
            let start = part.start + count * component_count(levels);
            self.part(Part { levels, row: false, pattern: None, start }, depth + 1)
        })
    }

    fn list(&mut self, part: Part, depth: usize) -> io::Result<()> {
        part.indices().enumerate().try_for_each(|(count, indices)| {
            self.line(depth, &format!("({}) = {}", joined(&indices), self.scalar(part.start + count)))
        })
    }

    fn table(&mut self, part: Part, height: usize, width: usize, depth: usize) -> io::Result<()> {
        (0..height).try_for_each(|row| {
            let cell = |column| part.position(row, column, width).map_or(ABSENT_CELL.into(), |at| self.cell(at)) + " ";
            self.line(depth, &(0..width).map(cell).collect::<String>())
        })
    }

    fn line(&mut self, depth: usize, text: &str) -> io::Result<()> {
        let separator = if std::mem::replace(&mut self.started, true) { "\n" } else { "" };
        write!(self.output, "{separator}{}{text}", "   ".repeat(depth))
    }

    fn cell(&self, position: usize) -> String {
        let text = match self.values {
            Values::Float(values) => general(values[position], CELL_DIGITS),
            _ => self.scalar(position),
        };
        format!("{text:>CELL_WIDTH$}")
    }

    fn scalar(&self, position: usize) -> String {
        match self.values {
            Values::Int(values) => values[position].to_string(),
            Values::Float(values) => general(values[position], SCALAR_DIGITS),
            Values::Bool(values) => u8::from(values[position]).to_string(),
            Values::Complex(values) => {
                let [real, imaginary] = values[position].map(|part| general(part, SCALAR_DIGITS));
                format!("<{real},{imaginary}>")
            }
            Values::String(values) => values[position].clone(),
            Values::Opaque(values) => values[position].to_string(),
        }
    }
}

fn row_major(extents: &[usize]) -> impl Iterator<Item = Vec<usize>> + '_ {
    (0..extents.iter().product()).map(move |mut position: usize| {
        let mut indices = extents.to_vec();
        for index in indices.iter_mut().rev() {
            (position, *index) = (position / *index, position % *index);
        }
        indices
    })
}

fn joined(indices: &[usize]) -> String {
    indices.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
}

/// C's `%g`. A NaN has no sign here, since its sign depends on the processor and the optimiser.
fn general(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    let Some((mantissa, Ok(exponent))) = scientific.split_once('e').map(|(left, right)| (left, right.parse::<i32>()))
    else {
        return scientific.to_lowercase();
    };
    if (-4..digits as i32).contains(&exponent) {
        without_trailing_zeros(&format!("{value:.*}", (digits as i32 - 1 - exponent) as usize)).into()
    } else {
        format!("{}e{exponent:+03}", without_trailing_zeros(mantissa))
    }
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { number }
}
