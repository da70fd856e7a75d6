//! Assignments: loops over the large indices, and whole blocks stored at once for the small ones.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use simc_engine::manifest::{Combine, Role};
use simc_model::{Dim, Scalar};
use simc_types::typed::{Arithmetic, Comparison, Logic, Reduction};

use super::Lowering;
use super::scalars::Parts;
use crate::loops::{Address, Memory, Store, Type, ValueId, runs};
use crate::tensor::reach::Reach;
use crate::tensor::{Access, Assign, IndexId};

/// The words to store, by base address and displacement.
type Words = IndexMap<Address, BTreeMap<usize, ValueId>>;

impl Lowering<'_, '_> {
    pub(super) fn assign(&mut self, assign: &Assign) {
        let by_component = self.kernel.as_ref().is_some_and(|kernel| kernel.by_component);
        let mut over = if by_component { Vec::new() } else { assign.over.clone() };
        over.sort_by_key(|&index| self.names.set_of(index).is_none());
        self.assign_over(assign, &over);
    }

    fn assign_over(&mut self, assign: &Assign, over: &[IndexId]) {
        let target = &assign.target;
        if self.fits_unrolled(over, &assign.value) {
            let is_mirrored =
                self.names.variable(target.variable).role == Role::Symmetric && target.indices[0] != target.indices[1];
            return if is_mirrored { self.add_mirrored(assign, over) } else { self.store_block(assign, over) };
        }
        let (index, rest) = (over[0], |lowering: &mut Self| lowering.assign_over(assign, &over[1..]));
        let is_at = |axis: usize| target.indices[axis].as_index() == Some(index);
        let is_column = self.names.is_sparse(target.variable) && is_at(1) && !is_at(0);
        let memory = self.memory(target.variable);
        self.code.forget(memory);
        if is_column { self.walk_row(target, index, rest) } else { self.loop_over(index, rest) }
    }

    /// A loop in the engine's order.
    pub(super) fn loop_over(&mut self, index: IndexId, body: impl FnOnce(&mut Self)) {
        let end = match self.names.dim(index) {
            Dim::Range(extent) => self.code.int(extent as i32),
            Dim::Set(set) => self.size(set),
        };
        let start = self.code.int(0);
        self.count(start, end, |lowering, counter| {
            lowering.indices.insert(index, counter);
            body(lowering);
        });
    }

    pub(super) fn unroll(&mut self, indices: &[IndexId], body: &mut impl FnMut(&mut Self)) {
        let Some((&index, rest)) = indices.split_first() else { return body(self) };
        let Dim::Range(extent) = self.names.dim(index) else { unreachable!("only ranges are unrolled") };
        for value in 0..extent {
            self.indices.insert(index, self.code.int(value as i32));
            self.unroll(rest, body);
        }
    }

    fn store_block(&mut self, assign: &Assign, over: &[IndexId]) {
        let scalar = self.names.variable(assign.target.variable).ty.scalar;
        let shared = self.shared_update(assign);
        let mut words = Words::new();
        self.unroll(over, &mut |lowering| {
            let (mut address, mut parts) = (lowering.address(&assign.target).0, lowering.scalar(&assign.value));
            match (shared, assign.update, address.memory) {
                (Some(Reach::Shared), _, Memory::Buffer(buffer)) => address.memory = Memory::Total(buffer),
                (None, Some(update), _) => parts = lowering.updated(update, address, scalar, &parts),
                _ => {}
            }
            let parts = parts.into_iter().map(|part| lowering.as_word(part));
            words.entry(address.base()).or_default().extend((address.displacement..).zip(parts));
        });
        self.store_words(words, assign.update.filter(|_| shared.is_some()).map(combine_of), None);
    }

    /// How far an update reaches, if other lanes may make it too, so that it cannot be a load and a store.
    fn shared_update(&self, assign: &Assign) -> Option<Reach> {
        let variable = assign.target.variable;
        let reach = self.kernel.as_ref()?.footprint.0[&variable].reach;
        let is_scatter = self.names.is_sparse(variable) && assign.update == Some(Reduction::Add);
        let is_shared = assign.update.is_some() && reach != Reach::Own && !self.shared.buffers.is_private(variable);
        (is_shared || is_scatter).then_some(reach)
    }

