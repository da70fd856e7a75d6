//! Traces both sides of an `if`, and joins what they leave by choices.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::Trace;
use super::memory::{Memory, Origin};
use crate::passes::differentiate::Derived;
use crate::passes::differentiate::graph::Node;
use crate::tensor::uses::{Effects, Mentions};
use crate::tensor::{Block, Constant, Expr, Kind, Statement, VariableId};

struct Side {
    memory: Memory,
    block: Block,
}

impl Trace<'_, '_> {
    pub(super) fn branch(&mut self, whole: &Statement, condition: &Expr, then: &Block, otherwise: &Block) -> Derived {
        let condition = self.exact(condition);
        if let Expr::Constant(Constant::Bool(holds)) = condition {
            return self.statements(if holds { then } else { otherwise });
        }
        if !self.touches_dependents(whole) {
            return self.keep(whole, "");
        }
        let mut sides = [then, otherwise].map(|_| Side { memory: self.memory.clone(), block: Vec::new() });
        for (side, block) in sides.iter_mut().zip([then, otherwise]) {
            self.within(side, |trace| trace.statements(block))?;
        }
        self.span = whole.span;
        let (choice, private) = (self.graph.leaf(condition.clone()), self.private_to(whole));
        let written = Effects::of([whole]).writes;
        written.iter().for_each(|&variable| self.forget_formulas_of(variable));
        written.difference(&private).for_each(|&variable| self.join(variable, choice, &mut sides));
        let [then, otherwise] = sides.map(|side| side.block);
        self.block.push(Statement { span: whole.span, kind: Kind::If { condition, then, otherwise } });
        Ok(())
    }

    /// The temporaries that nothing else names.
    pub(super) fn private_to(&self, statement: &Statement) -> IndexSet<VariableId> {
        let (inside, context) = (Mentions::of([statement]), &self.context);
        let is_private = |&variable: &VariableId| {
            variable >= context.request.first_variable
                && variable != context.request.value
                && context.mentions.is_private_to(&inside, variable, self.names())
        };
        Effects::of([statement]).writes.into_iter().filter(is_private).collect()
    }

    fn within<T>(&mut self, side: &mut Side, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut exchange = |trace: &mut Self| {
            std::mem::swap(&mut trace.memory, &mut side.memory);
            std::mem::swap(&mut trace.block, &mut side.block);
        };
        exchange(self);
        let result = work(self);
        exchange(self);
        result
    }

    fn join(&mut self, variable: VariableId, choice: Node, sides: &mut [Side; 2]) {
        let origin = match sides.each_ref().map(|side| side.memory.origin(variable)) {
            [first, second] if first == second => first,
            [obstacle @ Origin::Obstacle(_), _] | [_, obstacle @ Origin::Obstacle(_)] => obstacle,
            _ => self.obstacle("a vector over a set that this branch chooses"),
        };
        let is_constant = origin == Origin::Constant;
        self.memory.reset(variable, origin);
        let contents = sides.iter().filter_map(|side| side.memory.0.get(&variable));
        for at in contents.flat_map(|contents| contents.cells.keys().cloned()).collect::<BTreeSet<_>>() {
            let cells = sides.each_ref().map(|side| side.memory.cell(variable, &at));
            if cells[0] == cells[1] {
                self.memory.store(variable, at, cells[0]);
            } else if !is_constant || cells.into_iter().flatten().any(|cell| self.graph.varies(cell)) {
                let indices: Vec<Expr> = at.iter().copied().map(Expr::int).collect();
                let [then, otherwise] =
                    sides.each_mut().map(|side| self.within(side, |trace| trace.read(variable, indices.clone())));
                let chosen = self.graph.select(choice, then, otherwise);
                self.memory.store(variable, at, Some(chosen));
            }
        }
    }
}
