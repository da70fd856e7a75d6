//! Changes the patterns of system matrices, and keeps the tables that depend on them current.

use std::sync::Arc;

use simc_model::SetId;

use super::Instance;
use crate::manifest::{BufferId, Contents, GraphRule, Pairing, Rule, Table, block_words};
use crate::profile::Work;
use crate::sparsity::Sparsity;
use crate::tables::CornerPairs;

const BYTES_CLEARED_PER_TASK: usize = 128 << 10;

impl Instance {
    pub(super) fn shape(&mut self, matrix: BufferId, rule: &Rule<BufferId>, zeroed: bool) -> Result<(), String> {
        let slots = &self.slots;
        let of = |other: BufferId| slots[other.index()].pattern.clone().ok_or_else(|| "this is no matrix".to_owned());
        let mut pattern = self.patterns.evaluate(rule, &self.topology, &mut self.pool, &of)?;
        if self.is_halved(matrix) {
            pattern = self.patterns.half(&pattern)?;
        }
        self.set_pattern(matrix, pattern)?;
        self.slots[matrix.index()].halves.live.forget_values();
        self.lap(Work::Pattern);
        if zeroed {
            self.zero(matrix);
        }
        Ok(())
    }

    pub(super) fn zero(&mut self, tensor: BufferId) {
        if !self.discard(tensor) {
            let values = self.slots[tensor.index()].contents_mut();
            self.pool.for_each_piece(values, BYTES_CLEARED_PER_TASK, |_, piece| piece.fill(0));
        }
    }

    /// The values are unspecified afterwards.
    pub(super) fn set_pattern(&mut self, matrix: BufferId, pattern: Arc<Sparsity>) -> Result<(), String> {
        let mut blocks = pattern.columns.len();
        if self.is_halved(matrix) {
            blocks =
                pattern.first_word(blocks, self.words_of_half(matrix)).div_ceil(block_words(self.tensor_type(matrix)));
        }
        self.reserve(matrix, blocks)?;
        let id = pattern.id;
        if self.slots[matrix.index()].pattern.replace(pattern).is_none_or(|old| old.id != id) {
            self.discard(matrix);
        }
        self.refresh_views(matrix);
        Ok(())
    }

    pub(super) fn insert(&mut self, matrix: BufferId, row: usize, column: u32) -> Result<(), String> {
        let (count, block) = (self.pattern(matrix).columns.len(), self.block_bytes(matrix));
        self.grow(matrix, count + 1)?;
        let slot = &mut self.slots[matrix.index()];
        let pattern = slot.pattern.as_mut().expect("the compiler names a matrix here");
        let inserted = Arc::make_mut(pattern).insert(row, column);
        self.refresh_views(matrix);
        let start = inserted? * block;
        let values = self.slots[matrix.index()].words_mut::<u8>();
        values.copy_within(start..count * block, start + block);
        values[start..start + block].fill(0);
        Ok(())
    }

    /// The pattern of a matrix with all of its diagonal, unless it has that already.
    pub(super) fn with_diagonal(&mut self, matrix: BufferId) -> Result<Option<Arc<Sparsity>>, String> {
        let old = Arc::clone(self.pattern(matrix));
        let rule = GraphRule::Diagonal(self.matrix_sets(matrix).0);
        let diagonal = self.patterns.of_graph(&rule, &self.topology, &mut self.pool)?;
        let new = self.patterns.pair(Pairing::Union, Arc::clone(&old), diagonal, &mut self.pool)?;
        Ok(Some(new).filter(|new| new.columns.len() != old.columns.len()))
    }

    /// Gives a matrix a pattern that holds its own, with zeros in the new entries.
    pub(super) fn widen(&mut self, matrix: BufferId, new: &Arc<Sparsity>) -> Result<(), String> {
        let (old, block) = (Arc::clone(self.pattern(matrix)), self.block_bytes(matrix));
        self.grow(matrix, new.columns.len())?;
        // Blocks only move towards the end, so the last goes first.
        let values = self.slots[matrix.index()].words_mut::<u8>();
        let mut sources = (0..old.columns.len()).rev().zip(old.places().rev()).peekable();
        for (entry, place) in (0..new.columns.len()).rev().zip(new.places().rev()) {
            match sources.next_if(|&(_, other)| other == place) {
                Some((source, _)) => values.copy_within(source * block..(source + 1) * block, entry * block),
                None => values[entry * block..][..block].fill(0),
            }
        }
        self.set_pattern(matrix, Arc::clone(new))?;
        self.overwritten(matrix);
        Ok(())
    }

    /// Makes room for `blocks`, keeping those that there are.
    pub(super) fn grow(&mut self, matrix: BufferId, blocks: usize) -> Result<(), String> {
        if let Some(old) = self.reserve(matrix, blocks)? {
            self.slots[matrix.index()].memory.words_mut::<u8>()[..old.len()].copy_from_slice(old.words());
        }
        Ok(())
    }

    fn refresh_views(&mut self, matrix: BufferId) {
        for &view in &self.slots[matrix.index()].views {
            let pattern = self.pattern(matrix);
            let is_starts = matches!(self.contents(view), Contents::Table(Table::RowStarts(_)));
            self.addresses[view.index()] = if is_starts { &pattern.row_starts } else { &pattern.columns }.address();
        }
    }

    /// Remakes a table that a kernel reads, if what it was made from has changed.
    pub(super) fn refresh_table(&mut self, id: BufferId, table: &Table) {
        let (first, second) = match *table {
            Table::Slots { matrix, .. } | Table::PairSlots { matrix, .. } => (matrix, matrix),
            Table::Alignment { target, source, .. } => (target, source),
            _ => return,
        };
        let made_from = Some([self.pattern(first).id, self.pattern(second).id]);
        if self.slots[id.index()].made_from == made_from {
            return;
        }
        let (pattern, other) = (Arc::clone(self.pattern(first)), Arc::clone(self.pattern(second)));
        let indices = if let Table::Slots { set, rows, columns, .. } = table {
            let pairs = CornerPairs { set: *set, rows: rows.clone(), columns: columns.clone() };
            let sets = self.matrix_sets(first);
            self.tables.slots(
                &pattern,
                sets,
                pairs,
                (&self.executable.manifest().schema, &self.topology, &mut self.pool),
            )
        } else if let Table::PairSlots { set, .. } = *table {
            let (sets, words) = ((self.matrix_sets(first).0, set), self.words_of_half(first));
            self.tables.pair_slots(&pattern, sets, words, (&self.topology, &mut self.pool))
        } else {
            self.tables.alignment(&pattern, &other, matches!(table, Table::Alignment { transposed: true, .. }))
        };
        self.addresses[id.index()] = indices.address();
        let slot = &mut self.slots[id.index()];
        (slot.table, slot.made_from) = (Some(indices), made_from);
        self.lap(Work::Tables);
    }

    pub(super) fn pattern(&self, matrix: BufferId) -> &Arc<Sparsity> {
        self.slots[matrix.index()].pattern.as_ref().expect("the compiler names a matrix here")
    }

    pub(super) fn matrix_sets(&self, matrix: BufferId) -> (SetId, SetId) {
        self.tensor_type(matrix).sparse_sets().expect("the compiler names a matrix here")
    }

    pub(super) fn contents(&self, buffer: BufferId) -> &Contents {
        &self.executable.manifest().buffers[buffer.index()].contents
    }
}
