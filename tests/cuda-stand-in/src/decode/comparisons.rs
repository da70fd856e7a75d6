//! Comparison and selection.

use super::{Decoded, Decoder, typed, unknown};
use crate::code::{Function, Needs};
use crate::ptx::{Operand, Type};

/// The relations that integers and floats share. For floats, each is false of a NaN.
macro_rules! ordered {
    ($relation:expr, $otherwise:expr) => {
        match $relation {
            "eq" => lanewise!(|a: T, b: T| a == b),
            "ne" => lanewise!(|a: T, b: T| a.partial_cmp(&b).is_some_and(|order| order.is_ne())),
            "lt" => lanewise!(|a: T, b: T| a < b),
            "le" => lanewise!(|a: T, b: T| a <= b),
            "gt" => lanewise!(|a: T, b: T| a > b),
            "ge" => lanewise!(|a: T, b: T| a >= b),
            _ => $otherwise,
        }
    };
}

impl<'a> Decoder<'a> {
    pub(super) fn comparison(&mut self, opcode: &[&str], operands: &[Operand<'a>]) -> Decoded {
        match typed(opcode)? {
            (["setp", name], ty) => self.compute(relation(name, ty)?, Needs::All, operands, &[Type::Predicate, ty, ty]),
            (["selp"], ty) => {
                let select = lanewise!(|a: u64, b: u64, is_first: bool| if is_first { a } else { b });
                self.compute(select, Needs::Selected, operands, &[ty, ty, ty, Type::Predicate])
            }
            _ => unknown(),
        }
    }
}

fn relation(name: &str, ty: Type) -> Decoded<Function> {
    Ok(match (name, ty) {
        ("eq" | "ne", Type::Bits(bits)) => relation(name, Type::Unsigned(bits))?,
        ("lo", Type::Unsigned(_)) => relation("lt", ty)?,
        ("ls", Type::Unsigned(_)) => relation("le", ty)?,
        ("hi", Type::Unsigned(_)) => relation("gt", ty)?,
        ("hs", Type::Unsigned(_)) => relation("ge", ty)?,
        (_, Type::Float(_)) => for_floats!(ty, ordered!(name, unordered(name, ty)?)),
        _ => for_integers!(ty, ordered!(name, return unknown())),
    })
}

fn unordered(name: &str, ty: Type) -> Decoded<Function> {
    Ok(for_floats!(
        ty,
        match name {
            "equ" => lanewise!(|a: T, b: T| a.partial_cmp(&b).is_none_or(|order| order.is_eq())),
            "neu" => lanewise!(|a: T, b: T| a != b),
            "ltu" => lanewise!(|a: T, b: T| a.partial_cmp(&b).is_none_or(|order| order.is_lt())),
            "leu" => lanewise!(|a: T, b: T| a.partial_cmp(&b).is_none_or(|order| order.is_le())),
            "gtu" => lanewise!(|a: T, b: T| a.partial_cmp(&b).is_none_or(|order| order.is_gt())),
            "geu" => lanewise!(|a: T, b: T| a.partial_cmp(&b).is_none_or(|order| order.is_ge())),
            "num" => lanewise!(|a: T, b: T| !a.is_nan() && !b.is_nan()),
            "nan" => lanewise!(|a: T, b: T| a.is_nan() || b.is_nan()),
            _ => return unknown(),
        }
    ))
}
