//! Proves that an edge adds transposed blocks at mirrored places, by running its assembly on unknowns.
//!
//! A failed proof only costs memory.

use std::collections::HashMap;

use simc_engine::manifest::{Packing, Role};
use simc_model::{Dim, Values};
use simc_types::typed::{Arithmetic, Reduction};

use super::field::Residue;
use super::value::{Value, apply, arithmetic};
use crate::tensor::uses::Effects;
use crate::tensor::{Access, Assign, Block, Constant, Expr, IndexId, Kind, Names, Statement, VariableId};

/// The operations that one proof may take.
const FUEL: usize = 3_000_000;

/// If the blocks that an element adds at mirrored places are each other's transposes, which are also their own.
pub fn symmetry(matrix: VariableId, element: IndexId, body: &Block, names: &Names) -> Option<Packing> {
    let (on, off) = additions(matrix, element, body, names)?.into_iter().partition(|(place, _)| place[0] == place[1]);
    is_own_transpose(&off, 0).then(|| Packing { diagonal: is_own_transpose(&on, 1), below: is_own_transpose(&off, 1) })
}

/// Whether what a map adds to a matrix is symmetric in its diagonal blocks too.
pub fn has_symmetric_blocks(matrix: VariableId, element: IndexId, body: &Block, names: &Names) -> bool {
    additions(matrix, element, body, names).is_some_and(|added| is_own_transpose(&added, 0))
}

fn additions(matrix: VariableId, element: IndexId, body: &Block, names: &Names) -> Option<HashMap<Vec<Value>, Value>> {
    let indices = HashMap::from([(element, Value::Element)]);
    let mut run = Run { names, matrix, indices, memory: Memory::default(), assumed: Vec::new(), fuel: FUEL };
    run.block(body)?;
    Some(run.memory.0.remove(&matrix).unwrap_or_default().known)
}

/// Transposes the levels of blocks from `level` inwards.
fn is_own_transpose(added: &HashMap<Vec<Value>, Value>, level: usize) -> bool {
    added.iter().all(|(place, value)| {
        let mut mirrored = place.clone();
        mirrored.chunks_mut(2).skip(level).for_each(|pair| pair.swap(0, 1));
        added.get(&mirrored).map_or(Residue::ZERO, |value| value.residue()) == value.residue()
    })
}

#[derive(Clone, Default)]
struct Memory(HashMap<VariableId, Contents>);

#[derive(Clone, Default)]
struct Contents {
    known: HashMap<Vec<Value>, Value>,
    /// Name what lies under `known`, and the contents as a whole. Each is new whenever that may have changed.
    base: usize,
    version: usize,
}

struct Run<'a> {
    names: &'a Names,
    matrix: VariableId,
    indices: HashMap<IndexId, Value>,
    memory: Memory,
    /// The conditions of the branches that are open, and whether each holds.
    assumed: Vec<(Residue, bool)>,
    /// It only falls, so it also serves as a source of new versions.
    fuel: usize,
}

