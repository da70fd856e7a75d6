//! Where the time of calls goes.
//!
//! Invariant: each moment of a call is charged to exactly one row.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use simc_model::Span;

use crate::manifest::RequestId;

/// A statement of the source, which may be in a built-in module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Origin {
    pub statement: Span,
    /// The nearest call in the user's files that led there.
    pub caller: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Work {
    Kernel,
    /// A loop over a set in host code.
    Serial,
    /// All other host code.
    Scalar,
    Pattern,
    Tables,
    Zeroing,
    Query,
    /// A direct solve or a factorisation.
    Solve,
    /// Printing, strings and extern functions.
    Service,
    /// To or from a GPU.
    Transfer,
    /// Any other request.
    Engine,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub time: Duration,
    pub calls: u64,
    /// Over all calls; zero if they are not known.
    pub bytes: u64,
    /// Those of a kernel's last launch; zero if it has none.
    pub tasks: usize,
    pub colours: usize,
}

/// What was done, and for which request.
pub type Profile = BTreeMap<(Work, Option<RequestId>), Cost>;

pub(crate) struct Profiler {
    pub profile: Profile,
    last_lap: Instant,
    /// The request that is being answered.
    pub request: Option<RequestId>,
    /// The request that began the serial loop which host code is in.
    pub serial: Option<RequestId>,
}

impl Profiler {
    pub fn new() -> Self {
        Self { profile: Profile::new(), last_lap: Instant::now(), request: None, serial: None }
    }

    pub fn start_call(&mut self) {
        (self.last_lap, self.request, self.serial) = (Instant::now(), None, None);
    }

    /// Charges the time since the last lap, and gives its row.
    pub fn lap(&mut self, work: Work, request: Option<RequestId>) -> &mut Cost {
        let now = Instant::now();
        let cost = self.profile.entry((work, request)).or_default();
        cost.time += now - std::mem::replace(&mut self.last_lap, now);
        cost
    }

    /// As `lap`, for work that was interleaved. Each row is charged in proportion to its weight.
    pub fn share_lap(&mut self, rows: impl Iterator<Item = (Work, RequestId, u64)> + Clone) {
        let (now, all) = (Instant::now(), rows.clone().map(|(_, _, weight)| weight + 1).sum::<u64>());
        let time = now - std::mem::replace(&mut self.last_lap, now);
        for (work, request, weight) in rows {
            self.profile.entry((work, Some(request))).or_default().time +=
                time.mul_f64((weight + 1) as f64 / all as f64);
        }
    }

    pub fn lap_host_code(&mut self) -> &mut Cost {
        self.lap(if self.serial.is_some() { Work::Serial } else { Work::Scalar }, self.serial)
    }
}