    fn updated(&mut self, update: Reduction, address: Address, scalar: Scalar, parts: &Parts) -> Parts {
        let old = self.load(address, scalar);
        match update {
            Reduction::Add => self.arithmetic(Arithmetic::Add, &old, parts),
            Reduction::Multiply => self.arithmetic(Arithmetic::Multiply, &old, parts),
            Reduction::And => vec![self.code.logic(Logic::And, old[0], parts[0])],
            Reduction::Or => vec![self.code.logic(Logic::Or, old[0], parts[0])],
            Reduction::Min | Reduction::Max => vec![self.code.binary(combine_of(update).into(), old[0], parts[0])],
        }
    }

    fn as_word(&mut self, value: ValueId) -> ValueId {
        if self.code.type_of(value) != Type::Bool {
            return value;
        }
        let (one, zero) = (self.code.int(1), self.code.int(0));
        self.code.select(value, one, zero)
    }

    fn store_words(&mut self, words: Words, update: Option<Combine>, guard: Option<ValueId>) {
        for (base, words) in words {
            runs(words).for_each(|(first, values)| {
                self.code.store(Store { address: base.displaced(first), values, update, guard })
            });
        }
    }

    /// Adds to a matrix that is stored by halves. Of two mirrored pairs of endpoints only the first is computed,
    /// and its block goes to whichever of the two entries exist: one within a chunk, and both between chunks.
    fn add_mirrored(&mut self, assign: &Assign, over: &[IndexId]) {
        let mut mirror = assign.target.clone();
        mirror.indices.chunks_mut(2).for_each(|level| level.swap(0, 1));
        let mut components = Vec::new();
        self.unroll(over, &mut |lowering| {
            let places = [&assign.target, &mirror].map(|access: &Access| lowering.address(access).0);
            components.push((places, lowering.word(&assign.value)));
        });
        let element = self.kernel.as_ref().expect("only kernels assemble by halves").element;
        let [row, column] = [0, 1].map(|axis| self.corner_number(&assign.target.indices[axis], element));
        let (is_first, is_off_diagonal) =
            (self.code.compare(Comparison::LessOrEqual, row, column), self.code.compare(Comparison::Less, row, column));
        self.branch(is_first, |lowering| lowering.add_to_halves(&components, is_off_diagonal), |_| {});
    }

    fn add_to_halves(&mut self, components: &[([Address; 2], ValueId)], is_off_diagonal: ValueId) {
        let [Some(entry), Some(mirror)] = components[0].0.map(|address| address.element) else { return };
        let is_absent = self.code.compare_to_zero(Comparison::Less, entry);
        let is_flipped = self.code.logic(Logic::And, is_absent, is_off_diagonal);
        let element = Some(self.code.select(is_flipped, mirror, entry));

        let mut choices: IndexMap<Address, [Option<ValueId>; 2]> = IndexMap::new();
        let mut second = Words::new();
        for &(places, value) in components {
            for (side, place) in places.into_iter().enumerate() {
                choices.entry(Address { element, ..place }).or_default()[side] = Some(value);
            }
            second.entry(places[1].base()).or_default().insert(places[1].displacement, value);
        }
        let (mut first, zero) = (Words::new(), self.code.real(0.0));
        for (address, [plain, flipped]) in choices {
            let value = self.code.select(is_flipped, flipped.unwrap_or(zero), plain.unwrap_or(zero));
            first.entry(address.base()).or_default().insert(address.displacement, value);
        }
        self.store_words(first, Some(Combine::Add), None);

        let lower = self.code.binary(Combine::Min.into(), entry, mirror);
        let has_both = self.code.compare_to_zero(Comparison::GreaterOrEqual, lower);
        let guard = self.code.logic(Logic::And, has_both, is_off_diagonal);
        if self.code.as_bool(guard) != Some(false) {
            self.store_words(second, Some(Combine::Add), Some(guard));
        }
    }
}

pub fn combine_of(reduction: Reduction) -> Combine {
    match reduction {
        Reduction::Add => Combine::Add,
        Reduction::Multiply => Combine::Multiply,
        Reduction::Min | Reduction::And => Combine::Min,
        Reduction::Max | Reduction::Or => Combine::Max,
    }
}
