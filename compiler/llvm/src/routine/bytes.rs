//! Gives a stage over bools a lane for each byte of a vector, and computes in bytes the ints that must fit in one.

use std::collections::HashMap;

use simc_engine::manifest::Manifest;
use simc_ir::loops::{
    Address, Binary, Block, Instruction, Memory, Op, PrivateId, Routine, Store, Type, Unary, ValueId,
};
use simc_types::typed::{Arithmetic, Comparison};

use super::{Translator, binary, instruction_count};
use crate::code::Value;

/// An int that does not fit takes four vectors, and so four times the code.
const LARGEST_BODY: usize = 2000;
const MOST_PRIVATE_WORDS: usize = 256;

/// The least and the greatest, for an int that fits in a byte.
type Bounds = Option<[i8; 2]>;
/// Those of the private words that fit, at one place in the code.
type Words = HashMap<Address, [i8; 2]>;

pub struct Small {
    values: Vec<Bounds>,
    /// Whether all that is stored in each private array fits.
    privates: Vec<bool>,
}

impl Small {
    /// Only if the stage's lanes reach nothing but bytes, along rows.
    pub fn find(routine: &Routine, manifest: &Manifest) -> Option<Self> {
        let (mut suits, mut has_bytes) = (true, false);
        routine.walk(&mut |instruction| {
            let address = match instruction {
                Instruction::Store(store) => store.address,
                Instruction::Define(value) => match routine.value(*value).op {
                    Op::Load(address) => address,
                    op => {
                        return suits &= !matches!(op, Op::Find { .. } | Op::Unary(Unary::ToReal, _)) && !op.is_math();
                    }
                },
                _ => return,
            };
            let is_bytes = matches!(address.memory, Memory::Buffer(buffer) if manifest.holds_bytes(buffer));
            let is_run = address.element.is_some_and(|it| matches!(routine.value(it).op, Op::Lane | Op::InRow(_)));
            suits &= address.is_fixed() || is_bytes && is_run && address.stride == 1;
            has_bytes |= !address.is_fixed();
        });
        let private_words: usize = routine.privates.iter().map(|private| private.words).sum();
        let is_modest = private_words <= MOST_PRIVATE_WORDS && instruction_count(routine) <= LARGEST_BODY;
        (suits && has_bytes && is_modest).then(|| {
            let literal = |op| if let Op::Int(int) = op { i8::try_from(int).ok().map(|int| [int; 2]) } else { None };
            let mut small = Self {
                values: routine.values.iter().map(|value| literal(value.op)).collect(),
                privates: routine.privates.iter().map(|private| private.ty == Type::Int).collect(),
            };
            small.follow(&routine.body, &mut Words::new(), routine, manifest);
            small
        })
    }

    pub fn holds(&self, private: PrivateId) -> bool {
        self.privates[private.index()]
    }

    pub fn fits(&self, value: ValueId) -> bool {
        self.values[value.index()].is_some()
    }

    /// The int of a stored bool is its byte.
    pub fn stored_bool(&self, int: ValueId, routine: &Routine) -> Option<ValueId> {
        let Op::Select(condition, then, otherwise) = routine.value(int).op else { return None };
        let Op::Binary(Binary::Compare(Comparison::NotEqual), stored, zero) = routine.value(condition).op else {
            return None;
        };
        let literals = [then, otherwise, zero].map(|it| routine.value(it).op);
        (literals == [1, 0, 0].map(Op::Int) && self.values[stored.index()] == Some([0, 1])).then_some(stored)
    }

