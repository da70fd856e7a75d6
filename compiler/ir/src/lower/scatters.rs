//! Updates of vectors over lattices, at points that a kernel computes.

use simc_engine::manifest::Scatter;

use super::Lowering;
use super::assignments::combine_of;
use crate::tensor::reach::Footprint;

impl Lowering<'_, '_> {
    pub(super) fn scatters(&mut self, footprint: &Footprint) -> Vec<Scatter> {
        let scatters = footprint.0.iter().filter_map(|(&variable, usage)| {
            let (combine, lattice) = (combine_of(usage.scatter(variable, self.names)?), self.names.lattice_of(variable)?);
            Some(Scatter { buffer: self.shared.buffers.of(variable), lattice, combine })
        });
        scatters.collect()
    }
}
