//! Computes work on whole sets once where it is written twice, such as `A * p` or `dot(r, r)`.
//!
//! A sum of what a turn of a loop starts with moves to the end of the turn before. There it is often known already,
//! or can join the sweep that writes its vectors.

use std::collections::HashSet;

use simc_engine::manifest::{Role, Rule};

use crate::tensor::alike::are_alike;
use crate::tensor::uses::Effects;
use crate::tensor::{Access, Assign, Block, Expr, Kind, Module, Names, Note, Statement, VariableId};

/// How many values are remembered, which keeps the pass linear.
const MOST_FACTS: usize = 32;

pub fn reuse_values(module: &mut Module) {
    let mut reuse = Reuse { names: &mut module.names, notes: &mut module.notes };
    module.entries.iter_mut().for_each(|entry| reuse.block(&mut entry.body, &mut Facts::default()));
}

/// Assignments whose targets still hold what they would give now, with all the variables that each names.
#[derive(Clone, Default)]
struct Facts(Vec<(Assign, Vec<VariableId>)>);

struct Reuse<'a> {
    names: &'a mut Names,
    notes: &'a mut Vec<Note>,
}

impl Reuse<'_> {
    fn block(&mut self, block: &mut Block, facts: &mut Facts) {
        for mut statement in std::mem::take(block) {
            if matches!(statement.kind, Kind::Assign(_)) {
                block.push(self.assignment(statement, facts));
                continue;
            }
            let mut before = facts.clone();
            facts.forget(&statement);
            let (counter, is_open) = match statement.kind {
                Kind::For { counter, .. } => (Some(counter), false),
                _ => (None, matches!(statement.kind, Kind::Loop(_))),
            };
            let can_carry = (counter.is_some() || is_open) && !statement.changes_sets();
            let entering = if matches!(statement.kind, Kind::If { .. }) { before.clone() } else { facts.clone() };
            for inner in statement.blocks_mut() {
                let mut at_end = entering.clone();
                self.block(inner, &mut at_end);
                if can_carry {
                    let first_values = self.carry(inner, counter, &mut at_end);
                    block.extend(first_values.into_iter().map(|first| self.assignment(first, &mut before)));
                }
            }
            block.push(statement);
        }
    }

    fn assignment(&mut self, mut statement: Statement, facts: &mut Facts) -> Statement {
        let Some(key) = facts.key(&statement, self.names) else {
            facts.forget(&statement);
            return statement;
        };
        if let Some(holder) = facts.holder(&key, self.names).filter(|&holder| holder != key.target.variable) {
            statement.kind = Kind::Assign(copy_of(holder, &key));
            self.notes.push((statement.span, "a value that is known already is not computed again"));
        }
        let known = facts.key(&statement, self.names);
        facts.forget(&statement);
        known.into_iter().for_each(|assign| facts.add(Statement { span: statement.span, kind: Kind::Assign(assign) }));
        statement
    }

    /// Gives the statements that must come before the loop.
    fn carry(&mut self, body: &mut Block, counter: Option<VariableId>, at_end: &mut Facts) -> Block {
        let (mut written, mut first_values): (HashSet<_>, _) = (counter.into_iter().collect(), Block::new());
        for statement in body.iter_mut() {
            let Effects { reads, writes } = Effects::of([&*statement]);
            let is_as_at_end =
                reads.iter().all(|variable| !written.contains(variable) && !self.names.is_sparse(*variable));
            written.extend(writes);
            let is_large = statement.goes_over_set(self.names);
            let Kind::Assign(assign) = &mut statement.kind else { continue };
            let ty = self.names.variable(assign.target.variable).ty.clone();
            let is_sum =
                is_large && !ty.is_system() && assign.overwrites(self.names) && assign.value.is_unconditional();
            if is_sum && is_as_at_end && !assign.value.reads(assign.target.variable) {
                let carried = self.names.add_variable("", ty, Role::Temporary);
                let kind = Kind::Assign(Assign { target: Access::new(carried, &assign.over), ..assign.clone() });
                first_values.push(Statement { span: statement.span, kind });
                *assign = copy_of(carried, assign);
            }
        }
        body.extend(first_values.iter().map(|next| self.assignment(next.clone(), at_end)));
        first_values
    }
}

impl Facts {
    /// A statement that is worth remembering, with each copy that it reads replaced by the original.
    fn key(&self, statement: &Statement, names: &Names) -> Option<Assign> {
        let Kind::Assign(assign) = &statement.kind else { return None };
        let is_fit =
            assign.overwrites(names) && !assign.value.may_fault() && !assign.value.reads(assign.target.variable);
        if !is_fit || !statement.goes_over_set(names) {
            return None;
        }
        let original = |variable| {
            let copy = self.0.iter().find(|(fact, _)| fact.target.variable == variable);
            copy.and_then(|(fact, _)| fact.copied(names)).unwrap_or(variable)
        };
        let mut key = statement.clone();
        key.rename_variables(&|variable| {
            if variable == assign.target.variable { variable } else { original(variable) }
        });
        if let Kind::Assign(key) = key.kind { Some(key) } else { None }
    }

    /// Copying is no cheaper than filling with a constant, or than another copy.
    fn holder(&self, key: &Assign, names: &Names) -> Option<VariableId> {
        let is_same = |fact: &&Assign| {
            let mut bound: Vec<_> = fact.over.iter().zip(&key.over).map(|(&left, &right)| [left, right]).collect();
            let [left, right] = [fact, key].map(|assign| &names.variable(assign.target.variable).ty);
            (&left.levels, left.scalar, &fact.pattern) == (&right.levels, right.scalar, &key.pattern)
                && are_alike([&fact.value, &key.value], &mut bound, names)
        };
        let is_costly = !matches!(key.value, Expr::Constant(_)) && key.copied(names).is_none();
        self.0.iter().map(|(fact, _)| fact).filter(|_| is_costly).find(is_same).map(|fact| fact.target.variable)
    }

    fn add(&mut self, statement: Statement) {
        let Effects { reads, writes } = Effects::of([&statement]);
        if let (Kind::Assign(assign), true) = (statement.kind, reads.is_disjoint(&writes)) {
            self.0.drain(..self.0.len().saturating_sub(MOST_FACTS));
            self.0.push((assign, reads.into_iter().chain(writes).collect()));
        }
    }

    fn forget(&mut self, statement: &Statement) {
        if !self.0.is_empty() {
            let (writes, changes_sets) = (Effects::of([statement]).writes, statement.changes_sets());
            self.0.retain(|(_, named)| !changes_sets && !named.iter().any(|variable| writes.contains(variable)));
        }
    }
}

fn copy_of(source: VariableId, assign: &Assign) -> Assign {
    let pattern = assign.pattern.as_ref().map(|_| Rule::Of(source));
    Assign { value: Expr::Read(Access::new(source, &assign.over)), pattern, ..assign.clone() }
}
