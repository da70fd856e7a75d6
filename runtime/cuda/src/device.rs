//! A GPU with a module loaded on it, and a stream of its own on which all work runs in order.
//!
//! Invariant: the device owns all that the driver made for it, from the moment that it is made.
#![allow(unsafe_code)]

use std::collections::BTreeSet;
use std::ffi::{CString, c_void};
use std::ptr::{null_mut, without_provenance_mut};
use std::sync::Mutex;

use cudarc::driver::sys::{CUfunction, CUjit_option, CUmodule, CUstream, CUstream_flags};

use crate::choice::choose;
use crate::context::Context;
use crate::driver::text_in;
use crate::memory::{STAGING_BYTES, Staging};
use crate::requirements::Requirements;

/// Every driver takes 4,096 bytes of parameters.
const MOST_PARAMETERS: usize = 4096 / size_of::<u64>();

pub struct Device {
    pub(crate) context: Context,
    pub(crate) stream: CUstream,
    pub(crate) staging: Mutex<Staging>,
    pub(crate) allocations: BTreeSet<u64>,
    module: CUmodule,
    functions: Vec<CUfunction>,
}

// SAFETY: the driver's handles belong to no thread, and each use of one makes its context current first.
unsafe impl Send for Device {}
// SAFETY: the driver's functions may be called from several threads at once, and the staging memory has a lock.
unsafe impl Sync for Device {}

/// A kernel of a device's module.
#[derive(Clone, Copy)]
pub struct Function(usize);

impl Device {
    /// Loads `ptx` on the GPU with this number.
    pub fn open(number: usize, ptx: &str) -> Result<Self, String> {
        let needs = Requirements::of(ptx).ok_or("the program's PTX names no version or no target")?;
        let (driver, gpu) = choose(number, &needs)?;
        let mut device = Self {
            context: Context::retain(driver, gpu)?,
            stream: null_mut(),
            staging: Mutex::new(Staging { memory: null_mut(), used: 0 }),
            allocations: BTreeSet::new(),
            module: null_mut(),
            functions: Vec::new(),
        };
        // SAFETY: the pointers are to locals.
        device.context.within(|driver| unsafe {
            let (mut stream, mut memory) = (null_mut(), null_mut());
            // An ordinary stream would wait for the application's work on the default one.
            driver.cuStreamCreate(&mut stream, CUstream_flags::CU_STREAM_NON_BLOCKING as u32)?;
            device.stream = stream;
            driver.cuMemAllocHost_v2(&mut memory, STAGING_BYTES)?;
            device.staging = Mutex::new(Staging { memory, used: 0 });
            Ok(())
        })?;
        device.load(ptx)?;
        Ok(device)
    }

    fn load(&mut self, ptx: &str) -> Result<(), String> {
        let ptx = CString::new(ptx).map_err(|_| "the program's PTX is not text")?;
        let mut log = [0u8; 2048];
        let mut options = [CUjit_option::CU_JIT_ERROR_LOG_BUFFER, CUjit_option::CU_JIT_ERROR_LOG_BUFFER_SIZE_BYTES];
        let mut values = [log.as_mut_ptr().cast(), without_provenance_mut(log.len())];
        // SAFETY: the image is a C string, each option has its value, and the log's length is the one given.
        let outcome = self.context.within(|driver| unsafe {
            let mut module = null_mut();
            driver.cuModuleLoadDataEx(
                &mut module,
                ptx.as_ptr().cast(),
                2,
                options.as_mut_ptr(),
                values.as_mut_ptr(),
            )?;
            self.module = module;
            Ok(())
        });
        outcome.map_err(|error| format!("{}\n{}", String::from(error), text_in(&log)).trim_end().to_owned())
    }

    pub fn function(&mut self, name: &str) -> Result<Function, String> {
        let name = CString::new(name).map_err(|_| "a kernel's name is not text")?;
        let mut function = null_mut();
        self.context.within(|driver| {
            // SAFETY: the module is loaded, the name is a C string and the pointer is to a local.
            unsafe { driver.cuModuleGetFunction(&mut function, self.module, name.as_ptr()) }
        })?;
        self.functions.push(function);
        Ok(Function(self.functions.len() - 1))
    }

    /// Queues a kernel, on at least one block. A parameter of fewer than 64 bits takes the low ones of its value.
    ///
    /// # Safety
    ///
    /// `function` is of this device, `parameters` are the ones that it declares, and with them it touches only this
    /// device's allocations.
    pub unsafe fn launch(
        &self,
        function: Function,
        blocks: u32,
        threads: u32,
        parameters: &[u64],
    ) -> Result<(), String> {
        if parameters.len() > MOST_PARAMETERS {
            return Err(format!("a kernel can have at most {MOST_PARAMETERS} parameters"));
        }
        let mut pointers = [null_mut::<c_void>(); MOST_PARAMETERS];
        for (pointer, parameter) in pointers.iter_mut().zip(parameters) {
            *pointer = std::ptr::from_ref(parameter).cast_mut().cast();
        }
        let (function, pointers) = (self.functions[function.0], pointers.as_mut_ptr());
        // SAFETY: the caller vouches for the kernel. The driver copies the parameters before it returns.
        Ok(self.context.within(|driver| unsafe {
            driver.cuLaunchKernel(function, blocks, 1, 1, threads, 1, 1, 0, self.stream, pointers, null_mut())
        })?)
    }
}

impl Drop for Device {
    /// Errors have nobody to go to here, and one must not keep the rest from being released.
    fn drop(&mut self) {
        let staging = self.staging().memory;
        // SAFETY: each handle was made in this context and is released once, after the work that uses it.
        _ = self.context.within(|driver| unsafe {
            if self.stream.is_null() {
                return Ok(());
            }
            _ = driver.cuStreamSynchronize(self.stream);
            self.allocations.iter().for_each(|&address| _ = driver.cuMemFree_v2(address));
            if !staging.is_null() {
                _ = driver.cuMemFreeHost(staging);
            }
            if !self.module.is_null() {
                _ = driver.cuModuleUnload(self.module);
            }
            driver.cuStreamDestroy_v2(self.stream)
        });
    }
}
