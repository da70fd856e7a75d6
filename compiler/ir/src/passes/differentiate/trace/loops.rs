//! Unrolls the loops of fixed length.

use std::collections::HashMap;

use simc_model::{Scalar, Span};

use super::Trace;
use super::work::operations;
use crate::passes::differentiate::Derived;
use crate::passes::differentiate::code::{new_scalar, only_if, read, set, truth};
use crate::passes::differentiate::graph::FALSE;
use crate::tensor::uses::{Effects, Place};
use crate::tensor::{Block, Expr, Kind, Statement, VariableId};

/// A longer loop stays a loop if it only adds up.
const LONGEST_UNROLLED_SUM: usize = 64;
/// So does one of this many turns with this many operations in each, if its Hessian is wanted.
const FEWEST_HEAVY_TURNS: usize = 4;
const HEAVY_TURN: usize = 100;
pub const LONGEST_UNROLLED: usize = 1024;

impl Trace<'_, '_> {
    pub(super) fn for_range(
        &mut self,
        whole: &Statement,
        counter: VariableId,
        bounds: [&Expr; 2],
        body: &Block,
    ) -> Derived {
        let [Some(start), Some(end)] = bounds.map(|bound| self.exact(bound).as_int()) else {
            return self.sum_loop(whole).map(drop);
        };
        let turns = (start..end).len();
        let has_maps = whole.contains(&|inner| matches!(inner.kind, Kind::Each { .. }) || inner.needs_engine());
        if turns > LONGEST_UNROLLED {
            return self.sum_loop(whole).map(drop);
        }
        if !has_maps && self.is_better_as_a_loop(whole, turns)? {
            let (memory, length) = (self.memory.clone(), self.block.len());
            if self.sum_loop(whole)? {
                return Ok(());
            }
            self.memory = memory;
            self.block.truncate(length);
        }
        let (span, private) = (whole.span, self.private_to(whole));
        let (body, running) = self.without_breaks(body)?;
        for value in start..end {
            let mut turn = [vec![set(span, counter, Expr::int(value))], body.clone()].concat();
            if let Some(running) = running {
                if self.memory.cell(running, &[]) == Some(FALSE) {
                    break;
                }
                turn = vec![only_if(span, read(running), turn)];
            }
            // A loop over a set runs in parallel only if its temporaries are its own.
            if has_maps {
                let copies: HashMap<_, _> =
                    private.iter().map(|&variable| (variable, self.copy_of(variable))).collect();
                let rename = |variable| copies.get(&variable).copied().unwrap_or(variable);
                turn.iter_mut().for_each(|statement| statement.rename_variables(&rename));
            }
            self.statements(&turn)?;
        }
        Ok(())
    }

    /// A sum of many terms, or one whose terms have large Hessians, such as a sum over the points of a quadrature.
    fn is_better_as_a_loop(&self, whole: &Statement, turns: usize) -> Derived<bool> {
        let (mut size, mut counters) = (0usize, Vec::new());
        whole.blocks()[0].iter().for_each(|statement| {
            statement.walk(&mut |inner| match &inner.kind {
                Kind::Assign(assign) => size = size.saturating_add(operations(assign, self.names())),
                Kind::For { counter, .. } => counters.push(*counter),
                _ => {}
            });
        });
        let is_heavy = self.context.request.hessian.is_some() && turns >= FEWEST_HEAVY_TURNS && size >= HEAVY_TURN;
        if turns <= LONGEST_UNROLLED_SUM && !is_heavy {
            return Ok(false);
        }
        // An index that changes from turn to turn would make each turn choose among all the components.
        let (written, mut chooses) = (Effects::of([whole]).writes, false);
        let changes = |expr: &Expr| {
            expr.access().is_some_and(|it| written.contains(&it.variable) && !counters.contains(&it.variable))
        };
        whole.for_each_use(&mut |used| {
            chooses |= self.depends(used.variable)
                && matches!(used.place, Place::At(indices) if indices.iter().any(|index| index.any(&changes)));
        });
        let (sums, others) = self.carried(whole)?;
        Ok(others.is_empty() && !sums.is_empty() && !chooses)
    }

    fn copy_of(&mut self, variable: VariableId) -> VariableId {
        let original = self.names().variable(variable).clone();
        let copy = self.context.names.add_variable(&original.name, original.ty, original.role);
        self.context.mentions.0.insert(copy, self.context.mentions.count(variable));
        self.written.insert(copy);
        copy
    }

    /// A body that clears a flag in place of leaving its loop, and that flag, which this sets.
    pub(super) fn without_breaks(&mut self, body: &Block) -> Derived<(Block, Option<VariableId>)> {
        if !body.iter().any(Statement::breaks) {
            return Ok((body.clone(), None));
        }
        let running = new_scalar(Scalar::Bool, self.context.names);
        self.written.insert(running);
        self.statement(&set(self.span, running, truth(true)))?;
        Ok((guarded(body, running, self.span), Some(running)))
    }
}

fn guarded(block: &[Statement], running: VariableId, span: Span) -> Block {
    let Some(at) = block.iter().position(Statement::breaks) else { return block.to_vec() };
    let mut leaving = block[at].clone();
    leaving.blocks_mut().into_iter().for_each(|inner| *inner = guarded(inner, running, span));
    if matches!(leaving.kind, Kind::Break) {
        leaving = set(span, running, truth(false));
    }
    [&block[..at], &[leaving, only_if(span, read(running), guarded(&block[at + 1..], running, span))]].concat()
}
