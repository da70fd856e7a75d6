//! Runs a sweep at one point on what is known of its variables, following both ways where a branch is in doubt.

use std::collections::{HashMap, HashSet};

use simc_types::typed::{Arithmetic, Intrinsic, Logic, Reduction};

use super::value::Known;
use crate::tensor::{Access, Assign, Block, Expr, IndexId, Kind, Names, Operator, VariableId};

pub struct Trial<'a> {
    pub names: &'a Names,
    pub element: IndexId,
    /// For a vector over the lattice, this concerns the point's own block. Of absent variables nothing is known.
    pub known: HashMap<VariableId, Known>,
    pub written: HashSet<VariableId>,
    pub highest_degree: u32,
    /// The statements that may still be run, since nested loops multiply them.
    pub budget: usize,
}

impl Trial<'_> {
    /// `None` if it may fault, or is too hard to follow.
    pub fn block(&mut self, block: &Block) -> Option<()> {
        for statement in block {
            self.budget = self.budget.checked_sub(1)?;
            match &statement.kind {
                Kind::Assign(assign) => self.assign(assign)?,
                Kind::Check { condition, .. } => (self.value(condition)? == Known::Bool(true)).then_some(())?,
                Kind::If { condition, then, otherwise } => match self.value(condition)? {
                    Known::Bool(truth) => self.block(if truth { then } else { otherwise })?,
                    _ => {
                        let before = self.known.clone();
                        self.block(then)?;
                        let after = std::mem::replace(&mut self.known, before);
                        self.block(otherwise)?;
                        self.allow(&after);
                    }
                },
                Kind::For { counter, start, end, body } => {
                    self.value(start).and(self.value(end))?;
                    self.known.remove(counter);
                    self.repeat(body)?;
                }
                _ => return None,
            }
        }
        Some(())
    }

    /// Any number of turns.
    fn repeat(&mut self, body: &Block) -> Option<()> {
        loop {
            let before = self.known.clone();
            self.block(body)?;
            self.allow(&before);
            if self.known == before {
                return Some(());
            }
        }
    }

    /// Keeps what is also known in another outcome.
    fn allow(&mut self, other: &HashMap<VariableId, Known>) {
        self.known.retain(|variable, known| {
            *known = other.get(variable).map_or(Known::Nothing, |&other| known.or(other));
            *known != Known::Nothing
        });
    }

    fn assign(&mut self, Assign { over, target, update, value, .. }: &Assign) -> Option<()> {
        let (old, mut new) = (self.read(target)?, self.value(value)?);
        if let Some(update) = update {
            // It may be made many times over, so only what it leaves as it was can be trusted.
            new = Known::apply(&operator_of(*update), &[old, new]).or(old);
        }
        let indices = target.indices.iter().map(Expr::as_index).filter(|&index| index != Some(self.element));
        let is_whole = indices.eq(over.iter().copied().map(Some));
        match if is_whole { new } else { new.or(old) } {
            Known::Nothing => self.known.remove(&target.variable),
            known => self.known.insert(target.variable, known),
        };
        self.written.insert(target.variable);
        Some(())
    }

    fn value(&mut self, expr: &Expr) -> Option<Known> {
        let known = match expr {
            Expr::Constant(constant) => Known::of(*constant, self.names.precision),
            Expr::Read(access) | Expr::Stored(access) => self.read(access)?,
            Expr::Index(_) => Known::Nothing,
            Expr::Sum(index, operand) => match self.value(operand)? {
                _ if self.names.set_of(*index).is_some() => Known::Nothing,
                Known::Zero | Known::EitherZero => Known::Zero,
                Known::Int(0) => Known::Int(0),
                _ => Known::Nothing,
            },
            Expr::Apply(operator, operands) => {
                let operands = operands.iter().map(|operand| self.value(operand)).collect::<Option<Vec<_>>>()?;
                if let Operator::Guard(guard, _) = operator {
                    operands[0].passes(*guard).then_some(())?;
                }
                Known::apply(operator, &operands)
            }
        };
        self.highest_degree = self.highest_degree.max(known.degree());
        Some(known)
    }

    fn read(&mut self, Access { variable, indices }: &Access) -> Option<Known> {
        indices.iter().try_for_each(|index| self.value(index).map(drop))?;
        let is_own = indices.iter().any(|index| index.as_index() == Some(self.element));
        let known = self.known.get(variable).filter(|_| is_own || self.names.lattice_of(*variable).is_none());
        Some(known.copied().unwrap_or(Known::Nothing))
    }
}

fn operator_of(update: Reduction) -> Operator {
    match update {
        Reduction::Add => Operator::Arithmetic(Arithmetic::Add),
        Reduction::Multiply => Operator::Arithmetic(Arithmetic::Multiply),
        Reduction::Min => Operator::Intrinsic(Intrinsic::Min),
        Reduction::Max => Operator::Intrinsic(Intrinsic::Max),
        Reduction::And => Operator::Logic(Logic::And),
        Reduction::Or => Operator::Logic(Logic::Or),
    }
}
