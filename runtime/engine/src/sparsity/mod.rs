//! The patterns of system matrices: built once for a topology, and shared by every matrix that has them.

mod algebra;
mod cache;
mod division;
mod graph;
mod half;
mod plan;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

pub use self::cache::Patterns;
pub use self::division::{Task, divide};
pub use self::half::BlockWords;
pub use self::plan::Planner;
use crate::memory::Indices;
use crate::pool::Pool;
use crate::topology::{Distinct, Lists, MOST_ITEMS, TooLong};

/// What a search gives for an entry that is not stored: -1 to generated code.
pub const ABSENT: u32 = u32::MAX;

/// A CSR pattern over positions in the engine's order. Each row's columns ascend.
#[derive(Clone, Debug)]
pub struct Sparsity {
    /// Names these contents, for caches.
    pub id: u64,
    pub row_starts: Indices,
    pub columns: Indices,
    pub column_count: usize,
}

impl Sparsity {
    /// `fill` names each row's columns, in any order and with repeats.
    pub fn from_rows(
        [rows, columns]: [usize; 2],
        pool: &mut Pool,
        fill: impl Fn(usize, &mut Distinct) + Sync,
    ) -> Result<Self, String> {
        match Lists::distinct([rows, columns], pool, fill) {
            Ok(lists) => Ok(Self::new(lists.starts, lists.items, columns)),
            Err(TooLong::ForMemory) => Err("there is not enough memory for the blocks of this matrix".to_owned()),
            Err(TooLong::ToCount) => Err(too_many_entries()),
        }
    }

    pub fn new(row_starts: Vec<u32>, columns: Vec<u32>, column_count: usize) -> Self {
        Self {
            id: fresh_id(),
            row_starts: Indices::new(row_starts, 1),
            columns: Indices::new(columns, 1),
            column_count,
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
        let found = self.row(row as usize).binary_search(&column);
        found.map_or(ABSENT, |rank| self.row_starts[row as usize] + rank as u32)
    }

    /// Visits the column and the position of each entry that a row stores.
    #[inline]
    pub fn for_each_in_row(&self, row: usize, mut visit: impl FnMut(u32, u32)) {
        self.row(row).iter().zip(self.entries(row)).for_each(|(&column, entry)| visit(column, entry as u32));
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

fn check_entry_count(count: usize) -> Result<(), String> {
    if count > MOST_ITEMS { Err(too_many_entries()) } else { Ok(()) }
}

fn too_many_entries() -> String {
    format!("this matrix would store more than {MOST_ITEMS} blocks")
}

fn fresh_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
