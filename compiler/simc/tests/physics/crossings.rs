//! Finds where tetrahedral bodies pass through each other, with no code of simc's.
//!
//! Coordinates are rounded to whole multiples of 2⁻³⁶, and all that follows is exact.

use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};

use crate::vectors::Vector;

type Place = [i64; 3];

pub struct Solids {
    tets: Vec<[usize; 4]>,
    triangles: Vec<[usize; 3]>,
    edges: Vec<[usize; 2]>,
    /// For each point, the lowest point that tets join it to.
    pub bodies: Vec<usize>,
}

impl Solids {
    pub fn new(tets: Vec<[usize; 4]>) -> Self {
        let mut uses = BTreeMap::new();
        for mut corners in tets.iter().copied() {
            corners.sort_unstable();
            let [a, b, c, d] = corners;
            for side in [[a, b, c], [a, b, d], [a, c, d], [b, c, d]] {
                *uses.entry(side).or_insert(0) += 1;
            }
        }
        let triangles: Vec<_> = uses.into_iter().filter(|&(_, count)| count == 1).map(|(side, _)| side).collect();
        let edges: BTreeSet<_> = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [a, c], [b, c]]).collect();

        let mut bodies: Vec<_> = (0..=*tets.as_flattened().iter().max().unwrap()).collect();
        while tets.iter().any(|tet| tet.iter().any(|&corner| bodies[corner] != bodies[tet[0]])) {
            for tet in &tets {
                let lowest = tet.iter().map(|&corner| bodies[corner]).min().unwrap();
                tet.iter().for_each(|&corner| bodies[corner] = lowest);
            }
        }
        Self { tets, triangles, edges: edges.into_iter().collect(), bodies }
    }

    /// Adds those of the triangles whose points come after all the tets' points. They count as one more body.
    pub fn with_sheets(mut self, mut triangles: Vec<[usize; 3]>) -> Self {
        let first = self.bodies.len();
        triangles.retain(|triangle| triangle[0] >= first);
        self.bodies.resize(triangles.as_flattened().iter().max().map_or(first, |last| last + 1), first);
        let sides = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [a, c], [b, c]]);
        self.edges.extend(sides.map(|[a, b]| [a.min(b), a.max(b)]).collect::<BTreeSet<_>>());
        self.triangles.extend(triangles);
        self
    }

    /// The pairs of an edge and a triangle of the surfaces that meet, though they share no corner.
    pub fn crossings(&self, positions: &[Vector]) -> usize {
        count_meetings(&self.edges, &self.triangles, positions, |edge, triangle, [p, q], [a, b, c]| {
            !edge.iter().any(|end| triangle.contains(end))
                && side(a, b, c, p) != side(a, b, c, q)
                && agree(&[side(p, q, a, b), side(p, q, b, c), side(p, q, c, a)])
        })
    }

    /// The pairs of a point and a tet of another body that holds it.
    pub fn intrusions(&self, positions: &[Vector]) -> usize {
        let points: Vec<_> = (0..positions.len()).map(|point| [point]).collect();
        count_meetings(&points, &self.tets, positions, |[point], tet, [p], [a, b, c, d]| {
            self.bodies[point] != self.bodies[tet[0]]
                && agree(&[side(p, b, c, d), side(a, p, c, d), side(a, b, p, d), side(a, b, c, p)])
        })
    }
}

/// Tries each pair of cells whose boxes overlap, by a sweep along x.
fn count_meetings<const M: usize, const N: usize>(
    firsts: &[[usize; M]],
    seconds: &[[usize; N]],
    positions: &[Vector],
    meet: impl Fn([usize; M], [usize; N], [Place; M], [Place; N]) -> bool,
) -> usize {
    assert!(positions.as_flattened().iter().all(|it| it.abs() < 16.0), "a determinant could overflow");
    let places: Vec<Place> = positions.iter().map(|x| x.map(|it| (it * 2f64.powi(36)).round() as i64)).collect();
    let bounds = |cell: &[usize]| -> [Place; 2] {
        let along = |axis: usize| cell.iter().map(|&corner| places[corner]).map(move |place| place[axis]);
        [from_fn(|axis| along(axis).min().unwrap()), from_fn(|axis| along(axis).max().unwrap())]
    };
    let mut sorted: Vec<_> = seconds.iter().map(|cell| (bounds(cell), *cell)).collect();
    sorted.sort_unstable_by_key(|([low, _], _)| low[0]);
    let widest = sorted.iter().map(|([low, high], _)| high[0] - low[0]).max().unwrap();

    let mut count = 0;
    for &first in firsts {
        let [low, high] = bounds(&first);
        let [begin, end] = [low[0] - widest, high[0] + 1].map(|x| sorted.partition_point(|(it, _)| it[0][0] < x));
        for ([from, to], second) in &sorted[begin..end] {
            if from[1] <= high[1] && low[1] <= to[1] && from[2] <= high[2] && low[2] <= to[2] {
                count += usize::from(meet(first, *second, first.map(|it| places[it]), second.map(|it| places[it])));
            }
        }
    }
    count
}

/// The sign of a tetrahedron's volume.
fn side(origin: Place, a: Place, b: Place, c: Place) -> i128 {
    let [a, b, c] = [a, b, c].map(|place| from_fn::<_, 3, _>(|axis| i128::from(place[axis] - origin[axis])));
    let term = |i: usize, j: usize, k: usize| a[i] * (b[j] * c[k] - b[k] * c[j]);
    (term(0, 1, 2) + term(1, 2, 0) + term(2, 0, 1)).signum()
}

fn agree(signs: &[i128]) -> bool {
    !(signs.contains(&1) && signs.contains(&-1))
}

#[test]
fn a_tet_is_found_as_its_tip_enters_another() {
    let solids = Solids::new(vec![[0, 1, 2, 3], [4, 5, 6, 7]]);
    let found = |height: f64| {
        let upper = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let lower = [[0.2, height, 0.2], [1.0, -1.0, 0.0], [0.0, -1.0, 1.0], [0.0, -1.0, 0.0]];
        let positions = [upper, lower].concat();
        (solids.crossings(&positions), solids.intrusions(&positions))
    };
    assert_eq!([found(-1e-9), found(0.0), found(1e-9)], [(0, 0), (3, 1), (3, 1)]);
}

#[test]
fn a_sheet_is_found_as_a_tet_enters_it() {
    let solids = Solids::new(vec![[0, 1, 2, 3]]).with_sheets(vec![[0, 1, 2], [4, 5, 6]]);
    let found = |y: f64| {
        let tet = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        solids.crossings(&[&tet[..], &[[-1.0, y, -1.0], [3.0, y, -1.0], [-1.0, y, 3.0]]].concat())
    };
    assert_eq!([found(1.1), found(0.9)], [0, 3]);
}
