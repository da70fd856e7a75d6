//! Finds the tile, and the word in it, for each update at a computed point.
//!
//! Points that lie a few literal steps apart form a cluster. A tile has a halo wide enough for any cluster whose
//! lowest corner is inside it, so one search serves a whole cluster, and its points are displacements.
//! Invariant: an address lies within a tile that exists, whatever the coordinates are.

use std::collections::HashMap;

use indexmap::IndexMap;
use simc_engine::manifest::Manifest;
use simc_engine::tiling::{MOST_AXES, Tiling, TilingId};
use simc_model::Boundary;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::{Address, Binary, Block, Instruction, Memory, Module, Op, Routine, Stage, Store, Type, ValueId};

/// Enough for quartic splines.
const WIDEST_HALO: i64 = 4;
/// The words of a row wait in registers.
const LONGEST_ROW: usize = 16;

const ADD: Binary = Binary::Arithmetic(Arithmetic::Add);
const MULTIPLY: Binary = Binary::Arithmetic(Arithmetic::Multiply);

pub fn place_tiles(module: &mut Module) {
    let Module { manifest, kernels, .. } = module;
    let routines = kernels.iter_mut().flatten().filter_map(Stage::routine_mut);
    let routines: Vec<_> = routines.map(|routine| (members_of(routine), routine)).collect();
    for Member { cluster, steps } in routines.iter().flat_map(|(members, _)| members.values()) {
        let halo = &mut manifest.tilings[cluster.tiling.index()].halo;
        halo.iter_mut().zip(steps).for_each(|(width, &step)| *width = step.max(*width));
    }
    for (members, routine) in routines.into_iter().filter(|(members, _)| !members.is_empty()) {
        let mut body = std::mem::take(&mut routine.body);
        Placer { manifest, members, routine, block: Vec::new() }.place_in(&mut body, HashMap::new());
        routine.body = body;
    }
}

/// Its lowest corner is a value plus a literal along each axis.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cluster {
    tiling: TilingId,
    corner: [(ValueId, i32); MOST_AXES],
}

#[derive(Clone, Copy)]
struct Member {
    cluster: Cluster,
    steps: [usize; MOST_AXES],
}

type Spot = (TilingId, ValueId);

fn spot_of(instruction: &Instruction) -> Option<Spot> {
    let Instruction::Store(Store { address, .. }) = instruction else { return None };
    if let Memory::Tile(tiling) = address.memory { Some((tiling, address.element?)) } else { None }
}

fn members_of(routine: &Routine) -> HashMap<Spot, Member> {
    let mut families: HashMap<_, Vec<(Spot, [i32; MOST_AXES])>> = HashMap::new();
    routine.walk(&mut |instruction| {
        let Some(spot @ (tiling, point)) = spot_of(instruction) else { return };
        let Op::Spot(coordinates) = routine.value(point).op else { unreachable!("a tile is updated at a spot") };
        let sums = coordinates.map(|coordinate| routine.split_literal(coordinate));
        families.entry((tiling, sums.map(|sum| sum.0))).or_default().push((spot, sums.map(|sum| sum.1)));
    });
    let mut members = HashMap::new();
    for ((tiling, bases), family) in families {
        let least: [i32; MOST_AXES] = std::array::from_fn(|axis| family.iter().map(|it| it.1[axis]).min().unwrap_or(0));
        for (spot, literals) in family {
            let step = |axis: usize| (i64::from(literals[axis]) - i64::from(least[axis])) % (WIDEST_HALO + 1);
            let corner = std::array::from_fn(|axis| (bases[axis], literals[axis] - step(axis) as i32));
            let steps = std::array::from_fn(|axis| step(axis) as usize);
            members.insert(spot, Member { cluster: Cluster { tiling, corner }, steps });
        }
    }
    members
}

struct Placer<'a> {
    manifest: &'a Manifest,
    members: HashMap<Spot, Member>,
    routine: &'a mut Routine,
    /// Instructions that are yet to join their block.
    block: Block,
}

