//! Loads, stores, atomics, and conversions between kinds of address.

use super::conversions::extension;
use super::lanewise::Value;
use super::names::Symbol;
use super::{Decoded, Decoder, typed, unknown};
use crate::code::{AccessKind, LOCAL_WINDOW, Operation, Place, SHARED_WINDOW};
use crate::ptx::{Operand, Space, Type};

impl<'a> Decoder<'a> {
    pub(super) fn memory(&mut self, opcode: &[&str], operands: &[Operand<'a>]) -> Decoded {
        let ([name, modifiers @ ..], ty) = typed(opcode)? else { return unknown() };
        let (strength, modifiers) = match modifiers {
            ["volatile" | "to", rest @ ..] | ["relaxed", "gpu" | "sys", rest @ ..] => (modifiers[0], rest),
            _ => ("", modifiers),
        };
        let (space, modifiers) = match modifiers.first().and_then(|first| Space::named(first)) {
            Some(space) => (space, &modifiers[1..]),
            None => (Space::Generic, modifiers),
        };
        let is_writable = matches!(space, Space::Generic | Space::Global | Space::Shared);
        let (kind, modifiers) = match (*name, strength, modifiers) {
            _ if space == Space::Register || ty == Type::Predicate => return unknown(),
            ("cvta", "" | "to", []) if ty == Type::Unsigned(64) => return self.window(space, strength, operands),
            ("atom" | "red", "" | "relaxed", [operator]) if is_writable => {
                return self.atomic(*name == "atom", space, operator, ty, operands);
            }
            ("ld", "", ["nc", rest @ ..]) if space == Space::Global => (AccessKind::CachedRead, rest),
            ("ld", "", _) => (AccessKind::Read, modifiers),
            ("ld", "volatile" | "relaxed", _) if is_writable => (AccessKind::StrongRead, modifiers),
            ("st", "", _) if space != Space::Constant => (AccessKind::Write, modifiers),
            // The manual makes this strong too. But then `volatile` on both sides would hide a missing fence.
            ("st", "volatile", _) if is_writable => (AccessKind::Write, modifiers),
            ("st", "relaxed", _) if is_writable => (AccessKind::StrongWrite, modifiers),
            _ => return unknown(),
        };
        self.transfer(space, kind, modifiers, ty, operands)
    }

    /// A load or store of a vector is one for each of its parts.
    fn transfer(&mut self, space: Space, kind: AccessKind, shape: &[&str], ty: Type, operands: &[Operand]) -> Decoded {
        let is_store = matches!(kind, AccessKind::Write | AccessKind::StrongWrite);
        let (([&Operand::Address(base, offset), value], true) | ([value, &Operand::Address(base, offset)], false)) =
            (pair(operands)?, is_store)
        else {
            return unknown();
        };
        let parts = match (shape, value) {
            ([], _) => std::slice::from_ref(value),
            (["v2"], Operand::Vector(parts)) if parts.len() == 2 => parts,
            (["v4"], Operand::Vector(parts)) if parts.len() == 4 && ty.bits() <= 32 => parts,
            _ => return unknown(),
        };
        let mut registers = Vec::new();
        for (part, index) in parts.iter().zip(0..) {
            let held = self.names.widened(part, ty);
            let register = if is_store { self.names.source(part, held)? } else { self.names.result(part, held)? };
            registers.push((register, offset.wrapping_add(index * ty.bytes() as u64)));
        }
        if let (Space::Parameter, Symbol::Argument(number)) = (space, self.names.symbol(base)?) {
            for (register, offset) in registers {
                let argument = self.names.argument(number, offset, ty)?;
                let (to, from) = if is_store { (argument, register) } else { (register, argument) };
                self.apply(extension(ty)?, to, &[from]);
            }
            return Ok(());
        }
        let mut base = self.names.address(base, Some(space))?;
        if !is_store && parts.len() > 1 && registers.iter().any(|&(register, _)| register == base) {
            base = self.step(lanewise!(|a: u64| a), &[base]);
        }
        for (index, (register, offset)) in registers.into_iter().enumerate() {
            let alignment = (ty.bytes() * if index == 0 { parts.len() } else { 1 }) as u64;
            let place = Place { space, base, offset, ty, alignment, kind };
            self.emit(if is_store { Operation::Store(place, register) } else { Operation::Load(place, register) });
        }
        Ok(())
    }

    fn atomic(&mut self, has_result: bool, space: Space, operator: &str, ty: Type, operands: &[Operand]) -> Decoded {
        let (result, operands) = match operands {
            [result, rest @ ..] if has_result => (Some(self.names.result(result, ty)?), rest),
            _ => (None, operands),
        };
        let ((&[Operand::Address(base, offset), ref b, ref c], "cas")
        | (&[Operand::Address(base, offset), ref b @ ref c], _)) = (operands, operator)
        else {
            return unknown();
        };
        let (base, alignment) = (self.names.address(base, Some(space))?, ty.bytes() as u64);
        let place = Place { space, base, offset, ty, alignment, kind: AccessKind::StrongWrite };
        let sources = [self.names.source(b, ty)?, self.names.source(c, ty)?];
        self.emit(Operation::Atomic(place, atomic_update(operator, ty)?, sources, result));
        Ok(())
    }

    /// `cvta`. Global and constant addresses are generic as they are.
    fn window(&mut self, space: Space, direction: &str, operands: &[Operand]) -> Decoded {
        let [result, Operand::Name(name)] = operands else { return unknown() };
        let start = match space {
            Space::Global | Space::Constant => 0,
            Space::Shared => SHARED_WINDOW,
            Space::Local => LOCAL_WINDOW,
            _ => return unknown(),
        };
        let shift = self.names.constant(if direction == "to" { start.wrapping_neg() } else { start });
        let (result, address) = (self.names.result(result, Type::Bits(64))?, self.names.address(name, Some(space))?);
        self.apply(lanewise!(|a: u64, b: u64| a.wrapping_add(b)), result, &[address, shift]);
        Ok(())
    }
}

fn pair<T>(items: &[T]) -> Decoded<[&T; 2]> {
    if let [first, second] = items { Ok([first, second]) } else { unknown() }
}

/// There is no atomic on floats, whose sums would depend on the order of threads.
fn atomic_update(operator: &str, ty: Type) -> Decoded<fn(u64, u64, u64) -> u64> {
    Ok(match (operator, ty) {
        ("add", Type::Unsigned(32 | 64) | Type::Signed(32)) => |old, b, _| old.wrapping_add(b),
        ("inc", Type::Unsigned(32)) => |old, b, _| if old as u32 >= b as u32 { 0 } else { old + 1 },
        ("and", Type::Bits(32 | 64)) => |old, b, _| old & b,
        ("or", Type::Bits(32 | 64)) => |old, b, _| old | b,
        ("exch", Type::Bits(32 | 64)) => |_, b, _| b,
        ("cas", _) => for_bits!(ty, |old, b, c| if T::read(old) == T::read(b) { c } else { old }),
        ("min", _) => for_integers!(ty, |old, b, _| T::read(old).min(T::read(b)).write()),
        ("max", _) => for_integers!(ty, |old, b, _| T::read(old).max(T::read(b)).write()),
        _ => return unknown(),
    })
}
