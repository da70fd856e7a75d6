//! The operations that define values.

use inkwell::values::{BasicValue, InstructionOpcode};
use simc_ir::loops::{Address, Binary, Memory, Op, Type, Unary, ValueId};
use simc_types::typed::{Arithmetic, Comparison, Logic, Math};

use super::{Change, Translator};
use crate::code::{Code, Value, built, is_real, width_of};
use crate::math;

impl<'c> Translator<'_, 'c> {
    pub(super) fn value(&self, id: ValueId) -> Value<'c> {
        let code = self.code;
        match self.routine.value(id).op {
            Op::Bool(value) => code.bool(value),
            Op::Int(value) => code.int(value),
            Op::Real(bits) => code.real(f64::from_bits(bits)),
            Op::Lane if self.width == 1 => code.to_int(self.first),
            Op::Lane => code.add(code.to_int(self.first), code.lane_numbers(self.width)),
            Op::Coordinate(axis) => self.coordinate(axis),
            // Most are only loaded from, and that needs no number for each lane.
            Op::InRow(point) => self.numbers_in_row(point),
            _ => self.values[id.index()].expect("a value is defined before it is used"),
        }
    }

    pub(super) fn define(&mut self, id: ValueId) {
        let op = self.routine.value(id).op;
        let (code, known) = (self.code, self.known_truth(op));
        let change = if known.is_some() { Change::WithTask } else { self.change_of(op) };
        let value = match (op, known, change, self.row.as_ref().map(|row| row.head)) {
            (Op::InRow(_), ..) => return,
            (_, Some(truth), ..) => code.bool(truth),
            (.., Change::WithTask, _) => code.in_prologue(|| self.compute(id)),
            (.., Change::WithRow, Some(head)) => code.at_end_of(head, || self.compute(id)),
            _ => self.compute(id),
        };
        (self.values[id.index()], self.changes[id.index()]) = (Some(value), change);
    }

    fn change_of(&self, op: Op) -> Change {
        let Some(kernel) = self.frame.kernel else { return Change::Always };
        match op {
            Op::Load(address @ Address { memory: Memory::Buffer(buffer), .. })
                if address.is_fixed() && !kernel.writes.contains(&buffer) =>
            {
                Change::WithTask
            }
            Op::Load(_) | Op::Find { .. } => Change::Always,
            _ => op.operands().iter().map(|operand| self.changes[operand.index()]).fold(Change::WithTask, Change::max),
        }
    }

    fn compute(&mut self, id: ValueId) -> Value<'c> {
        if let Some(value) = self.load_term(id).or_else(|| self.count_by_columns(id)).or_else(|| self.in_bytes(id)) {
            return value;
        }
        match self.routine.value(id).op {
            Op::Load(address) => self.load(address),
            Op::Find { row_starts, columns, row, column } => {
                self.find([row_starts, columns], self.value(row), self.value(column))
            }
            Op::Unary(Unary::Math(function), operand) => self.math(function, [self.value(operand)]),
            Op::Binary(Binary::Math(function), left, right) => {
                self.math(function, [self.value(left), self.value(right)])
            }
            Op::Unary(operation, operand) => unary(self.code, operation, self.value(operand)),
            Op::Binary(operation, left, right) => binary(self.code, operation, self.value(left), self.value(right)),
            Op::Select(condition, then, otherwise) => {
                self.code.select(self.value(condition), self.value(then), self.value(otherwise))
            }
            Op::Spot(_) => unreachable!("tiles are placed"),
            Op::Bool(_) | Op::Int(_) | Op::Real(_) | Op::Lane | Op::Coordinate(_) | Op::Counter => {
                unreachable!("these have no `Define`")
            }
            Op::InRow(_) => unreachable!("this is computed where it is used"),
        }
    }

    /// A scalar goes through the same code as a vector, so both give the same bits.
    fn math<const N: usize>(&self, function: Math, operands: [Value<'c>; N]) -> Value<'c> {
        let code = self.code;
        let width = operands.iter().find_map(|&operand| width_of(operand));
        let operands = operands.map(|operand| code.splat(operand, width.unwrap_or(1)));
        let definition = math::define(code.module, function, operands[0].get_type().into_vector_type());
        let inline = self.inlines_math && width.unwrap_or(1) == self.width;
        let result = code.call(definition, &operands, inline).expect("it gives a value");
        if width.is_some() { result } else { code.lane(result, code.int(0)) }
    }
}

pub fn unary<'c>(code: &Code<'_, 'c>, operation: Unary, operand: Value<'c>) -> Value<'c> {
    match (operation, operand) {
        (Unary::Not, _) => code.not(operand),
        (Unary::Usually, _) => operand,
        (Unary::Negate, _) if !is_real(operand) => code.arithmetic(Arithmetic::Subtract, code.int(0), operand),
        (Unary::Negate, Value::VectorValue(vector)) => built(code.builder.build_float_neg(vector, "")).into(),
        (Unary::Negate, _) => built(code.builder.build_float_neg(operand.into_float_value(), "")).into(),
        (Unary::Abs, _) if !is_real(operand) => {
            code.lanewise("llvm.smax", [operand, unary(code, Unary::Negate, operand)])
        }
        (Unary::Abs, _) => code.lanewise("llvm.fabs", [operand]),
        (Unary::Sqrt, _) => code.lanewise("llvm.sqrt", [operand]),
        (Unary::Floor, _) => code.lanewise("llvm.floor", [operand]),
        (Unary::Ceil, _) => code.lanewise("llvm.ceil", [operand]),
        (Unary::Round, _) => code.lanewise("llvm.round", [operand]),
        (Unary::ToReal, _) => code.cast(InstructionOpcode::SIToFP, operand, code.scalar_type(Type::Real)),
        (Unary::ToInt, _) => {
            // An inactive lane may hold anything, and converting that would poison the mask that it meets.
            let fits =
                code.compare(Comparison::Less, code.lanewise("llvm.fabs", [operand]), code.real(-f64::from(i32::MIN)));
            code.cast(
                InstructionOpcode::FPToSI,
                code.select(fits, operand, code.real(i32::MIN.into())),
                code.scalar_type(Type::Int),
            )
        }
        (Unary::Math(_), _) => unreachable!("elementary functions are calls"),
    }
}

