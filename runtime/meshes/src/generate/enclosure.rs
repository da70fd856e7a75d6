//! The inside of a surface, found by counting the triangles that a ray along z passes through.
//!
//! Invariant: a ray that meets an edge or a corner exactly is counted as if it had passed just beside it.

use std::collections::HashMap;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::Bounds;
use crate::{Mesh, Part};

pub struct Enclosure {
    pub(super) bounds: Bounds,
    /// How many holes had to be closed.
    pub holes: usize,
    triangles: Vec<[DVec3; 3]>,
    /// Whether the triangles agree on which side is out. Only then can parts that overlap be told from a hollow.
    is_oriented: bool,
    /// The triangles that reach into each square of a lattice over x and y, which has `across` squares each way.
    bins: Vec<Vec<u32>>,
    across: usize,
}

impl Enclosure {
    /// Of the boundary of a mesh's volume, or else of its faces. `None` if it has neither, or is flat.
    pub fn of(mesh: &Mesh) -> Option<Self> {
        let mut corners = if Part::Boundary.is_in(mesh) { mesh.boundary() } else { mesh.triangles() };
        weld(&mesh.points, &mut corners);
        let point = |corner: u32| DVec3::from(mesh.points[corner as usize]);
        let bounds = Bounds::around(corners.iter().copied().map(point));
        if bounds.size().min_element() <= 0.0 {
            return None;
        }
        let mut triangles: Vec<_> = corners.chunks_exact(3).map(|it| [it[0], it[1], it[2]].map(point)).collect();
        let (rims, is_oriented) = rims(&corners, mesh.points.len());
        for rim in &rims {
            let middle = rim.iter().flatten().copied().map(point).sum::<DVec3>() / (2 * rim.len()) as f64;
            triangles.extend(rim.iter().map(|&[from, to]| [point(to), point(from), middle]));
        }
        let mut enclosure = Self { bounds, holes: rims.len(), triangles, is_oriented, bins: Vec::new(), across: 1 };
        enclosure.fill_bins();
        Some(enclosure)
    }

    pub(super) fn contains(&self, point: DVec3) -> bool {
        let [column, row] = self.square(point);
        let near = &self.bins[row * self.across + column];
        let winding: i32 = near.iter().map(|&triangle| crossing(self.triangles[triangle as usize], point)).sum();
        if self.is_oriented { winding != 0 } else { winding % 2 != 0 }
    }

    fn fill_bins(&mut self) {
        // Long thin triangles would each be in most of the bins of a fine lattice.
        let most_entries = 16 * self.triangles.len() + (1 << 20);
        self.across = self.triangles.len().isqrt().max(1);
        while self.triangles.iter().flat_map(|&triangle| self.bins_under(triangle)).nth(most_entries).is_some() {
            self.across /= 2;
        }
        let mut bins = vec![Vec::new(); self.across * self.across];
        for (&triangle, number) in self.triangles.iter().zip(0..) {
            self.bins_under(triangle).for_each(|bin| bins[bin].push(number));
        }
        self.bins = bins;
    }

    fn bins_under(&self, triangle: [DVec3; 3]) -> impl Iterator<Item = usize> {
        let bounds = Bounds::around(triangle);
        let ([left, bottom], [right, top]) = (self.square(bounds.low), self.square(bounds.high));
        (bottom..=top).flat_map(move |row| (left..=right).map(move |column| row * self.across + column))
    }

    fn square(&self, point: DVec3) -> [usize; 2] {
        let fractions = (point - self.bounds.low) / self.bounds.size();
        fractions.xy().to_array().map(|fraction| ((fraction * self.across as f64) as usize).min(self.across - 1))
    }
}

/// Gives points at one position one number, as files repeat them along seams.
fn weld(points: &[[f64; 3]], corners: &mut [u32]) {
    let mut first_at = HashMap::new();
    for corner in corners {
        *corner = *first_at.entry(points[*corner as usize].map(|it| (it + 0.0).to_bits())).or_insert(*corner);
    }
}

/// The edges around each hole, directed as in their triangles; and whether all triangles agree on their direction.
fn rims(corners: &[u32], point_count: usize) -> (Vec<Vec<[u32; 2]>>, bool) {
    let sides = corners.chunks_exact(3).flat_map(|it| [(it[0], it[1]), (it[1], it[2]), (it[2], it[0])]);
    let mut sides: Vec<_> = sides.map(|(from, to)| ([from.min(to), from.max(to)], to.cmp(&from) as i8)).collect();
    sides.sort_unstable();
    let (mut open, mut is_oriented) = (Vec::new(), true);
    for uses in sides.chunk_by(|left, right| left.0 == right.0) {
        let ([low, high], excess) = (uses[0].0, uses.iter().map(|&(_, way)| i64::from(way)).sum::<i64>());
        is_oriented &= excess.abs() <= 1;
        if excess % 2 != 0 {
            open.push(if excess > 0 { [low, high] } else { [high, low] });
        }
    }
    let mut parents: Vec<u32> = (0..point_count as u32).collect();
    for &[from, to] in &open {
        let joined = root(&mut parents, from);
        parents[joined as usize] = root(&mut parents, to);
    }
    let mut labelled: Vec<_> = open.into_iter().map(|edge| (root(&mut parents, edge[0]), edge)).collect();
    labelled.sort_unstable();
    let rims = labelled.chunk_by(|left, right| left.0 == right.0);
    (rims.map(|rim| rim.iter().map(|&(_, edge)| edge).collect()).collect(), is_oriented)
}

fn root(parents: &mut [u32], mut point: u32) -> u32 {
    while parents[point as usize] != point {
        parents[point as usize] = parents[parents[point as usize] as usize];
        point = parents[point as usize];
    }
    point
}

/// 1 or -1 by the way that the triangle faces, if it lies beyond the point along z; else 0.
fn crossing(triangle: [DVec3; 3], point: DVec3) -> i32 {
    let [a, b, c] = triangle.map(|corner| corner - point);
    let sides = [(b, c), (c, a), (a, b)].map(|(from, to)| side(from.xy(), to.xy()));
    let way = sides[0].1;
    let height = sides[0].0 * a.z + sides[1].0 * b.z + sides[2].0 * c.z;
    if sides.iter().all(|side| side.1 == way) && height * f64::from(way) > 0.0 { way } else { 0 }
}

/// Twice the area that an edge makes with the origin, and its sign, which is 0 only for an edge of no length.
/// Reversing the edge negates both exactly, so two triangles never both claim or both miss a ray.
fn side(from: DVec2, to: DVec2) -> (f64, i32) {
    let area = from.perp_dot(to);
    let decisive = [area, from.y - to.y, to.x - from.x].into_iter().find(|&term| term != 0.0);
    (area, decisive.map_or(0, |term| term.signum() as i32))
}
