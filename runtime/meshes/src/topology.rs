//! Cells that a file implies and does not list. Each kind comes in order of first appearance.

use super::{Mesh, Shape};

const TET_EDGES: &[[usize; 2]] = &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];
const HEXAHEDRON_EDGES: &[[usize; 2]] =
    &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]];
/// Faces are anticlockwise seen from outside.
const TET_FACES: &[[usize; 3]] = &[[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];
const HEXAHEDRON_FACES: &[[usize; 4]] =
    &[[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]];
const QUAD_HALVES: &[[usize; 3]] = &[[0, 1, 2], [0, 2, 3]];
/// Each side of a triangle, then the corner opposite.
const TRIANGLE_TURNS: &[[usize; 3]] = &[[0, 1, 2], [1, 2, 0], [2, 0, 1]];

impl Mesh {
    /// The distinct edges of all cells, each with its lower endpoint first.
    pub fn edges(&self) -> Vec<u32> {
        let all = self.cells.iter().flat_map(|cells| select(cells.each(), edges_of(cells.shape)));
        let edges: Vec<[u32; 2]> = all.filter(|[from, to]| from != to).map(sorted).collect();
        let earlier = earlier_equals(&edges, |&edge| edge);
        edges.iter().zip(earlier).filter(|(_, earlier)| earlier.is_none()).flat_map(|(&edge, _)| edge).collect()
    }

    /// The listed triangles, then each quad as two.
    pub fn triangles(&self) -> Vec<u32> {
        let halves = select(self.each(Shape::Quad), QUAD_HALVES).flatten();
        self.each(Shape::Triangle).flatten().copied().chain(halves).collect()
    }

    /// The triangles that belong to only one volume cell.
    pub fn boundary(&self) -> Vec<u32> {
        let triangles = unshared(select(self.each(Shape::Tetrahedron), TET_FACES).collect());
        let quads = unshared(select(self.each(Shape::Hexahedron), HEXAHEDRON_FACES).collect());
        triangles.into_iter().chain(select(quads.iter().map(|quad| &quad[..]), QUAD_HALVES)).flatten().collect()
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

    fn each(&self, shape: Shape) -> impl Iterator<Item = &[u32]> {
        self.cells_of(shape).into_iter().flat_map(|cells| cells.each())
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
    cells: impl Iterator<Item: AsRef<[u32]>>,
    parts: &[[usize; N]],
) -> impl Iterator<Item = [u32; N]> {
    cells.flat_map(move |cell| parts.iter().map(move |part| part.map(|corner| cell.as_ref()[corner])))
}

fn unshared<const N: usize>(faces: Vec<[u32; N]>) -> Vec<[u32; N]> {
    let mut shared = vec![false; faces.len()];
    for (face, earlier) in earlier_equals(&faces, |&face| sorted(face)).into_iter().enumerate() {
        if let Some(earlier) = earlier {
            (shared[face], shared[earlier as usize]) = (true, true);
        }
    }
    faces.into_iter().zip(shared).filter(|(_, shared)| !shared).map(|(face, _)| face).collect()
}

/// For each item, the position of the last one before it with the same key.
fn earlier_equals<T, K: Ord>(items: &[T], key: impl Fn(&T) -> K) -> Vec<Option<u32>> {
    let mut keyed: Vec<(K, u32)> = items.iter().map(key).zip(0..).collect();
    keyed.sort_unstable();
    let mut earlier = vec![None; items.len()];
    for pair in keyed.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        earlier[pair[1].1 as usize] = Some(pair[0].1);
    }
    earlier
}

fn sorted<const N: usize>(mut corners: [u32; N]) -> [u32; N] {
    corners.sort_unstable();
    corners
}
