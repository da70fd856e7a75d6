//! The newest of what the pages show, and whether any of them waits for more.
//!
//! Invariant: the simulation never waits for a page. A slow page skips to the newest update.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A page that has heard nothing for this long is sent an empty answer, and asks again.
const LONGEST_WAIT: Duration = Duration::from_secs(10);

/// In the order in which a page must apply them.
#[derive(Clone, Copy)]
pub enum Topic {
    Figure,
    Frame,
    Status,
}

#[derive(Default)]
pub struct Feed {
    newest: Mutex<Newest>,
    changed: Condvar,
}

#[derive(Default)]
struct Newest {
    version: u64,
    /// For each topic, its last packet and the version that brought it.
    packets: [(u64, Arc<Vec<u8>>); 3],
    is_awaited: bool,
}

impl Feed {
    pub fn publish(&self, packets: impl IntoIterator<Item = (Topic, Vec<u8>)>) {
        let mut newest = self.lock();
        newest.version += 1;
        for (topic, packet) in packets {
            newest.packets[topic as usize] = (newest.version, Arc::new(packet));
        }
        newest.is_awaited = false;
        self.changed.notify_all();
    }

    /// Whether a page has asked for an update since the last one.
    pub fn is_awaited(&self) -> bool {
        self.lock().is_awaited
    }

    /// The present version, and the packets that are newer than version `seen`. `on_asking` is called once the wish
    /// for an update is known.
    pub fn after(&self, seen: u64, on_asking: impl FnOnce()) -> (u64, Vec<Arc<Vec<u8>>>) {
        let mut newest = self.lock();
        newest.is_awaited |= newest.version <= seen;
        on_asking();
        let waited = self.changed.wait_timeout_while(newest, LONGEST_WAIT, |newest| newest.version <= seen);
        let (newest, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let unseen = newest.packets.iter().filter(|(version, _)| *version > seen);
        (newest.version, unseen.map(|(_, packet)| Arc::clone(packet)).collect())
    }

    fn lock(&self) -> MutexGuard<'_, Newest> {
        self.newest.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
