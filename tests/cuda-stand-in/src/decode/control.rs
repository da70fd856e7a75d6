//! Branches, calls, fences, and the instructions in which threads cooperate.

use super::names::Symbol;
use super::{Decoded, Decoder, unknown};
use crate::code::{Collective, Direction, Mask, Operation, Shuffle, Vote};
use crate::ptx::{Operand, Type};

const WORD: Type = Type::Bits(32);

impl<'a> Decoder<'a> {
    pub(super) fn control(&mut self, opcode: &[&str], operands: &[Operand<'a>]) -> Decoded {
        let operation = match (opcode, operands) {
            (["bra"], &[Operand::Name(label)]) => self.jump(Some(label)),
            (["bra", "uni"], &[Operand::Name(label)]) if self.guard.is_none() => self.jump(Some(label)),
            (["ret"], []) => self.jump(None),
            (["call"] | ["call", "uni"], _) if self.guard.is_none() => return self.call(operands),
            (["exit"], []) => Operation::Exit,
            (["trap"], []) => Operation::Trap,
            (["membar", "gl" | "sys"] | ["fence", "sc" | "acq_rel", "gpu" | "sys"], []) => Operation::Fence,
            _ => return unknown(),
        };
        self.emit(operation);
        Ok(())
    }

    /// Its target is filled in at the end of the function.
    fn jump(&mut self, label: Option<&'a str>) -> Operation {
        self.jumps.push((self.code.len(), label));
        Operation::Branch(0)
    }

    fn call(&mut self, operands: &[Operand<'a>]) -> Decoded {
        let (results, name, arguments) = match operands {
            [Operand::List(results), Operand::Name(name), Operand::List(arguments)] => (&results[..], name, arguments),
            [Operand::Name(name), Operand::List(arguments)] => (&[][..], name, arguments),
            _ => return unknown(),
        };
        let callee = self.module.functions.iter().find(|function| function.name == *name && !function.is_kernel);
        let callee = callee.ok_or_else(|| format!("the module does not define {name}"))?;
        if (results.len(), arguments.len()) != (callee.results.len(), callee.parameters.len()) {
            return Err(format!("{name} has other parameters"));
        }
        let pairs = callee.results.iter().chain(&callee.parameters).zip(results.iter().chain(arguments));
        let bound = pairs.map(|(parameter, argument)| {
            let Operand::Name(argument) = argument else { return unknown() };
            let symbol @ Symbol::Argument(_) = self.names.symbol(argument)? else { return unknown() };
            Ok((parameter.name, symbol))
        });
        let bound = bound.collect::<Decoded<_>>()?;
        self.body(callee, bound)
    }

    pub(super) fn cooperation(&mut self, opcode: &[&str], operands: &[Operand<'a>]) -> Decoded {
        let operation = match (opcode, operands) {
            (["bar", "sync"], [Operand::Integer(0)]) => Operation::Barrier(None),
            (["bar", "red", question @ ..], [result, Operand::Integer(0), predicate]) => {
                Operation::Barrier(Some(self.vote(question, result, predicate)?))
            }
            (_, [operands @ .., members]) => {
                Operation::Collective(self.collective(opcode, operands)?, self.names.source(members, WORD)?)
            }
            _ => return unknown(),
        };
        self.emit(operation);
        Ok(())
    }

    fn collective(&mut self, opcode: &[&str], operands: &[Operand]) -> Decoded<Collective> {
        Ok(match (opcode, operands) {
            (["bar", "warp", "sync"], []) => Collective::Synchronise,
            (["vote", "sync", question @ ..], [result, predicate]) => {
                Collective::Vote(self.vote(question, result, predicate)?)
            }
            (["shfl", "sync", direction, "b32"], [result, value, distance, bounds]) => {
                let direction = match *direction {
                    "up" => Direction::Up,
                    "down" => Direction::Down,
                    "bfly" => Direction::Butterfly,
                    "idx" => Direction::Index,
                    _ => return unknown(),
                };
                let (result, is_in_range) = match result {
                    Operand::Pair(result, flag) => {
                        (self.names.register(result, WORD)?, Some(self.names.register(flag, Type::Predicate)?))
                    }
                    _ => (self.names.result(result, WORD)?, None),
                };
                let [value, distance, bounds] = [value, distance, bounds].map(|it| self.names.source(it, WORD));
                let (value, distance, bounds) = (value?, distance?, bounds?);
                Collective::Shuffle(Shuffle { direction, result, is_in_range, value, distance, bounds })
            }
            _ => return unknown(),
        })
    }

    fn vote(&mut self, question: &[&str], result: &Operand, predicate: &Operand) -> Decoded<Vote> {
        let (outcome, ty): (fn(u32, u32, Mask) -> u64, _) = match question {
            ["all" | "and", "pred"] => (|voters, ayes, _| (ayes == voters).into(), Type::Predicate),
            ["any" | "or", "pred"] => (|_, ayes, _| (ayes > 0).into(), Type::Predicate),
            ["popc", "u32"] => (|_, ayes, _| ayes.into(), WORD),
            ["ballot", "b32"] => (|_, _, lanes| lanes.into(), WORD),
            _ => return unknown(),
        };
        let (result, predicate) = (self.names.result(result, ty)?, self.names.source(predicate, Type::Predicate)?);
        Ok(Vote { outcome, result, predicate })
    }
}
