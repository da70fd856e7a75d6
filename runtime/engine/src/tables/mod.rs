//! The index tables that kernels read in place of searching.

mod slots;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use simc_model::{Schema, SetId};

use crate::manifest::Corners;
use crate::memory::Indices;
use crate::pool::Pool;
use crate::sparsity::{BlockWords, Sparsity};
use crate::topology::Topology;

/// Patterns that keep changing would fill the cache. Past this many, it drops the tables that nothing uses.
const MOST_TABLES: usize = 64;

/// Tables by what they were made from, so that matrices with one pattern share them.
#[derive(Default)]
pub struct Tables {
    made: HashMap<Recipe, Arc<Indices>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Recipe {
    Slots { pattern: u64, sets: (SetId, SetId), corners: CornerPairs },
    PairSlots { pattern: u64, sets: (SetId, SetId), words: BlockWords },
    Alignment { target: u64, source: u64, transposed: bool },
}

/// Every pair of a row corner and a column corner, for each element of `set`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct CornerPairs {
    pub set: SetId,
    pub rows: Corners,
    pub columns: Corners,
}

impl Tables {
    /// The entry at each pair of corners, in a matrix between `sets`.
    pub fn slots(
        &mut self,
        pattern: &Sparsity,
        sets: (SetId, SetId),
        pairs: CornerPairs,
        (schema, topology, pool): (&Schema, &Topology, &mut Pool),
    ) -> Arc<Indices> {
        self.make(Recipe::Slots { pattern: pattern.id, sets, corners: pairs.clone() }, || {
            let counts = [&pairs.rows, &pairs.columns].map(|corners| corners.count(pairs.set, schema));
            slots::find(pattern, sets, &pairs, counts, topology, pool)
        })
    }

    /// The block between each two endpoints of an edge, in a matrix that is stored by halves.
    pub fn pair_slots(
        &mut self,
        half: &Sparsity,
        sets @ (vertices, edges): (SetId, SetId),
        words: BlockWords,
        (topology, pool): (&Topology, &mut Pool),
    ) -> Arc<Indices> {
        let build = || half.pair_slots(vertices, topology.set(edges), words, pool);
        self.make(Recipe::PairSlots { pattern: half.id, sets, words }, build)
    }

    /// For each entry of `target`, the entry of `source` at the same place, or at the mirrored one.
    pub fn alignment(&mut self, target: &Sparsity, source: &Sparsity, transposed: bool) -> Arc<Indices> {
        self.make(Recipe::Alignment { target: target.id, source: source.id, transposed }, || {
            let find = |(row, column)| if transposed { source.find(column, row) } else { source.find(row, column) };
            Indices::new(target.places().map(find).collect(), 1)
        })
    }

    /// Drops the tables of a set's old edges, and those of all patterns but the `live` ones.
    pub fn forget(&mut self, set: SetId, live: &HashSet<u64>) {
        self.made.retain(|recipe, _| match recipe {
            Recipe::Slots { pattern, corners, .. } => corners.set != set && live.contains(pattern),
            Recipe::PairSlots { pattern, sets: (_, edges), .. } => *edges != set && live.contains(pattern),
            Recipe::Alignment { target, source, .. } => live.contains(target) && live.contains(source),
        });
    }

    fn make(&mut self, recipe: Recipe, build: impl FnOnce() -> Indices) -> Arc<Indices> {
        if self.made.len() >= MOST_TABLES && !self.made.contains_key(&recipe) {
            self.made.retain(|_, table| Arc::strong_count(table) > 1);
        }
        Arc::clone(self.made.entry(recipe).or_insert_with(|| Arc::new(build())))
    }
}
