//! Where a component is: axes over sets choose a block, and axes over ranges a word in it.

use simc_engine::manifest::{Corners, Table, block_words, is_real};
use simc_model::{Dim, Scalar, SetId};

use super::Lowering;
use crate::loops::{Address, Memory, Type, ValueId};
use crate::tensor::{Access, Expr, IndexId, VariableId};

impl Lowering<'_, '_> {
    pub(super) fn memory(&mut self, variable: VariableId) -> Memory {
        if !self.shared.buffers.is_private(variable) {
            return Memory::Buffer(self.shared.buffers.of(variable));
        }
        let ty = &self.names.variable(variable).ty;
        *self.privates.entry(variable).or_insert_with(|| self.code.private(word_type(ty.scalar), block_words(ty)))
    }

    /// The address and, for an entry of a matrix that may be absent, whether it is stored.
    pub(super) fn address(&mut self, access: &Access) -> (Address, Option<ValueId>) {
        let tiled = self.tiled(access.variable);
        let start = tiled.unwrap_or(Address::start(self.memory(access.variable)));
        if let Some(kernel) = &self.kernel
            && kernel.by_component
            && access.indices.first().and_then(Expr::as_index) == Some(kernel.element)
        {
            return (Address { element: Some(self.code.lane()), ..start }, None);
        }
        let ty = &self.names.variable(access.variable).ty;
        let is_sparse = ty.sparse_sets().is_some();
        let (mut element, is_stored) = if is_sparse { self.entry(access) } else { (None, None) };
        if self.names.variable(access.variable).role.packing().diagonal {
            return (self.on_packed_diagonal(access, element), is_stored);
        }
        let (mut address, mut words) = (start, block_words(ty));
        for (index, dim) in access.indices.iter().zip(ty.axes()).skip(if is_sparse { 2 } else { 0 }) {
            let index = match dim {
                Dim::Set(lattice) if tiled.is_some() => self.spot(lattice, index),
                _ => self.word(index),
            };
            match (dim, element) {
                (Dim::Range(extent), _) => {
                    words /= extent;
                    address = self.advance(address, index, extent, words);
                }
                (Dim::Set(_), None) => element = Some(index),
                (Dim::Set(set), Some(outer)) => {
                    let size = self.size(set);
                    element = Some(self.code.scale_and_add(outer, size, index));
                }
            }
        }
        let stride = if element.is_some() && tiled.is_none() { block_words(ty) } else { 1 };
        (Address { element, stride, ..address }, is_stored)
    }

    /// Moves on by `index` steps of `words`. Constants join the displacement, so that a block's words lie together.
    pub(super) fn advance(&mut self, address: Address, index: ValueId, extent: usize, words: usize) -> Address {
        if let Some(index) = self.code.as_int(index) {
            // One that is out of range follows a check that fails, so any valid one will do.
            return address.displaced((index as usize).min(extent - 1) * words);
        }
        let (words, zero) = (self.code.int(words as i32), self.code.int(0));
        Address { offset: Some(self.code.scale_and_add(index, words, address.offset.unwrap_or(zero))), ..address }
    }

    pub(super) fn index(&mut self, index: IndexId) -> ValueId {
        if let Some(&value) = self.indices.get(&index) {
            return value;
        }

        let buffer = *self.captured.entry(index).or_insert_with(|| self.shared.buffers.new_int());
        self.code.load(Address::start(Memory::Buffer(buffer)), Type::Int)
    }

    pub(super) fn size(&mut self, set: SetId) -> ValueId {
        let table = self.shared.buffers.table(Table::Size(set));
        self.code.load(Address::start(Memory::Buffer(table)), Type::Int)
    }

    pub(super) fn look_up(&mut self, table: Table, element: ValueId) -> ValueId {
        let address = self.table_row(table, element, 1);
        self.code.load(address, Type::Int)
    }

    pub(super) fn table_row(&mut self, table: Table, element: ValueId, stride: usize) -> Address {
        Address { element: Some(element), stride, ..Address::start(Memory::Buffer(self.shared.buffers.table(table))) }
    }

    pub(super) fn endpoint(&mut self, set: SetId, edge: ValueId, which: ValueId) -> ValueId {
        let arity = self.names.schema.set(set).endpoints().len();
        let endpoints = self.table_row(Table::Corners { set, corners: Corners::Endpoints }, edge, arity);
        let address = self.advance(endpoints, which, arity, 1);
        self.code.load(address, Type::Int)
    }
}

pub fn word_type(scalar: Scalar) -> Type {
    if is_real(scalar) { Type::Real } else { Type::Int }
}
