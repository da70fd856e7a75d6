//! The words that a stage over a lattice reads at literal steps from its own point, and does not change.

use std::collections::HashSet;

use simc_engine::manifest::BufferId;
use simc_engine::tiling::MOST_AXES;
use simc_ir::loops::{Address, Memory, Op};
use simc_model::Boundary;

use super::rows::confine;
use super::{Translator, addresses};
use crate::code::Value;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Neighbour {
    pub buffer: BufferId,
    /// That of the word in the first block.
    pub word: Address,
    pub steps: [i32; MOST_AXES],
}

impl Neighbour {
    /// The same word, that many rows further on.
    pub fn moved(mut self, rows: i32) -> Self {
        self.steps[1] += rows;
        self
    }
}

impl<'c> Translator<'_, 'c> {
    /// Each once. There are none unless the lattice has rows, and the order of the points is free.
    pub(super) fn neighbours(&self) -> Vec<Neighbour> {
        let is_free = self.frame.kernel.is_some_and(|kernel| !kernel.coloured && kernel.tilings.is_empty());
        if !is_free || self.routine.extents.len() < 2 || self.small.is_some() {
            return Vec::new();
        }
        let mut seen = HashSet::new();
        addresses(self.routine).into_iter().filter_map(|it| self.neighbour(it)).filter(|&it| seen.insert(it)).collect()
    }

    pub(super) fn neighbour(&self, address: Address) -> Option<Neighbour> {
        let Memory::Buffer(buffer) = address.memory else { return None };
        let mut steps = [0; MOST_AXES];
        if let Op::InRow(point) = self.routine.value(address.element?).op {
            for (step, known) in steps.iter_mut().zip(point.steps).take(self.routine.extents.len()) {
                *step = known?.into();
            }
        }
        let stays = self.is_near_own(address) && !self.frame.kernel?.writes.contains(&buffer);
        stays.then_some(Neighbour { buffer, word: Address { element: None, ..address }, steps })
    }

    /// The first point, as a long, of the row that is `across` rows on, in a neighbour's plane. It always exists.
    pub(super) fn row_at(&self, neighbour: Neighbour, across: Value<'c>) -> Value<'c> {
        let steps = |axis| if axis == 1 { across } else { self.code.int(neighbour.steps[axis]) };
        let (code, extents) = (self.code, &self.row().extents);
        let rows = (1..extents.len()).rfold(code.int(0), |rows, axis| {
            let edge = if self.edge(axis) == Boundary::Periodic { Boundary::Periodic } else { Boundary::Clamped };
            let coordinate = confine(code, edge, code.add(self.coordinate(axis), steps(axis)), extents[axis]);
            code.add(code.multiply(rows, extents[axis]), coordinate)
        });
        code.to_long(code.multiply(rows, extents[0]))
    }

    pub(super) fn edge(&self, axis: usize) -> Boundary {
        let lattice = self.frame.kernel.and_then(|kernel| kernel.set).expect("only a kernel runs row by row");
        self.frame.manifest.schema.set(lattice).boundaries()[axis]
    }
}
