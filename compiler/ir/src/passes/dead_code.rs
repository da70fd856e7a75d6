//! Removes what computes a value that nothing reads. Whatever can fault stays.

use std::collections::HashSet;

use crate::tensor::uses::Mode;
use crate::tensor::{Block, Expr, Kind, Module, Names, Statement, VariableId};

type Live = HashSet<VariableId>;

pub fn remove_dead_code(module: &mut Module) {
    for entry in &mut module.entries {
        prune(&mut entry.body, &mut Live::new(), &Live::new(), &module.names);
    }
}

/// Walks backwards, turning `live` from what is needed after the block into what is needed before it.
fn prune(block: &mut Block, live: &mut Live, at_break: &Live, names: &Names) {
    for mut statement in std::mem::take(block).into_iter().rev() {
        if is_idle_loop(&statement, live, names) {
            continue;
        }
        match &mut statement.kind {
            Kind::If { then, otherwise, .. } => {
                let mut after = live.clone();
                prune(then, live, at_break, names);
                prune(otherwise, &mut after, at_break, names);
                live.extend(after);
            }
            Kind::Loop(body) | Kind::For { body, .. } | Kind::Each { body, .. } => {
                add_exposed_reads(body, &mut Live::new(), live, names);
                prune(body, &mut live.clone(), live, names);
            }
            Kind::Break => live.clone_from(at_break),
            _ => {}
        }
        if is_needed(&statement, live, names) {
            if let Some(variable) = overwritten(&statement, names) {
                live.remove(&variable);
            }
            live.extend(inputs(&statement, names));
            block.push(statement);
        }
    }
    block.reverse();
}

/// A loop that is sure to end, and would stay only to decide when.
fn is_idle_loop(statement: &Statement, live: &Live, names: &Names) -> bool {
    let matters = |inner: &Statement| match &inner.kind {
        Kind::Loop(body) => !matches!(body.last(), Some(Statement { kind: Kind::Break, .. })),
        Kind::If { .. } | Kind::For { .. } | Kind::Each { .. } | Kind::Break => {
            inner.exprs().into_iter().any(Expr::may_fault)
        }
        _ => is_needed(inner, live, names),
    };
    matches!(statement.kind, Kind::Loop(_) | Kind::For { .. } | Kind::Each { .. }) && !statement.contains(&matters)
}

fn is_needed(statement: &Statement, live: &Live, names: &Names) -> bool {
    let is_wanted = |variable| live.contains(&variable) || !names.is_temporary(variable);
    statement.exprs().into_iter().any(Expr::may_fault)
        || match &statement.kind {
            Kind::Assign(assign) => is_wanted(assign.target.variable),
            Kind::If { .. } | Kind::For { .. } | Kind::Each { .. } => {
                statement.blocks().iter().any(|block| !block.is_empty())
            }
            _ => true,
        }
}

fn overwritten(statement: &Statement, names: &Names) -> Option<VariableId> {
    match &statement.kind {
        Kind::Assign(assign) if assign.overwrites(names) => Some(assign.target.variable),
        Kind::For { counter, .. } => Some(*counter),
        _ => None,
    }
}

/// What the statement itself reads. A partial write that stays for its faults needs its target to exist.
fn inputs(statement: &Statement, names: &Names) -> Vec<VariableId> {
    let is_kept = statement.exprs().into_iter().any(Expr::may_fault) && overwritten(statement, names).is_none();
    let mut inputs = Vec::new();
    statement
        .for_each_own_use(&mut |used| inputs.extend((is_kept || used.mode == Mode::Read).then_some(used.variable)));
    inputs
}

/// Adds the variables that a block may read before it has overwritten them: those that one turn of a loop hands on.
fn add_exposed_reads(block: &Block, defined: &mut Live, exposed: &mut Live, names: &Names) {
    let mut defined_here = Vec::new();
    for statement in block {
        exposed.extend(inputs(statement, names).into_iter().filter(|variable| !defined.contains(variable)));
        defined_here.extend(overwritten(statement, names).filter(|&variable| defined.insert(variable)));
        statement.blocks().into_iter().for_each(|inner| add_exposed_reads(inner, defined, exposed, names));
    }
    defined_here.iter().for_each(|variable| _ = defined.remove(variable));
}
