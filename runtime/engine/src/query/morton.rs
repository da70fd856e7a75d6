//! Sorts boxes along a Morton curve through their centres, and finds where a run of them divides.

use super::Bounds;
use crate::pool::Pool;
use crate::topology::Ranking;

const BITS_PER_AXIS: u32 = 10;
/// The leading bits of a code choose a bucket, and the buckets are sorted in parallel.
const BUCKET_BITS: u32 = 9;
const BOXES_PER_TASK: usize = 4096;

/// A box's code above its number.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(u64);

impl Key {
    pub fn number(self) -> u32 {
        self.0 as u32
    }

    fn code(self) -> u32 {
        (self.0 >> u32::BITS) as u32
    }
}

/// The keys of the boxes that are not empty, in order.
pub fn sort(boxes: &[Bounds], pool: &mut Pool) -> Vec<Key> {
    let pieces = boxes.chunks(BOXES_PER_TASK).collect();
    let spans = pool.map(pieces, |piece| span(piece.iter().filter(|bounds| !bounds.is_empty())));
    let grid = Grid::new(spans.into_iter().fold(Bounds::EMPTY, Bounds::union));
    let mut unsorted = vec![Key::default(); boxes.len()];
    pool.for_each_piece(&mut unsorted, BOXES_PER_TASK, |start, piece| {
        piece.iter_mut().zip(start..).for_each(|(key, number)| *key = grid.key(boxes, number as u32));
    });

    const EMPTY_BUCKET: usize = 1 << BUCKET_BITS;
    let bucket = |number: usize| match boxes[number].is_empty() {
        true => EMPTY_BUCKET,
        false => (unsorted[number].code() >> (3 * BITS_PER_AXIS - BUCKET_BITS)) as usize,
    };
    let Ranking { starts, numbers, .. } = Ranking::new(boxes.len(), EMPTY_BUCKET + 1, bucket, pool);
    let mut keys = vec![Key::default(); starts[EMPTY_BUCKET] as usize];
    let lengths = starts[..=EMPTY_BUCKET].windows(2).map(|pair| (pair[1] - pair[0]) as usize);
    pool.map_parts(&mut keys, lengths, |start, bucket| {
        bucket.iter_mut().zip(&numbers[start..]).for_each(|(key, &number)| *key = unsorted[number as usize]);
        bucket.sort_unstable();
    });
    keys
}

/// How many of two or more sorted keys lie on the low side of the first bit in which their codes differ.
///
/// A run within one cell gets new codes on a grid of its own, so a distant box does not blur all the others.
pub fn divide(keys: &mut [Key], boxes: &[Bounds]) -> usize {
    let difference = |keys: &[Key]| keys[0].code() ^ keys[keys.len() - 1].code();
    if difference(keys) == 0 {
        let grid = Grid::new(span(keys.iter().map(|key| &boxes[key.number() as usize])));
        keys.iter_mut().for_each(|key| *key = grid.key(boxes, key.number()));
        keys.sort_unstable();
    }
    match difference(keys).checked_ilog2() {
        Some(bit) => keys.partition_point(|key| key.code() >> bit & 1 == 0),
        None => keys.len() / 2,
    }
}

/// Cubic cells, so that a flat sheet is not cut across its thickness.
struct Grid {
    origin: [f64; 3],
    side: f64,
}

impl Grid {
    fn new(Bounds { low, high }: Bounds) -> Self {
        Self { origin: low, side: (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max) }
    }

    #[inline]
    fn key(&self, boxes: &[Bounds], number: u32) -> Key {
        const CELLS: u32 = 1 << BITS_PER_AXIS;
        let place = place(&boxes[number as usize]);
        // A grid with no side gives NaN, which converts to 0.
        let cell = |axis: usize| ((place[axis] - self.origin[axis]) / self.side * f64::from(CELLS)) as u32;
        let bits = |axis| spread(cell(axis).min(CELLS - 1)) << axis;
        Key(u64::from(bits(0) | bits(1) | bits(2)) << u32::BITS | u64::from(number))
    }
}

/// Half of the centre, so that no difference of two overflows.
#[inline]
fn place(bounds: &Bounds) -> [f64; 3] {
    std::array::from_fn(|axis| 0.25 * bounds.low[axis] + 0.25 * bounds.high[axis])
}

fn span<'a>(boxes: impl Iterator<Item = &'a Bounds>) -> Bounds {
    boxes.map(place).fold(Bounds::EMPTY, |all, place| all.union(Bounds { low: place, high: place }))
}

/// Puts two zeros between each of ten bits.
#[inline]
fn spread(mut bits: u32) -> u32 {
    bits = (bits | bits << 16) & 0x0300_00ff;
    bits = (bits | bits << 8) & 0x0300_f00f;
    bits = (bits | bits << 4) & 0x030c_30c3;
    (bits | bits << 2) & 0x0924_9249
}
