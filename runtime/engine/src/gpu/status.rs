//! The status block, in which kernels report a failed check or a halt.

use simc_cuda::{Allocation, Device};

use super::Gpu;
use super::abi::STATUS_BYTES;
use crate::abi::FailedCheck;
use crate::manifest::{Check, Failure};

/// A loop on the host that never needs a value must still end when a kernel in it has failed.
const MOST_UNCHECKED_LAUNCHES: usize = 1024;

pub struct Status {
    block: Allocation,
    /// The launches since the block was last read.
    unchecked: usize,
    is_halted: bool,
    /// The next launch zeroes the block first.
    is_spent: bool,
}

impl Status {
    pub fn new(device: &mut Device) -> Result<Self, String> {
        Ok(Self { block: device.allocate(STATUS_BYTES)?, unchecked: 0, is_halted: false, is_spent: true })
    }

    /// Counts a launch, and gives it the block's address.
    pub fn for_launch(&mut self, device: &Device) -> Result<u64, String> {
        if self.is_spent {
            device.zero(&self.block, 0, STATUS_BYTES)?;
            self.is_spent = false;
        }
        self.unchecked += 1;
        Ok(self.block.address())
    }
}

impl Gpu {
    /// Waits for the kernels that have been launched, and gives the check that stopped them. A halt is kept for
    /// `resume`. After anything but `Ok(None)` the device is ready to start again.
    pub fn failure(&mut self, checks: &[Check]) -> Result<Option<FailedCheck>, String> {
        if std::mem::take(&mut self.status.unchecked) == 0 {
            return Ok(None);
        }
        let outcome = self.read_status(checks);
        if outcome != Ok(None) {
            (self.status.is_halted, self.status.is_spent) = (false, true);
        }
        outcome
    }

    fn read_status(&mut self, checks: &[Check]) -> Result<Option<FailedCheck>, String> {
        let mut failed = FailedCheck::default();
        self.device.download(&self.status.block, 0, bytemuck::cast_slice_mut(&mut failed[..1]))?;
        let Some(check) = (failed[0] as usize).checked_sub(1) else { return Ok(None) };
        if checks.get(check).ok_or("the GPU reports a check that the program does not have")?.failure == Failure::Halt {
            self.status.is_halted = true;
            return Ok(None);
        }
        self.device.download(&self.status.block, 0, bytemuck::cast_slice_mut(&mut failed))?;
        Ok(Some(failed))
    }

    pub fn is_check_due(&self) -> bool {
        self.status.unchecked >= MOST_UNCHECKED_LAUNCHES
    }

    /// Whether `failure` found a halt. Later kernels run again.
    pub fn resume(&mut self) -> bool {
        self.status.is_spent |= self.status.is_halted;
        std::mem::take(&mut self.status.is_halted)
    }
}
