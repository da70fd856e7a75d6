//! Checks the rules of the loop IR:
//!
//! 1. A value is defined before it is used, in the same block or one around it.
//! 2. Operands have the types that their operation needs, and memory holds one type.
//! 3. A fixed address lies within its private array.
//! 4. `break` stands in a loop.
//! 5. Only host code makes requests, and only kernels add to totals.

use simc_engine::manifest::{Manifest, is_real};

use super::{Address, Binary, Block, Instruction, Memory, Module, Op, Routine, Stage, Type, Unary, ValueId};

type Verdict = Result<(), String>;

impl Module {
    pub fn verify(&self) -> Verdict {
        let hosts = self.host_routines().map(|routine| (routine, true));
        let kernels = self.kernels.iter().flatten().filter_map(Stage::routine).map(|routine| (routine, false));
        hosts.chain(kernels).try_for_each(|(routine, is_host)| {
            require(!routine.body.iter().any(Instruction::breaks), "`break` stands outside a loop")?;
            let defined = routine.values.iter().map(|value| value.op.is_leaf()).collect();
            Verifier { manifest: &self.manifest, routine, is_host, defined }.block(&routine.body)
        })
    }
}

fn require(holds: bool, rule: &str) -> Verdict {
    if holds { Ok(()) } else { Err(rule.to_owned()) }
}

struct Verifier<'a> {
    manifest: &'a Manifest,
    routine: &'a Routine,
    is_host: bool,
    defined: Vec<bool>,
}

impl Verifier<'_> {
    fn block(&mut self, block: &Block) -> Verdict {
        for instruction in block {
            self.own_rules(instruction).map_err(|rule| format!("{rule}, in {:.200}", format!("{instruction:?}")))?;
            if let Instruction::Define(value) | Instruction::For { counter: value, .. } = instruction {
                self.defined[value.index()] = true;
            }
            instruction.blocks().try_for_each(|inner| self.block(inner))?;
            if let Instruction::For { counter, .. } = instruction {
                self.defined[counter.index()] = false;
            }
        }
        for instruction in block {
            if let Instruction::Define(value) = instruction {
                self.defined[value.index()] = false;
            }
        }
        Ok(())
    }

    fn own_rules(&self, instruction: &Instruction) -> Verdict {
        let operands = self.routine.operands(instruction);
        require(
            operands.iter().all(|operand| self.defined[operand.index()]),
            "a value is used where it is not defined",
        )?;
        match instruction {
            Instruction::Define(value) => self.operation(*value),
            Instruction::Store(store) => {
                require(
                    !self.is_host || !matches!(store.address.memory, Memory::Total(_)),
                    "host code adds to a total",
                )?;
                self.all(&store.values, self.address(store.address, store.values.len())?)
            }
            Instruction::If { condition, .. } | Instruction::Check { condition, .. } => {
                self.all(&[*condition], Type::Bool)
            }
            Instruction::For { .. } => self.all(&operands, Type::Int),
            Instruction::Request { .. } | Instruction::Call(_) => require(self.is_host, "a kernel makes a request"),
            Instruction::Loop(_) | Instruction::Break => Ok(()),
        }
    }

    fn operation(&self, value: ValueId) -> Verdict {
        let super::Value { op, ty } = self.routine.value(value);
        match op {
            Op::Load(address) => self.all(&[value], self.address(address, 1)?),
            Op::Unary(Unary::ToReal, _) | Op::Find { .. } => self.all(&op.operands(), Type::Int),
            Op::Unary(Unary::ToInt, operand) => self.all(&[operand], Type::Real),
            Op::Binary(Binary::Compare(_), left, right) => self.all(&[right], self.routine.value(left).ty),
            Op::Select(condition, then, otherwise) => {
                self.all(&[condition], Type::Bool).and(self.all(&[then, otherwise], ty))
            }
            _ => self.all(&op.operands(), ty),
        }
    }

    /// The type of the words there.
    fn address(&self, address: Address, words: usize) -> Result<Type, String> {
        self.all(&address.operands().collect::<Vec<_>>(), Type::Int)?;
        match address.memory {
            Memory::Private(private) => {
                let private = self.routine.privates[private.index()];
                require(address.displacement + words <= private.words, "an address lies outside its array")
                    .map(|()| private.ty)
            }
            Memory::Tile(tiling) => {
                let tiling = &self.manifest.tilings[tiling.index()];
                require(address.displacement + words <= tiling.tile_words(), "an address lies outside its array")
                    .map(|()| if tiling.is_real { Type::Real } else { Type::Int })
            }
            Memory::Buffer(buffer) | Memory::Total(buffer) => {
                let holds_reals = self.manifest.tensor_type(buffer).is_some_and(|ty| is_real(ty.scalar));
                Ok(if holds_reals { Type::Real } else { Type::Int })
            }
        }
    }

    fn all(&self, values: &[ValueId], ty: Type) -> Verdict {
        require(values.iter().all(|&value| self.routine.value(value).ty == ty), "a value has the wrong type")
    }
}
