//! Checks a sparse matrix that a C function returned, sorts its columns and sums its duplicates.

use std::collections::BTreeMap;

use simc_model::{Pattern, Precision, Tensor, Values};

use super::encoding::{Buffer, Encoding};
use super::native::Allocation;
use crate::layout::{component_count, pattern_of, stored_blocks};

/// Fills `matrix`, which gives the shape, from the row starts, columns and values.
pub fn read(arrays: &[Allocation; 3], encoding: &mut Encoding, matrix: &mut Tensor) -> Result<(), String> {
    let [row_starts, columns, values] = arrays;
    let (height, width) = (matrix.levels[0][0], matrix.levels[0][1]);
    let unsorted = read_pattern(row_starts, columns, height, width)?;
    let (scalar, block_size) = (matrix.values.scalar(), component_count(&matrix.levels[1..]));
    let bytes = unsorted.columns.len() * block_size * encoding.size_of(scalar);
    let values = encoding.decode(scalar, &copy("vals", values, bytes)?);

    let mut sources = BTreeMap::<_, Vec<usize>>::new();
    stored_blocks(&unsorted).enumerate().for_each(|(source, block)| sources.entry(block).or_default().push(source));
    matrix.pattern = Some(pattern_of(height, sources.keys().copied()));
    matrix.values = Merge { sources: sources.into_values().collect(), block_size }.values(&values, encoding.precision);
    Ok(())
}

fn read_pattern(row_starts: &Allocation, columns: &Allocation, height: usize, width: usize) -> Result<Pattern, String> {
    let row_starts = copy("rowptr", row_starts, (height + 1) * size_of::<i32>())?;
    if row_starts.items::<i32>()[0] != 0 || !row_starts.items::<i32>().is_sorted() {
        return Err("`rowptr` must start at 0 and never fall".into());
    }
    let row_starts = row_starts.items::<u32>().to_vec();
    let columns = copy("colidx", columns, row_starts[height] as usize * size_of::<i32>())?;
    if let Some(column) = columns.items::<i32>().iter().find(|&&column| !(0..width as i64).contains(&column.into())) {
        return Err(format!("`colidx` holds {column}, but there are {width} block columns"));
    }
    Ok(Pattern { row_starts, columns: columns.items().to_vec() })
}

fn copy(name: &str, array: &Allocation, bytes: usize) -> Result<Buffer, String> {
    array.copy(bytes).ok_or_else(|| format!("`{name}` is null"))
}

struct Merge {
    /// For each block of the result, the returned blocks that add up to it.
    sources: Vec<Vec<usize>>,
    block_size: usize,
}

impl Merge {
    fn values(&self, values: &Values, precision: Precision) -> Values {
        let add = |left: f64, right: f64| precision.round(left + right);
        match values {
            Values::Int(values) => Values::Int(self.sum(values, i32::wrapping_add)),
            Values::Float(values) => Values::Float(self.sum(values, add)),
            Values::Bool(values) => Values::Bool(self.sum(values, |left, right| left | right)),
            Values::Complex(values) => {
                Values::Complex(self.sum(values, |left, right| [0, 1].map(|part| add(left[part], right[part]))))
            }
            Values::String(values) => Values::String(self.sum(values, |left, right| left + &right)),
            Values::Opaque(values) => Values::Opaque(self.sum(values, |_, last| last)),
        }
    }

    fn sum<T: Clone>(&self, values: &[T], add: impl Fn(T, T) -> T) -> Vec<T> {
        let component = |sources: &[usize], offset: usize| {
            sources.iter().map(|source| values[source * self.block_size + offset].clone()).reduce(&add)
        };
        let block = |sources| (0..self.block_size).filter_map(move |offset: usize| component(sources, offset));
        self.sources.iter().map(Vec::as_slice).flat_map(block).collect()
    }
}
