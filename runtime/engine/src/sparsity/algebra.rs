//! The patterns of sums, products and transposes.

use super::{ABSENT, Sparsity};
use crate::manifest::Pairing;
use crate::pool::Pool;
use crate::topology::Lists;

pub fn pair(pairing: Pairing, left: &Sparsity, right: &Sparsity, pool: &mut Pool) -> Result<Sparsity, String> {
    Sparsity::from_rows([left.row_count(), right.column_count], pool, |number, row| {
        let own = left.row(number).iter().copied();
        match pairing {
            Pairing::Union => row.add(own.chain(right.row(number).iter().copied())),
            Pairing::Intersection => row.add(own.filter(|&column| right.find(number as u32, column) != ABSENT)),
            Pairing::Product => own.for_each(|middle| row.add(right.row(middle as usize).iter().copied())),
        }
    })
}

pub fn transpose(pattern: &Sparsity) -> Sparsity {
    let lists = Lists::group(pattern.column_count, || pattern.places().map(|(row, column)| (column, row)));
    Sparsity::new(lists.starts, lists.items, pattern.row_count())
}
