//! Triangles, and which of their corners share a normal.
//!
//! Invariant: creases are those of the first frame, so that shading does not jump as a surface bends.

use glam::Vec3;

/// Triangles that meet at a greater angle, about 50 degrees, keep their own normals.
const CREASE_COSINE: f32 = 0.65;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Surface {
    /// Neighbours are wound alike where that is possible. Both sides are drawn.
    pub triangles: Vec<[u32; 3]>,
    /// For each corner, its normal: the sum of the cross products of the triangles that share it.
    pub normals: Vec<[u32; 3]>,
    pub normal_count: usize,
    /// Bit `k` says that the side from corner `k` to the next is an edge of a cell, and not the diagonal of a quad.
    pub edges: Vec<u8>,
}

impl Surface {
    pub(super) fn new(mut triangles: Vec<[u32; 3]>, mut edges: Vec<u8>, positions: &[Vec3]) -> Self {
        let joints = joints(&triangles);
        for (triangle, _) in misturned(&triangles, &joints).into_iter().enumerate().filter(|(_, turn)| *turn) {
            triangles[triangle].swap(1, 2);
            edges[triangle] = edges[triangle].reverse_bits() >> 5;
        }
        let faces: Vec<Vec3> = triangles.iter().map(|&corners| cross(corners, positions).normalize_or_zero()).collect();
        let mut groups = Groups((0..3 * triangles.len() as u32).collect());
        let corner = |triangle: u32, point: u32| {
            3 * triangle + triangles[triangle as usize].iter().take_while(|&&corner| corner != point).count() as u32
        };
        for &Joint { ends, triangles: [left, right] } in &joints {
            if faces[left as usize].dot(faces[right as usize]) > CREASE_COSINE {
                ends.iter().for_each(|&end| groups.join(corner(left, end), corner(right, end)));
            }
        }
        let (numbers, normal_count) = groups.number();
        let normals = numbers.chunks_exact(3).map(|corners| [corners[0], corners[1], corners[2]]).collect();
        Self { triangles, normals, normal_count, edges }
    }

    /// The unit normals in one frame. One that has no direction is zero.
    pub(crate) fn normals_at(&self, positions: &[Vec3]) -> Vec<Vec3> {
        let mut sums = vec![Vec3::ZERO; self.normal_count];
        for (&corners, normals) in self.triangles.iter().zip(&self.normals) {
            let cross = cross(corners, positions);
            if cross.is_finite() {
                normals.iter().for_each(|&normal| sums[normal as usize] += cross);
            }
        }
        sums.into_iter().map(Vec3::normalize_or_zero).collect()
    }
}

fn cross(corners: [u32; 3], positions: &[Vec3]) -> Vec3 {
    let [a, b, c] = corners.map(|corner| positions[corner as usize]);
    (b - a).cross(c - a)
}

/// An edge that exactly two triangles share.
struct Joint {
    ends: [u32; 2],
    triangles: [u32; 2],
}

fn joints(triangles: &[[u32; 3]]) -> Vec<Joint> {
    let mut sides = Vec::with_capacity(3 * triangles.len());
    for (&[a, b, c], triangle) in triangles.iter().zip(0..) {
        sides.extend([(a, b), (b, c), (c, a)].map(|(from, to)| ([from.min(to), from.max(to)], triangle)));
    }
    sides.sort_unstable();
    let pairs = sides.chunk_by(|left, right| left.0 == right.0).filter(|sides| sides.len() == 2);
    pairs.map(|sides| Joint { ends: sides[0].0, triangles: [sides[0].1, sides[1].1] }).collect()
}

/// The triangles that are wound against the first of their patch.
fn misturned(triangles: &[[u32; 3]], joints: &[Joint]) -> Vec<bool> {
    // Item 2t is triangle t as it is, and item 2t + 1 is the same turned over.
    let mut groups = Groups((0..2 * triangles.len() as u32).collect());
    for &Joint { ends, triangles: [left, right] } in joints {
        let runs_along = |triangle: u32| {
            let [a, b, c] = triangles[triangle as usize];
            [[a, b], [b, c], [c, a]].contains(&ends)
        };
        let clash = u32::from(runs_along(left) == runs_along(right));
        let is_twisted = groups.root(2 * left) == groups.root(2 * right + 1 - clash);
        if !is_twisted {
            groups.join(2 * left, 2 * right + clash);
            groups.join(2 * left + 1, 2 * right + 1 - clash);
        }
    }
    (0..triangles.len() as u32).map(|triangle| groups.root(2 * triangle) % 2 == 1).collect()
}

/// Disjoint sets, each known by its least item.
struct Groups(Vec<u32>);

impl Groups {
    fn root(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            self.0[item as usize] = self.0[self.0[item as usize] as usize];
            item = self.0[item as usize];
        }
        item
    }

    fn join(&mut self, left: u32, right: u32) {
        let (left, right) = (self.root(left), self.root(right));
        self.0[left.max(right) as usize] = left.min(right);
    }

    /// The number of each item's group, and how many groups there are.
    fn number(mut self) -> (Vec<u32>, usize) {
        let mut count = 0;
        for item in 0..self.0.len() {
            let parent = self.0[item] as usize;
            self.0[item] = if parent == item { count } else { self.0[parent] };
            count += u32::from(parent == item);
        }
        (self.0, count as usize)
    }
}
