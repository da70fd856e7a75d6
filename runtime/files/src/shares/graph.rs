//! The graph that a partitioner cuts.

/// Vertex `v` is joined to `neighbours[starts[v]..starts[v + 1]]`. It is symmetric, and has no loops or repeats.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    pub starts: Vec<usize>,
    pub neighbours: Vec<u32>,
    /// The work of each vertex, with its share of its edges.
    pub weights: Vec<u32>,
}

/// Gives each vertex one of so many parts. It is asked only for two or more parts of a graph that has some edges, and
/// 16 vertices for each part.
pub type Partitioner<'a> = &'a dyn Fn(&Graph, usize) -> Result<Vec<u32>, String>;

/// An endpoint that is not in the graph.
pub const OUTSIDE: u32 = u32::MAX;
/// A vertex weighs as much as an edge of this many endpoints.
const VERTEX_WEIGHT: u32 = 4;
/// An edge joins the endpoints that stand at most this far apart, which is all those of a hexahedron.
const REACH: usize = 7;

impl Graph {
    /// Each list is an arity, and the endpoints of each edge in turn.
    pub(super) fn joining(vertices: usize, lists: &[(usize, Vec<u32>)]) -> Self {
        let mut weights = vec![VERTEX_WEIGHT; vertices];
        for &vertex in lists.iter().flat_map(|(_, endpoints)| endpoints).filter(|&&vertex| vertex != OUTSIDE) {
            weights[vertex as usize] = weights[vertex as usize].saturating_add(1);
        }
        let mut ends = vec![0; vertices + 1];
        for_each_pair(lists, |from, _| ends[from as usize + 1] += 1);
        (0..vertices).for_each(|vertex| ends[vertex + 1] += ends[vertex]);
        let mut neighbours = vec![0; ends[vertices]];
        for_each_pair(lists, |from, to| {
            neighbours[ends[from as usize]] = to;
            ends[from as usize] += 1;
        });

        let (mut starts, mut last_seen_by) = (vec![0], vec![OUTSIDE; vertices]);
        let (mut read, mut kept) = (0, 0);
        for (&end, vertex) in ends[..vertices].iter().zip(0..) {
            for position in std::mem::replace(&mut read, end)..end {
                let neighbour = neighbours[position];
                if std::mem::replace(&mut last_seen_by[neighbour as usize], vertex) != vertex {
                    neighbours[kept] = neighbour;
                    kept += 1;
                }
            }
            starts.push(kept);
        }
        neighbours.truncate(kept);
        neighbours.shrink_to_fit();
        Self { starts, neighbours, weights }
    }

    pub(super) fn around(&self, vertex: u32) -> &[u32] {
        &self.neighbours[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }
}

fn for_each_pair(lists: &[(usize, Vec<u32>)], mut visit: impl FnMut(u32, u32)) {
    for edge in lists.iter().flat_map(|(arity, endpoints)| endpoints.chunks_exact(*arity)) {
        for (position, &one) in edge.iter().enumerate().filter(|(_, one)| **one != OUTSIDE) {
            for &other in &edge[position.saturating_sub(REACH)..position] {
                if other != one && other != OUTSIDE {
                    visit(one, other);
                    visit(other, one);
                }
            }
        }
    }
}
