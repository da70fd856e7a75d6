//! The entries of a system matrix, in the order of a file.

use simc_model::{Pattern, Values};

use super::gather;
use crate::json::Array;

pub(crate) struct Entries {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    /// Its first axis counts the entries.
    pub blocks: Array,
}

impl Entries {
    /// Every block of a matrix that was written in full.
    pub fn from_dense(mut blocks: Array) -> Self {
        let [height, width] = [0, 1].map(|axis| blocks.extents[axis].unwrap_or(0) as u32);
        let (rows, columns): (Vec<u32>, _) =
            (0..height).flat_map(|row| (0..width).map(move |column| (row, column))).unzip();
        blocks.extents.splice(..2, [Some(rows.len())]);
        Self { rows, columns, blocks }
    }

    pub fn sorted(self, height: usize, width: usize) -> Result<(Pattern, Values), String> {
        self.check_ranges(height, width)?;
        let position = |entry: usize| (self.rows[entry], self.columns[entry]);
        let mut order: Vec<usize> = (0..self.rows.len()).collect();
        order.sort_by_key(|&entry| position(entry));
        if let Some(pair) = order.windows(2).find(|pair| position(pair[0]) == position(pair[1])) {
            return Err(format!("entries {} and {} are both at {:?}", pair[0], pair[1], position(pair[0])));
        }
        let row_start = |row| order.partition_point(|&entry| (self.rows[entry] as usize) < row) as u32;
        let pattern = Pattern {
            row_starts: (0..=height).map(row_start).collect(),
            columns: order.iter().map(|&entry| self.columns[entry]).collect(),
        };
        let block = self.blocks.values.len().checked_div(order.len()).unwrap_or(0);
        Ok((pattern, gather(&self.blocks.values, order.iter().flat_map(|entry| entry * block..(entry + 1) * block))))
    }

    fn check_ranges(&self, height: usize, width: usize) -> Result<(), String> {
        let (rows, columns, values) = (self.rows.len(), self.columns.len(), self.blocks.extents[0].unwrap_or(0));
        if rows != columns || rows != values {
            return Err(format!(
                "`rows`, `columns` and `values` must be equally long, but have {rows}, {columns} and {values} entries"
            ));
        }
        for (name, indices, size) in [("rows", &self.rows, height), ("columns", &self.columns, width)] {
            if let Some(entry) = indices.iter().position(|&index| index as usize >= size) {
                let index = indices[entry].cast_signed();
                return Err(format!("{name}[{entry}] is {index}, but the matrix has {size} {name}, numbered from 0"));
            }
        }
        Ok(())
    }
}
