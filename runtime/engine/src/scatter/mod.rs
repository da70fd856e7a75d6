//! Runs kernels that update lattices at computed points, with no atomics.
//!
//! A share is a run of the schedule's tasks, which updates tiles of its own. Shares run in waves, and a wave's tiles
//! join the total before the next wave reuses their memory.
//! Invariant: shares depend on the schedule alone and join in their order, so the width of a wave changes no bit.

mod layout;
mod pile;
mod sum;
mod tile;

use self::pile::Pile;
pub use self::sum::Sum;
use crate::manifest::{Kernel, Manifest};
use crate::pool::Pool;
use crate::tiling::{Link, TilingId};
use crate::topology::{Schedule, Topology};

/// A wave's tiles may take this much memory, or a few times as much as their total.
const MODEST_BYTES: usize = 256 << 20;
const TOTALS_PER_WAVE: usize = 4;
/// After each wave the threads wait for each other, and the total crosses the caches.
const SHARES_PER_THREAD: usize = 4;

pub struct Scatterer {
    /// One for each of the kernel's tilings.
    pub sums: Vec<Sum>,
    seats: Vec<Seat>,
    /// The shares that fit in memory at once, to judge by the last wave.
    room: usize,
}

/// What one share of a wave works with.
struct Seat {
    piles: Vec<Pile>,
    addresses: Vec<usize>,
    first_failed: Option<usize>,
}

impl Scatterer {
    pub fn new(manifest: &Manifest, kernel: &Kernel, topology: &Topology) -> Result<Self, String> {
        let tilings = kernel.tilings.iter().map(|id| &manifest.tilings[id.index()]);
        let sums = tilings.map(|tiling| Sum::new(manifest, tiling, &topology.set(tiling.lattice).grid));
        Ok(Self { sums: sums.collect::<Result<_, _>>()?, seats: Vec::new(), room: 1 })
    }

    /// Fills the sums, or gives the first task that failed. `run` takes a table of addresses and a task.
    pub fn run(
        &mut self,
        (manifest, kernel): (&Manifest, &Kernel),
        schedule: &Schedule,
        addresses: &[usize],
        pool: &mut Pool,
        run: impl Fn(&[usize], usize) -> bool + Sync,
    ) -> Result<Option<usize>, String> {
        self.sums.iter_mut().for_each(Sum::clear);
        for group in &schedule.groups {
            let shares = share_count(schedule.tasks[group.clone()].iter().map(|task| task.len()).sum());
            let border = |share: usize| group.start + group.len() * share / shares;
            let (mut done, mut first_failed) = (0, None);
            // The whole group runs, so that a failure leaves the same state at any thread count.
            while done < shares {
                let width = self.room.min(SHARES_PER_THREAD * pool.threads()).min(shares - done);
                self.add_seats(width, Link::Directory.position(manifest, TilingId::new(manifest.tilings.len())))?;
                let seats = &mut self.seats[..width];
                pool.for_each_piece(seats, 1, |number, seat| {
                    let seat = &mut seat[0];
                    seat.prepare(manifest, kernel, addresses);
                    let tasks = border(done + number)..border(done + number + 1);
                    seat.first_failed = tasks.filter(|&task| !run(&seat.addresses, task)).min();
                });
                first_failed = first_failed.or(seats.iter().find_map(|seat| seat.first_failed));
                self.add_wave(width, pool)?;
                done += width;
            }
            if first_failed.is_some() {
                return Ok(first_failed);
            }
        }
        self.sums.iter_mut().for_each(Sum::finish);
        Ok(None)
    }

    fn add_seats(&mut self, count: usize, addresses: usize) -> Result<(), String> {
        while self.seats.len() < count {
            let piles = self.sums.iter().map(Sum::new_pile).collect::<Result<_, _>>()?;
            self.seats.push(Seat { piles, addresses: vec![0; addresses], first_failed: None });
        }
        Ok(())
    }

    fn add_wave(&mut self, width: usize, pool: &mut Pool) -> Result<(), String> {
        let (mut wave_bytes, mut total_bytes) = (0, 0);
        for (tiling, sum) in self.sums.iter_mut().enumerate() {
            let piles = self.seats[..width].iter().map(|seat| &seat.piles[tiling]);
            sum.add(piles.clone(), pool)?;
            wave_bytes += piles.map(|pile| sum.bytes_of(pile)).sum::<usize>();
            total_bytes += sum.bytes();
        }
        self.room = MODEST_BYTES.max(TOTALS_PER_WAVE * total_bytes) / (wave_bytes / width).max(1);
        Ok(())
    }
}

impl Seat {
    fn prepare(&mut self, manifest: &Manifest, kernel: &Kernel, addresses: &[usize]) {
        self.addresses[..addresses.len()].copy_from_slice(addresses);
        for (pile, &tiling) in self.piles.iter_mut().zip(&kernel.tilings) {
            pile.clear();
            self.addresses[Link::Directory.position(manifest, tiling)..][..Link::COUNT].copy_from_slice(&pile.links());
        }
    }
}

/// More shares feed more cores. But where elements come in no order, each share touches every occupied tile.
fn share_count(elements: usize) -> usize {
    const SMALLEST_SHARE: usize = 2048;
    let wanted = (elements / SMALLEST_SHARE).min(elements.isqrt() / 32).clamp(1, 64);
    1 << wanted.ilog2()
}
