//! Regions of space, and the particles that fill them.

use std::ops::Range;

use glam::DVec3;

use super::Enclosure;
use crate::Mesh;

/// A solid that fills less of its bounds than one part in this many is taken to be empty.
const MAX_TRIES_FOR_EACH_PARTICLE: usize = 1000;

pub enum Solid {
    Box(Bounds),
    Ball { centre: DVec3, radius: f64 },
    Enclosed(Enclosure),
}

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: DVec3,
    pub high: DVec3,
}

impl Solid {
    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Box(bounds) => *bounds,
            Self::Ball { centre, radius } => Bounds { low: centre - radius, high: centre + radius },
            Self::Enclosed(enclosure) => enclosure.bounds,
        }
    }

    /// This run of an endless series of uniformly random points, the same on every machine. `None` if there is next to
    /// no volume.
    pub fn particles(&self, run: Range<usize>, seed: u64) -> Option<Mesh> {
        // No try misses a box, so there is no need to make those before the run.
        let mut found = if matches!(self, Self::Box(_)) { run.start } else { 0 };
        let (bounds, mut random) = (self.bounds(), SplitMix::after(seed, 3 * found as u64));
        let mut points = Vec::with_capacity(run.len());
        let mut tries = 0;
        while found < run.end {
            let point = bounds.at(DVec3::new(random.next(), random.next(), random.next()));
            if self.contains(point) {
                points.extend((found >= run.start).then_some(point.to_array()));
                found += 1;
            }
            tries += 1;
            if tries > MAX_TRIES_FOR_EACH_PARTICLE * (found + 100) {
                return None;
            }
        }
        Some(Mesh { points, ..Mesh::default() })
    }

    /// The point must be within the bounds.
    pub(super) fn contains(&self, point: DVec3) -> bool {
        match self {
            Self::Box(_) => true,
            Self::Ball { centre, radius } => ((point - centre) / radius).length_squared() <= 1.0,
            Self::Enclosed(enclosure) => enclosure.contains(point),
        }
    }
}

impl Bounds {
    /// With no points, `low` is above `high`.
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let nothing = Self { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY };
        points.into_iter().fold(nothing, |bounds, it| Self { low: bounds.low.min(it), high: bounds.high.max(it) })
    }

    pub fn size(self) -> DVec3 {
        self.high - self.low
    }

    /// The numbers of cells that come nearest to cubes. A flat axis has one.
    pub fn cubes(self, along_longest: u32) -> [u32; 3] {
        let size = self.size();
        (size / size.max_element() * f64::from(along_longest)).round().to_array().map(|count| (count as u32).max(1))
    }

    /// The point at these fractions of each side. Both ends are exact, and so is a flat axis.
    pub(super) fn at(self, fractions: DVec3) -> DVec3 {
        DVec3::select(fractions.cmpeq(DVec3::ONE), self.high, self.low + fractions * self.size())
    }
}

/// Written out, because a scene's seed must give the same particles in every version.
struct SplitMix(u64);

impl SplitMix {
    const STEP: u64 = 0x9E37_79B9_7F4A_7C15;

    fn after(seed: u64, draws: u64) -> Self {
        Self(seed.wrapping_add(draws.wrapping_mul(Self::STEP)))
    }

    /// In [0, 1).
    fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(Self::STEP);
        let bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }
}
