//! Writes a routine, folding constants, sharing equal values and forwarding stores to loads as it goes.
//!
//! This is what scalarises small tensors: their components pass from store to load, and the stores die.

use std::collections::HashMap;

use simc_engine::manifest::BufferId;
use simc_model::Precision;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::fold::{Folded, fold};
use super::{
    Address, Binary, Block, Instruction, Memory, Op, Private, PrivateId, Routine, Store, Type, Unary, ValueId,
};

pub struct Builder {
    routine: Routine,
    precision: Precision,
    /// The value of each operation, and of each load for as long as its memory stays at that age.
    known: HashMap<(Op, u32), ValueId>,
    ages: HashMap<Memory, Age>,
    /// The blocks being written, outermost first.
    scopes: Vec<Scope>,
}

#[derive(Default)]
struct Scope {
    block: Block,
    /// What is known only until the block ends.
    learnt: Vec<(Op, u32)>,
}

#[derive(Clone, Copy, Default)]
struct Age {
    /// Advances with each store that could hit any fixed address.
    fixed: u32,
    /// Advances with each store.
    computed: u32,
}

impl Builder {
    pub fn new(precision: Precision) -> Self {
        Self {
            routine: Routine::default(),
            precision,
            known: HashMap::new(),
            ages: HashMap::new(),
            scopes: vec![Scope::default()],
        }
    }

    pub fn finish(mut self) -> Routine {
        self.routine.body = self.close();
        self.routine
    }

    pub fn routine(&self) -> &Routine {
        &self.routine
    }

    pub fn size(&self) -> usize {
        self.routine.values.len()
    }

    pub fn type_of(&self, value: ValueId) -> Type {
        self.routine.value(value).ty
    }

    pub fn as_int(&self, value: ValueId) -> Option<i32> {
        if let Op::Int(int) = self.routine.value(value).op { Some(int) } else { None }
    }

    pub fn as_bool(&self, value: ValueId) -> Option<bool> {
        if let Op::Bool(truth) = self.routine.value(value).op { Some(truth) } else { None }
    }

    pub fn private(&mut self, ty: Type, words: usize) -> Memory {
        self.routine.privates.push(Private { ty, words });
        Memory::Private(PrivateId::new(self.routine.privates.len() - 1))
    }

    pub fn bool(&mut self, value: bool) -> ValueId {
        self.value(Op::Bool(value), Type::Bool)
    }

    pub fn int(&mut self, value: i32) -> ValueId {
        self.value(Op::Int(value), Type::Int)
    }

    pub fn real(&mut self, value: f64) -> ValueId {
        self.value(Op::Real(self.precision.round(value).to_bits()), Type::Real)
    }

    pub fn zero(&mut self, ty: Type) -> ValueId {
        match ty {
            Type::Bool => self.bool(false),
            Type::Int => self.int(0),
            Type::Real => self.real(0.0),
        }
    }

    pub fn lane(&mut self) -> ValueId {
        self.value(Op::Lane, Type::Int)
    }

    /// A value for a `For` to define.
    pub fn counter(&mut self) -> ValueId {
        self.routine.add_value(Op::Counter, Type::Int)
    }

    /// An operation whose type follows from its operands.
    pub fn compute(&mut self, op: Op) -> ValueId {
        let ty = match op {
            Op::Binary(Binary::Compare(_), ..) => Type::Bool,
            Op::Unary(Unary::ToReal, _) => Type::Real,
            Op::Unary(Unary::ToInt, _) => Type::Int,
            Op::Unary(_, operand) | Op::Binary(_, operand, _) | Op::Select(_, operand, _) => self.type_of(operand),
            _ => Type::Int,
        };
        self.value(op, ty)
    }

    pub fn unary(&mut self, unary: Unary, operand: ValueId) -> ValueId {
        self.compute(Op::Unary(unary, operand))
    }

    pub fn binary(&mut self, binary: Binary, left: ValueId, right: ValueId) -> ValueId {
        self.compute(Op::Binary(binary, left, right))
    }

