//! Arithmetic on integers, floats and bits.

use super::{Decoded, Decoder, typed, unknown};
use crate::code::{Function, Needs};
use crate::ptx::{Operand, Type};

const COUNT: Type = Type::Unsigned(32);

impl<'a> Decoder<'a> {
    pub(super) fn arithmetic(&mut self, opcode: &[&str], operands: &[Operand<'a>]) -> Decoded {
        let (opcode, ty) = typed(opcode)?;
        let needs = match (opcode, ty) {
            (["addc" | "subc", ..] | [_, "cc"], _) => return self.with_carry(opcode, ty, operands),
            (["div" | "rem"], _) => Needs::Divisor(ty),
            (["and" | "or"], Type::Predicate) => Needs::Decisive(opcode == ["or"]),
            _ => Needs::All,
        };
        let (function, types) = match ty {
            Type::Float(_) => on_floats(opcode, ty)?,
            Type::Bits(_) | Type::Predicate => on_bits(opcode, ty)?,
            Type::Signed(_) | Type::Unsigned(_) => on_integers(opcode, ty)?,
        };
        self.compute(function, needs, operands, &types)
    }

    fn with_carry(&mut self, opcode: &[&str], ty: Type, operands: &[Operand<'a>]) -> Decoded {
        let ([name] | [name, "cc"], [result, a, b]) = (opcode, operands) else { return unknown() };
        let [sum, carry] = for_types!(ty, [Unsigned 32 u32, Signed 32 u32, Unsigned 64 u64, Signed 64 u64], match *name {
            "add" | "addc" => [
                lanewise!(|a: T, b: T, carry: bool| a.wrapping_add(b).wrapping_add(carry.into())),
                lanewise!(|a: T, b: T, carry: bool| a as u128 + b as u128 + carry as u128 > T::MAX as u128),
            ],
            "sub" | "subc" => [
                lanewise!(|a: T, b: T, borrow: bool| a.wrapping_sub(b).wrapping_sub(borrow.into())),
                lanewise!(|a: T, b: T, borrow: bool| (a as u128) < b as u128 + borrow as u128),
            ],
            _ => return unknown(),
        });
        let carry_in = if name.ends_with('c') { self.names.carry } else { self.names.constant(0) };
        let sources = [self.names.source(a, ty)?, self.names.source(b, ty)?, carry_in];
        // The result may be one of the sources, so it is written last.
        let (sum, result) = (self.step(sum, &sources), self.names.result(result, ty)?);
        if opcode.len() == 2 {
            self.apply(carry, self.names.carry, &sources);
        }
        self.apply(lanewise!(|a: u64| a), result, &[sum]);
        Ok(())
    }
}

/// Gives the function, and the types of the result and the sources.
fn on_floats(opcode: &[&str], ty: Type) -> Decoded<(Function, Vec<Type>)> {
    let (function, sources) = for_floats!(
        ty,
        match opcode {
            ["add"] | ["add", "rn"] => (lanewise!(|a: T, b: T| a + b), 2),
            ["sub"] | ["sub", "rn"] => (lanewise!(|a: T, b: T| a - b), 2),
            ["mul"] | ["mul", "rn"] => (lanewise!(|a: T, b: T| a * b), 2),
            ["div", "rn"] => (lanewise!(|a: T, b: T| a / b), 2),
            ["fma", "rn"] => (lanewise!(|a: T, b: T, c: T| a.mul_add(b, c)), 3),
            ["rcp", "rn"] => (lanewise!(|a: T| 1.0 / a), 1),
            ["sqrt", "rn"] => (lanewise!(|a: T| a.sqrt()), 1),
            ["neg"] => (lanewise!(|a: T| -a), 1),
            ["abs"] => (lanewise!(|a: T| a.abs()), 1),
            // A NaN loses to a number, and -0 is less than +0.
            ["min"] =>
                (lanewise!(|a: T, b: T| if a == b && a.is_sign_negative() || a < b || b.is_nan() { a } else { b }), 2),
            ["max"] =>
                (lanewise!(|a: T, b: T| if a == b && b.is_sign_negative() || a > b || b.is_nan() { a } else { b }), 2),
            _ => return unknown(),
        }
    );
    Ok((function, vec![ty; 1 + sources]))
}

fn on_integers(opcode: &[&str], ty: Type) -> Decoded<(Function, Vec<Type>)> {
    let (is_signed, wide) = (matches!(ty, Type::Signed(_)), Type::Bits(2 * ty.bits()));
    Ok(for_integers!(
        ty,
        match opcode {
            ["add"] => (lanewise!(|a: T, b: T| a.wrapping_add(b)), vec![ty; 3]),
            ["sub"] => (lanewise!(|a: T, b: T| a.wrapping_sub(b)), vec![ty; 3]),
            ["mul", "lo"] => (lanewise!(|a: T, b: T| a.wrapping_mul(b)), vec![ty; 3]),
            ["mul", "hi"] =>
                (lanewise!(|a: T, b: T| ((a as i128).wrapping_mul(b as i128) >> T::BITS) as T), vec![ty; 3]),
            ["mul", "wide"] => (lanewise!(|a: T, b: T| (a as i64).wrapping_mul(b as i64)), vec![wide, ty, ty]),
            ["mad", "lo"] => (lanewise!(|a: T, b: T, c: T| a.wrapping_mul(b).wrapping_add(c)), vec![ty; 4]),
            ["div"] => (lanewise!(|a: T, b: T| if b == 0 { 0 } else { a.wrapping_div(b) }), vec![ty; 3]),
            ["rem"] => (lanewise!(|a: T, b: T| if b == 0 { 0 } else { a.wrapping_rem(b) }), vec![ty; 3]),
            ["min"] => (lanewise!(|a: T, b: T| a.min(b)), vec![ty; 3]),
            ["max"] => (lanewise!(|a: T, b: T| a.max(b)), vec![ty; 3]),
            ["neg"] if is_signed => (lanewise!(|a: T| a.wrapping_neg()), vec![ty; 2]),
            ["abs"] if is_signed => (lanewise!(|a: T| (a as i64).wrapping_abs()), vec![ty; 2]),
            ["shr"] => (lanewise!(|a: T, by: u32| (a as i128 >> by.min(64)) as T), vec![ty, ty, COUNT]),
            ["bfe"] if ty.bits() >= 32 => (
                lanewise!(|a: T, start: u8, length: u8| bit_field(a as i128, start, length, T::MIN != 0)),
                vec![ty, ty, COUNT, COUNT],
            ),
            _ => return unknown(),
        }
    ))
}

fn bit_field(value: i128, start: u8, length: u8, is_signed: bool) -> u64 {
    let unused = 128 - u32::from(length.min(64));
    let Some(field) = (value >> start.min(64)).checked_shl(unused) else { return 0 };
    if is_signed { (field >> unused) as u64 } else { (field as u128 >> unused) as u64 }
}

fn on_bits(opcode: &[&str], ty: Type) -> Decoded<(Function, Vec<Type>)> {
    Ok(match opcode {
        ["and"] => (lanewise!(|a: u64, b: u64| a & b), vec![ty; 3]),
        ["or"] => (lanewise!(|a: u64, b: u64| a | b), vec![ty; 3]),
        ["xor"] => (lanewise!(|a: u64, b: u64| a ^ b), vec![ty; 3]),
        ["not"] => (lanewise!(|a: u64| !a), vec![ty; 2]),
        ["shl"] => (for_bits!(ty, lanewise!(|a: T, by: u32| a.unbounded_shl(by))), vec![ty, ty, COUNT]),
        ["shr"] => (for_bits!(ty, lanewise!(|a: T, by: u32| a.unbounded_shr(by))), vec![ty, ty, COUNT]),
        ["clz"] => (for_bits!(ty, lanewise!(|a: T| a.leading_zeros())), vec![COUNT, ty]),
        ["popc"] => (for_bits!(ty, lanewise!(|a: T| a.count_ones())), vec![COUNT, ty]),
        ["shf", "l", "wrap"] => (lanewise!(|a: u32, b: u32, by: u32| joined(a, b) << (by % 32) >> 32), vec![COUNT; 4]),
        ["shf", "r", "wrap"] => (lanewise!(|a: u32, b: u32, by: u32| joined(a, b) >> (by % 32)), vec![COUNT; 4]),
        _ => return unknown(),
    })
}

pub fn joined(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
