//! The pattern of a symmetric matrix that is stored by halves.
//!
//! Entry `i` is the diagonal block of row `i`; its column is [`ABSENT`] if the matrix has none there. Each row then has
//! two lists. List `2i` holds the columns before `i` in its own chunk, whose blocks stand for their mirror images too.
//! List `2i + 1` holds the columns in other chunks. Those blocks are on both sides, so a product writes only to its chunk.

use std::ops::Range;

use super::{ABSENT, Sparsity, check_entry_count};

impl Sparsity {
    /// The rows from `own` on are a rank's halo, and keep only their diagonal.
    pub fn half(&self, chunk_size: usize, own: usize) -> Result<Self, String> {
        let rows = 0..self.row_count() as u32;
        let mut columns = Vec::with_capacity(self.columns.len() * 2 / 3);
        columns.extend(rows.clone().map(|row| if self.row(row as usize).contains(&row) { row } else { ABSENT }));
        let mut starts = Vec::with_capacity(2 * rows.len() + 1);
        for row in rows {
            let all = if (row as usize) < own { self.row(row as usize) } else { &[] };
            let first = row - row % chunk_size as u32;
            let [low, own, high] =
                [first, row, (first + chunk_size as u32).min(own as u32)].map(|at| all.partition_point(|&it| it < at));
            starts.push(columns.len() as u32);
            columns.extend_from_slice(&all[low..own]);
            starts.push(columns.len() as u32);
            columns.extend(all[..low].iter().chain(&all[high..]));
        }
        check_entry_count(columns.len())?;
        starts.push(columns.len() as u32);
        Ok(Self { is_half: true, ..Self::new(starts, columns, self.column_count) })
    }

    pub(super) fn find_in_half(&self, row: u32, column: u32) -> u32 {
        if row == column {
            return self.columns[row as usize];
        }
        let inner = self.find_in_list(2 * row, column);
        if inner == ABSENT { self.find_in_list(2 * row + 1, column) } else { inner }
    }

    /// Both lists of a row.
    pub fn off_diagonal(&self, row: usize) -> Range<usize> {
        self.row_starts[2 * row] as usize..self.row_starts[2 * row + 2] as usize
    }
}
