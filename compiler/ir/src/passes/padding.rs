//! Gives a fourth component to the blocks of three that edges add to, so that each addition is one vector's, not two.
//!
//! Reading a padded vector costs a few shuffles, so only one that is read about as often as it is assembled is padded.

use std::collections::{BTreeMap, BTreeSet};

use simc_model::{Dim, Scalar};
use simc_types::typed::Reduction;

use crate::tensor::reach::{Footprint, Reach};
use crate::tensor::uses::{Mode, Place};
use crate::tensor::{Access, Assign, Block, Expr, IndexId, Kind, Module, Names, Stage, Statement, Sweep, VariableId};

const WIDTH: usize = 3;
const MOST_READERS_PER_ASSEMBLY: usize = 3;

pub fn pad_assembled_vectors(module: &mut Module) {
    let mut survey = Survey { names: &module.names, vectors: BTreeMap::new() };
    module.entries.iter().for_each(|entry| survey.block(&entry.body, 0));
    let padded: BTreeSet<_> = survey.vectors.into_iter().filter(|(_, uses)| uses.gain()).map(|(id, _)| id).collect();
    padded.iter().for_each(|id| module.names.variables[id.index()].ty.levels[1][0] = Dim::Range(WIDTH + 1));
    for statement in module.entries.iter_mut().flat_map(|entry| &mut entry.body).filter(|_| !padded.is_empty()) {
        statement.walk_mut(&mut |inner| {
            if let Kind::Sweep(sweep) = &mut inner.kind {
                sweep.stages.iter_mut().for_each(|stage| adapt(stage, &padded, &mut module.names));
            }
        });
    }
}

/// The depth in loops of each sweep that assembles or reads a vector.
#[derive(Default)]
struct Uses {
    assemblies: Vec<usize>,
    readers: Vec<usize>,
    has_others: bool,
}

impl Uses {
    fn gain(&self) -> bool {
        let Some(deepest) = self.assemblies.iter().max() else { return false };
        !self.has_others
            && self.readers.len() <= MOST_READERS_PER_ASSEMBLY * self.assemblies.len()
            && self.readers.iter().all(|depth| depth <= deepest)
    }
}

struct Survey<'a> {
    names: &'a Names,
    vectors: BTreeMap<VariableId, Uses>,
}

impl Survey<'_> {
    fn block(&mut self, block: &Block, depth: usize) {
        for statement in block {
            statement.for_each_own_use(&mut |used| {
                let is_plain = used.mode == Mode::Read && matches!(used.place, Place::At(_));
                self.vectors.entry(used.variable).or_default().has_others |= !is_plain;
            });
            match &statement.kind {
                Kind::Sweep(sweep) => self.sweep(sweep, depth),
                Kind::If { then, otherwise, .. } => [then, otherwise].into_iter().for_each(|it| self.block(it, depth)),
                _ => statement.blocks().into_iter().for_each(|inner| self.block(inner, depth + 1)),
            }
        }
    }

    fn sweep(&mut self, sweep: &Sweep, depth: usize) {
        if matches!(&sweep.stages[..], [Stage::Components { body, .. }] if is_clearing(body)) {
            return;
        }
        for (&variable, usage) in &Footprint::of(sweep, self.names).0 {
            let (can_pad, uses) = (can_pad(variable, self.names), self.vectors.entry(variable).or_default());
            match (usage.mode, usage.reach) {
                (Mode::Update(Reduction::Add), Reach::Endpoints) if can_pad => uses.assemblies.push(depth),
                (Mode::Update(Reduction::Add), Reach::Own) | (Mode::Read, _) => uses.readers.push(depth),
                _ => uses.has_others = true,
            }
        }
    }
}

fn can_pad(variable: VariableId, names: &Names) -> bool {
    gains_from_padding(variable, names) && names.is_temporary(variable)
}

pub(super) fn gains_from_padding(variable: VariableId, names: &Names) -> bool {
    let ty = &names.variable(variable).ty;
    let has_shape = matches!(&ty.levels[..], [outer, block]
        if matches!((&outer[..], &block[..]), ([Dim::Set(_)], [Dim::Range(WIDTH)])));
    has_shape && ty.scalar == Scalar::Float && names.lattice_of(variable).is_none()
}

pub(super) fn is_clearing(body: &Block) -> bool {
    matches!(&body[..], [Statement { kind: Kind::Assign(Assign { update: None, value, .. }), .. }] if value.is_zero())
}

fn adapt(stage: &mut Stage, padded: &BTreeSet<VariableId>, names: &mut Names) {
    let mut is_touched = false;
    stage.for_each_use(&mut |used| is_touched |= padded.contains(&used.variable));
    match stage {
        Stage::Components { count, body } if is_touched && is_clearing(body) => {
            let component = names.add_index(Dim::Range(WIDTH + 1));
            if let Kind::Assign(assign) = &mut body[0].kind {
                (*count, assign.over, assign.target.indices[1]) = (WIDTH + 1, vec![component], Expr::Index(component));
            }
        }
        Stage::Components { body, .. } if is_touched => *stage = Stage::Elements(std::mem::take(body)),
        Stage::Elements(body) if is_touched => add_to_padding(body, padded),
        _ => {}
    }
}

/// The addition to the padding joins those to the block's other components, when stores are merged. Nothing reads it,
/// so it repeats the last component where that is at hand: a zero would have to be shuffled in.
fn add_to_padding(block: &mut Block, padded: &BTreeSet<VariableId>) {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(|inner| add_to_padding(inner, padded));
        if let Kind::Assign(Assign { target, over, update: update @ Some(_), value, .. }) = &statement.kind
            && padded.contains(&target.variable)
            && !over.iter().any(|&index| target.indices[0].mentions(index))
            && !matches!(target.indices[1], Expr::Constant(_) if target.indices[1] != Expr::int(WIDTH as i32 - 1))
        {
            let (mut target, value) = (target.clone(), last_component(target, over, value));
            target.indices[1] = Expr::int(WIDTH as i32);
            let kind = Kind::Assign(Assign { over: Vec::new(), target, pattern: None, update: *update, value });
            block.push(Statement { span: statement.span, kind });
        }
        block.push(statement);
    }
}

fn last_component(target: &Access, over: &[IndexId], value: &Expr) -> Expr {
    let mut last = value.clone();
    match *over {
        _ if value.may_fault() => return Expr::zero(Scalar::Float),
        [] => {}
        [index] if target.indices[1].as_index() == Some(index) => {
            last.substitute(&[(index, Expr::int(WIDTH as i32 - 1))])
        }
        _ => return Expr::zero(Scalar::Float),
    }
    last
}
