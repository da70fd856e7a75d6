//! Gathers a kernel's stores to one block into a single store, which scatters far faster than its words one by one.

use std::collections::{BTreeMap, HashMap};

use simc_engine::manifest::Combine;

use super::{Address, Block, Instruction, Memory, Module, Op, Routine, Stage, Store, ValueId};

pub fn merge_stores(module: &mut Module) {
    for stage in module.kernels.iter_mut().flatten() {
        let Stage::Lanes { routine, .. } = stage else { continue };
        let mut body = std::mem::take(&mut routine.body);
        merge_in(&mut body, routine);
        routine.body = body;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Target {
    base: Address,
    update: Option<Combine>,
}

enum Item {
    Instruction(Instruction),
    /// The value for each displacement; empty once they have moved on to a later store.
    Words(Target, BTreeMap<usize, ValueId>),
}

fn merge_in(block: &mut Block, routine: &mut Routine) {
    let mut items = Vec::new();
    // The stores that may still move down, with their places in `items`.
    let mut movable: HashMap<Target, usize> = HashMap::new();
    for mut instruction in std::mem::take(block) {
        instruction.blocks_mut().for_each(|inner| merge_in(inner, routine));
        let store = match instruction {
            Instruction::Store(store) if matches!(store.address.memory, Memory::Buffer(_) | Memory::Tile(_)) => store,
            _ => {
                instruction.walk(&mut |inner| movable.retain(|target, _| can_pass(target, inner, routine)));
                items.push(Item::Instruction(instruction));
                continue;
            }
        };
        let target = Target { base: store.address.base(), update: store.update };
        let mut words = match movable.remove(&target).map(|at| &mut items[at]) {
            Some(Item::Words(_, words)) => std::mem::take(words),
            _ => BTreeMap::new(),
        };
        for (displacement, mut value) in (store.address.displacement..).zip(store.values.clone()) {
            if let (Some(combine), Some(&earlier)) = (store.update, words.get(&displacement)) {
                value = routine.add_value(Op::Binary(combine.into(), earlier, value), routine.value(value).ty);
                items.push(Item::Instruction(Instruction::Define(value)));
            }
            words.insert(displacement, value);
        }
        let instruction = Instruction::Store(store);
        movable.retain(|other, _| can_pass(other, &instruction, routine));
        movable.insert(target, items.len());
        items.push(Item::Words(target, words));
    }
    for item in items {
        match item {
            Item::Instruction(instruction) => block.push(instruction),
            Item::Words(Target { base, update }, words) => {
                let stores =
                    runs(words).map(|(first, values)| Store { address: base.displaced(first), values, update });
                block.extend(stores.map(Instruction::Store));
            }
        }
    }
}

fn can_pass(target: &Target, instruction: &Instruction, routine: &Routine) -> bool {
    match instruction {
        Instruction::Define(value) => {
            !matches!(routine.value(*value).op, Op::Load(from) if from.memory == target.base.memory)
        }
        Instruction::Store(store) => {
            store.address.memory != target.base.memory || store.update.is_some() && store.update == target.update
        }
        Instruction::Break => false,
        _ => true,
    }
}

/// Splits words into runs of consecutive ones, each with its first displacement.
pub fn runs(words: impl IntoIterator<Item = (usize, ValueId)>) -> impl Iterator<Item = (usize, Vec<ValueId>)> {
    let mut runs: Vec<(usize, Vec<ValueId>)> = Vec::new();
    for (displacement, value) in words {
        match runs.last_mut() {
            Some((first, values)) if *first + values.len() == displacement => values.push(value),
            _ => runs.push((displacement, vec![value])),
        }
    }
    runs.into_iter()
}
