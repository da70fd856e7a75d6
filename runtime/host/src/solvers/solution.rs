//! Lays out a solution, found column by column, as a blocked or sparse tensor.

use std::collections::BTreeMap;

use simc_model::{Tensor, Values};

use crate::layout::{component_count, coordinates, pattern_of, scalar_extent};

/// The most components that the solution for a sparse right side may store.
const MAX_SOLUTION_COMPONENTS: usize = 1 << 26;

/// A solution in the making. A dense one is a single block.
pub struct Solution {
    block_height: usize,
    block_width: usize,
    /// The place in a block of each of its components, row by row.
    offsets: Vec<usize>,
    blocks: BTreeMap<(usize, usize), Vec<f64>>,
}

impl Solution {
    pub fn new(shape: &Tensor) -> Self {
        let levels = &shape.levels[usize::from(shape.pattern.is_some())..];
        let mut offsets: Vec<usize> = (0..component_count(levels)).collect();
        offsets.sort_by_cached_key(|&offset| coordinates(levels, offset));
        let (block_height, block_width) = (scalar_extent(levels, 0), scalar_extent(levels, 1));
        Self { block_height, block_width, offsets, blocks: BTreeMap::new() }
    }

    pub fn set(&mut self, row: usize, column: usize, value: f64) -> Result<(), String> {
        if !value.is_finite() {
            return Err(too_large(row));
        }
        if value != 0.0 {
            let (height, width) = (self.block_height, self.block_width);
            let block = self.blocks.entry((row / height, column / width)).or_insert_with(|| vec![0.0; height * width]);
            block[self.offsets[row % height * width + column % width]] = value;
        }
        if self.blocks.len().saturating_sub(1) * self.offsets.len() > MAX_SOLUTION_COMPONENTS {
            return Err(format!("the solution has more than the limit of {MAX_SOLUTION_COMPONENTS} entries"));
        }
        Ok(())
    }

    pub fn finish(self, solution: &mut Tensor) {
        if let Some(pattern) = &mut solution.pattern {
            *pattern = pattern_of(solution.levels[0][0], self.blocks.keys().copied());
        }
        let mut values: Vec<f64> = self.blocks.into_values().flatten().collect();
        if solution.pattern.is_none() {
            values.resize(self.offsets.len(), 0.0);
        }
        solution.values = Values::Float(values);
    }
}

pub fn too_large(row: usize) -> String {
    format!("row {row} of the solution is too large for a float")
}
