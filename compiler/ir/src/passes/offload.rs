//! Moves to the GPU the scalar code that depends on its reductions, so that the host need not wait for them.
//!
//! A `break` among that code becomes a halt: the GPU skips the work that follows, and the host asks once, after all of
//! it, whether to leave the loop. Any placement is right, since the engine copies whatever is stale.

use std::collections::{HashMap, HashSet};

use simc_engine::manifest::{Failure, Role, block_words};
use simc_model::{Scalar, Span, TensorType};

use crate::tensor::uses::{Effects, Mentions};
use crate::tensor::{Access, Block, Expr, Kind, Module, Names, Statement, VariableId};

/// One thread of a GPU is slow, so larger tensors and longer statements are worth a wait.
const MOST_WORDS: usize = 64;
const MOST_STEPS: usize = 256;

pub fn offload_scalars(module: &mut Module) {
    let mut survey =
        Survey { names: &module.names, all: Mentions::in_module(module), reduced: Vec::new(), flows: Vec::new() };
    module.entries.iter().for_each(|entry| survey.block(&entry.body));
    let mut offload = Offload { resident: survey.resident(), names: &mut module.names };
    module.entries.iter_mut().for_each(|entry| offload.block(&mut entry.body));
}

/// Finds the variables that are best kept on the GPU.
struct Survey<'a> {
    names: &'a Names,
    all: Mentions,
    reduced: Vec<VariableId>,
    /// The effects of each statement that could move.
    flows: Vec<Effects>,
}

impl Survey<'_> {
    fn block(&mut self, block: &Block) {
        for statement in block {
            if matches!(statement.kind, Kind::Sweep(_)) {
                let inside = Mentions::of([statement]);
                let is_result = |&variable: &VariableId| !self.all.is_private_to(&inside, variable, self.names);
                self.reduced.extend(Effects::of([statement]).writes.into_iter().filter(is_result));
            } else if can_move(statement, self.names) {
                self.flows.push(Effects::of([statement]));
            } else if steers_sweeps(statement) {
                statement.blocks().into_iter().for_each(|inner| self.block(inner));
            }
        }
    }

    /// What sweeps write, and what is written by the statements that name any of that.
    fn resident(self) -> HashSet<VariableId> {
        let mut followers: HashMap<VariableId, Vec<&Effects>> = HashMap::new();
        for flow in &self.flows {
            flow.reads.iter().chain(&flow.writes).for_each(|&named| followers.entry(named).or_default().push(flow));
        }
        let (mut resident, mut waiting) = (HashSet::new(), self.reduced);
        while let Some(variable) = waiting.pop() {
            resident.insert(variable);
            waiting.extend(followers.remove(&variable).into_iter().flatten().flat_map(|flow| &flow.writes));
        }
        resident
    }
}

struct Offload<'a> {
    names: &'a mut Names,
    resident: HashSet<VariableId>,
}

impl Offload<'_> {
    fn block(&mut self, block: &mut Block) {
        // The place of a halt that the host has not asked about yet. Until it does, the host may change nothing.
        let mut halt = None;
        for mut statement in std::mem::take(block) {
            if matches!(statement.kind, Kind::Sweep(_)) {
                block.push(statement);
            } else if can_move(&statement, self.names) && (halt.is_some() || self.should_move(&statement)) {
                halt = halt.or(statement.breaks().then_some(statement.span));
                replace_breaks(&mut statement);
                push_once(block, statement);
            } else {
                block.extend(halt.take().into_iter().flat_map(|span| self.leave_if_halted(span)));
                if steers_sweeps(&statement) {
                    statement.blocks_mut().into_iter().for_each(|inner| self.block(inner));
                    rotate(&mut statement).into_iter().flatten().for_each(|first| push_once(block, first));
                }
                block.push(statement);
            }
        }
        block.extend(halt.into_iter().flat_map(|span| self.leave_if_halted(span)));
    }

    fn should_move(&self, statement: &Statement) -> bool {
        // Host code may rest on the check of an index, and would not wait for it.
        let guards_memory =
            matches!(&statement.kind, Kind::Check { failure, .. } if !matches!(failure, Failure::Message(_)));
        let Effects { reads, writes } = Effects::of([statement]);
        !guards_memory && reads.iter().chain(&writes).any(|variable| self.resident.contains(variable))
    }

    fn leave_if_halted(&mut self, span: Span) -> [Statement; 2] {
        let halted = self.names.add_variable("halted", TensorType::scalar(Scalar::Bool), Role::Temporary);
        let (condition, then) = (Expr::Read(Access::new(halted, &[])), vec![Statement { span, kind: Kind::Break }]);
        [Kind::Resume(halted), Kind::If { condition, then, otherwise: Vec::new() }].map(|kind| Statement { span, kind })
    }
}

/// Whether this is a loop or a branch around sweeps. Inside any other, a launch would cost more than it saves.
fn steers_sweeps(statement: &Statement) -> bool {
    !matches!(statement.kind, Kind::Each { .. }) && statement.contains(&|inner| matches!(inner.kind, Kind::Sweep(_)))
}

fn can_move(statement: &Statement, names: &Names) -> bool {
    let mut is_small = steps(statement) <= MOST_STEPS;
    if is_small {
        statement.for_each_use(&mut |used| {
            let ty = &names.variable(used.variable).ty;
            is_small &= !ty.is_system() && block_words(ty) <= MOST_WORDS && ty.scalar != Scalar::String;
        });
    }
    is_small
}

/// How many statements run, at most.
fn steps(statement: &Statement) -> usize {
    let turns = match &statement.kind {
        Kind::For { .. } | Kind::Loop(_) | Kind::Each { .. } => statement.literal_turns().unwrap_or(usize::MAX).max(1),
        _ if statement.needs_engine() => return usize::MAX,
        _ => 1,
    };
    statement.blocks().into_iter().flatten().map(steps).fold(1, usize::saturating_add).saturating_mul(turns)
}

fn replace_breaks(statement: &mut Statement) {
    match &mut statement.kind {
        Kind::Break => {
            let (condition, details) = (Expr::zero(Scalar::Bool), [Expr::int(0), Expr::int(0)]);
            statement.kind = Kind::Check { condition, failure: Failure::Halt, details };
        }
        Kind::If { then, otherwise, .. } => then.iter_mut().chain(otherwise).for_each(replace_breaks),
        _ => {}
    }
}

fn push_once(block: &mut Block, statement: Statement) {
    match block.last_mut() {
        Some(Statement { kind: Kind::Once(body), .. }) => body.push(statement),
        _ => block.push(Statement { span: statement.span, kind: Kind::Once(vec![statement]) }),
    }
}

/// In a loop that is all the GPU's, has each turn end with the scalar code that starts the next, which saves a launch.
/// Gives that code, to run before the first turn.
fn rotate(statement: &mut Statement) -> Option<Block> {
    let Kind::Loop(body) = &mut statement.kind else { return None };
    let [Statement { kind: Kind::Once(start), .. }, work @ .., Statement { kind: Kind::Resume(_), .. }, _] = &body[..]
    else {
        return None;
    };
    if !work.iter().all(|inner| matches!(inner.kind, Kind::Sweep(_) | Kind::Once(_))) {
        return None;
    }
    let (start, end) = (start.clone(), body.split_off(body.len() - 2));
    body.remove(0);
    start.iter().for_each(|inner| push_once(body, inner.clone()));
    body.extend(end);
    Some(start)
}
