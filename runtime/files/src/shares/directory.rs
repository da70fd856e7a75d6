//! Questions about a whole that no rank holds. Each rank answers for an even run of the keys.

use simc_ranks::{Network, Portion};

use super::{even_run, run_of};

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

/// The rank that owns each of these ascending numbers.
pub fn find_owners(network: &dyn Network, portion: &Portion, numbers: &[u32]) -> Vec<u32> {
    let (total, count) = (portion.whole_size, network.rank_count());
    let run = even_run(total, network.rank(), count);
    let mut owners = vec![0; run.len()];
    for (owned, owner) in network.deliver(in_runs(&portion.numbers, total, count)).into_iter().zip(0..) {
        owned.into_iter().for_each(|number| owners[number as usize - run.start] = owner);
    }
    let answer = |asked: Vec<u32>| asked.into_iter().map(|number| owners[number as usize - run.start]).collect();
    let asked = network.deliver(in_runs(numbers, total, count));
    network.deliver(asked.into_iter().map(answer).collect()).concat()
}

fn in_runs<T: Copy + Into<u64>>(keys: &[T], total: usize, count: usize) -> Vec<Vec<T>> {
    let start = |rank: usize| keys.partition_point(|&key| run_of(key.into() as usize, total, count) < rank);
    (0..count).map(|rank| keys[start(rank)..start(rank + 1)].to_vec()).collect()
}