pub fn binary<'c>(code: &Code<'_, 'c>, operation: Binary, left: Value<'c>, right: Value<'c>) -> Value<'c> {
    let shift = |opcode| code.binary(opcode, left, code.logic(Logic::And, right, code.int(31)));
    match operation {
        Binary::Arithmetic(Arithmetic::Divide) if !is_real(left) => {
            let negated = unary(code, Unary::Negate, left);
            let quotient = quotient(code, left, safe_divisor(code, right));
            code.select(code.compare(Comparison::Equal, right, code.int(-1)), negated, quotient)
        }
        Binary::Remainder => {
            let divisor = safe_divisor(code, right);
            code.arithmetic(Arithmetic::Subtract, left, code.multiply(quotient(code, left, divisor), divisor))
        }
        Binary::Arithmetic(operator) => code.arithmetic(operator, left, right),
        Binary::Min if is_real(left) => extreme(code, Comparison::Less, left, right),
        Binary::Max if is_real(left) => extreme(code, Comparison::Greater, left, right),
        Binary::Min => code.lanewise("llvm.smin", [left, right]),
        Binary::Max => code.lanewise("llvm.smax", [left, right]),
        Binary::Logic(operator) => code.logic(operator, left, right),
        Binary::ShiftLeft => shift(InstructionOpcode::Shl),
        Binary::ShiftRight => shift(InstructionOpcode::LShr),
        Binary::Compare(comparison) => code.compare(comparison, left, right),
        Binary::Math(_) => unreachable!("elementary functions are calls"),
    }
}

/// Passes over a NaN, and of two zeros gives the first. With `llvm.minnum`, each target would choose its own zero.
fn extreme<'c>(code: &Code<'_, 'c>, beats: Comparison, left: Value<'c>, right: Value<'c>) -> Value<'c> {
    let winner = code.select(code.compare(beats, right, left), right, left);
    code.select(code.compare(Comparison::NotEqual, left, left), right, winner)
}

/// Processors divide ints one at a time, but doubles in vectors, and those are exact enough for any two ints.
fn quotient<'c>(code: &Code<'_, 'c>, left: Value<'c>, right: Value<'c>) -> Value<'c> {
    let is_literal = right.as_instruction_value().is_none();
    if is_literal || width_of(left).or(width_of(right)).is_none() {
        return code.binary(InstructionOpcode::SDiv, left, right);
    }
    let [left, right] =
        [left, right].map(|it| code.cast(InstructionOpcode::SIToFP, it, code.context.f64_type().into()));
    let exact = code.binary(InstructionOpcode::FDiv, left, right);
    code.cast(InstructionOpcode::FPToSI, exact, code.scalar_type(Type::Int))
}

/// Dividing by 0 traps, and so does dividing the least int by -1. Both become 1.
fn safe_divisor<'c>(code: &Code<'_, 'c>, divisor: Value<'c>) -> Value<'c> {
    let [is_zero, is_minus_one] = [0, -1].map(|value| code.compare(Comparison::Equal, divisor, code.int(value)));
    code.select(code.logic(Logic::Or, is_zero, is_minus_one), code.int(1), divisor)
}
