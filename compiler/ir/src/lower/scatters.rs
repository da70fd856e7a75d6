//! Updates of vectors over lattices, at points that a kernel computes.
//!
//! On the CPU they go to the task's own tiles, where the vectors that are updated alike lie side by side.

use simc_engine::manifest::{Scatter, block_words, is_real};
use simc_engine::tiling::{MOST_AXES, Tiling, TilingId};
use simc_model::SetId;
use simc_types::typed::Arithmetic;

use super::Lowering;
use super::assignments::combine_of;
use super::lattices::unconfined;
use crate::loops::{Address, Memory, Op, ValueId};
use crate::tensor::reach::Footprint;
use crate::tensor::{Expr, Operator, VariableId};

impl Lowering<'_, '_> {
    pub(super) fn scatters(&mut self, footprint: &Footprint) -> Vec<Scatter> {
        let scatters = footprint.0.iter().filter_map(|(&variable, usage)| {
            let (update, lattice) = (usage.scatter(variable, self.names)?, self.names.lattice_of(variable)?);
            Some(Scatter { buffer: self.shared.buffers.of(variable), lattice, combine: combine_of(update) })
        });
        scatters.collect()
    }

    /// Gives each vector a place in a tiling, for the stages that are lowered next.
    pub(super) fn plan_tilings(&mut self, scatters: &[Scatter]) -> Vec<TilingId> {
        self.shared.tiled.clear();
        let (first, gpu) = (self.shared.buffers.manifest.tilings.len(), self.shared.gpu);
        for &Scatter { buffer, lattice, combine } in scatters.iter().filter(|_| !gpu) {
            let (extents, buffers) = (self.extent_tables(lattice), &mut self.shared.buffers);
            let ty = buffers.manifest.tensor_type(buffer).expect("a kernel updates a tensor");
            let (words, is_real, tilings) = (block_words(ty), is_real(ty.scalar), &mut buffers.manifest.tilings);
            let is_alike = |it: &Tiling| (it.lattice, it.combine, it.is_real) == (lattice, combine, is_real);
            let position = (first..tilings.len()).find(|&at| is_alike(&tilings[at])).unwrap_or_else(|| {
                tilings.push(Tiling { lattice, extents, combine, is_real, members: Vec::new(), halo: [0; MOST_AXES] });
                tilings.len() - 1
            });
            self.shared.tiled.insert(buffer, (TilingId::new(position), tilings[position].used_words()));
            tilings[position].members.push((buffer, words));
        }
        (first..self.shared.buffers.manifest.tilings.len()).map(TilingId::new).collect()
    }

    /// The first word of a variable at any point of a tile, if this is a kernel that updates it there.
    pub(super) fn tiled(&mut self, variable: VariableId) -> Option<Address> {
        self.kernel.as_ref().and(self.names.lattice_of(variable))?;
        let &(tiling, word) = self.shared.tiled.get(&self.shared.buffers.of(variable))?;
        Some(Address::start(Memory::Tile(tiling)).displaced(word))
    }

    /// A point as its coordinates before the edge rule, which is applied when the tiles are added up.
    pub(super) fn spot(&mut self, lattice: SetId, point: &Expr) -> ValueId {
        let along = |point: &Expr, axis: usize| {
            Expr::Apply(Operator::Coordinate(lattice), vec![point.clone(), Expr::int(axis as i32)])
        };
        let mut coordinates = [self.code.int(0); MOST_AXES];
        for (axis, coordinate) in coordinates.iter_mut().enumerate().take(self.names.schema.set(lattice).axes()) {
            *coordinate = self.word(&match point {
                Expr::Apply(Operator::Point(_), given) => unconfined(&given[axis]).clone(),
                Expr::Apply(Operator::Offset(_), given) => {
                    Expr::arithmetic(Arithmetic::Add, along(&given[0], axis), given[1 + axis].clone())
                }
                _ => along(point, axis),
            });
        }
        self.code.compute(Op::Spot(coordinates))
    }
}
