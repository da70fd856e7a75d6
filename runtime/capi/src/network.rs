//! A host's table of callbacks, as the network of a rank.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::{Mutex, PoisonError};

use simc_embed::{ErrorKind, Result};
use simc_ranks::{Message, Network, Total};

use crate::types::{simc_network, simc_transfer};

/// The host's callbacks count with an int.
const MOST_VALUES: usize = Message::MOST_BYTES / size_of::<f64>();

/// The host vouches for its callbacks, until `release`.
pub struct HostsNetwork {
    user: *mut c_void,
    rank: usize,
    rank_count: usize,
    start: unsafe extern "C" fn(*mut c_void, *const simc_transfer, usize, usize),
    finish: unsafe extern "C" fn(*mut c_void),
    sum: unsafe extern "C" fn(*mut c_void, *mut f64, i32),
    greatest: unsafe extern "C" fn(*mut c_void, *mut i64, i32),
    all_to_all: unsafe extern "C" fn(*mut c_void, *const u64, *mut u64),
    release: Option<unsafe extern "C" fn(*mut c_void)>,
    /// Room that is kept, so that an exchange allocates nothing.
    transfers: Mutex<Vec<simc_transfer>>,
}

// SAFETY: callbacks run only on the thread that the host has called from, and `transfers` is stale between exchanges.
unsafe impl Send for HostsNetwork {}
// SAFETY: as above.
unsafe impl Sync for HostsNetwork {}

impl HostsNetwork {
    /// It releases the table, also if that is refused.
    pub unsafe fn adopt(table: simc_network) -> Result<Self> {
        let simc_network { user, rank, rank_count, release, .. } = table;
        let callbacks = || Some((table.start?, table.finish?, table.sum?, table.greatest?, table.all_to_all?));
        let Some((start, finish, sum, greatest, all_to_all)) = callbacks().filter(|_| (0..rank_count).contains(&rank))
        else {
            // SAFETY: the host vouches for its callback.
            release.into_iter().for_each(|release| unsafe { release(user) });
            let given = format!("this one is rank {rank} of {rank_count}");
            return ErrorKind::Argument.fail(format!("a network needs five callbacks and a rank in range; {given}"));
        };
        let (rank, rank_count, transfers) = (rank as usize, rank_count as usize, Mutex::default());
        Ok(Self { user, rank, rank_count, start, finish, sum, greatest, all_to_all, release, transfers })
    }
}

impl Network for HostsNetwork {
    fn rank(&self) -> usize {
        self.rank
    }

    fn rank_count(&self) -> usize {
        self.rank_count
    }

    fn exchange(&self, sends: &[Message], receives: &mut [Message], meanwhile: &mut dyn FnMut()) {
        let transfer = |rank: usize, bytes: usize, data: *mut u8| simc_transfer {
            rank: rank as i32,
            bytes: bytes as i32,
            data: data.cast(),
        };
        let mut transfers = self.transfers.lock().unwrap_or_else(PoisonError::into_inner);
        transfers.clear();
        transfers.extend(receives.iter_mut().map(|it| transfer(it.rank, it.bytes.len(), it.bytes.as_mut_ptr())));
        transfers.extend(sends.iter().map(|it| transfer(it.rank, it.bytes.len(), it.bytes.as_ptr().cast_mut())));
        // SAFETY: the messages stay borrowed until `Travelling` has waited for them, even if `meanwhile` panics.
        unsafe { (self.start)(self.user, transfers.as_ptr(), receives.len(), sends.len()) };
        let _travelling = Travelling(self);
        meanwhile();
    }

    fn all_reduce(&self, total: Total, values: &mut [f64]) {
        for values in values.chunks_mut(MOST_VALUES) {
            let count = values.len() as i32;
            if total == Total::Sum {
                // SAFETY: the count is that of the array.
                unsafe { (self.sum)(self.user, values.as_mut_ptr(), count) };
                continue;
            }
            let ints: &mut [i64] = bytemuck::cast_slice_mut(values);
            let flip = |ints: &mut [i64]| ints.iter_mut().for_each(|bits| *bits = Total::flip(*bits));
            flip(ints);
            // SAFETY: as above.
            unsafe { (self.greatest)(self.user, ints.as_mut_ptr(), count) };
            flip(ints);
        }
    }

    fn all_to_all(&self, sent: &[u64], received: &mut [u64]) {
        assert!(sent.len() == self.rank_count && received.len() == self.rank_count);
        // SAFETY: each array has an item for each rank.
        unsafe { (self.all_to_all)(self.user, sent.as_ptr(), received.as_mut_ptr()) };
    }
}

struct Travelling<'a>(&'a HostsNetwork);

impl Drop for Travelling<'_> {
    fn drop(&mut self) {
        // SAFETY: an exchange has been started.
        unsafe { (self.0.finish)(self.0.user) };
    }
}

impl Drop for HostsNetwork {
    fn drop(&mut self) {
        // SAFETY: nothing uses the table after this.
        self.release.into_iter().for_each(|release| unsafe { release(self.user) });
    }
}
