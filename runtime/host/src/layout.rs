//! Where the components of blocked and sparse tensors lie.

use simc_model::Pattern;

/// The number of scalar rows (axis 0) or columns (axis 1), with blocks multiplied out. A vector is one column.
pub fn scalar_extent(levels: &[Vec<usize>], axis: usize) -> usize {
    levels.iter().map(|level| level.get(axis).copied().unwrap_or(1)).product()
}

pub fn component_count(levels: &[Vec<usize>]) -> usize {
    levels.iter().flatten().product()
}

/// The scalar row and column of a dense vector's or matrix's component at `offset`.
pub fn coordinates(levels: &[Vec<usize>], mut offset: usize) -> (usize, usize) {
    let (mut row, mut column, mut height, mut width) = (0, 0, 1, 1);
    for level in levels.iter().rev() {
        let (rows, columns) = (level[0], level.get(1).copied().unwrap_or(1));
        column += offset % columns * width;
        row += offset / columns % rows * height;
        offset /= rows * columns;
        (height, width) = (height * rows, width * columns);
    }
    (row, column)
}

/// The row and column of each stored block, in the order of the values.
pub fn stored_blocks(pattern: &Pattern) -> impl Iterator<Item = (usize, usize)> + '_ {
    (0..pattern.row_starts.len() - 1)
        .flat_map(move |row| pattern.columns[pattern.row(row)].iter().map(move |&column| (row, column as usize)))
}

/// The pattern of the given blocks, which ascend by row and then by column.
pub fn pattern_of(rows: usize, blocks: impl Iterator<Item = (usize, usize)>) -> Pattern {
    let mut pattern = Pattern::empty(rows);
    for (row, column) in blocks {
        pattern.row_starts[row + 1] += 1;
        pattern.columns.push(column as u32);
    }
    for row in 0..rows {
        pattern.row_starts[row + 1] += pattern.row_starts[row];
    }
    pattern
}
