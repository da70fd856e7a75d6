//! Moves and conversions.

use super::arithmetic::joined;
use super::{Decoded, Decoder, typed, unknown};
use crate::code::{Function, Needs, Register};
use crate::ptx::Type::{Bits, Float, Signed, Unsigned};
use crate::ptx::{Operand, Type};

impl<'a> Decoder<'a> {
    pub(super) fn conversion(&mut self, opcode: &[&str], operands: &[Operand<'a>]) -> Decoded {
        let ((opcode, from), [result, source]) = (typed(opcode)?, operands) else { return unknown() };
        if opcode == ["mov"] {
            return self.copy(from, operands);
        }
        let (["cvt", rounding @ ..], to) = typed(opcode)? else { return unknown() };
        let (result_type, source_type) = (self.names.widened(result, to), self.names.widened(source, from));
        let (result, source) = (self.names.result(result, result_type)?, self.names.source(source, source_type)?);
        let (last, source) = self.convert(rounding, to, from, source)?;
        self.apply(last, result, &[source]);
        Ok(())
    }

    fn copy(&mut self, ty: Type, operands: &[Operand<'a>]) -> Decoded {
        match (ty, operands) {
            (Bits(64), [Operand::Vector(halves), whole]) => {
                let ([low, high], whole) = (&halves[..], self.names.source(whole, ty)?) else { return unknown() };
                let (low, high) = (self.names.result(low, Bits(32))?, self.names.result(high, Bits(32))?);
                self.apply(lanewise!(|a: u64| a), low, &[whole]);
                self.apply(lanewise!(|a: u64| a >> 32), high, &[whole]);
            }
            (Bits(64), [whole, Operand::Vector(halves)]) => {
                let ([low, high], whole) = (&halves[..], self.names.result(whole, ty)?) else { return unknown() };
                let halves = [self.names.source(low, Bits(32))?, self.names.source(high, Bits(32))?];
                self.apply(lanewise!(|low: u32, high: u32| joined(low, high)), whole, &halves);
            }
            (Bits(64) | Unsigned(64), [result, Operand::Name(name)]) => {
                let (result, address) = (self.names.result(result, ty)?, self.names.address(name, None)?);
                self.apply(lanewise!(|a: u64| a), result, &[address]);
            }
            _ => self.compute(lanewise!(|a: u64| a), Needs::All, operands, &[ty, ty])?,
        }
        Ok(())
    }

    /// Emits all steps but the last, and gives that with its operand.
    fn convert(&mut self, rounding: &[&str], to: Type, from: Type, source: Register) -> Decoded<(Function, Register)> {
        Ok(match (rounding, to, from) {
            ([], Signed(_) | Unsigned(_), Signed(_) | Unsigned(_)) => {
                (extension(to)?, if to.bits() > from.bits() { self.step(extension(from)?, &[source]) } else { source })
            }
            (["rn"], Float(_), Signed(_)) => {
                (for_floats!(to, lanewise!(|a: i64| a as T)), self.step(extension(from)?, &[source]))
            }
            (["rn"], Float(_), Unsigned(_)) => {
                (for_floats!(to, lanewise!(|a: u64| a as T)), self.step(extension(from)?, &[source]))
            }
            ([], Float(64), Float(32)) => (lanewise!(|a: f32| f64::from(a)), source),
            (["rn"], Float(32), Float(64)) => (lanewise!(|a: f64| a as f32), source),
            ([mode], Float(_), Float(_)) if to == from => (to_whole(mode, from)?, source),
            ([mode], Signed(_) | Unsigned(_), Float(_)) => {
                (saturation(to, from)?, self.step(to_whole(mode, from)?, &[source]))
            }
            _ => return unknown(),
        })
    }
}

/// Fills a register from a value of this type.
pub fn extension(ty: Type) -> Decoded<Function> {
    Ok(match ty {
        Bits(bits) | Float(bits) => extension(Unsigned(bits))?,
        Unsigned(8) => lanewise!(|a: u8| a),
        Signed(8) => lanewise!(|a: i8| a),
        _ => for_integers!(ty, lanewise!(|a: T| a)),
    })
}

fn to_whole(mode: &str, ty: Type) -> Decoded<Function> {
    Ok(for_floats!(
        ty,
        match mode {
            "rni" => lanewise!(|a: T| a.round_ties_even()),
            "rzi" => lanewise!(|a: T| a.trunc()),
            "rmi" => lanewise!(|a: T| a.floor()),
            "rpi" => lanewise!(|a: T| a.ceil()),
            _ => return unknown(),
        }
    ))
}

/// A NaN becomes the top bit alone if either type has 64 bits, and otherwise zero.
fn saturation(to: Type, from: Type) -> Decoded<Function> {
    Ok(for_integers!(
        to,
        match from {
            Float(64) => lanewise!(|a: f64| if a.is_nan() { (1 as T).rotate_right(1) } else { a as T }),
            _ => lanewise!(|a: f32| if a.is_nan() && T::BITS == 64 { (1 as T).rotate_right(1) } else { a as T }),
        }
    ))
}