    pub fn arithmetic(&mut self, operator: Arithmetic, left: ValueId, right: ValueId) -> ValueId {
        self.binary(Binary::Arithmetic(operator), left, right)
    }

    /// `value * scale + addend`, of ints.
    pub fn scale_and_add(&mut self, value: ValueId, scale: ValueId, addend: ValueId) -> ValueId {
        let scaled = self.arithmetic(Arithmetic::Multiply, value, scale);
        self.arithmetic(Arithmetic::Add, scaled, addend)
    }

    pub fn compare(&mut self, comparison: Comparison, left: ValueId, right: ValueId) -> ValueId {
        self.binary(Binary::Compare(comparison), left, right)
    }

    pub fn compare_to_zero(&mut self, comparison: Comparison, value: ValueId) -> ValueId {
        let zero = self.zero(self.type_of(value));
        self.compare(comparison, value, zero)
    }

    pub fn logic(&mut self, operator: Logic, left: ValueId, right: ValueId) -> ValueId {
        self.binary(Binary::Logic(operator), left, right)
    }

    pub fn select(&mut self, condition: ValueId, then: ValueId, otherwise: ValueId) -> ValueId {
        self.compute(Op::Select(condition, then, otherwise))
    }

    pub fn load(&mut self, address: Address, ty: Type) -> ValueId {
        self.value(Op::Load(address), ty)
    }

    pub fn find(&mut self, [row_starts, columns]: [BufferId; 2], row: ValueId, column: ValueId) -> ValueId {
        self.compute(Op::Find { row_starts, columns, row, column })
    }

    pub fn set(&mut self, address: Address, values: Vec<ValueId>) {
        self.store(Store { address, values, update: None });
    }

    pub fn store(&mut self, store: Store) {
        let is_plain = store.update.is_none();
        let age = self.ages.entry(store.address.memory).or_default();
        age.computed += 1;
        age.fixed += u32::from(!is_plain || !store.address.is_fixed());
        for (word, &value) in store.values.iter().enumerate().filter(|_| is_plain) {
            self.learn(self.key(Op::Load(store.address.displaced(word))), value);
        }
        self.emit(Instruction::Store(store));
    }

    /// Call this for whatever a request changes, and before a loop for whatever its body writes.
    pub fn forget(&mut self, memory: Memory) {
        let age = self.ages.entry(memory).or_default();
        *age = Age { fixed: age.fixed + 1, computed: age.computed + 1 };
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.scope().block.push(instruction);
    }

    /// Starts an inner block.
    pub fn open(&mut self) {
        self.scopes.push(Scope::default());
    }

    pub fn close(&mut self) -> Block {
        let Scope { block, learnt } = self.scopes.pop().unwrap_or_default();
        learnt.iter().for_each(|key| _ = self.known.remove(key));
        block
    }

    fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the routine's own block is open")
    }

    fn value(&mut self, op: Op, ty: Type) -> ValueId {
        let op = match fold(op, &self.routine, self.precision) {
            Folded::Same(value) => return value,
            Folded::Op(op) => op,
        };
        let key = self.key(op);
        if let Some(&value) = self.known.get(&key) {
            return value;
        }
        let value = self.routine.add_value(op, ty);
        if op.is_leaf() {
            self.known.insert(key, value);
        } else {
            self.learn(key, value);
            self.emit(Instruction::Define(value));
        }
        value
    }

    fn key(&self, op: Op) -> (Op, u32) {
        let age = |memory| self.ages.get(&memory).copied().unwrap_or_default();
        match op {
            Op::Load(address) if address.is_fixed() => (op, age(address.memory).fixed),
            Op::Load(address) => (op, age(address.memory).computed),
            Op::Find { row_starts, .. } => (op, age(Memory::Buffer(row_starts)).computed),
            _ => (op, 0),
        }
    }

    fn learn(&mut self, key: (Op, u32), value: ValueId) {
        self.known.insert(key, value);
        self.scope().learnt.push(key);
    }
}
