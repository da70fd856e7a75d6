//! A partitioner that needs no library: it halves the graph again and again, breadth first from a far vertex.
//!
//! Invariant: each half is a run of consecutive parts, so such a run is compact too.

use std::ops::Range;

use super::Graph;

/// It never fails, and has the type of a [`Partitioner`](super::Partitioner).
pub fn bisect(graph: &Graph, parts: usize) -> Result<Vec<u32>, String> {
    let count = graph.weights.len();
    let mut halving = Halving { graph, parts: vec![0; count], is_seen: vec![false; count], queue: Vec::new() };
    halving.split(&mut Vec::from_iter(0..count as u32), 0..parts as u32);
    Ok(halving.parts)
}

struct Halving<'a> {
    graph: &'a Graph,
    /// The first of the parts that each vertex may still get.
    parts: Vec<u32>,
    is_seen: Vec<bool>,
    queue: Vec<u32>,
}

impl Halving<'_> {
    fn split(&mut self, vertices: &mut [u32], parts: Range<u32>) {
        if parts.len() < 2 || vertices.is_empty() {
            return;
        }
        // The first search ends far from where it began, and the second starts there.
        self.search(vertices);
        vertices.reverse();
        self.search(vertices);

        let middle = parts.start + parts.len() as u32 / 2;
        let weight = |&vertex: &u32| u128::from(self.graph.weights[vertex as usize]);
        let wanted = vertices.iter().map(weight).sum::<u128>() * u128::from(middle - parts.start) / parts.len() as u128;
        let mut taken = 0;
        let fits = |vertex: &&u32| {
            taken += weight(vertex);
            taken - weight(vertex) / 2 <= wanted
        };
        let (first, second) = vertices.split_at_mut(vertices.iter().take_while(fits).count());
        second.iter().for_each(|&vertex| self.parts[vertex as usize] = middle);
        self.split(first, parts.start..middle);
        self.split(second, middle..parts.end);
    }

    /// Puts the vertices of one part in breadth-first order, one component after another.
    fn search(&mut self, vertices: &mut [u32]) {
        let (part, mut next) = (self.parts[vertices[0] as usize], 0);
        self.queue.clear();
        for &seed in &*vertices {
            self.visit(seed);
            while let Some(&vertex) = self.queue.get(next) {
                next += 1;
                for &neighbour in self.graph.around(vertex) {
                    if self.parts[neighbour as usize] == part {
                        self.visit(neighbour);
                    }
                }
            }
        }
        vertices.copy_from_slice(&self.queue);
        vertices.iter().for_each(|&vertex| self.is_seen[vertex as usize] = false);
    }

    fn visit(&mut self, vertex: u32) {
        if !std::mem::replace(&mut self.is_seen[vertex as usize], true) {
            self.queue.push(vertex);
        }
    }
}
