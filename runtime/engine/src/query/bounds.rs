//! Boxes along the axes, and the two ways in which they can be near each other.

/// An axis that a query does not have is zero in both corners.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: [f64; 3],
    pub high: [f64; 3],
}

impl Bounds {
    pub const EMPTY: Self = Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };

    /// From corners of up to three coordinates.
    #[inline]
    pub fn new(low: &[f64], high: &[f64]) -> Self {
        let padded = |corner: &[f64]| std::array::from_fn(|axis| corner.get(axis).copied().unwrap_or(0.0));
        Self { low: padded(low), high: padded(high) }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        (0..3).any(|axis| self.low[axis] > self.high[axis])
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            low: std::array::from_fn(|axis| lesser(self.low[axis], other.low[axis])),
            high: std::array::from_fn(|axis| greater(self.high[axis], other.high[axis])),
        }
    }
}

/// No box that is tested is empty, and all coordinates are finite.
pub trait Nearness: Copy + Sync {
    /// It is true if something in one box may be near something in the other.
    fn may_hold(self, one: &Bounds, other: &Bounds) -> bool;

    /// The exact test of two elements.
    fn holds(self, one: &Bounds, other: &Bounds) -> bool;
}

#[derive(Clone, Copy)]
pub struct Overlap;

impl Nearness for Overlap {
    #[inline(always)]
    fn may_hold(self, one: &Bounds, other: &Bounds) -> bool {
        let meet = |axis: usize| (one.low[axis] <= other.high[axis]) & (other.low[axis] <= one.high[axis]);
        meet(0) & meet(1) & meet(2)
    }

    #[inline(always)]
    fn holds(self, one: &Bounds, other: &Bounds) -> bool {
        self.may_hold(one, other)
    }
}

#[derive(Clone, Copy)]
pub struct Radius {
    squared: f64,
}

impl Radius {
    pub fn new(radius: f64) -> Self {
        Self { squared: radius * radius }
    }

    #[inline(always)]
    fn spans(self, [x, y, z]: [f64; 3]) -> bool {
        x * x + y * y + z * z <= self.squared
    }
}

impl Nearness for Radius {
    /// Rounding keeps order, so the gaps between boxes never come out longer than those between points in them.
    #[inline(always)]
    fn may_hold(self, one: &Bounds, other: &Bounds) -> bool {
        let gap =
            |axis: usize| greater(greater(one.low[axis] - other.high[axis], other.low[axis] - one.high[axis]), 0.0);
        self.spans([gap(0), gap(1), gap(2)])
    }

    #[inline(always)]
    fn holds(self, Bounds { low: one, .. }: &Bounds, Bounds { low: other, .. }: &Bounds) -> bool {
        self.spans([one[0] - other[0], one[1] - other[1], one[2] - other[2]])
    }
}

/// One instruction, where `f64::min` takes several for the sake of NaN.
#[inline(always)]
fn lesser(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

#[inline(always)]
fn greater(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}
