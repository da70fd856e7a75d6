//! Holds the steps to a speed that can be watched, and measures the speed reached.

use std::time::{Duration, Instant};

/// Steps that are later than this are given up, and not taken in a rush.
const MAX_ARREARS: Duration = Duration::from_millis(50);
const MEASURED_OVER: Duration = Duration::from_millis(500);

pub struct Pace {
    /// The most steps a second.
    limit: Option<f64>,
    due: Instant,
    counting_since: Instant,
    counted: usize,
    measured: f64,
}

impl Pace {
    pub fn new(limit: Option<f64>) -> Self {
        let now = Instant::now();
        Self { limit: limit.map(|limit| limit.max(0.1)), due: now, counting_since: now, counted: 0, measured: 0.0 }
    }

    pub fn limit(&self) -> Option<f64> {
        self.limit
    }

    pub fn steps_per_second(&self) -> f64 {
        self.measured
    }

    pub fn until_due(&self) -> Duration {
        self.due.saturating_duration_since(Instant::now())
    }

    pub fn count_step(&mut self) {
        let now = Instant::now();
        self.due += self.limit.map_or(Duration::ZERO, |limit| Duration::from_secs_f64(limit.recip()));
        if now > self.due + MAX_ARREARS {
            self.due = now;
        }
        self.counted += 1;
        let elapsed = now - self.counting_since;
        if elapsed >= MEASURED_OVER {
            self.measured = self.counted as f64 / elapsed.as_secs_f64();
            (self.counting_since, self.counted) = (now, 0);
        }
    }
}
