//! A box of a lattice's cubes or nodes, and which box each rank takes.
//!
//! Invariant: every rank finds the same cuts, so the bricks of all ranks cover the lattice once.

use super::{Recipe, cell_count};

/// Where cubes may be left out, this many are looked at along the axis of a cut, and along each other.
const SAMPLES_ALONG: u32 = 256;
const SAMPLES_ACROSS: u32 = 16;

/// From `low` up to, but not including, `high`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Brick {
    pub low: [u32; 3],
    pub high: [u32; 3],
}

impl Brick {
    pub fn from_origin(high: [u32; 3]) -> Self {
        Self { low: [0; 3], high }
    }

    pub fn sides(self) -> [u32; 3] {
        [0, 1, 2].map(|axis| self.high[axis] - self.low[axis])
    }

    pub fn count(self) -> usize {
        cell_count(&self.sides())
    }

    pub fn contains(self, step: [u32; 3]) -> bool {
        (0..3).all(|axis| (self.low[axis]..self.high[axis]).contains(&step[axis]))
    }

    pub fn grown(self, by: u32, limits: [u32; 3]) -> Self {
        let high = [0, 1, 2].map(|axis| (self.high[axis] + by).min(limits[axis]));
        Self { low: self.low.map(|low| low.saturating_sub(by)), high }
    }

    pub fn strides(self) -> [u64; 3] {
        let [_, along_y, along_z] = self.sides().map(u64::from);
        [along_y * along_z, along_z, 1]
    }

    /// The position of a step among `steps`.
    pub fn number(self, step: [u32; 3]) -> u64 {
        (0..3).zip(self.strides()).map(|(axis, stride)| u64::from(step[axis] - self.low[axis]) * stride).sum()
    }

    pub fn steps(self) -> impl Iterator<Item = [u32; 3]> {
        let along = move |axis: usize| self.low[axis]..self.high[axis];
        along(0).flat_map(move |x| along(1).flat_map(move |y| along(2).map(move |z| [x, y, z])))
    }
}

impl Recipe {
    /// About how many cubes the mesh has, and at least 1.
    pub fn weight(&self) -> usize {
        let all = Brick::from_origin(self.cubes());
        if self.has_every_cube() {
            return all.count();
        }
        let slices = self.slices(all, 0);
        let tried =
            slices.len() * all.sides()[1..].iter().map(|&it| it.min(SAMPLES_ACROSS) as usize).product::<usize>();
        (slices.iter().map(|(_, found)| found).sum::<usize>() * all.count() / tried).max(1)
    }

    /// Halves the lattice again and again. Each rank's brick is in proportion to its amount, and not all are 0.
    pub(super) fn brick_of(&self, rank: usize, amounts: &[usize]) -> Brick {
        if amounts[rank] == 0 {
            return Brick::default();
        }
        let position = amounts[..rank].iter().filter(|&&amount| amount > 0).count();
        let amounts: Vec<usize> = amounts.iter().copied().filter(|&amount| amount > 0).collect();
        let (mut brick, mut ranks) = (Brick::from_origin(self.cubes()), 0..amounts.len());
        while ranks.len() > 1 && brick.count() > 0 {
            let middle = ranks.start + ranks.len() / 2;
            let [first, all] = [middle, ranks.end].map(|end| amounts[ranks.start..end].iter().sum::<usize>() as f64);
            let axis = (0..3).rev().max_by_key(|&axis| brick.sides()[axis]).unwrap_or(0);
            let cut = self.cut(brick, axis, first / all);
            if position < middle {
                (brick.high[axis], ranks.end) = (cut, middle);
            } else {
                (brick.low[axis], ranks.start) = (cut, middle);
            }
        }
        brick
    }

    /// The step along an axis that has about this fraction of the brick's cubes before it.
    fn cut(&self, brick: Brick, axis: usize, fraction: f64) -> u32 {
        let slices = if self.has_every_cube() { Vec::new() } else { self.slices(brick, axis) };
        let total: usize = slices.iter().map(|(_, found)| found).sum();
        if total == 0 {
            return brick.low[axis] + (fraction * f64::from(brick.sides()[axis])).round() as u32;
        }
        let mut before = 0;
        let is_past = |&(_, found): &(u32, usize)| {
            before += found;
            before as f64 - found as f64 / 2.0 > fraction * total as f64
        };
        slices.into_iter().find(is_past).map_or(brick.high[axis], |(start, _)| start)
    }

    /// Where each slice across an axis starts, and how many of its samples are in the mesh.
    fn slices(&self, brick: Brick, axis: usize) -> Vec<(u32, usize)> {
        let samples =
            [0, 1, 2].map(|at| brick.sides()[at].min(if at == axis { SAMPLES_ALONG } else { SAMPLES_ACROSS }));
        let step = |at: usize, halves: u32| {
            brick.low[at] + (u64::from(halves) * u64::from(brick.sides()[at]) / u64::from(2 * samples[at])) as u32
        };
        let mut slices: Vec<_> = (0..samples[axis]).map(|slice| (step(axis, 2 * slice), 0)).collect();
        for sample in Brick::from_origin(samples).steps() {
            slices[sample[axis] as usize].1 += usize::from(self.has([0, 1, 2].map(|at| step(at, 2 * sample[at] + 1))));
        }
        slices
    }
}
