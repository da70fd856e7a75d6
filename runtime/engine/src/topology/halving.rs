//! Halves a graph again and again across its longest direction, until the parts are chunks.
//!
//! Searches of a coarse graph of clusters find that direction. Only the vertices near a cut are looked at one by one.
//! Invariant: a part sees nothing of what the others do meanwhile, so the threads change nothing.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::Lists;
use super::walks::{NONE, clusters_of, lengthwise, search, section, smooth};
use crate::pool::Pool;

/// The clusters whose keys are this close to the middle one may be cut. That is about one on either side.
const REACH_OF_CUT: f32 = 2.0;

/// The vertex at each position, or `None` if memory is short. Each chunk is in the order of a search.
pub fn order(graph: &Lists, chunk_size: usize, pool: &mut Pool) -> Option<Vec<u32>> {
    let whole = Whole { graph, ranks: (0..graph.count()).map(|_| AtomicU32::new(NONE)).collect() };
    let mut parts = vec![Part::all(graph, pool)?];
    while parts.iter().any(|part| part.vertices.len() > chunk_size) {
        parts = pool.map(parts, |part| part.halves(chunk_size, &whole)).into_iter().flatten().collect();
    }
    Some(pool.map(parts, |part| part.by_search(&whole)).concat())
}

struct Whole<'a> {
    graph: &'a Lists,
    /// A part numbers some of its vertices here for a moment, within its own range of positions.
    ranks: Vec<AtomicU32>,
}

impl Whole<'_> {
    /// For vertices of the part that starts at `first`.
    fn links_among(&self, vertices: &[u32], first: u32) -> Lists {
        let cell = |vertex: u32| &self.ranks[vertex as usize];
        (first..).zip(vertices).for_each(|(rank, &vertex)| cell(vertex).store(rank, Relaxed));
        let links = section(self.graph, vertices, |vertex| cell(vertex).load(Relaxed).wrapping_sub(first));
        vertices.iter().for_each(|&vertex| cell(vertex).store(NONE, Relaxed));
        links
    }
}

/// The vertices that will have the positions from `first` on.
struct Part {
    first: u32,
    vertices: Vec<u32>,
    /// That of each vertex, in the part's own numbering.
    clusters: Vec<u32>,
    /// The links between its clusters.
    coarse: Lists,
}

impl Part {
    fn all(graph: &Lists, pool: &mut Pool) -> Option<Self> {
        let (clusters, count) = clusters_of(graph);
        let members = Lists::group(count, || clusters.iter().copied().zip(0..));
        let coarse = Lists::as_met([count; 2], pool, |cluster, found| {
            let around = members.list(cluster).iter().map(|&vertex| graph.list(vertex as usize));
            around.for_each(|around| found.add(around.iter().map(|&neighbour| clusters[neighbour as usize])));
        });
        let clusters = members.items.iter().map(|&vertex| clusters[vertex as usize]).collect();
        Some(Self { first: 0, vertices: members.items, clusters, coarse: coarse.ok()? })
    }

    fn halves(self, chunk_size: usize, whole: &Whole) -> Vec<Self> {
        if self.vertices.len() <= chunk_size {
            return vec![self];
        }
        let low_count = self.vertices.len().div_ceil(chunk_size) / 2 * chunk_size;
        let keys = lengthwise(&self.coarse);
        let mut along = by_key(&keys);
        along.sort_unstable();
        let along: Vec<u32> = along.into_iter().map(|keyed| keyed as u32).collect();
        let is_high = self.cut(&keys, &along, low_count, whole);
        let low = self.half(self.first, &along, |rank| !is_high[rank]);
        vec![low, self.half(self.first + low_count as u32, &along, |rank| is_high[rank])]
    }

