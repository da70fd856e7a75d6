//! Refuses what would not fit in memory, since running out of it ends the host's process.

use std::fs;

use simc_model::Values;

use crate::{Error, ErrorKind, Result};

/// Below this, asking the system what is free would cost too much beside the allocation itself.
const LEAST_BYTES_CHECKED: usize = 64 << 20;

/// As `Iterator::collect`, but memory may run out.
pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut list = Vec::new();
    reserve(&mut list, items.len())?;
    list.extend(items);
    Ok(list)
}

/// Makes room for `total` items in all.
pub(crate) fn reserve<T>(list: &mut Vec<T>, total: usize) -> Result {
    let more = total.saturating_sub(list.len());
    let bytes = more.saturating_mul(size_of::<T>());
    expect_free(bytes)?;
    list.try_reserve(more).or_else(|_| list.try_reserve_exact(more)).map_err(|_| shortage(bytes))
}

/// Comes before work whose own allocations cannot fail gracefully.
pub(crate) fn expect_room(bytes: usize) -> Result {
    let mut trial = Vec::<u8>::new();
    reserve(&mut trial, bytes)?;
    // The optimiser would otherwise take an allocation that is never used to have succeeded.
    std::hint::black_box(&trial);
    Ok(())
}

pub(crate) fn bytes_of(values: &Values, count: usize) -> usize {
    fn each<T>(_: &[T]) -> usize {
        size_of::<T>()
    }
    count.saturating_mul(with_list!(values, list => each(list)))
}

/// Linux grants more than it has, and kills the process that then uses it.
fn expect_free(bytes: usize) -> Result {
    let is_short =
        bytes >= LEAST_BYTES_CHECKED && [free_in_system(), free_in_group()].iter().flatten().any(|&free| bytes > free);
    if is_short { Err(shortage(bytes)) } else { Ok(()) }
}

fn free_in_system() -> Option<usize> {
    let table = fs::read_to_string("/proc/meminfo").ok()?;
    Some((entry(&table, "MemAvailable:")? + entry(&table, "SwapFree:")?) << 10)
}

/// What the limits of a container or a batch job leave. Cached files give way, so they count as free.
fn free_in_group() -> Option<usize> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let own = std::path::Path::new(groups.lines().find_map(|line| line.strip_prefix("0::/"))?);
    let free = |group: &std::path::Path| {
        let read = |name| fs::read_to_string(std::path::Path::new("/sys/fs/cgroup").join(group).join(name)).ok();
        let (limit, usage) = (read("memory.max")?.trim().parse::<usize>().ok()?, read("memory.stat")?);
        Some(limit.saturating_sub(entry(&usage, "anon")? + entry(&usage, "shmem")?))
    };
    own.ancestors().filter_map(free).min()
}

fn entry(table: &str, key: &str) -> Option<usize> {
    let mut words = table.split_whitespace();
    words.find(|&word| word == key)?;
    words.next()?.parse().ok()
}

fn shortage(bytes: usize) -> Error {
    Error::new(ErrorKind::Memory, format!("there is not enough memory for {} MB", bytes.div_ceil(1 << 20)))
}

/// Evaluates an expression on the list inside [`Values`], whatever its type.
macro_rules! with_list {
    ($values:expr, $list:ident => $body:expr) => {
        match $values {
            Values::Int($list) => $body,
            Values::Float($list) => $body,
            Values::Bool($list) => $body,
            Values::Complex($list) => $body,
            Values::String($list) => $body,
            Values::Opaque($list) => $body,
        }
    };
}
pub(crate) use with_list;
