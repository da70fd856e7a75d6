//! Vectors of floats, integers and bools whose operators emit instructions, so that formulas read as formulas.

use std::num::NonZeroU32;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

use inkwell::types::{FloatType, IntType, VectorType};
use inkwell::values::{IntValue, VectorValue};
use inkwell::{FloatPredicate, IntPredicate};

use super::emitter::Emitter;
use super::format::{Format, Table};
use crate::code::built;

#[derive(Clone, Copy)]
pub struct Real<'e, 'ctx> {
    pub emitter: &'e Emitter<'e, 'ctx>,
    pub value: VectorValue<'ctx>,
}

/// Wrapping integers of any width.
#[derive(Clone, Copy)]
pub struct Bits<'e, 'ctx> {
    emitter: &'e Emitter<'e, 'ctx>,
    value: VectorValue<'ctx>,
}

#[derive(Clone, Copy)]
pub struct Mask<'e, 'ctx> {
    emitter: &'e Emitter<'e, 'ctx>,
    value: VectorValue<'ctx>,
}

/// A vector, or a number that stands for a constant vector of the same type as its neighbour.
pub trait Operand<Vector>: Copy {
    fn like(self, neighbour: Vector) -> Vector;
}

impl<'e, 'ctx> Real<'e, 'ctx> {
    pub fn format(self) -> Format {
        Format::of(self.value.get_type())
    }

    pub fn lanes(self) -> u32 {
        self.value.get_type().get_size()
    }

    pub fn constant(self, value: f64) -> Self {
        let lane = float_type(self.emitter, self.format()).const_float(value);
        self.with(VectorType::const_vector(&vec![lane; self.lanes() as usize]))
    }

    pub fn convert(self, format: Format) -> Self {
        let ty = float_type(self.emitter, format).vec_type(self.lanes());
        self.with(built(self.emitter.builder.build_float_cast(self.value, ty, "")))
    }

    pub fn bits(self) -> Bits<'e, 'ctx> {
        let ty = integer_type(self.emitter, self.format().width).vec_type(self.lanes());
        let value = built(self.emitter.builder.build_bit_cast(self.value, ty, "")).into_vector_value();
        Bits { emitter: self.emitter, value }
    }

    /// `self * factor + addend`, rounded once or twice as the target prefers.
    pub fn mul_add(self, factor: impl Operand<Self>, addend: impl Operand<Self>) -> Self {
        self.emitter.intrinsic("llvm.fmuladd", &[self, factor.like(self), addend.like(self)])
    }

    pub fn abs(self) -> Self {
        self.emitter.intrinsic("llvm.fabs", &[self])
    }

    pub fn sqrt(self) -> Self {
        self.emitter.intrinsic("llvm.sqrt", &[self])
    }

    /// Negated where `other` has its sign bit set.
    pub fn times_sign_of(self, other: Self) -> Self {
        (self.bits() ^ (other.bits() & self.format().bits_of(-0.0))).real()
    }

    /// True for -0 too.
    pub fn has_sign_bit(self) -> Mask<'e, 'ctx> {
        self.bits().has_bit(self.format().width - 1)
    }

    pub fn less(self, other: impl Operand<Self>) -> Mask<'e, 'ctx> {
        self.compare(FloatPredicate::OLT, other.like(self))
    }

    pub fn greater(self, other: impl Operand<Self>) -> Mask<'e, 'ctx> {
        self.compare(FloatPredicate::OGT, other.like(self))
    }

    pub fn equals(self, other: impl Operand<Self>) -> Mask<'e, 'ctx> {
        self.compare(FloatPredicate::OEQ, other.like(self))
    }

    /// The integer nearest to `self * factor`, which must be below a quarter of the integer threshold.
    pub fn rounded_product(self, factor: f64) -> Self {
        let shift = 1.5 * self.format().integer_threshold();
        self.mul_add(factor, shift) - shift
    }

    /// For a small integer, bits that end in its two's complement.
    pub fn low_bits(self) -> Bits<'e, 'ctx> {
        (self + 1.5 * self.format().integer_threshold()).bits()
    }

    /// 2 to the power of this integer, which must be the exponent of a normal number.
    pub fn power_of_two(self) -> Self {
        let format = self.format();
        ((self.low_bits() + u64::from(format.bias())) << u64::from(format.fraction_bits)).real()
    }

    /// Cuts the significand off after `bits` bits.
    pub fn truncated(self, bits: u32) -> Self {
        let format = self.format();
        let kept = (u64::MAX >> (64 - format.width)) & (u64::MAX << (format.precision() - bits));
        (self.bits() & kept).real()
    }

    /// Horner's rule on the even and the odd terms apart, which halves the chain of dependent operations.
    pub fn polynomial(self, table: &Table) -> Self {
        let coefficients = table.get(self.format());
        let square = self * self;
        let [even, odd] = [0, 1].map(|first| {
            let terms = coefficients[first..].iter().step_by(2).rev().map(|&term| self.constant(term));
            terms.reduce(|sum, term| sum.mul_add(square, term)).expect("a polynomial has two terms or more")
        });
        odd.mul_add(self, even)
    }

    /// `x³ P(x²)`: what an odd function with slope 1 adds to `x`.
    pub fn odd_tail(self, table: &Table) -> Self {
        let square = self * self;
        self * square * square.polynomial(table)
    }

    fn compare(self, predicate: FloatPredicate, other: Self) -> Mask<'e, 'ctx> {
        let value = built(self.emitter.builder.build_float_compare(predicate, self.value, other.value, ""));
        Mask { emitter: self.emitter, value }
    }

