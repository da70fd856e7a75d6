//! Lets the loads at neighbouring computed points share their addresses, which are costly to make for each lane.
//!
//! A load whose element differs from an earlier one's by the same amount in every lane becomes a shift from that one.
//! Invariant: each load reaches the word that it did, and the element of each is still one that exists.

use std::collections::{BTreeMap, HashMap};

use simc_engine::manifest::{Contents, Manifest};
use simc_types::typed::Arithmetic::{self, Add, Multiply};

use super::{Address, Binary, Block, Instruction, Memory, Module, Op, Routine, Stage, Type, Unary, ValueId};

/// These keep the pass linear.
const MOST_ANCHORS: usize = 16;
const DEEPEST_SUM: usize = 8;
/// Literal steps up to this many elements stay in the displacement, so that a row's words are loaded together.
const LONGEST_ROW: i32 = 4;

pub fn share_gathers(module: &mut Module) {
    for routine in module.kernels.iter_mut().flatten().filter_map(Stage::routine_mut) {
        let mut body = std::mem::take(&mut routine.body);
        Sharer { manifest: &module.manifest, routine }.block(&mut body, Vec::new());
        routine.body = body;
    }
}

/// The literal coefficient of each product of values that are the same in all lanes.
type Distance = BTreeMap<Vec<ValueId>, i32>;

struct Sharer<'a> {
    manifest: &'a Manifest,
    routine: &'a mut Routine,
}

impl Sharer<'_> {
    /// `anchors` are the arrays and elements of earlier loads.
    fn block(&mut self, block: &mut Block, mut anchors: Vec<(Memory, ValueId)>) {
        let mut shifts = HashMap::new();
        for mut instruction in std::mem::take(block) {
            instruction.blocks_mut().for_each(|inner| self.block(inner, anchors.clone()));
            if let Instruction::Define(value) = instruction
                && let Op::Load(address @ Address { element: Some(element), .. }) = self.routine.value(value).op
                && self.is_gather(address)
            {
                let mut alike = anchors.iter().rev().take(MOST_ANCHORS).filter(|anchor| anchor.0 == address.memory);
                let found = alike.find_map(|&(_, anchor)| Some((anchor, self.distance(anchor, element, DEEPEST_SUM)?)));
                anchors.extend(found.is_none().then_some((address.memory, element)));
                let (anchor, mut distance) = found.unwrap_or((element, Distance::new()));
                distance.retain(|_, times| *times != 0);
                // Words before the one that is wanted are loaded too, so a row must start at an earlier load.
                let mut row = (address.memory, anchor, distance.clone());
                let step = row.2.remove(&Vec::new()).filter(|step| (0..=LONGEST_ROW).contains(step));
                let (shift, step) =
                    step.and_then(|step| Some((*shifts.get(&row)?, step as usize))).unwrap_or_else(|| {
                        let shift = shifts.entry((address.memory, anchor, distance));
                        (
                            *shift
                                .or_insert_with_key(|(_, _, distance)| self.evaluate(distance, address.stride, block)),
                            0,
                        )
                    });
                let near = Address { element: Some(anchor), shift: Some(shift), ..address };
                self.routine.values[value.index()].op = Op::Load(near.displaced(step * address.stride));
            }
            block.push(instruction);
        }
    }

    /// Whether it reads a vector over a lattice at a point that comes from data.
    fn is_gather(&self, address: Address) -> bool {
        let (Memory::Buffer(buffer), Some(element), None) = (address.memory, address.element, address.offset) else {
            return false;
        };
        let is_lattice = |dim| matches!(dim, simc_model::Dim::Set(set) if self.manifest.schema.set(set).is_lattice());
        let ty = self.manifest.tensor_type(buffer).filter(|ty| ty.sparse_sets().is_none());
        let is_data = |op| match op {
            Op::Load(address) => !address.is_fixed() || matches!(address.memory, Memory::Private(_)),
            _ => matches!(op, Op::Unary(Unary::ToInt, _)),
        };
        ty.is_some_and(|ty| ty.axes().any(is_lattice))
            && self.has_term(element, DEEPEST_SUM, &is_data)
            && !self.has_term(element, DEEPEST_SUM, &|op| op == Op::Lane)
    }

    fn has_term(&self, value: ValueId, depth: usize, test: &impl Fn(Op) -> bool) -> bool {
        match self.routine.value(value).op {
            Op::Binary(_, left, right) | Op::Select(_, left, right) => {
                depth > 0 && [left, right].into_iter().any(|operand| self.has_term(operand, depth - 1, test))
            }
            op => test(op),
        }
    }

    fn distance(&self, from: ValueId, to: ValueId, depth: usize) -> Option<Distance> {
        let [(from, first), (to, second)] = [from, to].map(|value| self.routine.split_literal(value));
        let mut distance = match (self.routine.value(from).op, self.routine.value(to).op) {
            _ if from == to => Distance::new(),
            (Op::Binary(Binary::Arithmetic(operator), a, b), Op::Binary(Binary::Arithmetic(other), c, d))
                if operator == other && depth > 0 =>
            {
                let pairings = [[a, c, b, d], [a, d, b, c], [b, c, a, d], [b, d, a, c]];
                let mut pairings = pairings.into_iter().take(if operator == Add { 2 } else { 4 });
                pairings.find_map(|pairs| self.distance_of_parts(operator, pairs, depth - 1))?
            }
            _ => return None,
        };
        add_term(&mut distance, Vec::new(), second.wrapping_sub(first));
        Some(distance)
    }

    /// From `a` to `b` and from `c` to `d`, joined by an operator.
    fn distance_of_parts(&self, operator: Arithmetic, [a, b, c, d]: [ValueId; 4], depth: usize) -> Option<Distance> {
        match operator {
            Add => {
                let mut sum = self.distance(a, b, depth)?;
                self.distance(c, d, depth)?.into_iter().for_each(|(product, times)| add_term(&mut sum, product, times));
                Some(sum)
            }
            Multiply if c == d && self.is_table_entry(c) => {
                let terms = self.distance(a, b, depth)?.into_iter();
                Some(terms.map(|(product, times)| ([product, vec![c]].concat(), times)).collect())
            }
            _ => None,
        }
    }

    fn is_table_entry(&self, value: ValueId) -> bool {
        is_table_entry(self.routine.value(value).op, self.manifest)
    }

    /// The distance in words.
    fn evaluate(&mut self, distance: &Distance, stride: usize, block: &mut Block) -> ValueId {
        let mut define = |op: Op| {
            let value = self.routine.add_value(op, Type::Int);
            block.extend((!op.is_leaf()).then_some(Instruction::Define(value)));
            value
        };
        distance.iter().fold(define(Op::Int(0)), |sum, (product, times)| {
            let words = define(Op::Int(times.wrapping_mul(stride as i32)));
            let term = product.iter().fold(words, |it, &by| define(Op::Binary(Binary::Arithmetic(Multiply), it, by)));
            define(Op::Binary(Binary::Arithmetic(Add), sum, term))
        })
    }
}

fn add_term(distance: &mut Distance, product: Vec<ValueId>, times: i32) {
    let known = distance.entry(product).or_default();
    *known = known.wrapping_add(times);
}

/// Whether it loads a size or an extent, which is the same in all lanes and throughout a kernel.
pub(super) fn is_table_entry(op: Op, manifest: &Manifest) -> bool {
    let Op::Load(address @ Address { memory: Memory::Buffer(buffer), .. }) = op else { return false };
    address.is_fixed() && matches!(manifest.buffers[buffer.index()].contents, Contents::Table(_))
}