    /// Whether each vertex is past the first `low_count`. The clusters have these keys, and lie in the order `along`.
    fn cut(&self, keys: &[f32], along: &[u32], low_count: usize, whole: &Whole) -> Vec<bool> {
        let mut sizes = vec![0; keys.len()];
        self.clusters.iter().for_each(|&cluster| sizes[cluster as usize] += 1);
        let mut passed = 0;
        let middle = along.iter().find(|&&cluster| {
            passed += sizes[cluster as usize];
            passed > low_count
        });
        let middle = middle.map_or(0.0, |&cluster| keys[cluster as usize]);
        let [from, to] = [middle - REACH_OF_CUT, middle + REACH_OF_CUT];

        let key = |rank: usize| keys[self.clusters[rank] as usize];
        let mut is_high: Vec<bool> = (0..self.vertices.len()).map(|rank| key(rank) >= from).collect();
        let near: Vec<usize> = (0..self.vertices.len()).filter(|&rank| (from..=to).contains(&key(rank))).collect();
        let links = whole.links_among(&near.iter().map(|&rank| self.vertices[rank]).collect::<Vec<_>>(), self.first);
        let mut fine: Vec<f32> = near.iter().map(|&rank| key(rank)).collect();
        smooth(&links, &mut fine);
        let missing = low_count - is_high.iter().filter(|&&high| !high).count();
        let mut keyed = by_key(&fine);
        keyed.select_nth_unstable(missing).0.iter().for_each(|&keyed| is_high[near[keyed as u32 as usize]] = false);
        is_high
    }

    fn half(&self, first: u32, along: &[u32], is_inside: impl Fn(usize) -> bool) -> Self {
        let inside = (0..self.vertices.len()).filter(|&rank| is_inside(rank));
        let (vertices, mut clusters): (Vec<_>, Vec<_>) =
            inside.map(|rank| (self.vertices[rank], self.clusters[rank])).unzip();
        let mut ranks = vec![NONE; along.len()];
        clusters.iter().for_each(|&cluster| ranks[cluster as usize] = 0);
        let kept: Vec<u32> = along.iter().copied().filter(|&cluster| ranks[cluster as usize] != NONE).collect();
        (0..).zip(&kept).for_each(|(rank, &cluster)| ranks[cluster as usize] = rank);
        clusters.iter_mut().for_each(|cluster| *cluster = ranks[*cluster as usize]);
        Self { first, vertices, clusters, coarse: section(&self.coarse, &kept, |cluster| ranks[cluster as usize]) }
    }

    /// It starts in the last cluster, which lies at one end.
    fn by_search(self, whole: &Whole) -> Vec<u32> {
        let ranks = 0..self.vertices.len() as u32;
        let start = ranks.clone().max_by_key(|&rank| self.clusters[rank as usize]);
        let found = search(&whole.links_among(&self.vertices, self.first), start.into_iter().chain(ranks));
        found.order.iter().map(|&rank| self.vertices[rank as usize]).collect()
    }
}

/// Each key above its number. The bits of floats that are not negative rise with them.
fn by_key(keys: &[f32]) -> Vec<u64> {
    keys.iter().zip(0..).map(|(key, number)| u64::from(key.to_bits()) << 32 | number).collect()
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    fn graph(size: usize, links: &[[u32; 2]]) -> Lists {
        Lists::group(size, || links.iter().flat_map(|&[a, b]| [(a, b), (b, a)]))
    }

    #[test]
    fn any_graph_gets_one_order_of_all_its_vertices() {
        let mut rng = Rng::with_seed(2);
        for round in 0..60 {
            let (size, chunk_size) = (rng.u32(20..900), rng.usize(1..60));
            // From a few links among lone vertices to a tangle, and sometimes stars.
            let hubs = if round % 3 == 0 { 3 } else { size };
            let links: Vec<_> = (0..size * round / 15).map(|_| [rng.u32(..hubs), rng.u32(..size)]).collect();
            let graph = graph(size as usize, &links);
            let mut alone = order(&graph, chunk_size, &mut Pool::alone()).unwrap();
            assert_eq!(alone, order(&graph, chunk_size, &mut Pool::new(3).unwrap()).unwrap());
            alone.sort_unstable();
            assert!(alone.into_iter().eq(0..size));
        }
    }

    #[test]
    fn lone_vertices_do_not_turn_the_cut_of_a_strip() {
        let (width, length, lone) = (12, 200, 6);
        let size = width * length;
        let mut numbers: Vec<u32> = (0..size + lone).collect();
        Rng::with_seed(3).shuffle(&mut numbers);
        let across = (0..size).filter(|vertex| vertex % width > 0).map(|vertex| [vertex - 1, vertex]);
        let links = across.chain((width..size).map(|vertex| [vertex - width, vertex]));
        let links: Vec<_> = links.map(|link| link.map(|vertex| numbers[vertex as usize])).collect();
        let half = numbers.len() / 2;
        let order = order(&graph(numbers.len(), &links), half, &mut Pool::alone()).unwrap();
        let cut = links.iter().filter(|[a, b]| order[..half].contains(a) != order[..half].contains(b)).count();
        assert!(cut <= 2 * width as usize, "{cut} links are cut");
    }
}
