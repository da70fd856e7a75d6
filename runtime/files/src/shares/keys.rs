//! Numbers keys that are spread over the ranks. Each rank answers for an even run of the keys.

use simc_ranks::Network;

use super::run_of;

/// The place of each key among the distinct keys of all ranks, and the count of those. Keys ascend, and are below
/// `limit`. The places mean nothing if the count is beyond 32 bits.
pub fn number_keys(network: &dyn Network, keys: &[u64], limit: u64) -> (Vec<u32>, usize) {
    let asked = network.deliver(in_runs(keys, limit as usize, network.rank_count()));
    let mut distinct = asked.concat();
    distinct.sort();
    distinct.dedup();
    let counts = network.all_gather(&[distinct.len() as u64]).concat();
    let first: u64 = counts[..network.rank()].iter().sum();
    let answer = |keys: Vec<u64>| {
        let mut place = 0;
        let find = |key: u64| {
            place += distinct[place..].iter().take_while(|&&other| other < key).count();
            (first + place as u64) as u32
        };
        keys.into_iter().map(find).collect()
    };
    (network.deliver(asked.into_iter().map(answer).collect()).concat(), counts.iter().sum::<u64>() as usize)
}

fn in_runs(keys: &[u64], total: usize, count: usize) -> Vec<Vec<u64>> {
    let start = |rank: usize| keys.partition_point(|&key| run_of(key as usize, total, count) < rank);
    (0..count).map(|rank| keys[start(rank)..start(rank + 1)].to_vec()).collect()
}
