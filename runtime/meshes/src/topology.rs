//! Cells that a file implies and does not list. Each kind comes in order of first appearance.

use std::collections::HashSet;
use std::iter::repeat_n;

use crate::measure::is_hollow_across;
use crate::{DataArray, Mesh, Part, Shape};

const TET_EDGES: &[[usize; 2]] = &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
const HEXAHEDRON_EDGES: &[[usize; 2]] =
    &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]];
/// Faces are anticlockwise seen from outside.
pub(super) const TET_FACES: &[[usize; 3]] = &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];
pub(super) const HEXAHEDRON_FACES: &[[usize; 4]] =
    &[[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]];
const QUAD_HALVES: &[[usize; 3]] = &[[0, 1, 2], [0, 2, 3]];
const OTHER_QUAD_HALVES: &[[usize; 3]] = &[[0, 1, 3], [1, 2, 3]];
/// Each side of a triangle, then the corner opposite.
const TRIANGLE_TURNS: &[[usize; 3]] = &[[0, 1, 2], [1, 2, 0], [2, 0, 1]];

impl Mesh {
    /// The distinct edges of all cells, each with its lower endpoint first.
    pub fn edges(&self) -> Vec<u32> {
        let all = self.cells.iter().flat_map(|cells| select(cells.each(), edges_of(cells.shape)));
        let edges = all.filter(|[from, to]| from != to).map(sorted);
        unmarked(edges.clone(), repeated(edges)).into_flattened()
    }

    /// The listed triangles, then each quad as two. A concave quad is cut along the diagonal that lies inside it.
    pub fn triangles(&self) -> Vec<u32> {
        let halves = self.each(Shape::Quad).flat_map(|quad| {
            let is_hollow = !self.points.is_empty() && is_hollow_across(quad, &self.points);
            select(std::iter::once(quad), if is_hollow { OTHER_QUAD_HALVES } else { QUAD_HALVES })
        });
        self.each(Shape::Triangle).flatten().copied().chain(halves.flatten()).collect()
    }

    /// The arrays that have values for all of `triangles`.
    pub fn triangle_arrays(&self) -> Vec<DataArray> {
        let sources = [(Shape::Triangle, 1), (Shape::Quad, 2)];
        let sources: Vec<_> =
            sources.iter().filter_map(|&(shape, parts)| Some((self.cells_of(shape)?, parts))).collect();
        let joined = |like: &DataArray| {
            let mut joined = DataArray::empty(&like.name, like.width);
            for &(cells, parts) in &sources {
                let array = cells.arrays.iter().find(|array| array.name == like.name && array.width == like.width)?;
                joined.values.extend(array.values.chunks(like.width).flat_map(|row| repeat_n(row, parts)).flatten());
            }
            Some(joined)
        };
        sources.first().into_iter().flat_map(|(cells, _)| &cells.arrays).filter_map(joined).collect()
    }

    /// The triangles that belong to only one volume cell.
    pub fn boundary(&self) -> Vec<u32> {
        let mut triangles = unshared(select(self.each(Shape::Tetrahedron), TET_FACES));
        let mut quads = unshared(select(self.each(Shape::Hexahedron), HEXAHEDRON_FACES));
        if !triangles.is_empty() && !quads.is_empty() {
            remove_joints(&mut triangles, &mut quads);
        }
        triangles.into_iter().chain(select(quads.iter(), QUAD_HALVES)).flatten().collect()
    }

    /// For each edge 0-1 that triangles (0, 1, 2) and (1, 0, 3) share, those four corners.
    /// Where more triangles meet, each makes a hinge with the one before it.
    pub fn hinges(&self) -> Vec<u32> {
        let sides: Vec<[u32; 3]> = select(self.triangles().chunks_exact(3), TRIANGLE_TURNS).collect();
        let earlier = earlier_equals(&sides, |&[from, to, _]| sorted([from, to]));
        let hinges = sides.iter().zip(earlier).filter_map(|(&[.., far], earlier)| {
            let [from, to, near] = sides[earlier? as usize];
            Some([from, to, near, far])
        });
        hinges.flatten().collect()
    }

    /// The cell in which each element of a part first appears. All cells have one shape, and no corner twice.
    pub(crate) fn origins(&self, part: Part) -> Vec<usize> {
        let Some(cells) = self.cells.first() else { return Vec::new() };
        let halves = if matches!(cells.shape, Shape::Quad | Shape::Hexahedron) { 2 } else { 1 };
        let (is_left_out, copies) = match (part, cells.shape) {
            (Part::Edges, shape) => (repeated(select(cells.each(), edges_of(shape)).map(sorted)), 1),
            (Part::Boundary, Shape::Hexahedron) => (shared(select(cells.each(), HEXAHEDRON_FACES)), halves),
            (Part::Boundary, _) => (shared(select(cells.each(), TET_FACES)), 1),
            (Part::Hinges, _) => {
                let triangles = self.triangles();
                let sides = select(triangles.chunks_exact(3), edges_of(Shape::Triangle)).map(sorted);
                (repeated(sides).into_iter().map(|is_hinge| !is_hinge).collect(), 1)
            }
            _ => (vec![false; cells.each().len()], if part == Part::Triangles { halves } else { 1 }),
        };
        let each = is_left_out.len() / cells.each().len().max(1);
        unmarked(0.., is_left_out).into_iter().flat_map(|position: usize| repeat_n(position / each, copies)).collect()
    }
}

