//! Gathers rows into aggregates, each of which becomes one coarse row.
//!
//! Invariant: who is with whom, and the host's number of each aggregate, follow from the host's order alone.

use std::cmp::Reverse;

use crate::tasks::even_parts;
use crate::{Matrix, Pool, Real};

/// The aggregate of a row with no strong tie, which is left to the smoother.
pub const NONE: u32 = u32::MAX;
/// Aggregates of a founder and this few would make a dense coarse matrix. They also take each row between two members.
const FEW_NEIGHBOURS: usize = 8;

/// Aggregates lie in the order of their first rows, and so are as local as those are.
pub struct Aggregates {
    pub of_row: Vec<u32>,
    /// The host's number for each.
    pub numbers: Vec<u32>,
}

impl Aggregates {
    pub fn count(&self) -> usize {
        self.numbers.len()
    }
}

pub fn find<T: Real>(matrix: Matrix<T>, grades: &[u8], positions: &[u32], pool: &mut Pool) -> Aggregates {
    let ties = |row: usize| {
        let all = matrix.columns[matrix.entries(row)].iter().zip(&grades[matrix.entries(row)]);
        all.filter(|&(_, &grade)| grade > 0).map(|(&column, &grade)| (column as usize, u32::from(grade)))
    };

    // A row whose neighbours are all untaken founds an aggregate with them.
    let (mut founded, mut count, mut near) = (vec![NONE; matrix.rows()], 0, Vec::new());
    for row in positions.iter().map(|&row| row as usize) {
        if founded[row] == NONE && ties(row).all(|(other, _)| founded[other] == NONE) && ties(row).next().is_some() {
            founded[row] = count;
            ties(row).for_each(|(other, _)| founded[other] = count);
            if ties(row).count() <= FEW_NEIGHBOURS {
                near.clear();
                for (member, _) in ties(row) {
                    near.extend(ties(member).map(|tie| tie.0).filter(|&other| founded[other] == NONE));
                }
                near.sort_unstable();
                near.windows(2).filter(|pair| pair[0] == pair[1]).for_each(|pair| founded[pair[0]] = count);
            }
            count += 1;
        }
    }

    // Any other joins the aggregate to which it is most tied.
    let mut of_row = founded.clone();
    pool.map(even_parts(&mut of_row, 1).collect(), |(rows, chosen)| {
        let mut offers = Vec::new();
        for (row, chosen) in rows.zip(chosen).filter(|(_, chosen)| **chosen == NONE) {
            offers.clear();
            offers.extend(ties(row).map(|(other, grade)| (founded[other], grade)).filter(|offer| offer.0 != NONE));
            offers.sort_unstable();
            let total = |same: &[(u32, u32)]| same.iter().map(|offer| u64::from(offer.1)).sum::<u64>();
            let best = offers.chunk_by(|a, b| a.0 == b.0).min_by_key(|same| Reverse(total(same)));
            *chosen = best.map_or(NONE, |same| same[0].0);
        }
    });

    let (mut places, mut numbers) = (vec![NONE; count as usize], Vec::new());
    for aggregate in of_row.iter_mut().filter(|aggregate| **aggregate != NONE) {
        let place = &mut places[*aggregate as usize];
        if *place == NONE {
            *place = numbers.len() as u32;
            numbers.push(*aggregate);
        }
        *aggregate = *place;
    }
    Aggregates { of_row, numbers }
}
