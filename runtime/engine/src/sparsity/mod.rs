//! The patterns of system matrices: built once for a topology, and shared by every matrix that has them.

mod algebra;
mod cache;
mod graph;
mod half;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

pub use self::cache::Patterns;
use crate::memory::Indices;

/// What a search gives for an entry that is not stored: -1 to generated code.
pub const ABSENT: u32 = u32::MAX;

/// Generated code counts entries with 32-bit ints.
const MOST_ENTRIES: usize = i32::MAX as usize / 2;

/// A CSR pattern over positions in the engine's order. Each row's columns ascend.
#[derive(Clone, Debug)]
pub struct Sparsity {
    /// Names these contents, for caches.
    pub id: u64,
    pub row_starts: Indices,
    pub columns: Indices,
    pub column_count: usize,
    /// Its rows are then the lists that `half.rs` describes.
    is_half: bool,
}

impl Sparsity {
    /// `fill` names each row's columns, in any order and with repeats.
    pub fn from_rows(rows: usize, column_count: usize, mut fill: impl FnMut(usize, &mut Row)) -> Result<Self, String> {
        let mut row = Row { number: 0, last_row: vec![usize::MAX; column_count], columns: Vec::new() };
        let mut row_starts = vec![0];
        for number in 0..rows {
            let start = row.columns.len();
            row.number = number;
            // A product can outgrow memory, and the growth of a `Vec` would then end the process.
            let shortage = |_| format!("there is not enough memory for a matrix of more than {start} blocks");
            row.columns.try_reserve(column_count).map_err(shortage)?;
            fill(number, &mut row);
            row.columns[start..].sort_unstable();
            check_entry_count(row.columns.len())?;
            row_starts.push(row.columns.len() as u32);
        }
        row.columns.shrink_to_fit();
        Ok(Self::new(row_starts, row.columns, column_count))
    }

    pub fn new(row_starts: Vec<u32>, columns: Vec<u32>, column_count: usize) -> Self {
        Self {
            id: fresh_id(),
            row_starts: Indices::new(row_starts, 1),
            columns: Indices::new(columns, 1),
            column_count,
            is_half: false,
        }
    }

    pub fn row_count(&self) -> usize {
        self.row_starts.len() - 1
    }

    pub fn entries(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    pub fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.entries(row)]
    }

    /// The row and column of each entry.
    pub fn places(&self) -> impl DoubleEndedIterator<Item = (u32, u32)> + '_ {
        (0..self.row_count()).flat_map(|row| self.row(row).iter().map(move |&column| (row as u32, column)))
    }

    pub fn find(&self, row: u32, column: u32) -> u32 {
        if self.is_half { self.find_in_half(row, column) } else { self.find_in_list(row, column) }
    }

    fn find_in_list(&self, row: u32, column: u32) -> u32 {
        let found = self.row(row as usize).binary_search(&column);
        found.map_or(ABSENT, |rank| self.row_starts[row as usize] + rank as u32)
    }

    /// Adds an absent entry and gives its position.
    pub fn insert(&mut self, row: usize, column: u32) -> Result<usize, String> {
        check_entry_count(self.columns.len() + 1)?;
        let position = self.entries(row).start + self.row(row).partition_point(|&other| other < column);
        self.columns.insert(position, column);
        self.row_starts[row + 1..].iter_mut().for_each(|start| *start += 1);
        self.id = fresh_id();
        Ok(position)
    }
}

/// The row being built.
pub struct Row {
    number: usize,
    last_row: Vec<usize>,
    columns: Vec<u32>,
}

impl Row {
    pub fn add(&mut self, columns: impl IntoIterator<Item = u32>) {
        for column in columns {
            if std::mem::replace(&mut self.last_row[column as usize], self.number) != self.number {
                self.columns.push(column);
            }
        }
    }
}

fn check_entry_count(count: usize) -> Result<(), String> {
    if count > MOST_ENTRIES { Err(format!("this matrix would store more than {MOST_ENTRIES} blocks")) } else { Ok(()) }
}

fn fresh_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
