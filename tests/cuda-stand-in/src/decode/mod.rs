//! Gives PTX its meaning, once for each module.
//!
//! Invariant: an opcode is matched with all its modifiers, so one that is not listed here is an error.

#[macro_use]
mod lanewise;

mod arithmetic;
mod comparisons;
mod control;
mod conversions;
mod memory;
mod names;

use std::collections::HashMap;

use crate::code::{Function, Instruction, Kernel, Needs, Operation, Register};
use crate::ptx::{self, Operand, Statement, Type};
use names::{Names, Symbol};

/// Calls are written out, so recursion must end here.
const DEEPEST_CALL: usize = 32;

type Decoded<T = ()> = Result<T, String>;

/// `addresses` are those of the module's global and constant variables.
pub fn kernel<'a>(
    module: &'a ptx::Module<'a>,
    entry: &'a ptx::Function<'a>,
    addresses: &'a HashMap<&'a str, u64>,
) -> Decoded<Kernel> {
    let names = Names::new(&module.variables, addresses);
    let mut decoder = Decoder { module, names, code: Vec::new(), jumps: Vec::new(), depth: 0, guard: None, line: 0 };
    let parameters = entry.parameters.iter().map(|it| (it.name, decoder.names.kernel_parameter(it))).collect();
    decoder.body(entry, parameters).map_err(|error| format!("line {}: {error}", decoder.line))?;
    decoder.emit(Operation::Exit);
    Ok(Kernel {
        name: entry.name.into(),
        instructions: decoder.code,
        most_threads: entry.most_threads,
        required_threads: entry.required_threads,
        ..decoder.names.kernel
    })
}

struct Decoder<'a> {
    module: &'a ptx::Module<'a>,
    names: Names<'a>,
    code: Vec<Instruction>,
    /// The branches of the present function, with their labels. A return has none.
    jumps: Vec<(usize, Option<&'a str>)>,
    depth: usize,
    guard: Option<(Register, bool)>,
    line: u32,
}

impl<'a> Decoder<'a> {
    fn body(&mut self, function: &'a ptx::Function<'a>, parameters: HashMap<&'a str, Symbol>) -> Decoded {
        if self.depth == DEEPEST_CALL {
            return Err("recursion is not modelled".into());
        }
        self.depth += 1;
        let outer_scopes = std::mem::replace(&mut self.names.scopes, vec![parameters]);
        let (outer_jumps, mut labels) = (std::mem::take(&mut self.jumps), HashMap::new());
        for statement in &function.body {
            match statement {
                Statement::OpenScope => self.names.scopes.push(HashMap::new()),
                Statement::CloseScope => drop(self.names.scopes.pop()),
                Statement::Declare(variable) => self.names.declare(variable)?,
                Statement::Label(label) if labels.contains_key(label) => return Err(format!("{label} is repeated")),
                Statement::Label(label) => drop(labels.insert(label, self.code.len())),
                Statement::Instruction(instruction) => self.instruction(instruction)?,
            }
        }
        for (at, label) in std::mem::replace(&mut self.jumps, outer_jumps) {
            let target = label.map_or(Some(self.code.len()), |label| labels.get(&label).copied());
            self.code[at].operation = Operation::Branch(target.ok_or_else(|| format!("unknown label {label:?}"))?);
        }
        (self.names.scopes, self.depth, self.guard) = (outer_scopes, self.depth - 1, None);
        Ok(())
    }

    fn instruction(&mut self, instruction: &'a ptx::Instruction<'a>) -> Decoded {
        self.line = instruction.line;
        self.guard = match instruction.guard {
            None => None,
            Some(Operand::Name(name)) => Some((self.names.register(name, Type::Predicate)?, true)),
            Some(Operand::Not(name)) => Some((self.names.register(name, Type::Predicate)?, false)),
            Some(_) => return Err("a guard must be a predicate".into()),
        };
        let (opcode, operands) = (instruction.opcode.split('.').collect::<Vec<_>>(), &instruction.operands[..]);
        let decoded = match opcode[0] {
            "ld" | "st" | "atom" | "red" | "cvta" => self.memory(&opcode, operands),
            "mov" | "cvt" => self.conversion(&opcode, operands),
            "setp" | "selp" => self.comparison(&opcode, operands),
            "bra" | "call" | "ret" | "exit" | "trap" | "membar" | "fence" => self.control(&opcode, operands),
            "bar" | "shfl" | "vote" => self.cooperation(&opcode, operands),
            _ => self.arithmetic(&opcode, operands),
        };
        decoded.map_err(|error| format!("{}: {error}", instruction.opcode))
    }

    /// An instruction whose operands are a result and then sources, of these types.
    fn compute(&mut self, function: Function, needs: Needs, operands: &[Operand<'a>], types: &[Type]) -> Decoded {
        if operands.len() != types.len() {
            return unknown();
        }
        let sources = operands.iter().zip(types).skip(1).map(|(operand, &ty)| self.names.source(operand, ty));
        let sources = sources.collect::<Decoded<Vec<_>>>()?;
        let result = self.names.result(&operands[0], types[0])?;
        self.emit_with(function, needs, result, &sources);
        Ok(())
    }

    fn apply(&mut self, function: Function, result: Register, sources: &[Register]) {
        self.emit_with(function, Needs::All, result, sources);
    }

    /// The same, into a register of its own.
    fn step(&mut self, function: Function, sources: &[Register]) -> Register {
        let result = self.names.fresh(1);
        self.apply(function, result, sources);
        result
    }

    fn emit_with(&mut self, function: Function, needs: Needs, result: Register, sources: &[Register]) {
        let source = |index: usize| *sources.get(index).unwrap_or(&sources[0]);
        self.emit(Operation::Compute(function, [result, source(0), source(1), source(2)], needs));
    }

    fn emit(&mut self, operation: Operation) {
        self.code.push(Instruction { operation, guard: self.guard, line: self.line });
    }
}

/// Splits off the type that ends an opcode.
fn typed<'a>(opcode: &'a [&'a str]) -> Decoded<(&'a [&'a str], Type)> {
    opcode.split_last().and_then(|(last, rest)| Some((rest, Type::named(last)?))).map_or_else(unknown, Ok)
}

fn unknown<T>() -> Decoded<T> {
    Err("unknown instruction, modifier or form".into())
}
