//! Unrolls the loops of fixed length.

use std::collections::HashMap;

use simc_model::{Scalar, Span};

use super::Trace;
use super::memory::as_int;
use crate::passes::differentiate::Derived;
use crate::passes::differentiate::code::{new_scalar, only_if, read, set, truth};
use crate::passes::differentiate::graph::FALSE;
use crate::tensor::{Block, Expr, Kind, Statement, VariableId};

/// A longer loop stays a loop if it only adds up.
const LONGEST_UNROLLED_SUM: usize = 64;
pub const LONGEST_UNROLLED: usize = 1024;

impl Trace<'_, '_> {
    pub(super) fn for_range(
        &mut self,
        whole: &Statement,
        counter: VariableId,
        bounds: [&Expr; 2],
        body: &Block,
    ) -> Derived {
        let [Some(start), Some(end)] = bounds.map(|bound| as_int(&self.exact(bound))) else {
            return self.sum_loop(whole);
        };
        let turns = (start..end).len();
        let has_maps = whole.contains(&|inner| matches!(inner.kind, Kind::Each { .. }) || inner.needs_engine());
        if turns > LONGEST_UNROLLED || turns > LONGEST_UNROLLED_SUM && !has_maps && self.only_adds_up(whole)? {
            return self.sum_loop(whole);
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