impl Run<'_> {
    fn spend(&mut self, amount: usize) -> Option<usize> {
        self.fuel = self.fuel.checked_sub(amount).filter(|&left| left > 0)?;
        Some(self.fuel)
    }

    fn block(&mut self, block: &Block) -> Option<()> {
        block.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Option<()> {
        match &statement.kind {
            Kind::Check { .. } => Some(()),
            Kind::Assign(assign) if assign.over.iter().all(|&index| self.names.set_of(index).is_none()) => {
                self.assign(assign, &assign.over)
            }
            Kind::If { condition, then, otherwise } => {
                let condition = self.evaluate(condition)?.residue();
                self.branch(condition, then, otherwise)
            }
            Kind::For { counter, start, end, body } if !body.iter().any(Statement::breaks) => {
                let (Value::Int(start), Value::Int(end)) = (self.evaluate(start)?, self.evaluate(end)?) else {
                    return self.forget(statement);
                };
                (start..end).try_for_each(|turn| {
                    self.write(*counter, Vec::new(), Value::Int(turn)).and_then(|()| self.block(body))
                })
            }
            _ => self.forget(statement),
        }
    }

    /// Gives up on what a statement writes.
    fn forget(&mut self, statement: &Statement) -> Option<()> {
        Effects::of([statement]).writes.into_iter().try_for_each(|variable| self.forget_variable(variable))
    }

    fn forget_variable(&mut self, variable: VariableId) -> Option<()> {
        let version = self.spend(1).filter(|_| variable != self.matrix)?;
        self.memory.0.insert(variable, Contents { known: HashMap::new(), base: version, version });
        Some(())
    }

    fn branch(&mut self, condition: Residue, then: &Block, otherwise: &Block) -> Option<()> {
        if condition == Residue::ONE || condition == Residue::ZERO {
            return self.block(if condition == Residue::ONE { then } else { otherwise });
        }
        let written = Effects::of(then.iter().chain(otherwise)).writes;
        let before = written.iter().map(|&variable| (variable, self.memory.0.entry(variable).or_default().clone()));
        let mut other = Memory(before.collect());
        self.spend(other.0.values().map(|contents| contents.known.len() + 1).sum())?;
        self.assuming(condition, true, then)?;
        for (&variable, contents) in &mut other.0 {
            std::mem::swap(contents, self.memory.0.entry(variable).or_default());
        }
        self.assuming(condition, false, otherwise)?;
        for variable in written {
            let (taken, skipped) = (other.0.remove(&variable)?, self.memory.0.remove(&variable)?);
            let places = taken.known.keys().chain(skipped.known.keys());
            let at = |contents, place| self.read(variable, Some(contents), place);
            let known = places
                .map(|place| (place.clone(), Value::blend(condition, at(&taken, place), at(&skipped, place))))
                .collect();
            let version = self.spend(1)?;
            let base = if taken.base == skipped.base { taken.base } else { version };
            self.memory.0.insert(variable, Contents { known, base, version });
        }
        Some(())
    }

    /// A residue is not its own square, so a condition that is tested again must be known.
    fn assuming(&mut self, condition: Residue, holds: bool, block: &Block) -> Option<()> {
        self.assumed.push((condition, holds));
        self.block(block)?;
        self.assumed.pop().map(drop)
    }

    fn assign(&mut self, assign: &Assign, over: &[IndexId]) -> Option<()> {
        if let Some((&index, rest)) = over.split_first() {
            return self.for_each_value(index, |run| run.assign(assign, rest));
        }
        let (variable, place, mut value) =
            (assign.target.variable, self.place(&assign.target)?, self.evaluate(&assign.value)?);
        if let Some(update) = assign.update {
            let old = self.read(variable, self.memory.0.get(&variable), &place);
            value = match update {
                Reduction::Add => arithmetic(Arithmetic::Add, old, value),
                _ => self.unknown_of(variable, (update, old, value)),
            };
        }
        self.write(variable, place, value)
    }

    fn for_each_value(&mut self, index: IndexId, mut body: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        let Dim::Range(extent) = self.names.dim(index) else { return None };
        (0..extent as i32).try_for_each(|value| {
            self.indices.insert(index, Value::Int(value));
            body(self)
        })
    }

    fn place(&mut self, access: &Access) -> Option<Vec<Value>> {
        access.indices.iter().map(|index| self.evaluate(index)).collect()
    }

    fn write(&mut self, variable: VariableId, place: Vec<Value>, value: Value) -> Option<()> {
        if !place.iter().all(Value::is_known) {
            return self.forget_variable(variable);
        }
        let version = self.spend(1)?;
        let contents = self.memory.0.entry(variable).or_default();
        contents.known.insert(place, value);
        contents.version = version;
        Some(())
    }

    fn read(&self, variable: VariableId, contents: Option<&Contents>, place: &[Value]) -> Value {
        if let Some(&value) = contents.and_then(|contents| contents.known.get(place)) {
            return value;
        }
        if variable == self.matrix {
            return Value::Real(Residue::ZERO);
        }
        let is_known = place.iter().all(Value::is_known);
        let age = contents.map_or(0, |contents| if is_known { contents.base } else { contents.version });
        self.constant(variable, place).unwrap_or_else(|| self.unknown_of(variable, (variable, age, place)))
    }

    fn unknown_of(&self, variable: VariableId, key: impl std::hash::Hash) -> Value {
        let is_real =
            matches!(self.names.variable(variable).ty.scalar, simc_model::Scalar::Float | simc_model::Scalar::Bool);
        if is_real { Value::Real(Residue::unknown(key)) } else { Value::Opaque(Residue::unknown(key)) }
    }

    fn constant(&self, variable: VariableId, place: &[Value]) -> Option<Value> {
        let variable = self.names.variable(variable);
        let Role::Constant(values) = &variable.role else { return None };
        let position = place.iter().zip(variable.ty.axes()).try_fold(0, |position, pair| match pair {
            (&Value::Int(index), Dim::Range(extent)) if (index as usize) < extent => {
                Some(position * extent + index as usize)
            }
            _ => None,
        })?;
        match &**values {
            Values::Int(values) => Some(Value::Int(values[position])),
            Values::Float(values) => Some(self.float(values[position])),
            _ => None,
        }
    }

    fn float(&self, value: f64) -> Value {
        Value::Real(Residue::of_float(self.names.precision.round(value)))
    }

    fn evaluate(&mut self, expr: &Expr) -> Option<Value> {
        let fresh = self.spend(1)?;
        let value = match expr {
            Expr::Constant(Constant::Int(value)) => Value::Int(*value),
            Expr::Constant(Constant::Float(value)) => self.float(*value),
            Expr::Constant(Constant::Bool(value)) => Value::truth(*value),
            Expr::Constant(Constant::Complex(parts)) => Value::Opaque(Residue::unknown(parts.map(f64::to_bits))),
            // The index of a loop around the sweep is the same throughout.
            Expr::Index(index) => self.indices.get(index).copied().unwrap_or(Value::Opaque(Residue::unknown(index))),
            Expr::Read(access) => {
                let place = self.place(access)?;
                self.read(access.variable, self.memory.0.get(&access.variable), &place)
            }
            Expr::Sum(index, operand) if self.names.set_of(*index).is_none() => {
                let mut terms = Vec::new();
                self.for_each_value(*index, |run| run.evaluate(operand).map(|term| terms.push(term)))?;
                terms.into_iter().reduce(|sum, term| arithmetic(Arithmetic::Add, sum, term))?
            }
            Expr::Sum(..) | Expr::Stored(_) => Value::Opaque(Residue::unknown(("fresh", fresh))),
            Expr::Apply(operator, operands) => {
                let operands: Vec<Value> =
                    operands.iter().map(|operand| self.evaluate(operand)).collect::<Option<_>>()?;
                apply(operator, operands)
            }
        };
        let assumed = self.assumed.iter().find(|&&(condition, _)| value == Value::Real(condition));
        Some(assumed.map_or(value, |&(_, holds)| Value::truth(holds)))
    }
}
