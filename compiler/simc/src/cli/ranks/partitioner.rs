//! Cuts a graph into parts of equal weight with few edges between them.
//!
//! Invariant: the parts depend on the graph alone.

#[cfg(not(feature = "mpi"))]
pub use simc_files::shares::bisect as partition;

#[cfg(feature = "mpi")]
pub fn partition(graph: &simc_files::shares::Graph, count: usize) -> Result<Vec<u32>, String> {
    use metis::Idx;
    use metis::option::{Seed, UFactor};

    /// A step takes as long as its largest part, so that may be only this many thousandths above the mean.
    const IMBALANCE: Idx = 10;
    /// METIS adds weights, and multiples of them, in 32 bits.
    const MOST_WEIGHT: u64 = 1 << 29;

    let (Ok(parts), Ok(_)) = (Idx::try_from(count), Idx::try_from(graph.neighbours.len())) else {
        return simc_files::shares::bisect(graph, count);
    };
    let unit = graph.weights.iter().map(|&weight| u64::from(weight)).sum::<u64>().div_ceil(MOST_WEIGHT).max(1);
    let weights: Vec<Idx> = graph.weights.iter().map(|&weight| u64::from(weight).div_ceil(unit) as Idx).collect();
    let starts: Vec<Idx> = graph.starts.iter().map(|&start| start as Idx).collect();
    let neighbours: Vec<Idx> = graph.neighbours.iter().map(|&vertex| vertex as Idx).collect();
    let refusal = |cause: &dyn std::fmt::Display| format!("METIS cannot cut the graph into {count} parts: {cause}");
    let task = metis::Graph::new(1, parts, &starts, &neighbours).map_err(|cause| refusal(&cause))?;
    let mut owners = vec![0; weights.len()];
    let task = task.set_vwgt(&weights).set_option(Seed(1)).set_option(UFactor(IMBALANCE));
    task.part_kway(&mut owners).map_err(|cause| refusal(&cause))?;
    Ok(owners.into_iter().map(|owner| owner as u32).collect())
}
