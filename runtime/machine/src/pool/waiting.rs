//! How a thread waits: it spins, then offers its core to others, and then gives up.

use std::time::{Duration, Instant};

/// The gap between two kernels of a solver. To spin for longer would take time from a thread that has work.
const SPINNING: Duration = Duration::from_micros(5);
const MOMENT: Duration = Duration::from_micros(2);
const PATIENCE: Duration = Duration::from_millis(1);
const SPINS_BETWEEN_CLOCKS: usize = 32;

/// Whether `is_ready` came true before it was time to sleep.
pub fn wait_briefly(is_ready: impl Fn() -> bool) -> bool {
    wait(PATIENCE, is_ready)
}

/// Whether `is_ready` came true in about the time that a short task takes.
pub fn wait_a_moment(is_ready: impl Fn() -> bool) -> bool {
    wait(MOMENT, is_ready)
}

fn wait(limit: Duration, is_ready: impl Fn() -> bool) -> bool {
    let mut start = None;
    loop {
        for _ in 0..SPINS_BETWEEN_CLOCKS {
            if is_ready() {
                return true;
            }
            std::hint::spin_loop();
        }
        let waited = start.get_or_insert_with(Instant::now).elapsed();
        if waited > limit {
            return false;
        }
        if waited > SPINNING {
            std::thread::yield_now();
        }
    }
}