fn edges_of(shape: Shape) -> &'static [[usize; 2]] {
    match shape {
        Shape::Line => &[[0, 1]],
        Shape::Triangle => &[[0, 1], [1, 2], [2, 0]],
        Shape::Quad => &HEXAHEDRON_EDGES[..4],
        Shape::Tetrahedron => TET_EDGES,
        Shape::Hexahedron => HEXAHEDRON_EDGES,
    }
}

/// The given corners of each cell.
pub(super) fn select<const N: usize>(
    cells: impl Iterator<Item: AsRef<[u32]> + Clone> + Clone,
    parts: &[[usize; N]],
) -> impl Iterator<Item = [u32; N]> + Clone {
    cells.flat_map(move |cell| parts.iter().map(move |part| part.map(|corner| cell.as_ref()[corner])))
}

fn unshared<const N: usize>(faces: impl Iterator<Item = [u32; N]> + Clone) -> Vec<[u32; N]> {
    unmarked(faces.clone(), shared(faces))
}

/// Whether each key equals an earlier one.
fn repeated(keys: impl Iterator<Item = [u32; 2]> + Clone) -> Vec<bool> {
    let mut is_repeated = vec![false; keys.clone().count()];
    for_each_repeat(keys, |_, later| is_repeated[later as usize] = true);
    is_repeated
}

/// Whether each face has the corners of another.
pub(super) fn shared<const N: usize>(faces: impl Iterator<Item = [u32; N]> + Clone) -> Vec<bool> {
    let mut is_shared = vec![false; faces.clone().count()];
    for_each_repeat(faces.map(sorted), |earlier, later| {
        (is_shared[earlier as usize], is_shared[later as usize]) = (true, true);
    });
    is_shared
}

/// Where a hexahedron meets two tets, its face and theirs are inside the body.
fn remove_joints(triangles: &mut Vec<[u32; 3]>, quads: &mut Vec<[u32; 4]>) {
    let mut outer: HashSet<[u32; 3]> = triangles.iter().copied().map(sorted).collect();
    quads.retain(|quad| {
        let cuts = [QUAD_HALVES, OTHER_QUAD_HALVES].map(|halves| select(std::iter::once(quad), halves).map(sorted));
        let joint = cuts.into_iter().find(|halves| halves.clone().all(|half| outer.contains(&half)));
        joint.map(|halves| halves.for_each(|half| _ = outer.remove(&half))).is_none()
    });
    triangles.retain(|&triangle| outer.contains(&sorted(triangle)));
}

fn unmarked<T>(items: impl Iterator<Item = T>, is_marked: Vec<bool>) -> Vec<T> {
    items.zip(is_marked).filter(|(_, is_marked)| !is_marked).map(|(item, _)| item).collect()
}

/// For each item, the position of the last one before it with the same key.
fn earlier_equals<T, const N: usize>(items: &[T], key: impl Fn(&T) -> [u32; N]) -> Vec<Option<u32>> {
    let mut earlier = vec![None; items.len()];
    for_each_repeat(items.iter().map(&key), |before, later| earlier[later as usize] = Some(before));
    earlier
}

/// Reports the positions of each two equal keys that have no equal between them. Keys are dealt out by their first
/// point and only those few are sorted, which keeps the time in proportion to the mesh.
fn for_each_repeat<const N: usize>(keys: impl Iterator<Item = [u32; N]> + Clone, mut report: impl FnMut(u32, u32)) {
    let mut starts = vec![0; keys.clone().map(|key| key[0] as usize + 2).max().unwrap_or(1)];
    keys.clone().for_each(|key| starts[key[0] as usize + 1] += 1);
    (1..starts.len()).for_each(|point| starts[point] += starts[point - 1]);
    // A pile implies the first point of its keys, which leaves room to put their positions last.
    let (mut piles, mut ends) = (vec![[0; N]; starts[starts.len() - 1]], starts.clone());
    keys.enumerate().for_each(|(position, key)| {
        let end = &mut ends[key[0] as usize];
        piles[*end] = std::array::from_fn(|at| if at + 1 < N { key[at + 1] } else { position as u32 });
        *end += 1;
    });
    for pile in starts.windows(2) {
        let pile = &mut piles[pile[0]..pile[1]];
        pile.sort_unstable();
        for pair in pile.windows(2).filter(|pair| pair[0][..N - 1] == pair[1][..N - 1]) {
            report(pair[0][N - 1], pair[1][N - 1]);
        }
    }
}

pub(super) fn sorted<const N: usize>(mut corners: [u32; N]) -> [u32; N] {
    corners.sort_unstable();
    corners
}