    fn follow(&mut self, block: &Block, words: &mut Words, routine: &Routine, manifest: &Manifest) {
        for instruction in block {
            match instruction {
                Instruction::Define(value) => {
                    self.values[value.index()] = match routine.value(*value).op {
                        Op::Load(Address { memory: Memory::Buffer(it), .. }) => {
                            manifest.holds_bytes(it).then_some([0, 1])
                        }
                        Op::Load(address) => words.get(&address).copied(),
                        op => self.bounds(op),
                    }
                }
                Instruction::Store(store) => self.store(store, words),
                Instruction::If { then, otherwise, .. } => {
                    let mut others = words.clone();
                    self.follow(then, words, routine, manifest);
                    self.follow(otherwise, &mut others, routine, manifest);
                    let both = |(word, bounds)| Some((word, union(bounds, *others.get(&word)?)));
                    *words = words.drain().filter_map(both).collect();
                }
                Instruction::Loop(body) | Instruction::For { body, .. } => {
                    instruction.walk(&mut |inner| {
                        if let Instruction::Store(store) = inner {
                            words.retain(|word, _| word.memory != store.address.memory);
                        }
                    });
                    self.follow(body, &mut words.clone(), routine, manifest);
                }
                _ => {}
            }
        }
    }

    fn store(&mut self, store: &Store, words: &mut Words) {
        let Memory::Private(private) = store.address.memory else { return };
        for (word, value) in store.values.iter().enumerate() {
            let bounds = self.values[value.index()].filter(|_| store.update.is_none());
            self.privates[private.index()] &= bounds.is_some();
            match bounds {
                Some(bounds) => words.insert(store.address.displaced(word), bounds),
                None => words.remove(&store.address.displaced(word)),
            };
        }
    }

    fn bounds(&self, op: Op) -> Bounds {
        let of = |value: ValueId| self.values[value.index()];
        // Each of these operations has its extremes at those of its operands.
        let corners = |[a, b]: [i8; 2], [c, d]: [i8; 2], apply: fn(i8, i8) -> Option<i8>| {
            let all = [apply(a, c)?, apply(a, d)?, apply(b, c)?, apply(b, d)?];
            all.map(|corner| [corner; 2]).into_iter().reduce(union)
        };
        match op {
            Op::Unary(Unary::Negate, operand) => corners([0, 0], of(operand)?, i8::checked_sub),
            Op::Select(_, then, otherwise) => Some(union(of(then)?, of(otherwise)?)),
            Op::Binary(operation, left, right) => {
                let apply: fn(i8, i8) -> Option<i8> = match operation {
                    Binary::Arithmetic(Arithmetic::Add) => i8::checked_add,
                    Binary::Arithmetic(Arithmetic::Subtract) => i8::checked_sub,
                    Binary::Arithmetic(Arithmetic::Multiply) => i8::checked_mul,
                    Binary::Min => |left, right| Some(left.min(right)),
                    Binary::Max => |left, right| Some(left.max(right)),
                    _ => return None,
                };
                corners(of(left)?, of(right)?, apply)
            }
            _ => None,
        }
    }
}

fn union([a, b]: [i8; 2], [c, d]: [i8; 2]) -> [i8; 2] {
    [a.min(c), b.max(d)]
}

impl<'c> Translator<'_, 'c> {
    /// The value as an int, if bytes can compute it. LLVM drops the conversions between two such.
    pub(super) fn in_bytes(&self, id: ValueId) -> Option<Value<'c>> {
        let (code, routine, small) = (self.code, self.routine, self.small.as_ref()?);
        let byte = |value: ValueId| small.fits(value).then(|| code.narrow(self.value(value), code.byte_type()));
        let result = match routine.value(id).op {
            Op::Binary(Binary::Compare(comparison), left, right) => code.compare(comparison, byte(left)?, byte(right)?),
            _ if !small.fits(id) => return None,
            Op::Unary(_, operand) => {
                code.arithmetic(Arithmetic::Subtract, code.byte_type().const_zero(), byte(operand)?)
            }
            Op::Binary(operation, left, right) => binary(code, operation, byte(left)?, byte(right)?),
            Op::Select(condition, then, otherwise) => match small.stored_bool(id, routine) {
                Some(stored) => byte(stored)?,
                None => code.select(self.value(condition), byte(then)?, byte(otherwise)?),
            },
            _ => return None,
        };
        Some(code.widen(result))
    }
}
