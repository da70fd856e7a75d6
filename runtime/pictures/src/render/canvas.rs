//! Finds what is nearest at each sample.
//!
//! Invariants: triangles that share an edge leave no gap, and a mark costs no more than the samples it has in view.

use std::ops::Range;

use glam::Vec3;

use super::stage::Id;

/// A projected shape. Its coordinates are finite.
#[derive(Clone, Copy)]
pub enum Mark {
    Triangle([Vec3; 3]),
    /// `bulge` is how much nearer its middle is than its rim.
    Ball {
        centre: Vec3,
        radius: f32,
        bulge: f32,
    },
}

/// Some rows of samples.
pub struct Canvas {
    pub width: usize,
    pub rows: Range<usize>,
    pub nearness: Vec<f32>,
    pub ids: Vec<Id>,
}

impl Mark {
    /// The corners of the box around it.
    #[inline]
    pub fn bounds(&self) -> (Vec3, Vec3) {
        match *self {
            Self::Triangle([a, b, c]) => (a.min(b).min(c), a.max(b).max(c)),
            Self::Ball { centre, radius, bulge } => {
                (centre - Vec3::new(radius, radius, 0.0), centre + Vec3::new(radius, radius, bulge))
            }
        }
    }
}

impl Canvas {
    pub fn new(width: usize, rows: Range<usize>) -> Self {
        let count = width * rows.len();
        Self { width, rows, nearness: vec![f32::NEG_INFINITY; count], ids: vec![Id::NONE; count] }
    }

    #[inline]
    pub fn draw(&mut self, mark: &Mark, id: Id) {
        let (low, high) = mark.bounds();
        let rows = centres(low.y, high.y, &self.rows);
        match *mark {
            _ if rows.is_empty() || centres(low.x, high.x, &(0..self.width)).is_empty() => {}
            Mark::Triangle(corners) => self.triangle(corners, rows, id),
            Mark::Ball { centre, radius, bulge } => self.ball(centre, radius, bulge, rows, id),
        }
    }

    fn triangle(&mut self, mut corners: [Vec3; 3], rows: Range<usize>, id: Id) {
        for (first, second) in [(0, 1), (1, 2), (0, 1)] {
            if corners[first].y > corners[second].y {
                corners.swap(first, second);
            }
        }
        // Doubles, because a corner may lie millions of samples outside the picture.
        let [top, middle, bottom] = corners.map(|corner| corner.as_dvec3());
        let [long, upper, lower] =
            [(top, bottom), (top, middle), (middle, bottom)].map(|(from, to)| (from, (to - from) / (to.y - from.y)));
        for row in rows {
            let y = row as f64 + 0.5;
            let [one, other] =
                [long, if y <= middle.y { upper } else { lower }].map(|(from, slope)| from + slope * (y - from.y));
            let (left, right) = if one.x < other.x { (one, other) } else { (other, one) };
            let columns = centres(left.x as f32, right.x as f32, &(0..self.width));
            if !columns.is_empty() {
                let slope = (right.z - left.z) / (right.x - left.x);
                let (start, slope) = ((left.z + slope * (columns.start as f64 + 0.5 - left.x)) as f32, slope as f32);
                self.fill(row, columns, id, |step| start + slope * step);
            }
        }
    }

    fn ball(&mut self, centre: Vec3, radius: f32, bulge: f32, rows: Range<usize>, id: Id) {
        let bulge = bulge / radius;
        for row in rows {
            let chord = radius * radius - (row as f32 + 0.5 - centre.y).powi(2);
            let half = chord.sqrt();
            let columns = centres(centre.x - half, centre.x + half, &(0..self.width));
            let start = columns.start as f32 + 0.5 - centre.x;
            if !columns.is_empty() {
                self.fill(row, columns, id, |step| centre.z + bulge * (chord - (start + step).powi(2)).abs().sqrt());
            }
        }
    }

    /// Without branches, so that it is vectorised.
    #[inline]
    fn fill(&mut self, row: usize, columns: Range<usize>, id: Id, nearness_at: impl Fn(f32) -> f32) {
        let first = (row - self.rows.start) * self.width;
        let samples = first + columns.start..first + columns.end;
        let pairs = self.nearness[samples.clone()].iter_mut().zip(&mut self.ids[samples]);
        for (step, (nearest, owner)) in pairs.enumerate() {
            let nearness = nearness_at(step as i32 as f32);
            let is_nearer = nearness > *nearest;
            *owner = if is_nearer { id } else { *owner };
            *nearest = if is_nearer { nearness } else { *nearest };
        }
    }
}

/// The samples among `within` whose centres lie after `low`, and at or before `high`.
#[inline]
fn centres(low: f32, high: f32, within: &Range<usize>) -> Range<usize> {
    let after = |bound: f32| ((f64::from(bound) + 0.5) as i32).max(within.start as i32).min(within.end as i32) as usize;
    after(low)..after(high)
}
