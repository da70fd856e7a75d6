//! Coarsens tensors that are in the host's order, for the reference interpreter.

use simc_model::{Precision, Tensor, Values};

use crate::{Matrix, Pool, Real, Sparse, System, coarsen};

/// Takes the arguments of [`simc_model::Service::Coarsen`], and gives the coarse size and the results.
pub fn coarsen_tensors(arguments: &[Tensor], precision: Precision) -> Result<(usize, Vec<Tensor>), String> {
    match precision {
        Precision::F32 => coarsen_as::<f32>(arguments),
        Precision::F64 => coarsen_as::<f64>(arguments),
    }
}

fn coarsen_as<T: Real>(arguments: &[Tensor]) -> Result<(usize, Vec<Tensor>), String> {
    let [
        Tensor { pattern: Some(pattern), values: Values::Float(values), .. },
        Tensor { levels, values: Values::Float(modes), .. },
    ] = arguments
    else {
        return Err("only a system matrix of floats can be coarsened".into());
    };
    let (rows, side, mode_count) = (levels[0][0], levels[1][0], levels[1][1]);
    let [values, modes] = [values, modes].map(|all| all.iter().map(|&value| T::of(value)).collect::<Vec<_>>());
    let (row_starts, columns, order) = (&pattern.row_starts, &pattern.columns, Vec::from_iter(0..rows as u32));
    let matrix = Matrix { row_starts, columns, values: &values, height: side, width: side };
    let system = System { matrix, is_halved: false, modes: &modes, mode_count, numbers: &order, positions: &order };
    let level = coarsen(&system, &mut Pool::alone())?;

    let (fine, coarse) = (&order[..], &level.numbers[..]);
    let blocks =
        in_order(coarse).into_iter().flat_map(|row| crate::blocks::block(&level.modes, row, mode_count.pow(2)));
    let values = Values::Float(blocks.map(|value| value.wide()).collect());
    let results = vec![
        renumbered(&level.smoother, [fine, fine]),
        renumbered(&level.prolongation, [fine, coarse]),
        renumbered(&level.restriction, [coarse, fine]),
        renumbered(&level.matrix, [coarse, coarse]),
        Tensor { levels: vec![vec![coarse.len(), 1], vec![mode_count; 2]], row: false, pattern: None, values },
    ];
    Ok((coarse.len(), results))
}

fn renumbered<T: Real>(matrix: &Sparse<T>, [rows, columns]: [&[u32]; 2]) -> Tensor {
    let (view, mut pattern, mut values) = (matrix.view(), simc_model::Pattern::empty(0), Vec::new());
    for row in in_order(rows) {
        let mut entries: Vec<_> = view.row(row, view.height * view.width).collect();
        entries.sort_by_key(|&(column, _)| columns[column]);
        pattern.columns.extend(entries.iter().map(|&(column, _)| columns[column]));
        pattern.row_starts.push(pattern.columns.len() as u32);
        values.extend(entries.iter().flat_map(|entry| entry.1).map(|value| value.wide()));
    }
    let levels = vec![vec![rows.len(), columns.len()], matrix.shape.into()];
    Tensor { levels, row: false, pattern: Some(pattern), values: Values::Float(values) }
}

/// The row of each of the host's numbers.
fn in_order(numbers: &[u32]) -> Vec<usize> {
    let mut rows = Vec::from_iter(0..numbers.len());
    rows.sort_by_key(|&row| numbers[row]);
    rows
}
