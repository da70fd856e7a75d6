//! Joins sweeps over one set, so that their data crosses the memory bus once and the threads meet once.
//!
//! A sweep joins the nearest earlier one that it can. Statements in between move ahead of both if they are able to.

use simc_engine::manifest::block_words;

use crate::tensor::reach::{Footprint, Reach};
use crate::tensor::uses::{Effects, Mode};
use crate::tensor::{Block, Kind, Module, Names, Stage, Statement, Sweep};

/// How many statements back a partner is looked for, which keeps the pass linear.
const HORIZON: usize = 24;
/// Past this many statements, a larger kernel saves little and takes long to compile.
const MOST_STATEMENTS: usize = 400;

pub fn fuse_sweeps(module: &mut Module, most_private_words: usize) {
    module.entries.iter_mut().for_each(|entry| fuse_in(&mut entry.body, &module.names, most_private_words));
}

struct Item {
    statement: Statement,
    effects: Effects,
    /// Nothing moves across it.
    is_barrier: bool,
}

impl Item {
    fn new(statement: Statement) -> Self {
        Self { effects: Effects::of([&statement]), is_barrier: statement.is_barrier(), statement }
    }

    fn sweep(&self) -> Option<&Sweep> {
        if let Kind::Sweep(sweep) = &self.statement.kind { Some(sweep) } else { None }
    }
}

fn fuse_in(block: &mut Block, names: &Names, most_words: usize) {
    let mut items: Vec<Item> = Vec::new();
    for mut statement in std::mem::take(block) {
        if !matches!(statement.kind, Kind::Sweep(_)) {
            statement.blocks_mut().into_iter().for_each(|inner| fuse_in(inner, names, most_words));
        }
        let item = Item::new(statement);
        let Some((partner, waits)) = find_partner(&items, &item, names, most_words) else {
            items.push(item);
            continue;
        };
        let between = items.split_off(partner + 1);
        let first = items.remove(partner);
        let (behind, ahead): (Vec<_>, Vec<_>) = between.into_iter().zip(waits).partition(|(_, waits)| *waits);
        items.extend(ahead.into_iter().map(|(item, _)| item));
        items.push(Item::new(join(first.statement, item.statement)));
        items.extend(behind.into_iter().map(|(item, _)| item));
    }
    block.extend(items.into_iter().map(|item| item.statement));
}

/// The partner's position, and for each statement after it, whether that must wait for it.
fn find_partner(items: &[Item], item: &Item, names: &Names, most_words: usize) -> Option<(usize, Vec<bool>)> {
    let sweep = item.sweep()?;
    let reachable = (0..items.len()).rev().take(HORIZON).take_while(|&at| !items[at].is_barrier);
    reachable.filter(|&at| items[at].sweep().is_some_and(|first| can_join(first, sweep, names, most_words))).find_map(
        |at| {
            let (mut waiting, mut waits) = (vec![&items[at]], Vec::new());
            for other in &items[at + 1..] {
                waits.push(waiting.iter().any(|earlier| earlier.effects.conflicts_with(&other.effects)));
                if waits.last() == Some(&true) {
                    // A check guards what follows it, so that cannot overtake it.
                    let guards = other.statement.contains(&|inner| matches!(inner.kind, Kind::Check { .. }));
                    if guards || other.effects.conflicts_with(&item.effects) {
                        return None;
                    }
                    waiting.push(other);
                }
            }
            Some((at, waits))
        },
    )
}

fn can_join(first: &Sweep, second: &Sweep, names: &Names, most_words: usize) -> bool {
    let stages = || first.stages.iter().chain(&second.stages);
    let mut size = 0;
    stages().filter_map(Stage::body).flatten().for_each(|statement| statement.walk(&mut |_| size += 1));
    if names.dim(first.element) != names.dim(second.element) || size + stages().count() > MOST_STATEMENTS {
        return false;
    }
    let (earlier, later) = (Footprint::of(first, names), Footprint::of(second, names));
    let own =
        earlier.0.iter().chain(&later.0).filter(|(_, usage)| usage.reach == Reach::Shared && usage.mode != Mode::Read);
    if own.map(|(&variable, _)| block_words(&names.variable(variable).ty)).sum::<usize>() > 2 * most_words {
        return false;
    }
    let is_coloured = earlier.writes_endpoints() || later.writes_endpoints();
    let independent = later.0.iter().all(|(variable, &usage)| {
        earlier.0.get(variable).is_none_or(|other| {
            // An update at the element's own place must not become one at a computed point.
            let (both, is_alike) = (other.join(usage), other.reach == usage.reach);
            let combines = both.update().is_some() && (is_alike || both.reach != Reach::Anywhere);
            both.mode == Mode::Read || both.reach == Reach::Own || combines
        })
    });
    // A product needs the set's chunks, and colours cut it differently.
    independent && !(is_coloured && stages().any(|stage| stage.body().is_none()))
}

fn join(mut first: Statement, mut second: Statement) -> Statement {
    if let (Kind::Sweep(joined), Kind::Sweep(Sweep { element, .. })) = (&first.kind, &second.kind) {
        second.rename_index(*element, joined.element);
    }
    if let (Kind::Sweep(joined), Kind::Sweep(second)) = (&mut first.kind, second.kind) {
        joined.statements.extend(second.statements);
        for stage in second.stages {
            match (joined.stages.last_mut(), stage) {
                (Some(Stage::Elements(body)), Stage::Elements(more)) => body.extend(more),
                (Some(Stage::Components { count, body }), Stage::Components { count: other, body: more })
                    if *count == other =>
                {
                    body.extend(more);
                }
                (_, stage) => joined.stages.push(stage),
            }
        }
    }
    first
}
