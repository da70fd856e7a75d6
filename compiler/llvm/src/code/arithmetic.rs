//! Arithmetic, comparisons and conversions, lane by lane.

use inkwell::types::BasicTypeEnum;
use inkwell::values::{BasicValue, InstructionOpcode};
use inkwell::{FloatPredicate, IntPredicate};
use simc_ir::loops::Type;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::{Code, Pointer, Value, built, is_real, lane_type, vector_of, width_of};

impl<'c> Code<'_, 'c> {
    pub fn arithmetic(&self, operator: Arithmetic, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        use InstructionOpcode::{Add, FAdd, FDiv, FMul, FSub, Mul, SDiv, Sub};
        let [of_ints, of_reals] = match operator {
            Arithmetic::Add => [Add, FAdd],
            Arithmetic::Subtract => [Sub, FSub],
            Arithmetic::Multiply => [Mul, FMul],
            Arithmetic::Divide => [SDiv, FDiv],
        };
        let result = self.binary(if is_real(left) { of_reals } else { of_ints }, left, right);
        if let Some(instruction) = result.as_instruction_value().filter(|_| is_real(left)) {
            // Contraction alone: nothing may be assumed about the values.
            let _ = instruction.set_fast_math_flags(inkwell::values::FastMathFlags::AllowContract);
        }
        result
    }

    pub fn add(&self, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        self.arithmetic(Arithmetic::Add, left, right)
    }

    pub fn multiply(&self, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        self.arithmetic(Arithmetic::Multiply, left, right)
    }

    /// An int that is not negative divided by `size`, and the remainder.
    pub fn group_and_rank(&self, number: Value<'c>, size: usize) -> [Value<'c>; 2] {
        [InstructionOpcode::UDiv, InstructionOpcode::URem].map(|it| self.binary(it, number, self.int(size as i32)))
    }

    pub fn logic(&self, operator: Logic, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        let opcode = match operator {
            Logic::And => InstructionOpcode::And,
            Logic::Or => InstructionOpcode::Or,
            Logic::Xor => InstructionOpcode::Xor,
        };
        self.binary(opcode, left, right)
    }

    pub fn not(&self, value: Value<'c>) -> Value<'c> {
        self.logic(Logic::Xor, value, self.bool(true))
    }

    pub fn binary(&self, opcode: InstructionOpcode, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        let [left, right] = self.matched([left, right]);
        built(self.builder.build_binop(opcode, left, right, ""))
    }

    pub fn compare(&self, comparison: Comparison, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        let (of_ints, of_reals) = match comparison {
            Comparison::Equal => (IntPredicate::EQ, FloatPredicate::OEQ),
            Comparison::NotEqual => (IntPredicate::NE, FloatPredicate::UNE),
            Comparison::Less => (IntPredicate::SLT, FloatPredicate::OLT),
            Comparison::LessOrEqual => (IntPredicate::SLE, FloatPredicate::OLE),
            Comparison::Greater => (IntPredicate::SGT, FloatPredicate::OGT),
            Comparison::GreaterOrEqual => (IntPredicate::SGE, FloatPredicate::OGE),
        };
        let builder = &self.builder;
        match self.matched([left, right]) {
            [Value::VectorValue(a), Value::VectorValue(b)] if is_real(left) => {
                built(builder.build_float_compare(of_reals, a, b, "")).into()
            }
            [Value::VectorValue(a), Value::VectorValue(b)] => {
                built(builder.build_int_compare(of_ints, a, b, "")).into()
            }
            [Value::FloatValue(a), Value::FloatValue(b)] => {
                built(builder.build_float_compare(of_reals, a, b, "")).into()
            }
            [a, b] => built(builder.build_int_compare(of_ints, a.into_int_value(), b.into_int_value(), "")).into(),
        }
    }

    pub fn select(&self, condition: Value<'c>, then: Value<'c>, otherwise: Value<'c>) -> Value<'c> {
        built(match self.matched([condition, then, otherwise]) {
            [Value::VectorValue(mask), then, otherwise] => self.builder.build_select(mask, then, otherwise, ""),
            _ => self.builder.build_select(condition.into_int_value(), then, otherwise, ""),
        })
    }

    pub fn to_number(&self, pointer: Pointer<'c>) -> Value<'c> {
        self.cast(InstructionOpcode::PtrToInt, pointer.into(), self.context.i64_type().into())
    }

    pub fn to_pointer(&self, number: Value<'c>) -> Pointer<'c> {
        self.cast(InstructionOpcode::IntToPtr, number, self.pointer_type()).into_pointer_value()
    }

    /// Whether `0 <= value < limit`, for scalars.
    pub fn is_below(&self, value: Value<'c>, limit: Value<'c>) -> Value<'c> {
        built(self.builder.build_int_compare(IntPredicate::ULT, value.into_int_value(), limit.into_int_value(), ""))
            .into()
    }

    /// Converts each lane to `scalar`.
    pub fn cast(&self, opcode: InstructionOpcode, value: Value<'c>, scalar: BasicTypeEnum<'c>) -> Value<'c> {
        built(self.builder.build_cast(
            opcode,
            value,
            width_of(value).map_or(scalar, |width| vector_of(scalar, width)),
            "",
        ))
    }

    pub fn to_long(&self, value: Value<'c>) -> Value<'c> {
        self.cast(InstructionOpcode::SExt, value, self.context.i64_type().into())
    }

    pub fn to_int(&self, long: Value<'c>) -> Value<'c> {
        self.cast(InstructionOpcode::Trunc, long, self.scalar_type(Type::Int))
    }

    /// An int as a byte if that is how it is `stored`, and anything else as it is.
    pub fn narrow(&self, value: Value<'c>, stored: BasicTypeEnum<'c>) -> Value<'c> {
        if stored == self.byte_type() { self.cast(InstructionOpcode::Trunc, value, stored) } else { value }
    }

    /// The inverse of `narrow`.
    pub fn widen(&self, value: Value<'c>) -> Value<'c> {
        let is_byte = lane_type(value) == self.byte_type();
        if is_byte { self.cast(InstructionOpcode::SExt, value, self.scalar_type(Type::Int)) } else { value }
    }
}