    fn with(self, value: VectorValue<'ctx>) -> Self {
        Real { value, ..self }
    }
}

impl<'e, 'ctx> Bits<'e, 'ctx> {
    /// A constant of this width, least significant word first.
    pub fn constant(self, words: &[u64]) -> Self {
        let lane = self.lane_type().const_int_arbitrary_precision(words);
        Bits { value: VectorType::const_vector(&vec![lane; self.lanes() as usize]), ..self }
    }

    /// Truncates, or extends with zeros.
    pub fn resize(self, width: u32) -> Self {
        let ty = integer_type(self.emitter, width).vec_type(self.lanes());
        Bits { value: built(self.emitter.builder.build_int_cast_sign_flag(self.value, ty, false, "")), ..self }
    }

    /// The floats that have these bits.
    pub fn real(self) -> Real<'e, 'ctx> {
        let ty = float_type(self.emitter, self.format()).vec_type(self.lanes());
        self.emitter.real(built(self.emitter.builder.build_bit_cast(self.value, ty, "")).into_vector_value())
    }

    /// The value as a float, if it is below the integer threshold. Most targets have no vector instruction for this.
    pub fn number(self) -> Real<'e, 'ctx> {
        let threshold = self.format().integer_threshold();
        (self | self.format().bits_of(threshold)).real() - threshold
    }

    pub fn has_bit(self, position: u32) -> Mask<'e, 'ctx> {
        let (bit, zero) = ((self & (1 << position)).value, self.constant(&[0]).value);
        let value = built(self.emitter.builder.build_int_compare(IntPredicate::NE, bit, zero, ""));
        Mask { emitter: self.emitter, value }
    }

    fn format(self) -> Format {
        if self.lane_type().get_bit_width() == Format::SINGLE.width { Format::SINGLE } else { Format::DOUBLE }
    }

    fn lanes(self) -> u32 {
        self.value.get_type().get_size()
    }

    fn lane_type(self) -> IntType<'ctx> {
        self.value.get_type().get_element_type().into_int_type()
    }
}

impl<'e, 'ctx> Mask<'e, 'ctx> {
    pub fn select(self, chosen: impl Operand<Real<'e, 'ctx>>, otherwise: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
        let selected = self.emitter.builder.build_select(self.value, chosen.like(otherwise).value, otherwise.value, "");
        otherwise.with(built(selected).into_vector_value())
    }

    pub fn negate(self, x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
        self.select(-x, x)
    }

    pub fn any(self) -> IntValue<'ctx> {
        let builder = &self.emitter.builder;
        let ty = integer_type(self.emitter, self.value.get_type().get_size());
        let packed = built(builder.build_bit_cast(self.value, ty, "")).into_int_value();
        built(builder.build_int_compare(IntPredicate::NE, packed, ty.const_zero(), ""))
    }
}

fn float_type<'ctx>(emitter: &Emitter<'_, 'ctx>, format: Format) -> FloatType<'ctx> {
    if format == Format::SINGLE { emitter.context.f32_type() } else { emitter.context.f64_type() }
}

fn integer_type<'ctx>(emitter: &Emitter<'_, 'ctx>, width: u32) -> IntType<'ctx> {
    let ty = NonZeroU32::new(width).and_then(|width| emitter.context.custom_width_int_type(width).ok());
    ty.expect("LLVM has integers of this width")
}

impl<'e, 'ctx> Operand<Real<'e, 'ctx>> for f64 {
    fn like(self, neighbour: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
        neighbour.constant(self)
    }
}

impl<'e, 'ctx> Operand<Bits<'e, 'ctx>> for u64 {
    fn like(self, neighbour: Bits<'e, 'ctx>) -> Bits<'e, 'ctx> {
        neighbour.constant(&[self])
    }
}

macro_rules! binary_operators {
    ($vector:ident: $($operator:ident $method:ident => $build:ident($($flag:expr)?)),+) => {
        impl Operand<Self> for $vector<'_, '_> {
            fn like(self, _: Self) -> Self {
                self
            }
        }

        $(impl<Other: Operand<Self>> $operator<Other> for $vector<'_, '_> {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                let value = built(self.emitter.builder.$build(self.value, other.like(self).value, $($flag,)? ""));
                $vector { value, ..self }
            }
        })+
    };
}

binary_operators!(Real:
    Add add => build_float_add(), Sub sub => build_float_sub(),
    Mul mul => build_float_mul(), Div div => build_float_div());
binary_operators!(Bits:
    Add add => build_int_add(), Sub sub => build_int_sub(), Mul mul => build_int_mul(),
    BitAnd bitand => build_and(), BitOr bitor => build_or(), BitXor bitxor => build_xor(),
    Shl shl => build_left_shift(), Shr shr => build_right_shift(false));
binary_operators!(Mask: BitAnd bitand => build_and(), BitOr bitor => build_or(), BitXor bitxor => build_xor());

impl<'e, 'ctx> Sub<Real<'e, 'ctx>> for f64 {
    type Output = Real<'e, 'ctx>;

    fn sub(self, other: Self::Output) -> Self::Output {
        other.constant(self) - other
    }
}

impl<'e, 'ctx> Div<Real<'e, 'ctx>> for f64 {
    type Output = Real<'e, 'ctx>;

    fn div(self, other: Self::Output) -> Self::Output {
        other.constant(self) / other
    }
}

impl Neg for Real<'_, '_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.with(built(self.emitter.builder.build_float_neg(self.value, "")))
    }
}

impl Not for Mask<'_, '_> {
    type Output = Self;

    fn not(self) -> Self {
        Mask { value: built(self.emitter.builder.build_not(self.value, "")), ..self }
    }
}
