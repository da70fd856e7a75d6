//! The flat matrix that a blocked tensor depicts, stored by columns.

use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use simc_model::{Tensor, Values};

use crate::layout::{component_count, coordinates, scalar_extent, stored_blocks};

/// Every value is finite.
pub struct Matrix {
    pub structure: Structure,
    pub values: Vec<f64>,
}

/// Each column's rows ascend.
#[derive(Clone, PartialEq)]
pub struct Structure {
    column_starts: Vec<usize>,
    rows: Vec<usize>,
}

/// A row, a column and the value there.
type Entry = (usize, usize, f64);

impl Matrix {
    pub fn square(tensor: &Tensor) -> Result<Self, String> {
        Self::finite("the matrix", square_size(tensor)?, entries(tensor)?)
    }

    pub fn lower_triangle(tensor: &Tensor) -> Result<Self, String> {
        let mut lower = entries(tensor)?;
        lower.retain(|(row, column, _)| row >= column);
        Self::finite("the matrix", square_size(tensor)?, lower)
    }

    pub fn right_side(tensor: &Tensor) -> Result<Self, String> {
        Self::finite("the right side", scalar_extent(&tensor.levels, 1), entries(tensor)?)
    }

    /// The symmetric matrix whose lower triangle this is.
    pub fn mirrored(&self) -> Self {
        let upper = self.entries().filter(|(row, column, _)| row != column).map(|(row, column, x)| (column, row, x));
        Self::new(self.size(), &upper.chain(self.entries()).collect::<Vec<_>>())
    }

    fn finite(name: &str, columns: usize, entries: Vec<Entry>) -> Result<Self, String> {
        match entries.iter().find(|(_, _, value)| !value.is_finite()) {
            Some(&entry) => Err(not_finite(name, entry)),
            None => Ok(Self::new(columns, &entries)),
        }
    }

    /// The entries of any one column must come in the order of their rows.
    fn new(columns: usize, entries: &[Entry]) -> Self {
        let mut column_starts = vec![0; columns + 1];
        entries.iter().for_each(|&(_, column, _)| column_starts[column + 1] += 1);
        (0..columns).for_each(|column| column_starts[column + 1] += column_starts[column]);
        let (mut rows, mut values) = (vec![0; entries.len()], vec![0.0; entries.len()]);
        let mut next = column_starts.clone();
        for &(row, column, value) in entries {
            (rows[next[column]], values[next[column]]) = (row, value);
            next[column] += 1;
        }
        Self { structure: Structure { column_starts, rows }, values }
    }

    /// The number of columns.
    pub fn size(&self) -> usize {
        self.structure.column_starts.len() - 1
    }

    /// The rows and values of one column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let Structure { column_starts, rows } = &self.structure;
        (column_starts[column]..column_starts[column + 1]).map(|position| (rows[position], self.values[position]))
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        (0..self.size()).flat_map(|column| self.column(column).map(move |(row, value)| (row, column, value)))
    }

    /// Solves in place with a lower triangle whose diagonal is stored.
    pub fn substitute_forward(&self, unknowns: &mut [f64], sides: usize) {
        for (row, column, value) in self.entries() {
            for side in 0..sides {
                if row == column {
                    unknowns[row * sides + side] /= value;
                } else {
                    unknowns[row * sides + side] -= value * unknowns[column * sides + side];
                }
            }
        }
    }

    /// A view of a square matrix.
    pub fn as_faer(&self) -> SparseColMatRef<'_, usize, f64> {
        let Structure { column_starts, rows } = &self.structure;
        let structure = SymbolicSparseColMatRef::new_checked(self.size(), self.size(), column_starts, None, rows);
        SparseColMatRef::new(structure, &self.values)
    }
}

pub fn not_finite(name: &str, (row, column, value): Entry) -> String {
    format!("{name} is not finite: row {row}, column {column} is {value}")
}

fn square_size(tensor: &Tensor) -> Result<usize, String> {
    match [0, 1].map(|axis| scalar_extent(&tensor.levels, axis)) {
        [rows, columns] if rows == columns => Ok(rows),
        [rows, columns] => Err(format!("the matrix is not square: it has {rows} rows and {columns} columns")),
    }
}

fn entries(tensor: &Tensor) -> Result<Vec<Entry>, String> {
    let Values::Float(values) = &tensor.values else { return Err("the solvers work on floats only".into()) };
    let (blocks, levels): (Vec<_>, _) = match &tensor.pattern {
        Some(pattern) => (stored_blocks(pattern).collect(), &tensor.levels[1..]),
        None => (vec![(0, 0)], &tensor.levels[..]),
    };
    let (height, width) = (scalar_extent(levels, 0), scalar_extent(levels, 1));
    let block: Vec<_> = (0..component_count(levels)).map(|offset| coordinates(levels, offset)).collect();
    let places = blocks
        .iter()
        .flat_map(|(top, left)| block.iter().map(move |(row, column)| (top * height + row, left * width + column)));
    Ok(places.zip(values).map(|((row, column), &value)| (row, column, value)).collect())
}
