//! Removes whole copies, by letting the two variables be one where their lives allow it.

use std::collections::{BTreeSet, HashMap};

use crate::tensor::uses::{Mentions, Mode};
use crate::tensor::{Access, Block, Kind, Module, Names, Statement, VariableId};

pub fn propagate_copies(module: &mut Module) {
    let mut mentions = Mentions::in_module(module);
    for entry in &mut module.entries {
        coalesce(&mut entry.body, &mut mentions, &module.names);
    }
}

/// Which statements of one block name a variable.
#[derive(Default)]
struct Life {
    uses: BTreeSet<usize>,
    writes: BTreeSet<usize>,
    mentions: usize,
}

fn coalesce(block: &mut Block, mentions: &mut Mentions, names: &Names) {
    if block.iter().any(|statement| copy(statement, names).is_some()) {
        let merged = merge_variables(block, mentions, names);
        block.iter_mut().for_each(|statement| statement.rename_variables(&|variable| resolve(&merged, variable)));
        block.retain(|statement| copy(statement, names).is_none_or(|(target, source)| target != source));
    }
    block.iter_mut().flat_map(Statement::blocks_mut).for_each(|inner| coalesce(inner, mentions, names));
}

fn copy(statement: &Statement, names: &Names) -> Option<(VariableId, VariableId)> {
    let Kind::Assign(assign) = &statement.kind else { return None };
    Some((assign.target.variable, assign.copied(names)?))
}

fn resolve(merged: &HashMap<VariableId, VariableId>, mut variable: VariableId) -> VariableId {
    while let Some(&other) = merged.get(&variable) {
        variable = other;
    }
    variable
}

/// Each variable that can go, with the one that takes its place.
fn merge_variables(block: &Block, mentions: &mut Mentions, names: &Names) -> HashMap<VariableId, VariableId> {
    let mut lives = lives(block);
    let mut merged = HashMap::new();
    for (at, statement) in block.iter().enumerate() {
        let Some((target, source)) = copy(statement, names) else { continue };
        let (target, source) = (resolve(&merged, target), resolve(&merged, source));
        let is_local = |variable| names.is_temporary(variable) && lives[&variable].mentions == mentions.count(variable);
        let (to, from) = (&lives[&target], &lives[&source]);
        let span = |life: &Life| (life.uses.first().copied().unwrap_or(at), life.uses.last().copied().unwrap_or(at));
        let ((to_first, to_last), (from_first, from_last)) = (span(to), span(from));

        // The target is only another name for the source, which stays as it is meanwhile.
        let is_alias = is_local(target)
            && to_first == at
            && to.writes.len() == 1
            && from.writes.range(at..=to_last).next().is_none();
        // As in `next = x + d; x = next`.
        let is_in_place = || {
            let Kind::Assign(first) = &block[from_first].kind else { return false };
            let is_elsewhere =
                |read: &Access| resolve(&merged, read.variable) == target && read.indices != first.target.indices;
            resolve(&merged, first.target.variable) == source
                && first.overwrites(names)
                && first.pattern.is_none()
                && names.variable(source).ty.is_system()
                && !first.value.may_fault()
                && !first.value.any(&|expr| expr.access().is_some_and(is_elsewhere))
        };
        // The source is made only to be copied, and can be made in the target's place, unless the copy may be skipped.
        let is_draft = || {
            is_local(source)
                && from_last == at
                && to.uses.range(from_first..at).all(|&used| used == from_first && is_in_place())
                && (is_local(target) || !block[from_first..at].iter().any(Statement::breaks))
        };
        let (gone, kept) = match () {
            () if target == source => continue,
            () if is_draft() => (source, target),
            () if is_alias => (target, source),
            () => continue,
        };
        lives.entry(target).or_default().writes.remove(&at);
        let life = lives.remove(&gone).unwrap_or_default();
        let joined = lives.entry(kept).or_default();
        joined.uses.extend(life.uses);
        joined.writes.extend(life.writes);
        joined.mentions += life.mentions;
        *mentions.0.entry(kept).or_default() += life.mentions;
        merged.insert(gone, kept);
    }
    merged
}

fn lives(block: &Block) -> HashMap<VariableId, Life> {
    let mut lives: HashMap<VariableId, Life> = HashMap::new();
    for (at, statement) in block.iter().enumerate() {
        statement.for_each_use(&mut |used| {
            let life = lives.entry(used.variable).or_default();
            life.mentions += 1;
            life.uses.insert(at);
            life.writes.extend((used.mode != Mode::Read).then_some(at));
        });
    }
    lives
}
