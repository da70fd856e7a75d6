//! A hold on a GPU's primary context, which the rest of the process may be using too.
#![allow(unsafe_code)]

use std::ptr::null_mut;

use cudarc::driver::sys::{CUcontext, CUdevice};

use crate::driver::{Driver, Error};

pub struct Context {
    pub driver: &'static Driver,
    device: CUdevice,
    handle: CUcontext,
}

impl Context {
    pub fn retain(driver: &'static Driver, device: CUdevice) -> Result<Self, Error> {
        let mut handle = null_mut();
        // SAFETY: the pointer is to a local.
        unsafe { driver.cuDevicePrimaryCtxRetain(&mut handle, device)? };
        Ok(Self { driver, device, handle })
    }

    /// Makes the context current on this thread for as long as `work` takes.
    pub fn within(&self, work: impl FnOnce(&Driver) -> Result<(), Error>) -> Result<(), Error> {
        // SAFETY: the context is retained.
        unsafe { self.driver.cuCtxPushCurrent_v2(self.handle)? };
        let outcome = work(self.driver);
        outcome.and(self.pop())
    }

    /// A pop may report an error of earlier work instead of popping, and the application needs its own context back.
    fn pop(&self) -> Result<(), Error> {
        let mut popped = null_mut();
        // SAFETY: the pointer is to a local, and the context on top is the one that `within` pushed.
        let outcome = unsafe { self.driver.cuCtxPopCurrent_v2(&mut popped) };
        if outcome.is_err() && popped.is_null() {
            // SAFETY: likewise, as nothing was popped.
            _ = unsafe { self.driver.cuCtxPopCurrent_v2(&mut popped) };
        }
        outcome
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: this ends the hold that `retain` took.
        _ = unsafe { self.driver.cuDevicePrimaryCtxRelease_v2(self.device) };
    }
}
