//! System matrices as hosts hold them.

use simc_model::{Pattern, Values};

use crate::error::expect_count;
use crate::memory::collect;
use crate::slot::matrix_shape;
use crate::{ErrorKind, Result, Slot};

/// A system matrix in block compressed sparse row (BCSR) form.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix<T> {
    /// In blocks: the size of the row set.
    pub rows: usize,
    /// In blocks: the size of the column set.
    pub columns: usize,
    /// 1 if the matrix has no blocks. Nested blocks are multiplied out.
    pub block_rows: usize,
    /// As `block_rows`.
    pub block_columns: usize,
    /// `rows + 1` positions in `indices`, rising from 0 to its length.
    pub row_starts: Vec<u32>,
    /// Each stored block's column. A row's come out ascending, and go in in any order.
    pub indices: Vec<u32>,
    /// The stored blocks, each row-major.
    pub values: Vec<T>,
}

/// All of a [`Matrix`] but its values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Structure {
    /// The rows and columns of the matrix, and then of a block.
    pub shape: [usize; 4],
    pub pattern: Pattern,
}

impl Structure {
    /// Checks a host's matrix, whose shape is that of `slot`, and arranges it as a tensor.
    pub fn import(&self, Slot { title: owner, levels, .. }: &Slot, values: &Values) -> Result<(Pattern, Values)> {
        let needed = self.shape;
        let Pattern { row_starts, columns } = &self.pattern;
        expect_count(owner, "row starts", needed[0] + 1, row_starts.len())?;
        if row_starts[0] != 0 || !row_starts.is_sorted() || row_starts[needed[0]] as usize != columns.len() {
            let blocks = columns.len();
            return ErrorKind::Argument.fail(format!("the row starts for {owner} must rise from 0 to {blocks}"));
        }
        expect_count(owner, "values", columns.len().saturating_mul(needed[2] * needed[3]), values.len())?;
        let order = self.ascending_order(owner)?;
        let columns = collect(order.iter().map(|&block| columns[block]))?;
        let within = row_major_positions(&levels[1..]);
        let values = select(values, |at| order[at / within.len()] * within.len() + within[at % within.len()])?;
        Ok((Pattern { row_starts: row_starts.clone(), columns }, values))
    }

    /// The inverse of `import`. The values are given only if they must move, which is when blocks nest.
    pub fn export(levels: &[Vec<usize>], pattern: Pattern, values: &Values) -> (Self, Option<Result<Values>>) {
        let moved = (levels.len() > 2).then(|| {
            let positions = row_major_positions(&levels[1..]);
            let mut within: Vec<usize> = (0..positions.len()).collect();
            within.sort_by_key(|&at| positions[at]);
            select(values, |at| at - at % within.len() + within[at % within.len()])
        });
        (Self { shape: matrix_shape(levels), pattern }, moved)
    }

    /// The blocks, with each row's sorted by column.
    fn ascending_order(&self, owner: &str) -> Result<Vec<usize>> {
        let ([rows, width, ..], columns) = (self.shape, &self.pattern.columns);
        let mut order = collect(0..columns.len())?;
        for row in 0..rows {
            let blocks = &mut order[self.pattern.row(row)];
            blocks.sort_unstable_by_key(|&block| columns[block]);
            if let Some(column) = blocks.last().map(|&last| columns[last]).filter(|&last| last as usize >= width) {
                let message = format!("row {row} for {owner} has column {column}, but there are {width} columns");
                return ErrorKind::Argument.fail(message);
            }
            if let Some(pair) = blocks.windows(2).find(|pair| columns[pair[0]] == columns[pair[1]]) {
                return ErrorKind::Argument
                    .fail(format!("row {row} for {owner} has column {} twice", columns[pair[0]]));
            }
        }
        Ok(order)
    }
}

/// Where each component of a block with these nested `levels` lies once they are multiplied out.
fn row_major_positions(levels: &[Vec<usize>]) -> Vec<usize> {
    let width = simc_host::scalar_extent(levels, 1);
    let position = |offset| {
        let (row, column) = simc_host::coordinates(levels, offset);
        row * width + column
    };
    (0..levels.iter().flatten().product()).map(position).collect()
}

/// A permutation of `values`.
fn select(values: &Values, source: impl Fn(usize) -> usize) -> Result<Values> {
    fn permute<T: Clone>(list: &[T], source: impl Fn(usize) -> usize) -> Result<Vec<T>> {
        collect((0..list.len()).map(|at| list[source(at)].clone()))
    }
    Ok(match values {
        Values::Int(list) => Values::Int(permute(list, source)?),
        Values::Float(list) => Values::Float(permute(list, source)?),
        Values::Bool(list) => Values::Bool(permute(list, source)?),
        Values::Complex(list) => Values::Complex(permute(list, source)?),
        Values::String(list) => Values::String(permute(list, source)?),
        Values::Opaque(list) => Values::Opaque(permute(list, source)?),
    })
}
