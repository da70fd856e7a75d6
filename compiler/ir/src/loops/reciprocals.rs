//! Multiplies by reciprocals in kernels that divide by a length or measure one, since dividing is far slower.
//!
//! Unless it is zero, infinite or NaN, a square root lies so far inside the range of floats that its reciprocal is a
//! normal number, and those three have exact reciprocals. Any other divisor is first scaled into that range.
//! Invariant: the product differs from the quotient only by rounding, whatever the operands are.

use std::collections::HashMap;

use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::exactness::exact_values;
use super::{Binary, Block, Instruction, Memory, Module, Op, Routine, Stage, Type, Unary, ValueId};

const DIVIDE: Binary = Binary::Arithmetic(Arithmetic::Divide);
const MULTIPLY: Binary = Binary::Arithmetic(Arithmetic::Multiply);
/// Numbers from the inverse of this up to it are far inside the range of either precision.
const MODERATE: f64 = (1u128 << 100) as f64;
/// This brings the reciprocal of any other number inside. It spoils a dividend only where the quotient is lost too.
const SCALE: f64 = (1u128 << 64) as f64;
/// This keeps the pass linear.
const DEEPEST_UNIT: usize = 6;

pub fn share_reciprocals(module: &mut Module) {
    for routine in module.kernels.iter_mut().flatten().filter_map(Stage::routine_mut) {
        let (exact, mut body) = (exact_values(routine), std::mem::take(&mut routine.body));
        Sharer { routine, exact }.block(&mut body, HashMap::new());
        routine.body = body;
    }
}

struct Sharer<'a> {
    routine: &'a mut Routine,
    exact: Vec<bool>,
}

impl Sharer<'_> {
    /// `reciprocals` are those of the blocks around this one, by their lengths.
    fn block(&mut self, block: &mut Block, mut reciprocals: HashMap<ValueId, ValueId>) {
        // How many divisions each divisor has here, or nothing if one must stay: components are treated alike.
        let mut counts: HashMap<ValueId, Option<usize>> = HashMap::new();
        for [quotient, _, divisor] in block.iter().filter_map(|instruction| self.division(instruction)) {
            let count = counts.entry(divisor).or_insert(Some(0));
            *count = count.filter(|_| !self.exact[quotient.index()]).map(|count| count + 1);
        }
        for mut instruction in std::mem::take(block) {
            instruction.blocks_mut().for_each(|inner| self.block(inner, reciprocals.clone()));
            if let Some([quotient, dividend, divisor]) = self.division(&instruction)
                && let Some(count) = counts[&divisor]
            {
                if self.is_length(divisor) && (count > 1 || reciprocals.contains_key(&divisor)) {
                    let reciprocal = *reciprocals.entry(divisor).or_insert_with(|| self.invert(divisor, block));
                    self.routine.values[quotient.index()].op = Op::Binary(MULTIPLY, dividend, reciprocal);
                } else if self.is_measured(dividend) && self.is_unit(divisor, DEEPEST_UNIT) {
                    self.routine.values[quotient.index()].op = self.scaled_product(dividend, divisor, block);
                }
            }
            block.push(instruction);
        }
    }

    /// The quotient, the dividend and the divisor.
    fn division(&self, instruction: &Instruction) -> Option<[ValueId; 3]> {
        let &Instruction::Define(quotient) = instruction else { return None };
        if let Op::Binary(DIVIDE, dividend, divisor) = self.op(quotient) {
            Some([quotient, dividend, divisor])
        } else {
            None
        }
    }

    /// A square root, which a literal may keep away from zero.
    fn is_length(&self, value: ValueId) -> bool {
        let is_root = |value| matches!(self.op(value), Op::Unary(Unary::Sqrt, _));
        let moderate = MODERATE.recip()..=MODERATE;
        let is_moderate = |value| matches!(self.op(value), Op::Real(it) if moderate.contains(&f64::from_bits(it)));
        match self.op(value) {
            Op::Binary(Binary::Max | Binary::Arithmetic(Arithmetic::Add), left, right) => {
                is_root(left) && is_moderate(right) || is_moderate(left) && is_root(right)
            }
            _ => is_root(value),
        }
    }

    /// A length that varies, or its excess over something. Other dividends are more often exact multiples.
    fn is_measured(&self, value: ValueId) -> bool {
        let length =
            if let Op::Binary(Binary::Arithmetic(Arithmetic::Subtract), it, _) = self.op(value) { it } else { value };
        self.is_length(length) && !self.is_unit(length, DEEPEST_UNIT)
    }

    /// Whether it is the same for all elements, so that a task inverts it once.
    fn is_unit(&self, value: ValueId, depth: usize) -> bool {
        match self.op(value) {
            Op::Load(address) => address.is_fixed() && matches!(address.memory, Memory::Buffer(_)),
            op @ (Op::Unary(..) | Op::Binary(..) | Op::Select(..)) => {
                depth > 0 && op.operands().into_iter().all(|operand| self.is_unit(operand, depth - 1))
            }
            op => op.is_literal(),
        }
    }

    fn scaled_product(&mut self, dividend: ValueId, divisor: ValueId, block: &mut Block) -> Op {
        let [least, most, up, down, one] =
            [MODERATE.recip(), MODERATE, SCALE, SCALE.recip(), 1.0].map(|it| self.real(it));
        let mut define = |op, ty| self.define(op, ty, block);
        let size = define(Op::Unary(Unary::Abs, divisor), Type::Real);
        let is_large = define(Op::Binary(Binary::Compare(Comparison::GreaterOrEqual), size, least), Type::Bool);
        let is_small = define(Op::Binary(Binary::Compare(Comparison::LessOrEqual), size, most), Type::Bool);
        let is_moderate = define(Op::Binary(Binary::Logic(Logic::And), is_large, is_small), Type::Bool);
        let is_moderate = define(Op::Unary(Unary::Usually, is_moderate), Type::Bool);
        let scale = define(Op::Select(is_large, down, up), Type::Real);
        let scale = define(Op::Select(is_moderate, one, scale), Type::Real);
        let [dividend, divisor] = [dividend, divisor].map(|it| define(Op::Binary(MULTIPLY, it, scale), Type::Real));
        Op::Binary(MULTIPLY, dividend, self.invert(divisor, block))
    }

    fn invert(&mut self, value: ValueId, block: &mut Block) -> ValueId {
        let one = self.real(1.0);
        self.define(Op::Binary(DIVIDE, one, value), Type::Real, block)
    }

    fn real(&mut self, value: f64) -> ValueId {
        self.routine.add_value(Op::Real(value.to_bits()), Type::Real)
    }

    fn define(&mut self, op: Op, ty: Type, block: &mut Block) -> ValueId {
        let value = self.routine.add_value(op, ty);
        block.push(Instruction::Define(value));
        value
    }

    fn op(&self, value: ValueId) -> Op {
        self.routine.value(value).op
    }
}
