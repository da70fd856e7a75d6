//! Finds the register behind each operand, and lays out a kernel's variables.

use std::collections::HashMap;

use super::Decoded;
use crate::code::{Input, Kernel, Register, VARIABLE_STRIDE};
use crate::ptx::{Operand, Space, Type, Variable};

pub struct Names<'a> {
    pub kernel: Kernel,
    pub scopes: Vec<HashMap<&'a str, Symbol>>,
    module_variables: &'a [Variable<'a>],
    addresses: &'a HashMap<&'a str, u64>,
    /// All calls of a function share its variables.
    declared: HashMap<*const Variable<'a>, Symbol>,
    inputs: HashMap<Input, Register>,
    /// The parts of calls' parameters, by number and offset, with their widths.
    arguments: HashMap<(usize, u64), (Register, u32)>,
    /// The carry flag.
    pub carry: Register,
}

#[derive(Clone, Copy)]
pub enum Symbol {
    Registers {
        first: Register,
        family: Option<usize>,
        ty: Type,
    },
    Address(Space, u64),
    /// A parameter or result of a call, which is kept in registers.
    Argument(usize),
}

impl<'a> Names<'a> {
    pub fn new(module_variables: &'a [Variable<'a>], addresses: &'a HashMap<&'a str, u64>) -> Self {
        let (scopes, declared, inputs, arguments) = Default::default();
        let kernel = Kernel { registers: 1, ..Kernel::default() };
        Self { kernel, scopes, module_variables, addresses, declared, inputs, arguments, carry: 0 }
    }

    pub fn kernel_parameter(&mut self, parameter: &Variable) -> Symbol {
        self.kernel.parameters.add(parameter.bytes, parameter.alignment);
        Symbol::Address(Space::Parameter, self.kernel.parameters.variables.len() as u64 * VARIABLE_STRIDE)
    }

    pub fn declare(&mut self, variable: &'a Variable<'a>) -> Decoded {
        let symbol = self.allocate(variable)?;
        match self.scopes.last_mut().and_then(|scope| scope.insert(variable.name, symbol)) {
            None => Ok(()),
            Some(_) => Err(format!("{} is declared twice", variable.name)),
        }
    }

    fn allocate(&mut self, variable: &'a Variable<'a>) -> Decoded<Symbol> {
        let &Variable { name, space, ty, family, .. } = variable;
        if let Some(&symbol) = self.declared.get(&std::ptr::from_ref(variable)) {
            return Ok(symbol);
        }
        let symbol = match space {
            Space::Register => Symbol::Registers { first: self.fresh(family.unwrap_or(1)), family, ty },
            Space::Parameter => Symbol::Argument(self.declared.len()),
            Space::Shared | Space::Local => {
                let layout = if space == Space::Shared { &mut self.kernel.shared } else { &mut self.kernel.locals };
                layout.add(variable.bytes, variable.alignment);
                Symbol::Address(space, layout.variables.len() as u64 * VARIABLE_STRIDE)
            }
            _ => Symbol::Address(space, *self.addresses.get(name).ok_or("this variable belongs in the module")?),
        };
        self.declared.insert(variable, symbol);
        Ok(symbol)
    }

    pub fn symbol(&mut self, name: &str) -> Decoded<Symbol> {
        let (stem, number) = name.split_at(name.trim_end_matches(|it: char| it.is_ascii_digit()).len());
        for scope in self.scopes.iter().rev() {
            if let (Some(&Symbol::Registers { first, family: Some(count), ty }), Ok(number)) =
                (scope.get(stem), number.parse::<usize>())
                && number < count
            {
                return Ok(Symbol::Registers { first: first + number, family: None, ty });
            }
            if let Some(&symbol) = scope.get(name) {
                return Ok(symbol);
            }
        }
        let variable = self.module_variables.iter().find(|variable| variable.name == name);
        self.allocate(variable.ok_or_else(|| format!("unknown name {name}"))?)
    }

    pub fn register(&mut self, name: &str, wanted: Type) -> Decoded<Register> {
        match self.symbol(name)? {
            Symbol::Registers { first, family: None, ty } if ty.bits() == wanted.bits() => Ok(first),
            _ => Err(format!("{name} is not a register of {} bits", wanted.bits())),
        }
    }

    pub fn result(&mut self, operand: &Operand, ty: Type) -> Decoded<Register> {
        match *operand {
            Operand::Name("_") => Ok(self.fresh(1)),
            Operand::Name(name) => self.register(name, ty),
            _ => Err(format!("{operand:?} cannot take a result")),
        }
    }

    pub fn source(&mut self, operand: &Operand, ty: Type) -> Decoded<Register> {
        match *operand {
            Operand::Integer(value) if !matches!(ty, Type::Float(_)) => Ok(self.constant(value)),
            Operand::Float(float, bits) if ty == float || ty == Type::Bits(float.bits()) => Ok(self.constant(bits)),
            Operand::Name(name) => match special_register(name) {
                Some(input) if ty.bits() == 32 => Ok(self.input(input)),
                _ => self.register(name, ty),
            },
            _ => Err(format!("{operand:?} is not of type {ty:?}")),
        }
    }

    /// The type of an operand of a load, a store or a conversion, whose integers may lie in wider registers.
    pub fn widened(&mut self, operand: &Operand, wanted: Type) -> Type {
        let Operand::Name(name) = operand else { return wanted };
        match self.symbol(name) {
            Ok(Symbol::Registers { ty, .. }) if ty.bits() > wanted.bits() && !matches!(wanted, Type::Float(_)) => ty,
            _ => wanted,
        }
    }

    /// The address that a register holds or a variable has. A variable must lie in `space`, if that is given.
    pub fn address(&mut self, name: &str, space: Option<Space>) -> Decoded<Register> {
        match self.symbol(name)? {
            Symbol::Address(home, address) if space.is_none_or(|space| space == home) => Ok(self.constant(address)),
            Symbol::Address(home, _) => Err(format!("{name} lies in {home:?} memory")),
            _ => self.register(name, Type::Bits(64)),
        }
    }

    /// A part of a call's parameter. Whoever reads it must not ask for more than was written.
    pub fn argument(&mut self, number: usize, offset: u64, ty: Type) -> Decoded<Register> {
        let (register, bits) = match self.arguments.get(&(number, offset)) {
            Some(&known) => known,
            None => (self.fresh(1), ty.bits()),
        };
        self.arguments.insert((number, offset), (register, bits));
        if ty.bits() <= bits { Ok(register) } else { Err("a parameter is read in other parts than written".into()) }
    }

    pub fn constant(&mut self, value: u64) -> Register {
        self.input(Input::Constant(value))
    }

    fn input(&mut self, input: Input) -> Register {
        *self.inputs.entry(input).or_insert_with(|| {
            self.kernel.inputs.push((self.kernel.registers, input));
            self.kernel.registers += 1;
            self.kernel.registers - 1
        })
    }

    pub fn fresh(&mut self, count: usize) -> Register {
        self.kernel.registers += count;
        self.kernel.registers - count
    }
}

/// Grids and blocks have one dimension here.
fn special_register(name: &str) -> Option<Input> {
    Some(match name {
        "%tid.x" => Input::Thread,
        "%ntid.x" => Input::Threads,
        "%ctaid.x" => Input::Block,
        "%nctaid.x" => Input::Blocks,
        "%laneid" => Input::Lane,
        "WARP_SZ" => Input::Constant(32),
        _ => return None,
    })
}
