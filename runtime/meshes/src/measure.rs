//! The sizes of cells, and which way they face.

use crate::{Mesh, Shape};

type Point = [f64; 3];
type Turn = fn(&mut [u32], &[Point]) -> Turned;

/// Each corner of a hexahedron, then its three neighbours, in the order of a positive tet.
const HEXAHEDRON_CORNERS: [[usize; 4]; 8] =
    [[0, 1, 3, 4], [1, 2, 0, 5], [2, 3, 1, 6], [3, 0, 2, 7], [4, 7, 5, 0], [5, 4, 6, 1], [6, 5, 7, 2], [7, 6, 4, 3]];

impl Mesh {
    /// Turns the tets and hexahedra that are inside out, and notes those and the ones that no turning mends.
    pub fn orient(&mut self) {
        for cells in &mut self.cells {
            let (count, plural) = (cells.each().len(), cells.shape.plural());
            let (turn, change, fault): (Turn, _, _) = match cells.shape {
                Shape::Tetrahedron => (turn_tet, "their last two corners were swapped", "have no volume"),
                Shape::Hexahedron => {
                    (turn_hexahedron, "their corners were reordered", "are flat or tangled at a corner")
                }
                Shape::Triangle => (judge_triangle, "", "have no area"),
                Shape::Line | Shape::Quad => continue,
            };
            let (mut turned, mut faulty, mut first) = (0, 0, None);
            for (position, corners) in cells.corners.chunks_exact_mut(cells.shape.corners()).enumerate() {
                let Turned { was_inside_out, is_sound } = turn(corners, &self.points);
                turned += usize::from(was_inside_out);
                faulty += usize::from(!is_sound);
                first = first.or((!is_sound).then_some(position));
            }
            if turned > 0 {
                self.notes.push(format!("{turned} of {count} {plural} were inside out, so {change}"));
            }
            if let Some(first) = first {
                self.notes.push(format!("{faulty} of {count} {plural} {fault}; the first is element {first}"));
            }
        }
    }

    /// The lowest and the highest coordinate along each axis.
    pub fn bounds(&self) -> [Point; 2] {
        let extreme = |start: f64, better: fn(f64, f64) -> f64| {
            self.points.iter().fold([start; 3], |best, point| [0, 1, 2].map(|axis| better(best[axis], point[axis])))
        };
        [extreme(f64::INFINITY, f64::min), extreme(f64::NEG_INFINITY, f64::max)]
    }

    pub fn volume_of_tets(&self) -> f64 {
        self.each(Shape::Tetrahedron).map(|corners| tet_volume(positions(corners, [0, 1, 2, 3], &self.points))).sum()
    }
}

struct Turned {
    was_inside_out: bool,
    is_sound: bool,
}

fn turn_tet(corners: &mut [u32], points: &[Point]) -> Turned {
    let volume = tet_volume(positions(corners, [0, 1, 2, 3], points));
    if volume < 0.0 {
        corners.swap(2, 3);
    }
    Turned { was_inside_out: volume < 0.0, is_sound: volume != 0.0 }
}

fn turn_hexahedron(corners: &mut [u32], points: &[Point]) -> Turned {
    let volumes = HEXAHEDRON_CORNERS.map(|corner| tet_volume(positions(corners, corner, points)));
    let was_inside_out = volumes.iter().sum::<f64>() < 0.0;
    if was_inside_out {
        corners.swap(1, 3);
        corners.swap(5, 7);
    }
    Turned { was_inside_out, is_sound: volumes.iter().all(|&volume| volume != 0.0 && (volume < 0.0) == was_inside_out) }
}

fn judge_triangle(corners: &mut [u32], points: &[Point]) -> Turned {
    Turned { was_inside_out: false, is_sound: normal(positions(corners, [0, 1, 2], points)) != [0.0; 3] }
}

/// Whether the diagonal 0-2 of a quad lies outside it, as it does if corner 1 or 3 points inward.
pub(crate) fn is_hollow_across(quad: &[u32], points: &[Point]) -> bool {
    let agreement = |halves: [[usize; 3]; 2]| {
        let [first, second] = halves.map(|half| normal(positions(quad, half, points)));
        dot(first, second)
    };
    agreement([[0, 1, 2], [0, 2, 3]]) <= 0.0 && agreement([[1, 2, 3], [1, 3, 0]]) > 0.0
}

pub(crate) fn tet_volume([a, b, c, d]: [Point; 4]) -> f64 {
    dot(normal([a, b, c]), difference(d, a)) / 6.0
}

/// As long as twice the triangle's area.
pub(crate) fn normal([a, b, c]: [Point; 3]) -> Point {
    let (u, v) = (difference(b, a), difference(c, a));
    [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
}

fn positions<const N: usize>(corners: &[u32], chosen: [usize; N], points: &[Point]) -> [Point; N] {
    chosen.map(|corner| points[corners[corner] as usize])
}

fn difference(to: Point, from: Point) -> Point {
    [to[0] - from[0], to[1] - from[1], to[2] - from[2]]
}

fn dot(left: Point, right: Point) -> f64 {
    left[0] * right[0] + left[1] * right[1] + left[2] * right[2]
}
