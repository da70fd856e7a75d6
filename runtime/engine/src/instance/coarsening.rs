//! Makes a level of multigrid from buffers where they lie, and gives a private set its coarse rows.

use std::sync::{Arc, Weak};

use simc_model::{Precision, SetId};
use simc_multigrid::{Level, Matrix, Real, Sparse, System};

use super::Instance;
use crate::manifest::{BufferId, Manifest, block_components};
use crate::sparsity::Sparsity;
use crate::topology::{OrderedSet, Topology};

const WORDS_PER_TASK: usize = 1 << 18;

/// What a level was made from. Nothing else writes its buffers, so they serve again until any of this changes.
pub struct Origin {
    pattern: u64,
    /// Of the matrix and the modes. A copy would double their memory, and a stale level could only cost iterations.
    digests: [Vec<[u64; 4]>; 2],
    /// The fine one and the coarse, which other solves share. Replacing a set clears all that is over it.
    sets: [Weak<OrderedSet>; 2],
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        (self.pattern, &self.digests) == (other.pattern, &other.digests)
            && self.sets.iter().zip(&other.sets).all(|(own, other)| own.ptr_eq(other))
    }
}

impl Instance {
    pub(super) fn coarsen(
        &mut self,
        manifest: &Manifest,
        set: SetId,
        arguments: &[BufferId],
        results: &[BufferId],
    ) -> Result<(), String> {
        let (&[matrix, modes], Ok(results)) = (arguments, <[BufferId; 5]>::try_from(results)) else {
            unreachable!("the checker counts what coarsening takes and gives")
        };
        let (site, fine) = (results[0], self.matrix_sets(matrix).0);
        let (pattern, digests) = (self.pattern(matrix).id, [matrix, modes].map(|id| self.digests(id)));
        let origin = |topology: &Topology| Origin {
            pattern,
            digests: digests.clone(),
            sets: [fine, set].map(|set| Arc::downgrade(topology.shared(set))),
        };
        if self.levels.get(&site) == Some(&origin(&self.topology)) {
            return Ok(());
        }
        self.levels.remove(&site);
        match manifest.precision {
            Precision::F32 => self.level::<f32>(matrix, modes).and_then(|new| self.adopt(manifest, set, new, results)),
            Precision::F64 => self.level::<f64>(matrix, modes).and_then(|new| self.adopt(manifest, set, new, results)),
        }?;
        self.levels.insert(site, origin(&self.topology));
        Ok(())
    }

    /// A hash of each piece of a tensor.
    fn digests(&mut self, id: BufferId) -> Vec<[u64; 4]> {
        let words: &[u32] = bytemuck::cast_slice(self.slots[id.index()].contents());
        self.pool.map(words.chunks(WORDS_PER_TASK).collect(), simc_multigrid::digest)
    }

    fn level<T: Real>(&mut self, matrix: BufferId, modes: BufferId) -> Result<Level<T>, String> {
        let side = block_components(self.tensor_type(matrix)).isqrt();
        let is_halved = self.is_halved(matrix);
        let (pattern, fine) = (Arc::clone(self.pattern(matrix)), self.topology.set(self.matrix_sets(matrix).0));
        let (row_starts, columns) = (&*pattern.row_starts, &*pattern.columns);
        let system = System {
            matrix: Matrix {
                row_starts,
                columns,
                values: self.slots[matrix.index()].words(),
                height: side,
                width: side,
            },
            is_halved,
            modes: self.slots[modes.index()].words(),
            mode_count: block_components(self.tensor_type(modes)) / side,
            numbers: &fine.numbers,
            positions: &fine.positions,
        };
        simc_multigrid::coarsen(&system, &mut self.pool)
    }

    fn adopt<T: Real>(
        &mut self,
        manifest: &Manifest,
        set: SetId,
        Level { numbers, smoother, prolongation, restriction, matrix, modes }: Level<T>,
        [matrices @ .., coarse_modes]: [BufferId; 5],
    ) -> Result<(), String> {
        if *self.topology.set(set).numbers != *numbers {
            self.replace_set(manifest, set, Arc::new(OrderedSet::of_vertices(numbers)))?;
        }
        for (id, Sparse { pattern, values, .. }) in
            matrices.into_iter().zip([smoother, prolongation, restriction, matrix])
        {
            // A pattern that stays need not go to a GPU again.
            let old = self.pattern(id);
            if *old.row_starts != *pattern.row_starts || *old.columns != *pattern.columns {
                let column_count = self.size(self.matrix_sets(id).1);
                self.set_pattern(id, Arc::new(Sparsity::new(pattern.row_starts, pattern.columns, column_count)))?;
            }
            self.copy_in(id, &values);
        }
        self.copy_in(coarse_modes, &modes);
        Ok(())
    }

    fn copy_in<T: Real>(&mut self, id: BufferId, values: &[T]) {
        let words = &mut self.slots[id.index()].words_mut()[..values.len()];
        self.pool.for_each_piece(words, WORDS_PER_TASK, |start, piece| {
            piece.copy_from_slice(&values[start..][..piece.len()]);
        });
        self.overwritten(id);
    }
}
