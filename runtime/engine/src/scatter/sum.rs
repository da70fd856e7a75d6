//! Adds up the tiles of a launch: first the tasks' shares of each tile, and then the tiles into the vectors.
//!
//! Invariant: each word takes its shares in the order of tasks, and then in the order of tiles.

use std::ops::Range;

use bytemuck::Pod;
use simc_model::Precision;

use super::layout::Layout;
use super::pile::Pile;
use super::tile::{Shape, Tile};
use crate::manifest::{Combine, Manifest};
use crate::occupied::Occupied;
use crate::pool::Pool;
use crate::tiling::Tiling;

const BYTES_PER_JOB: usize = 32 << 10;
const SLABS: usize = 64;
const WORDS_FOR_ONE_SLAB: usize = 8 << 10;

pub struct Sum {
    tiling: Tiling,
    layout: Layout,
    shape: Shape,
    total: Pile,
    /// Those of the total that are in use, once it is finished.
    points: usize,
    /// The strips of the total that lie in each slab of the lattice.
    slabs: Vec<Vec<Strip>>,
    arithmetic: Box<dyn Arithmetic>,
}

/// Points that follow each other both in the lattice and in a tile.
struct Strip {
    /// Counted from the start of the slab.
    points: Range<u32>,
    tile: u32,
    first_in_tile: u32,
}

impl Sum {
    pub fn new(manifest: &Manifest, tiling: &Tiling, shape: &[usize]) -> Result<Self, String> {
        let layout = Layout::new(tiling, shape, manifest.schema.set(tiling.lattice).boundaries())?;
        let (combine, real) = (tiling.combine, tiling.combine.real_identity());
        macro_rules! arithmetic {
            ($type:ty, $identity:expr, $add:expr, $multiply:expr) => {
                match combine {
                    Combine::Add => Box::new(Operator($identity, $add)) as Box<dyn Arithmetic>,
                    Combine::Multiply => Box::new(Operator($identity, $multiply)),
                    Combine::Min => Box::new(Operator($identity, <$type>::min)),
                    Combine::Max => Box::new(Operator($identity, <$type>::max)),
                }
            };
        }
        let arithmetic = match (tiling.is_real, manifest.precision) {
            (false, _) => arithmetic!(i32, combine.int_identity(), i32::wrapping_add, i32::wrapping_mul),
            (true, Precision::F32) => arithmetic!(f32, real as f32, std::ops::Add::add, std::ops::Mul::mul),
            (true, Precision::F64) => arithmetic!(f64, real, std::ops::Add::add, std::ops::Mul::mul),
        };
        let shape = Shape::new(tiling, arithmetic.identity());
        let (total, slabs) = (Pile::new(layout.tiles, &shape)?, (0..SLABS).map(|_| Vec::new()).collect());
        Ok(Self { tiling: tiling.clone(), layout, shape, total, points: 0, slabs, arithmetic })
    }

    pub fn new_pile(&self) -> Result<Pile, String> {
        Pile::new(self.layout.tiles, &self.shape)
    }

    pub fn clear(&mut self) {
        self.total.clear();
    }

    pub fn bytes_of(&self, pile: &Pile) -> usize {
        pile.tiles().len() * self.shape.bytes()
    }

    pub fn bytes(&self) -> usize {
        self.bytes_of(&self.total)
    }

    pub fn points(&self) -> usize {
        self.points
    }

