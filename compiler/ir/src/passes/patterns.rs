//! Infers each matrix's pattern from the graph, where control flow allows. The rest are found at run time.

use std::collections::HashMap;

use simc_engine::manifest::{GraphRule, Pairing, Rule};

use crate::tensor::support::combine;
use crate::tensor::uses::matrices_in;
use crate::tensor::{Block, Kind, Module, Pattern, Statement, VariableId};

/// A rule with more parts stays a reference to its matrices: written out, repeated squaring would double it each time.
const MOST_LEAVES: usize = 16;

pub fn resolve_patterns(module: &mut Module) {
    module.entries.iter_mut().for_each(|entry| resolve(&mut entry.body, &mut HashMap::new()));
}

fn resolve(block: &mut Block, known: &mut HashMap<VariableId, Pattern>) {
    for statement in block {
        if let Kind::Assign(assign) = &mut statement.kind
            && let Some(pattern) = &mut assign.pattern
        {
            let resolved = pattern.substitute(&mut |matrix| known.get(&matrix).cloned().unwrap_or(Rule::Of(matrix)));
            let resolved = simplified(resolved);
            let mut leaves = 0;
            resolved.for_each_leaf(&mut |_| leaves += 1);
            known.remove(&assign.target.variable);
            if leaves <= MOST_LEAVES && matrices_in(&resolved).is_empty() {
                pattern.clone_from(&resolved);
                known.insert(assign.target.variable, resolved);
            }
            continue;
        }
        // A rule names the edges that a set has now, and a matrix keeps those that it had.
        let changes_sets = statement.changes_sets();
        if changes_sets {
            known.clear();
        }
        drop_idle_insertions(statement, known);
        let mut reshaped = Vec::new();
        statement.walk(&mut |inner| reshaped.extend(reshaped_by(inner)));
        let forget = |known: &mut HashMap<_, _>| match changes_sets {
            true => known.clear(),
            false => reshaped.iter().for_each(|matrix| _ = known.remove(matrix)),
        };
        forget(known);
        for inner in statement.blocks_mut() {
            resolve(inner, known);
            forget(known);
        }
    }
}

/// Drops the steps that change nothing.
fn simplified(pattern: Pattern) -> Pattern {
    let is_diagonal = |pattern: &Pattern| matches!(pattern, Rule::Graph(GraphRule::Diagonal(_)));
    match pattern {
        Rule::Transpose(inner) => match simplified(*inner) {
            inner if is_diagonal(&inner) => inner,
            inner => Rule::Transpose(Box::new(inner)),
        },
        Rule::Pair(pairing, left, right) => match (pairing, simplified(*left), simplified(*right)) {
            (Pairing::Product, left, right) if is_diagonal(&left) => right,
            (Pairing::Product, left, right) if is_diagonal(&right) => left,
            (Pairing::Product, left, right) => Rule::pair(pairing, left, right),
            (_, left, right) => combine(pairing, left, right),
        },
        leaf => leaf,
    }
}

/// A loop that writes only to a diagonal that exists leaves the pattern alone, and so can run in parallel.
fn drop_idle_insertions(statement: &mut Statement, known: &HashMap<VariableId, Pattern>) {
    let is_idle = |statement: &Statement| {
        matches!(&statement.kind, Kind::Insert(entry)
            if entry.indices[0] == entry.indices[1] && known.get(&entry.variable).is_some_and(has_diagonal))
    };
    let mut changing = Vec::new();
    statement.walk(&mut |inner| changing.extend(if is_idle(inner) { Vec::new() } else { reshaped_by(inner) }));
    statement.walk_mut(&mut |outer| {
        for block in outer.blocks_mut() {
            block.retain(|inner| !is_idle(inner) || reshaped_by(inner).iter().any(|matrix| changing.contains(matrix)));
        }
    });
}

fn has_diagonal(pattern: &Pattern) -> bool {
    match pattern {
        Rule::Graph(GraphRule::Diagonal(_) | GraphRule::LatticeStencil { .. }) => true,
        Rule::Graph(GraphRule::Stencil { offsets, .. }) => {
            offsets.iter().any(|offset| offset.iter().all(|&step| step == 0))
        }
        Rule::Transpose(inner) => has_diagonal(inner),
        Rule::Pair(Pairing::Union, left, right) => has_diagonal(left) || has_diagonal(right),
        _ => false,
    }
}

fn reshaped_by(statement: &Statement) -> Vec<VariableId> {
    match &statement.kind {
        Kind::Assign(assign) if assign.pattern.is_some() => vec![assign.target.variable],
        Kind::Insert(entry) => vec![entry.variable],

        Kind::Service { arguments, results, .. } => [&arguments[..], results].concat(),
        _ => Vec::new(),
    }
}
