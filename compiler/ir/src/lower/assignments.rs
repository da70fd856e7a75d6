//! Assignments: loops over the large indices, and whole blocks stored at once for the small ones.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use simc_engine::manifest::Combine;
use simc_model::{Dim, Scalar};
use simc_types::typed::{Arithmetic, Logic, Reduction};

use super::Lowering;
use super::scalars::Parts;
use crate::loops::{Address, Memory, Store, Type, ValueId, runs};
use crate::tensor::reach::Reach;
use crate::tensor::{Assign, Block, Constant, Expr, IndexId, Kind, Operator, Statement};

/// The words to store, by base address and displacement.
type Words = IndexMap<Address, BTreeMap<usize, ValueId>>;

impl Lowering<'_, '_> {
    pub(super) fn assign(&mut self, assign: &Assign) {
        let by_component = self.kernel.as_ref().is_some_and(|kernel| kernel.by_component);
        let mut over = if by_component { Vec::new() } else { assign.over.clone() };
        over.sort_by_key(|&index| self.names.set_of(index).is_none());
        self.assign_over(assign, &over);
    }

    /// In a kernel, `if c  n = n + 1;  end` is `n = n + int(c)`, so that a count of neighbours is a plain sum.
    pub(super) fn as_count(&self, condition: &Expr, then: &Block) -> Option<Assign> {
        let [Statement { kind: Kind::Assign(assign), .. }] = &then[..] else { return None };
        let Expr::Apply(sum @ Operator::Arithmetic(Arithmetic::Add | Arithmetic::Subtract), terms) = &assign.value
        else {
            return None;
        };
        let [old @ Expr::Read(read), step @ Expr::Constant(Constant::Int(_))] = &terms[..] else { return None };
        let is_counter =
            self.kernel.is_some() && read.indices.is_empty() && self.shared.buffers.is_private(read.variable);
        (is_counter && *read == assign.target && assign.update.is_none()).then(|| {
            let step = Expr::Apply(Operator::Select, vec![condition.clone(), step.clone(), Expr::int(0)]);
            Assign { value: Expr::Apply(sum.clone(), vec![old.clone(), step]), ..assign.clone() }
        })
    }

    fn assign_over(&mut self, assign: &Assign, over: &[IndexId]) {
        let target = &assign.target;
        if self.fits_unrolled(over, &assign.value) {
            return match self.edge_adding_to_half(assign) {
                Some(edge) => self.add_to_half(assign, over, edge),
                None if self.names.variable(target.variable).role.packing().diagonal => {
                    self.add_to_packed_diagonal(assign, over)
                }
                None => self.store_block(assign, over),
            };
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
        let update = assign.update.filter(|_| shared.is_some()).map(combine_of);
        for (base, words) in words {
            for (first, values) in runs(words) {
                self.code.store(Store { address: base.displaced(first), values, update });
            }
        }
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
}

pub fn combine_of(reduction: Reduction) -> Combine {
    match reduction {
        Reduction::Add => Combine::Add,
        Reduction::Multiply => Combine::Multiply,
        Reduction::Min | Reduction::And => Combine::Min,
        Reduction::Max | Reduction::Or => Combine::Max,
    }
}