    /// Adds the shares of the next tasks.
    pub fn add<'a>(
        &mut self,
        piles: impl Iterator<Item = &'a Pile> + Clone + Sync,
        pool: &mut Pool,
    ) -> Result<(), String> {
        let (known, shape) = (self.total.tiles().len(), &self.shape);
        for pile in piles.clone() {
            pile.failure().cloned().map_or(Ok(()), Err)?;
            for tile in pile.tiles() {
                if self.total.get(tile.position).is_none() {
                    self.total.take(tile.position)?;
                }
            }
        }
        pool.for_each_piece(self.total.tiles_mut(), BYTES_PER_JOB.div_ceil(shape.bytes()), |first, tiles| {
            for (rank, total) in (first..).zip(tiles) {
                if rank >= known {
                    shape.wipe(total);
                }
                let position = total.position;
                for share in piles.clone().filter_map(|pile| pile.get(position)) {
                    shape.merge(total, share, |total, share| self.arithmetic.combine(total, share));
                }
            }
        });
        Ok(())
    }

    /// Puts the tiles in the lattice's order and cuts them into strips. No more shares can be added.
    pub fn finish(&mut self) {
        self.total.tiles_mut().sort_unstable_by_key(|tile| tile.position);
        self.slabs.iter_mut().for_each(Vec::clear);
        let used = self.total.tiles().iter().map(|tile| self.shape.used(tile));
        self.points = used.clone().map(|steps| steps.iter().map(Range::len).product::<usize>()).sum();
        let slab_points = self.slab_points() as u32;
        for ((tile, &Tile { position, .. }), used) in (0..).zip(self.total.tiles()).zip(used) {
            self.layout.for_each_strip(position, &used, |points, first_in_tile| {
                let (slab, start) = (points.start as u32 / slab_points, points.start as u32 % slab_points);
                let points = start..start + points.len() as u32;
                self.slabs[slab as usize].push(Strip { points, tile, first_in_tile: first_in_tile as u32 });
            });
        }
    }

    /// Combines the tiles into one of the tiling's vectors. Each job owns a slab of the lattice.
    pub fn spread(&self, member: usize, vector: &mut [u8], holds_bytes: bool, pool: &mut Pool) {
        let Self { tiling, arithmetic, .. } = self;
        let first = tiling.members[..member].iter().map(|&(_, words)| words).sum();
        let part = Part { first, words: tiling.members[member].1, point_words: tiling.point_words() };
        let slab_bytes = self.slab_points() * part.words * if holds_bytes { 1 } else { arithmetic.identity().len() };
        pool.for_each_piece(vector, slab_bytes, |start, blocks| {
            let strips = &self.slabs[start / slab_bytes];
            if holds_bytes {
                self.spread_bools(strips, part, blocks);
            } else {
                arithmetic.spread(strips, self.total.tiles(), part, blocks);
            }
        });
    }

    /// Tiles hold ints, also where their vector holds bytes.
    fn spread_bools(&self, strips: &[Strip], part: Part, slab: &mut [u8]) {
        let combine = if self.tiling.combine == Combine::Min { i32::min } else { i32::max };
        for Strip { points, tile, first_in_tile } in strips {
            let blocks = &mut slab[points.start as usize * part.words..points.end as usize * part.words];
            let shares = self.total.tiles()[*tile as usize].memory.words::<i32>().chunks(part.point_words);
            for (block, shares) in blocks.chunks_exact_mut(part.words).zip(shares.skip(*first_in_tile as usize)) {
                let pairs = block.iter_mut().zip(&shares[part.first..]);
                pairs.for_each(|(byte, &share)| *byte = combine((*byte).into(), share) as u8);
            }
        }
    }

    pub fn mark(&self, occupied: &mut Occupied) {
        for (first, strips) in (0..).step_by(self.slab_points()).zip(&self.slabs) {
            strips
                .iter()
                .for_each(|it| occupied.insert(first + it.points.start as usize..first + it.points.end as usize));
        }
    }

    fn slab_points(&self) -> usize {
        self.layout.slab_points(if self.points * self.tiling.point_words() > WORDS_FOR_ONE_SLAB { SLABS } else { 1 })
    }
}

/// The words of each point of a tile that belong to one vector.
#[derive(Clone, Copy)]
struct Part {
    first: usize,
    words: usize,
    point_words: usize,
}

/// The loops for one operator on one type of word.
trait Arithmetic: Send + Sync {
    fn identity(&self) -> &[u8];
    fn combine(&self, total: &mut [u8], share: &[u8]);
    fn spread(&self, strips: &[Strip], tiles: &[Tile], part: Part, slab: &mut [u8]);
}

struct Operator<T, F>(T, F);

impl<T: Pod + Send + Sync, F: Fn(T, T) -> T + Send + Sync> Arithmetic for Operator<T, F> {
    fn identity(&self) -> &[u8] {
        bytemuck::bytes_of(&self.0)
    }

    fn combine(&self, total: &mut [u8], share: &[u8]) {
        self.update(bytemuck::cast_slice_mut(total), bytemuck::cast_slice(share));
    }

    fn spread(&self, strips: &[Strip], tiles: &[Tile], part: Part, slab: &mut [u8]) {
        let slab = bytemuck::cast_slice_mut::<_, T>(slab);
        for Strip { points, tile, first_in_tile } in strips {
            let blocks = &mut slab[points.start as usize * part.words..points.end as usize * part.words];
            let first = *first_in_tile as usize * part.point_words + part.first;
            let source = &tiles[*tile as usize].memory.words::<T>()[first..];
            // A literal length lets the loop along a block be written out.
            match part.words {
                1 => self.update_blocks(blocks, 1, source, part.point_words),
                2 => self.update_blocks(blocks, 2, source, part.point_words),
                3 => self.update_blocks(blocks, 3, source, part.point_words),
                4 => self.update_blocks(blocks, 4, source, part.point_words),
                words => self.update_blocks(blocks, words, source, part.point_words),
            }
        }
    }
}

impl<T: Copy, F: Fn(T, T) -> T> Operator<T, F> {
    #[inline(always)]
    fn update_blocks(&self, blocks: &mut [T], words: usize, source: &[T], stride: usize) {
        for (point, block) in blocks.chunks_exact_mut(words).enumerate() {
            self.update(block, &source[point * stride..][..words]);
        }
    }

    #[inline(always)]
    fn update(&self, total: &mut [T], share: &[T]) {
        for (total, &share) in total.iter_mut().zip(share) {
            *total = self.1(*total, share);
        }
    }
}
