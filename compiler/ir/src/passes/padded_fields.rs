//! Assembles a field of three components, as in `points.f = map ...`, in a temporary, since only that can be padded.
//!
//! The copy to the field joins the next sweep over its set.

use simc_engine::manifest::Role;
use simc_types::typed::Reduction;

use super::padding::{gains_from_padding, is_clearing};
use crate::tensor::reach::{Footprint, Reach};
use crate::tensor::uses::Mode;
use crate::tensor::{Access, Assign, Block, Expr, Kind, Module, Names, Stage, Statement, VariableId};

/// How many statements on an assembly is looked for, which keeps the pass linear.
const HORIZON: usize = 12;

pub fn assemble_fields_apart(module: &mut Module) {
    module.entries.iter_mut().for_each(|entry| assemble_in(&mut entry.body, &mut module.names));
}

fn assemble_in(block: &mut Block, names: &mut Names) {
    for at in (0..block.len()).rev() {
        if !matches!(block[at].kind, Kind::Sweep(_)) {
            block[at].blocks_mut().into_iter().for_each(|inner| assemble_in(inner, names));
            continue;
        }
        let mut copy = block[at].clone();
        let Some(clearing) = clearing_in(&mut copy) else { continue };
        let field = clearing.target.variable;
        if names.is_temporary(field) || !gains_from_padding(field, names) {
            continue;
        }
        let Some(count) = assemblies(&block[at + 1..], field, names) else { continue };
        let sum = names.add_variable("", names.variable(field).ty.clone(), Role::Temporary);
        clearing.value = Expr::Read(Access { variable: sum, ..clearing.target.clone() });
        for statement in &mut block[at..=at + count] {
            statement.rename_variables(&|variable| if variable == field { sum } else { variable });
        }
        block.insert(at + count + 1, copy);
    }
}

fn clearing_in(statement: &mut Statement) -> Option<&mut Assign> {
    let Kind::Sweep(sweep) = &mut statement.kind else { return None };
    let [Stage::Components { body, .. }] = &mut sweep.stages[..] else { return None };
    let is_clearing = is_clearing(body);
    if let (true, Kind::Assign(assign)) = (is_clearing, &mut body.first_mut()?.kind) { Some(assign) } else { None }
}

/// How many of the statements lead up to the last that assembles the field, while nothing else can see it.
fn assemblies(statements: &[Statement], field: VariableId, names: &Names) -> Option<usize> {
    let mut count = None;
    for (statement, so_far) in statements.iter().zip(1..=HORIZON) {
        let usage = match &statement.kind {
            Kind::Sweep(sweep) => Footprint::of(sweep, names).0.get(&field).map(|it| (it.mode, it.reach)),
            _ => None,
        };
        if usage == Some((Mode::Update(Reduction::Add), Reach::Endpoints)) {
            count = Some(so_far);
        } else if is_witness(statement, field) {
            break;
        }
    }
    count
}

/// Whether it uses the field, or may end the call and so show it to the host.
fn is_witness(statement: &Statement, field: VariableId) -> bool {
    let mut is_used = false;
    statement.for_each_use(&mut |used| is_used |= used.variable == field);
    let can_fault =
        |it: &Statement| matches!(it.kind, Kind::Check { .. }) || it.exprs().into_iter().any(Expr::may_fault);
    is_used || statement.is_barrier() || statement.contains(&can_fault)
}
