//! Turns faer's factors into pieces and strips. The values are rearranged in place, since they may fill the memory.

use std::ops::Range;
use std::sync::Mutex;

use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{SymbolicCholesky, SymbolicCholeskyRaw};

use super::levels::{Node, cut};
use super::strips::{Strip, WIDEST};
use super::{Piece, Substitution};

/// What a column costs beside its entries.
const COLUMN_WEIGHT: usize = 8;

/// Neighbouring columns of L with the same rows below them, and D in place of their unit diagonal.
struct Panel {
    columns: Range<usize>,
    below: Vec<usize>,
    /// Its values lie column by column from here: the square on the diagonal, and then the rows below.
    first_value: usize,
}

impl Substitution {
    pub fn new(symbolic: &SymbolicCholesky<usize>, mut values: Vec<f64>) -> Self {
        let (panels, size) = (panels_of(symbolic, &values), symbolic.nrows());
        let order = symbolic.perm().map(|order| order.arrays().0);
        let (mut pieces, mut levels) = (Vec::<Piece>::new(), Vec::new());
        // By the factors' numbers: the slot of each row in the piece at hand, its home, and its copies so far.
        let (mut slots, mut homes) = (vec![None; size], vec![0; size]);
        let mut copies = vec![Vec::new(); size];
        for level in cut(&tree_of(&panels)) {
            levels.push(pieces.len()..pieces.len() + level.len());
            for members in level {
                let (first, mut piece) = (pieces.last().map_or(0, |last| last.slots.end), Piece::default());
                let mut rows: Vec<_> = members.iter().flat_map(|&member| panels[member].columns.clone()).collect();
                for (slot, &row) in (0..).zip(&rows) {
                    (slots[row], homes[row]) = (Some(slot), first + slot as usize);
                    piece.own.push(order.map_or(row, |order| order[row]));
                    piece.copies.extend(copies[row].iter().map(|&copy| (copy, slot)));
                }
                let mut slot_of = |row: usize| {
                    *slots[row].get_or_insert_with(|| {
                        copies[row].push(first + rows.len());
                        rows.push(row);
                        rows.len() as u32 - 1
                    })
                };
                members.iter().for_each(|&member| piece.add(&panels[member], &mut values, &mut slot_of));
                rows.iter().for_each(|&row| slots[row] = None);
                piece.slots = first..first + rows.len();
                piece.originals = rows.split_off(piece.own.len());
                pieces.push(piece);
            }
        }
        // Only now have the later rows their homes.
        pieces.iter_mut().flat_map(|piece| &mut piece.originals).for_each(|row| *row = homes[*row]);
        for piece in &pieces {
            piece.own.iter().zip(piece.slots.clone()).for_each(|(&row, slot)| homes[row] = slot);
        }
        Self { pieces, levels, values, homes, slots: Mutex::default() }
    }
}

impl Piece {
    fn add(&mut self, panel: &Panel, values: &mut [f64], slot_of: &mut impl FnMut(usize) -> u32) {
        let rows: Vec<_> = panel.columns.clone().chain(panel.below.iter().copied()).map(slot_of).collect();
        let (mut next, mut columns) = (panel.first_value, Vec::new());
        for first in (0..panel.columns.len()).step_by(WIDEST) {
            let width = WIDEST.min(panel.columns.len() - first);
            columns.clear();
            columns.extend_from_slice(&values[panel.first_value + first * rows.len()..][..width * rows.len()]);
            let (first_value, known) = (next, self.below.len());
            for (row, &slot) in rows.iter().enumerate().skip(first) {
                let entries = (0..width).map(|column| columns[column * rows.len() + row]);
                // faer joins columns whose rows are only nearly the same.
                let is_below = row >= first + width;
                if !is_below || entries.clone().any(|entry| entry != 0.0) {
                    values[next..].iter_mut().zip(entries).for_each(|(value, entry)| *value = entry);
                    next += width;
                    self.below.extend(is_below.then_some(slot));
                }
            }
            let height = (self.below.len() - known) as u32;
            self.strips.push(Strip { first_slot: rows[first], width: width as u8, height, first_value });
        }
    }
}

fn panels_of(symbolic: &SymbolicCholesky<usize>, values: &[f64]) -> Vec<Panel> {
    match symbolic.raw() {
        SymbolicCholeskyRaw::Simplicial(factors) => {
            let panel = |(column, ends): (usize, &[usize])| Panel {
                columns: column..column + 1,
                below: factors.row_idx()[ends[0] + 1..ends[1]].to_vec(),
                first_value: ends[0],
            };
            factors.col_ptr().windows(2).enumerate().map(panel).collect()
        }
        SymbolicCholeskyRaw::Supernodal(factors) => {
            let panel = |number| {
                let panel = SupernodalLdltRef::new(factors, values).supernode(number);
                Panel {
                    columns: panel.start()..panel.start() + panel.val().ncols(),
                    below: panel.pattern().to_vec(),
                    first_value: factors.col_ptr_for_val()[number],
                }
            };
            (0..factors.n_supernodes()).map(panel).collect()
        }
    }
}

/// The elimination tree: all the rows below a panel belong to its ancestors.
fn tree_of(panels: &[Panel]) -> Vec<Node> {
    let node = |Panel { columns, below, .. }: &Panel| Node {
        parent: below.iter().min().map(|&row| panels.partition_point(|panel| panel.columns.end <= row)),
        weight: columns.len() * (columns.len() / 2 + below.len() + COLUMN_WEIGHT),
    };
    panels.iter().map(node).collect()
}
