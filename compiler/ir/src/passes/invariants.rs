//! Computes before a loop the work on whole sets that every turn would repeat, such as the sum in `(M + K) * p`.

use std::collections::{HashMap, HashSet};

use simc_engine::manifest::{GraphRule, Rule};

use crate::tensor::uses::{Effects, Mentions, Mode};
use crate::tensor::{Block, Kind, Module, Names, Note, Statement};

pub fn hoist_invariants(module: &mut Module) {
    let mut hoister = Hoister { all: Mentions::in_module(module), names: &module.names, notes: &mut module.notes };
    module.entries.iter_mut().for_each(|entry| hoister.block(&mut entry.body));
}

struct Hoister<'a> {
    names: &'a Names,
    all: Mentions,
    notes: &'a mut Vec<Note>,
}

impl Hoister<'_> {
    fn block(&mut self, block: &mut Block) {
        for mut statement in std::mem::take(block) {
            statement.blocks_mut().into_iter().for_each(|inner| self.block(inner));
            let mut moves = self.moves(&statement).into_iter();
            if let Kind::Loop(body) | Kind::For { body, .. } | Kind::Each { body, .. } = &mut statement.kind {
                for moved in body.extract_if(.., |_| moves.next() == Some(true)) {
                    if moved.goes_over_set(self.names) {
                        self.notes.push((moved.span, "what no turn of the loop changes is computed before it"));
                    }
                    block.push(moved);
                }
            }
            block.push(statement);
        }
    }

    /// For each statement of a loop's body, whether it leaves: if it is invariant, and is large or feeds one that is.
    fn moves(&self, statement: &Statement) -> Vec<bool> {
        let (Kind::Loop(body) | Kind::For { body, .. } | Kind::Each { body, .. }) = &statement.kind else {
            return Vec::new();
        };
        let is_large = |inner: &Statement| matches!(inner.kind, Kind::Assign(_)) && inner.goes_over_set(self.names);
        if !body.iter().any(is_large) || statement.changes_sets() {
            return Vec::new();
        }
        let (mut moves, mut needed) = (self.invariants(statement, body), HashSet::new());
        for (inner, moves) in body.iter().zip(&mut moves).rev().filter(|(_, moves)| **moves) {
            let Effects { reads, writes } = Effects::of([inner]);
            *moves = is_large(inner) || writes.iter().any(|variable| needed.contains(variable));
            needed.extend(reads.into_iter().filter(|_| *moves));
        }
        moves
    }

    fn invariants(&self, statement: &Statement, body: &Block) -> Vec<bool> {
        let (inside, mut writes, mut seen) = (Mentions::of(body), HashMap::<_, usize>::new(), HashSet::new());
        statement.for_each_use(&mut |used| {
            if used.mode != Mode::Read {
                *writes.entry(used.variable).or_insert(0) += 1;
            }
        });
        let element = if let Kind::Each { element, .. } = statement.kind { Some(element) } else { None };
        let is_invariant = |inner: &Statement| {
            let reads = Effects::of([inner]).reads;
            seen.extend(reads.iter().copied());
            let Kind::Assign(assign) = &inner.kind else { return false };
            let target = assign.target.variable;
            let is_own = self.all.is_private_to(&inside, target, self.names);
            let is_only_value = !seen.contains(&target) && writes[&target] == 1 && assign.overwrites(self.names);
            let varies = reads.iter().any(|variable| writes.contains_key(variable))
                || element.is_some_and(|element| assign.value.mentions(element));
            let can_move =
                is_own && is_only_value && !varies && assign.value.is_unconditional() && !is_dense_matrix(inner);
            can_move && writes.remove(&target).is_some()
        };
        body.iter().map(is_invariant).collect()
    }
}

/// It may be too large to make, and the loop may never get to it.
fn is_dense_matrix(statement: &Statement) -> bool {
    let mut is_dense = false;
    if let Some(pattern) = statement.pattern() {
        pattern.for_each_leaf(&mut |leaf| is_dense |= matches!(leaf, Rule::Graph(GraphRule::Full { .. })));
    }
    is_dense
}
