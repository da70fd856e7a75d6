//! How a test steers the driver, which runs in another process.

use serde::{Deserialize, Serialize};

/// Holds the [`Settings`] as JSON, in which any may be left out.
pub const SETTINGS_VARIABLE: &str = "CUDA_STAND_IN";

/// Names the file to which events are added, as lines of JSON.
pub const LOG_VARIABLE: &str = "CUDA_STAND_IN_LOG";

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Decides the order of blocks, of warps, and of the lanes of an atomic. Each launch has another order.
    pub seed: u64,
    pub devices: u32,
    /// As 12040 for CUDA 12.4.
    pub driver_version: u32,
    /// As 80 for compute capability 8.0.
    pub capability: u32,
    /// The bytes of each device.
    pub memory: usize,
    pub failure: Option<Failure>,
    /// This launch, counted from 1, is accepted and then fails as with an illegal address, which is no violation.
    pub faulty_launch: Option<u64>,
    /// A block that runs more instructions than this, counted by the warp, is taken to hang.
    pub patience: u64,
    /// Whether there is an [`Event::Call`](crate::Event::Call) for every call.
    pub log_calls: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            seed: 0,
            devices: 1,
            driver_version: 12040,
            capability: 80,
            memory: 256 << 20,
            failure: None,
            faulty_launch: None,
            patience: 200_000_000,
            log_calls: false,
        }
    }
}

/// A call that does nothing but fail.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Failure {
    /// Only the calls of this function count, if it is given.
    pub function: Option<String>,
    /// Counted from 1.
    pub call: u64,
    pub status: u32,
    /// Whether every context then stays broken, as after a kernel's fault.
    pub sticks: bool,
}
