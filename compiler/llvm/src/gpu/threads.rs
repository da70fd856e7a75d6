//! The instructions with which the threads of a GPU work together.
//!
//! Invariant: every thread of a block reaches each barrier, and every thread of a warp each shuffle.

use inkwell::AddressSpace;
use inkwell::module::Linkage;
use inkwell::types::BasicTypeEnum;
use inkwell::values::{BasicValue, InstructionOpcode};
use simc_ir::loops::Type;
use simc_types::typed::{Comparison, Logic};

use crate::code::{Code, Pointer, Value, built};

pub const WARP: usize = 32;
/// The threads of a block. Few, so that a kernel that needs every register still has several blocks resident.
pub const THREADS: usize = 128;

#[derive(Clone, Copy)]
pub enum Space {
    Generic = 0,
    Global = 1,
    Shared = 3,
}

impl<'c> Code<'_, 'c> {
    pub(super) fn thread_number(&self) -> Value<'c> {
        self.nvvm_value("read.ptx.sreg.tid.x", &[])
    }

    pub(super) fn block_number(&self) -> Value<'c> {
        self.nvvm_value("read.ptx.sreg.ctaid.x", &[])
    }

    pub(super) fn block_count(&self) -> Value<'c> {
        self.nvvm_value("read.ptx.sreg.nctaid.x", &[])
    }

    pub(super) fn in_first_thread(&self, write: impl FnOnce()) {
        self.when(self.compare(Comparison::Equal, self.thread_number(), self.int(0)), write);
    }

    pub(super) fn barrier(&self) {
        self.intrinsic("llvm.nvvm.barrier0", &[], &[]);
    }

    /// A barrier that tells whether the int is nonzero in any thread.
    pub(super) fn any_in_block(&self, flag: Value<'c>) -> Value<'c> {
        self.is_nonzero(self.nvvm_value("barrier0.or", &[flag]))
    }

    pub(super) fn is_nonzero(&self, int: Value<'c>) -> Value<'c> {
        self.compare(Comparison::NotEqual, int, self.int(0))
    }

    /// Whether all other blocks have come here already. If so, this one sees all that they wrote.
    ///
    /// The barriers extend the fences of the first thread to its whole block. The last block leaves `counter` at 0.
    pub(super) fn is_last_block(&self, counter: Pointer<'c>) -> Value<'c> {
        let (int, counter) = (self.scalar_type(Type::Int), self.in_space(counter, Space::Global));
        let (is_last, last) = (self.local(int, 1), self.add(self.block_count(), self.int(-1)));
        let fence = || _ = self.intrinsic("llvm.nvvm.membar.gl", &[], &[]);
        self.store(is_last, self.int(0));
        self.barrier();
        self.in_first_thread(|| {
            fence();
            let types = [counter.get_type().into()];
            let ticket = self.intrinsic("llvm.nvvm.atomic.load.inc.32", &types, &[counter.into(), last]);
            fence();
            let matches = self.compare(Comparison::Equal, ticket.expect("it gives the old value"), last);
            self.store(is_last, self.cast(InstructionOpcode::ZExt, matches, int));
        });
        self.any_in_block(self.load(int, is_last))
    }

    /// A load that no cache of this processor alone may answer.
    pub(super) fn load_uncached(&self, ty: BasicTypeEnum<'c>, pointer: Pointer<'c>) -> Value<'c> {
        let value = self.load(ty, pointer);
        value.as_instruction_value().into_iter().for_each(|load| _ = load.set_volatile(true));
        value
    }

    /// Combines the values of all threads in a fixed order, and gives each thread the result.
    pub(super) fn fold_block(
        &self,
        value: Value<'c>,
        combine: impl Fn(Value<'c>, Value<'c>) -> Value<'c>,
    ) -> Value<'c> {
        let ([warp, lane], ty) = (self.group_and_rank(self.thread_number(), WARP), value.get_type());
        let (scratch, share) = (self.word_for_each_warp(), self.fold_in_warp(value, lane, (WARP, 1), &combine));
        self.when(self.not(self.is_nonzero(lane)), || self.store(self.step(scratch, ty, warp), share));
        self.barrier();
        let shares = (0..THREADS / WARP).map(|warp| self.load(ty, self.step(scratch, ty, self.long(warp))));
        let total = shares.reduce(combine).expect("a block has a warp");
        self.barrier();
        total
    }

    /// Combines the values of `count` lanes that are `stride` apart. Of these, the one of `rank` 0 gets the result.
    pub(super) fn fold_in_warp(
        &self,
        mut value: Value<'c>,
        rank: Value<'c>,
        (mut count, stride): (usize, usize),
        combine: impl Fn(Value<'c>, Value<'c>) -> Value<'c>,
    ) -> Value<'c> {
        while count > 1 {
            let half = count.next_power_of_two() / 2;
            let combined = combine(value, self.shuffle_down(value, half * stride));
            let has_partner = self.is_below(rank, self.int((count - half) as i32));
            value = if count == 2 * half { combined } else { self.select(has_partner, combined, value) };
            count = half;
        }
        value
    }

    /// The value of the lane that is `distance` further on. A shuffle moves 32 bits.
    fn shuffle_down(&self, value: Value<'c>, distance: usize) -> Value<'c> {
        let (int, ty, long) = (self.scalar_type(Type::Int), value.get_type(), self.context.i64_type().into());
        let [all_lanes, distance, last_lane] = [-1, distance as i32, WARP as i32 - 1].map(|it| self.int(it));
        let shuffle = |word| self.nvvm_value("shfl.sync.down.i32", &[all_lanes, word, distance, last_lane]);
        let reinterpret = |value, ty| built(self.builder.build_bit_cast(value, ty, ""));
        if ty != long && ty != self.context.f64_type().into() {
            return reinterpret(shuffle(reinterpret(value, int)), ty);
        }
        let bits = reinterpret(value, long);
        let [low, high] = [bits, self.binary(InstructionOpcode::LShr, bits, self.long(32))];
        reinterpret(self.joined(shuffle(self.to_int(high)), shuffle(self.to_int(low))), ty)
    }

    /// Two ints as one of 64 bits.
    pub(super) fn joined(&self, high: Value<'c>, low: Value<'c>) -> Value<'c> {
        let [high, low] = [high, low].map(|it| self.cast(InstructionOpcode::ZExt, it, self.context.i64_type().into()));
        self.logic(Logic::Or, self.binary(InstructionOpcode::Shl, high, self.long(32)), low)
    }

    /// All the shared memory that a kernel uses, however much it reduces.
    fn word_for_each_warp(&self) -> Pointer<'c> {
        const NAME: &str = "simc_warp_totals";
        let define = || {
            let ty = self.context.i64_type().array_type((THREADS / WARP) as u32);
            let global = self.module.add_global(ty, Some(AddressSpace::from(Space::Shared as u16)), NAME);
            global.set_linkage(Linkage::Internal);
            global.set_initializer(&ty.get_undef());
            global.set_alignment(8);
            global
        };
        self.module.get_global(NAME).unwrap_or_else(define).as_pointer_value()
    }

    pub(super) fn pointer_type_in(&self, space: Space) -> BasicTypeEnum<'c> {
        self.context.ptr_type(AddressSpace::from(space as u16)).into()
    }

    pub(super) fn in_space(&self, pointer: Pointer<'c>, space: Space) -> Pointer<'c> {
        self.cast(InstructionOpcode::AddrSpaceCast, pointer.into(), self.pointer_type_in(space)).into_pointer_value()
    }

    fn nvvm_value(&self, name: &str, arguments: &[Value<'c>]) -> Value<'c> {
        self.intrinsic(&format!("llvm.nvvm.{name}"), &[], arguments).expect("this intrinsic gives a value")
    }
}
