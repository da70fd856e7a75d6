//! A sweep becomes a kernel.

use simc_engine::abi::RECORD_HEADER_BYTES;
use simc_engine::manifest::{Kernel, KernelId, Reduction, Role, block_components, block_words};

use super::assignments::combine_of;
use super::{KernelContext, Lowering};
use crate::loops::{self, Half, Product};
use crate::tensor::reach::{Footprint, Reach};
use crate::tensor::{Block, Stage, Sweep, VariableId};

/// Records that shared a cache line would make their threads wait for each other.
const RECORD_ALIGNMENT: usize = 64;

impl Lowering<'_, '_> {
    pub(super) fn kernel(&mut self, sweep: Option<&Sweep>, once: Option<&Block>) -> KernelId {
        let footprint = sweep.map(|sweep| Footprint::of(sweep, self.names)).unwrap_or_default();
        let scatters = self.scatters(&footprint);
        let tilings = self.plan_tilings(&scatters);
        let mut stages = sweep.map(|sweep| self.stages(sweep, &footprint)).unwrap_or_default();
        stages.extend(once.map(|body| loops::Stage::Once(self.subroutine(body, None))));

        let (reductions, record_bytes) = self.reductions(&footprint);
        let (set, coloured) = (sweep.map(|sweep| self.set_of(sweep.element)), footprint.writes_endpoints());
        let quiet = sweep.and_then(|sweep| self.quiet(sweep, &footprint));
        let halved = match stages.first() {
            Some(loops::Stage::Product(product)) => product.half.map(|_| product.matrix),
            _ => None,
        };
        let kernel = Kernel {
            set,
            coloured,
            halved,
            reads: Vec::new(),
            writes: Vec::new(),
            reductions,
            record_bytes,
            scatters,
            tilings,
            quiet,
            reach: None,
            halo: None,
        };
        self.shared.buffers.manifest.kernels.push(kernel);
        self.shared.kernels.push(stages);
        KernelId::new(self.shared.kernels.len() - 1)
    }

    fn stages(&mut self, sweep: &Sweep, footprint: &Footprint) -> Vec<loops::Stage> {
        let (element, set) = (sweep.element, self.set_of(sweep.element));
        let mut stages = Vec::new();
        for stage in &sweep.stages {
            let (per_element, body) = match stage {
                Stage::Elements(body) => (1, body),
                Stage::Components { count, body } => (*count, body),
                &Stage::Product { result, matrix, vector } => {
                    stages.push(self.product(result, matrix, vector));
                    continue;
                }
            };
            let by_component = matches!(stage, Stage::Components { .. });
            let context = KernelContext { element, set, footprint, by_component };
            let mut routine = self.subroutine(body, Some(context));
            if routine.uses_coordinates() {
                routine.extents = self.extent_tables(set);
            }
            stages.push(loops::Stage::Lanes { per_element, routine });
        }
        stages
    }

    fn product(&mut self, result: VariableId, matrix: VariableId, vector: VariableId) -> loops::Stage {
        let [height, width] = [result, vector].map(|variable| block_components(&self.names.variable(variable).ty));
        let half = match self.names.variable(matrix).role {
            Role::Symmetric(packing) => Some(Half { packing, is_watched: false }),
            _ => None,
        };
        // The result of a product by halves is padded.
        let height = if half.is_some() { width } else { height };
        let [row_starts, columns] = self.shared.buffers.pattern_of(matrix);
        let [result, matrix, vector] = [result, matrix, vector].map(|variable| self.shared.buffers.of(variable));
        loops::Stage::Product(Product { result, matrix, row_starts, columns, vector, height, width, half })
    }

    /// The reductions, and the bytes of a record that holds them all.
    fn reductions(&mut self, footprint: &Footprint) -> (Vec<Reduction>, usize) {
        let (mut reductions, mut offset) = (Vec::new(), RECORD_HEADER_BYTES);
        for (&variable, usage) in &footprint.0 {
            if let (Reach::Shared, Some(update), false) =
                (usage.reach, usage.update(), self.shared.buffers.is_private(variable))
            {
                reductions.push(Reduction {
                    buffer: self.shared.buffers.of(variable),
                    combine: combine_of(update),
                    offset,
                });
                offset += block_words(&self.names.variable(variable).ty) * size_of::<f64>();
            }
        }
        (reductions, offset.next_multiple_of(RECORD_ALIGNMENT))
    }
}
