//! Cuts a polygon into triangles by clipping ears, so that a concave one is covered and no more.
//!
//! Invariant: n corners give n - 2 triangles that turn as the polygon does, even if it crosses itself. Every corner
//! is used, those along a straight side too, since a neighbouring face may share them.

use std::collections::VecDeque;

/// Clipping takes time in proportion to the square of this, at worst.
pub(super) const MAX_CORNERS: usize = 1 << 14;
/// The sine of the least angle that is a turn, and not the rounding of a file's coordinates.
const LEAST_TURN: f64 = 1e-5;
/// How often all corners are tried again before a polygon is taken to have no ear left.
const MAX_SEARCHES: usize = 4;

type Flat = [f64; 2];

pub(super) fn triangulate(corners: &[u32], points: &[[f64; 3]], mut add: impl FnMut([u32; 3])) {
    let count = corners.len();
    let mut ring = Ring::new(flatten(corners.iter().map(|&corner| points[corner as usize]).collect()));
    if ring.hollows.is_empty() {
        return corners[1..].windows(2).for_each(|side| add([corners[0], side[0], side[1]]));
    }
    let (mut candidates, mut searches, mut survivor) = (VecDeque::new(), 0, 0);
    for _ in 3..count {
        let ear = loop {
            match candidates.pop_front() {
                Some(corner) if ring.is_ear(corner) => break corner,
                Some(_) => {}
                None if searches == MAX_SEARCHES => break survivor,
                None => (candidates, searches) = ((0..count).collect(), searches + 1),
            }
        };
        let [before, _, after] = ring.around(ear);
        add([before, ear, after].map(|corner| corners[corner]));
        ring.remove(ear);
        candidates.extend([before, after]);
        survivor = after;
    }
    add(ring.around(survivor).map(|corner| corners[corner]));
}

/// The corners that are left, anticlockwise.
struct Ring {
    at: Vec<Flat>,
    neighbours: Vec<[usize; 2]>,
    is_removed: Vec<bool>,
    /// The corners that were not convex at first, by their first coordinate. Only these can lie in an ear.
    hollows: Vec<usize>,
}

impl Ring {
    fn new(at: Vec<Flat>) -> Self {
        let count = at.len();
        let neighbours = (0..count).map(|corner| [(corner + count - 1) % count, (corner + 1) % count]).collect();
        let mut ring = Self { at, neighbours, is_removed: vec![false; count], hollows: Vec::new() };
        ring.hollows = (0..count).filter(|&corner| !turns_left(ring.triangle(corner))).collect();
        ring.hollows.sort_by(|&left, &right| ring.at[left][0].total_cmp(&ring.at[right][0]));
        ring
    }

    fn around(&self, corner: usize) -> [usize; 3] {
        let [before, after] = self.neighbours[corner];
        [before, corner, after]
    }

    fn triangle(&self, corner: usize) -> [Flat; 3] {
        self.around(corner).map(|corner| self.at[corner])
    }

    fn is_ear(&self, corner: usize) -> bool {
        let triangle @ [a, b, c] = self.triangle(corner);
        if self.is_removed[corner] || !turns_left(triangle) {
            return false;
        }
        let margin = LEAST_TURN * (c[0] - a[0]).hypot(c[1] - a[1]);
        let (least, most) = (a[0].min(b[0]).min(c[0]) - margin, a[0].max(b[0]).max(c[0]) + margin);
        let first = self.hollows.partition_point(|&other| self.at[other][0] < least);
        let near = self.hollows[first..].iter().take_while(|&&other| self.at[other][0] <= most);
        // The corners of a bridge to a hole appear twice, and do not spoil an ear that they belong to.
        let mut others = near.filter(|&&other| !self.is_removed[other]).map(|&other| self.at[other]);
        others.all(|at| triangle.contains(&at) || [[b, a, at], [c, b, at], [a, c, at]].into_iter().any(turns_left))
    }

    fn remove(&mut self, corner: usize) {
        let [before, after] = self.neighbours[corner];
        (self.neighbours[before][1], self.neighbours[after][0], self.is_removed[corner]) = (after, before, true);
    }
}

/// Looks along the axis that is nearest the polygon's normal, from the side where it turns anticlockwise.
fn flatten(corners: Vec<[f64; 3]>) -> Vec<Flat> {
    let fan = corners.windows(2).map(|side| crate::measure::normal([corners[0], side[0], side[1]]));
    let normal = fan.fold([0.0; 3], |sum, part| [0, 1, 2].map(|axis| sum[axis] + part[axis]));
    let along = (0..3).max_by(|&left, &right| normal[left].abs().total_cmp(&normal[right].abs())).unwrap_or_default();
    let axes = if normal[along] < 0.0 { [along + 2, along + 1] } else { [along + 1, along + 2] };
    corners.iter().map(|corner| axes.map(|axis| corner[axis % 3])).collect()
}

fn turns_left([a, b, c]: [Flat; 3]) -> bool {
    let (first, second) = ([b[0] - a[0], b[1] - a[1]], [c[0] - b[0], c[1] - b[1]]);
    let (cross, dot) = (first[0] * second[1] - first[1] * second[0], first[0] * second[0] + first[1] * second[1]);
    cross > LEAST_TURN * dot.max(0.0)
}