impl Placer<'_> {
    /// A cluster is found in the innermost block that holds all its updates.
    fn place_in(&mut self, block: &mut Block, mut found: HashMap<Cluster, Address>) {
        // For each cluster, the first instruction that updates it, and whether an inner block has all its updates.
        let mut uses: IndexMap<Cluster, (usize, Option<usize>)> = IndexMap::new();
        for (position, instruction) in block.iter().enumerate() {
            let mut note = |inner: &Instruction, side| {
                let Some(spot) = spot_of(inner) else { return };
                let first = uses.entry(self.members[&spot].cluster).or_insert((position, side));
                first.1 = first.1.filter(|_| *first == (position, side));
            };
            note(instruction, None);
            for (side, inside) in instruction.blocks().enumerate() {
                inside.iter().for_each(|inner| inner.walk(&mut |inner| note(inner, Some(side))));
            }
        }
        uses.retain(|cluster, (_, side)| side.is_none() && !found.contains_key(cluster));
        let mut uses = uses.into_iter().peekable();
        for (position, mut instruction) in std::mem::take(block).into_iter().enumerate() {
            while let Some((cluster, _)) = uses.next_if(|(_, (first, _))| *first == position) {
                found.insert(cluster, self.find(cluster));
            }
            if let (Some(spot), Instruction::Store(store)) = (spot_of(&instruction), &mut instruction) {
                let member = self.members[&spot];
                self.redirect(store, member, found[&member.cluster]);
            }
            block.append(&mut self.block);
            if let (Some(_), Instruction::Store(store)) = (spot_of(&instruction), &mut instruction) {
                extend_row(block, store);
            }
            instruction.blocks_mut().for_each(|inner| self.place_in(inner, found.clone()));
            block.push(instruction);
        }
    }

    fn redirect(&mut self, store: &mut Store, Member { cluster, steps }: Member, corner: Address) {
        let tiling = &self.manifest.tilings[cluster.tiling.index()];
        let Address { offset, displacement, .. } = store.address;
        // One wide update is cheaper than two narrow ones.
        if offset.is_none() && store.values.len() == tiling.used_words() {
            let padding = match tiling.is_real {
                true => self.routine.add_value(Op::Real(tiling.combine.real_identity().to_bits()), Type::Real),
                false => self.int(tiling.combine.int_identity()),
            };
            store.values.resize(tiling.point_words(), padding);
        }
        let words: usize = steps.iter().zip(tiling.strides()).map(|(step, stride)| step * stride).sum();
        store.address = corner.displaced(words + displacement);
        if let (Some(first), Some(second)) = (corner.offset, offset) {
            store.address.offset = Some(self.add(first, second));
        }
    }

    /// The address of a cluster's corner.
    fn find(&mut self, Cluster { tiling: id, corner }: Cluster) -> Address {
        let tiling = &self.manifest.tilings[id.index()];
        let boundaries = self.manifest.schema.set(tiling.lattice).boundaries();
        let (mut tile, mut word) = (self.int(0), self.int(0));
        for (axis, &boundary) in boundaries.iter().enumerate().rev() {
            let extent = self.define(Op::Load(Address::start(Memory::Buffer(tiling.extents[axis]))), Type::Int);
            let ((base, literal), side) = (corner[axis], tiling.sides()[axis] as i32);
            let coordinate = self.with_literal(ADD, base, literal);
            let place = self.place_along(tiling, axis, boundary, coordinate, extent);

            let span = self.with_literal(ADD, extent, tiling.halo[axis] as i32 + side);
            let [count, number] =
                [span, place].map(|it| self.with_literal(Binary::ShiftRight, it, side.ilog2() as i32));
            let slower = self.define(Op::Binary(MULTIPLY, tile, count), Type::Int);
            tile = self.add(slower, number);

            let inside = self.with_literal(Binary::Logic(Logic::And), place, side - 1);
            let words = self.with_literal(MULTIPLY, inside, tiling.strides()[axis] as i32);
            word = self.add(word, words);
        }
        let address = Address { element: Some(tile), offset: Some(word), ..Address::start(Memory::Tile(id)) };
        let update = Some(tiling.combine);
        self.block.push(Instruction::Store(Store { address, values: Vec::new(), update }));
        address
    }

    /// Where a corner lies among the tiles, which start a halo's width before the lattice. A corner further out than
    /// that has the same points as one at the limit, or none that pass their checks.
    fn place_along(&mut self, tiling: &Tiling, axis: usize, edge: Boundary, at: ValueId, extent: ValueId) -> ValueId {
        let halo = tiling.halo[axis] as i32;
        let confined = if edge == Boundary::Periodic {
            let (remainder, zero) = (self.define(Op::Binary(Binary::Remainder, at, extent), Type::Int), self.int(0));
            let is_negative = self.define(Op::Binary(Binary::Compare(Comparison::Less), remainder, zero), Type::Bool);
            let raised = self.add(remainder, extent);
            self.define(Op::Select(is_negative, raised, remainder), Type::Int)
        } else {
            let last = self.with_literal(ADD, extent, -1);
            let lowered = self.define(Op::Binary(Binary::Min, at, last), Type::Int);
            self.with_literal(Binary::Max, lowered, -halo)
        };
        self.with_literal(ADD, confined, halo)
    }

    fn add(&mut self, left: ValueId, right: ValueId) -> ValueId {
        self.define(Op::Binary(ADD, left, right), Type::Int)
    }

    fn with_literal(&mut self, binary: Binary, left: ValueId, right: i32) -> ValueId {
        let right = self.int(right);
        self.define(Op::Binary(binary, left, right), Type::Int)
    }

    fn int(&mut self, value: i32) -> ValueId {
        self.routine.add_value(Op::Int(value), Type::Int)
    }

    fn define(&mut self, op: Op, ty: Type) -> ValueId {
        let value = self.routine.add_value(op, ty);
        self.block.push(Instruction::Define(value));
        value
    }
}

/// Joins the last update to this one if it ends where this starts, so that each lane visits a row once.
fn extend_row(block: &mut Block, store: &mut Store) {
    let can_pass = |instruction: &Instruction| match instruction {
        Instruction::Store(store) => matches!(store.address.memory, Memory::Private(_)),
        _ => matches!(instruction, Instruction::Define(_) | Instruction::Check { .. }),
    };
    if let Some(last) = block.iter().rposition(|instruction| !can_pass(instruction))
        && let Instruction::Store(Store { address, values, .. }) = &mut block[last]
        && address.displaced(values.len()) == store.address
        && (1..=LONGEST_ROW.saturating_sub(store.values.len())).contains(&values.len())
    {
        store.address = *address;
        store.values.splice(..0, values.drain(..));
        block.remove(last);
    }
}

impl Routine {
    /// An int as another plus a literal.
    pub(crate) fn split_literal(&self, mut value: ValueId) -> (ValueId, i32) {
        let mut literal = 0i32;
        while let Op::Binary(Binary::Arithmetic(operator), left, right) = self.value(value).op {
            literal = match (operator, self.value(right).op) {
                (Arithmetic::Add, Op::Int(step)) => literal.wrapping_add(step),
                (Arithmetic::Subtract, Op::Int(step)) => literal.wrapping_sub(step),
                _ => break,
            };
            value = left;
        }
        (value, literal)
    }
}
