//! Updates of a task's tiles. Lanes take turns, so those that share a point add up correctly.

use inkwell::values::InstructionOpcode;
use simc_engine::tiling::{Link, MARKS_PER_AXIS, SCRAP_TILES, Tiling, TilingId};
use simc_ir::loops::{Address, Store, Type};
use simc_types::typed::{Comparison, Logic};

use super::Translator;
use super::operations::binary;
use crate::code::{Code, Pointer, Value, built, lane_type};
use crate::shuffles::pieces;

/// An update never spans points: where two of them overlap in part, the second waits long for the first.
const UPDATED_TOGETHER: usize = 4;
const LANES_PER_PREFETCH: usize = 5;

/// Each lane's place in its tile. Lanes outside `mask` have a scrap.
#[derive(Clone, Copy)]
pub struct Corners<'c> {
    places: Pointer<'c>,
    mask: Option<Value<'c>>,
}

impl<'c> Translator<'_, 'c> {
    pub(super) fn update_tile(&mut self, id: TilingId, store: &Store) {
        let (code, tiling) = (self.code, &self.frame.manifest.tilings[id.index()]);
        let (ty, identity) = match tiling.is_real {
            true => (Type::Real, code.real(tiling.combine.real_identity())),
            false => (Type::Int, code.int(tiling.combine.int_identity())),
        };
        // The store of no words comes before the others, and in a block around them.
        let base = store.address.base();
        let Corners { places, mask } = match self.corners.get(&base) {
            Some(&corners) if !store.values.is_empty() => corners,
            _ => self.find_corners(id, base, ty),
        };
        if store.values.is_empty() {
            self.corners.insert(base, Corners { places, mask });
        }
        let words = store.values.iter().map(|&value| code.splat(self.value(value), self.width));
        let words: Vec<_> = words.map(|it| if mask == self.mask { it } else { self.or_else(it, identity) }).collect();
        let points = words.chunks(tiling.point_words()).zip((0..).step_by(tiling.point_words()));
        let parts = points.flat_map(|(words, first)| {
            let pieces = pieces(words.len(), UPDATED_TOGETHER.min(self.width));
            pieces.map(move |(start, count)| (first + start, code.by_lane(&words[start..start + count])))
        });
        let parts: Vec<_> = parts.collect();
        for lane in 0..self.width {
            self.ask_for_lines(usize::from(!parts.is_empty() && (lane + 1) % LANES_PER_PREFETCH.min(self.width) == 0));
            let corner = code.load(code.pointer_type(), code.step(places, code.pointer_type(), code.long(lane)));
            for (start, lanes) in &parts {
                let word = code.long(store.address.displacement + start);
                let (place, words) = (code.step(corner.into_pointer_value(), code.scalar_type(ty), word), lanes[lane]);
                code.store(place, binary(code, tiling.combine.into(), code.load(words.get_type(), place), words));
            }
        }
    }

    /// Looks each lane's tile up, and asks the engine for one that the task has not touched yet.
    fn find_corners(&self, id: TilingId, Address { element, offset, .. }: Address, ty: Type) -> Corners<'c> {
        let (code, pointer, int) = (self.code, self.code.pointer_type(), self.code.scalar_type(Type::Int));
        let link = |link: Link| {
            let position = code.long(link.position(self.frame.manifest, id));
            code.in_prologue(|| {
                code.load(pointer, code.step(code.parameter(0).into_pointer_value(), pointer, position))
            })
        };
        let [directory, claim, owner] = [Link::Directory, Link::Claim, Link::Owner].map(link);
        let [tiles, words] = [(element, SCRAP_TILES as i32), (offset, 0)].map(|(value, first)| {
            let value = code.add(self.value(value.expect("tiles are placed")), code.int(first));
            code.splat(self.or_else(value, code.int(0)), self.width)
        });
        let (tiling, long) = (&self.frame.manifest.tilings[id.index()], code.long(0).get_type());
        let [tiles, words, marks] = [tiles, words, marks_of(code, tiling, words)].map(|lanes| {
            let spill = code.local(lane_type(lanes), self.width);
            code.store(spill, lanes);
            spill
        });
        let places = code.local(pointer, self.width);
        code.count([code.long(0), code.long(self.width)], code.long(1), |lane| {
            let [tile, word] = [tiles, words].map(|spill| code.load(int, code.step(spill, int, lane)));
            let entry = code.step(directory.into_pointer_value(), pointer, code.to_long(tile));
            let start = || code.load(pointer, entry).into_pointer_value();
            let is_absent = code.compare(Comparison::Equal, code.to_number(start()), code.long(0));
            let is_absent = code.lanewise("llvm.expect", [is_absent, code.bool(false)]);
            code.when(is_absent, || {
                let signature = code.context.void_type().fn_type(&[pointer.into(), int.into()], false);
                let arguments = [owner.into(), tile.into()];
                built(code.builder.build_indirect_call(signature, claim.into_pointer_value(), &arguments, ""));
            });
            let start = start();
            let corner = code.step(start, code.scalar_type(ty), code.to_long(word));
            code.store(code.step(places, pointer, lane), corner.into());
            let marked = code.step(start, long, code.long(tiling.marks_position(code.bytes_of(ty))));
            code.store(
                marked,
                code.logic(Logic::Or, code.load(long, marked), code.load(long, code.step(marks, long, lane))),
            );
        });
        Corners { places, mask: self.mask }
    }
}

/// Those of the points at these words of a tile.
fn marks_of<'c>(code: &Code<'_, 'c>, tiling: &Tiling, words: Value<'c>) -> Value<'c> {
    let [mut rest, _] = code.group_and_rank(words, tiling.point_words());
    (0..tiling.extents.len()).fold(code.long(0), |marks, axis| {
        let [slower, step] = code.group_and_rank(rest, tiling.sides_with_halo()[axis]);
        let [mark, _] = code.group_and_rank(step, tiling.points_per_mark()[axis]);
        rest = slower;
        let bit = code.to_long(code.add(mark, code.int((axis * MARKS_PER_AXIS) as i32)));
        code.logic(Logic::Or, marks, code.binary(InstructionOpcode::Shl, code.long(1), bit))
    })
}
