//! The driver's functions, with their failures put into words.
//!
//! cudarc finds the library and supplies the types. Its own wrappers panic on a missing symbol, and return an enum
//! that cannot hold the codes of a newer driver, so the calls go through a table that is checked against them.
#![allow(unsafe_code, non_snake_case)]

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::sync::OnceLock;

use cudarc::driver::sys::{self, CUcontext, CUdevice, CUdeviceptr, CUfunction, CUmodule, CUresult, CUstream};

pub enum Error {
    Missing(&'static str),
    Failed { function: &'static str, code: u32 },
}

macro_rules! functions {
    ($($name:ident($($parameter:ident: $type:ty),*);)*) => {
        pub struct Driver {
            $($name: Option<unsafe extern "C" fn($($type),*) -> u32>,)*
            describers: [Option<Describe>; 2],
        }

        $(const _: unsafe fn($($type),*) -> CUresult = sys::$name;)*

        impl Driver {
            fn load() -> Option<Self> {
                // SAFETY: a library of this name is the driver, whose functions have the types that cudarc gives them.
                unsafe {
                    let library = sys::is_culib_present().then(|| sys::culib())?;
                    let describer = |name: &str| library.get(name.as_bytes()).ok().map(|symbol| *symbol);
                    Some(Self {
                        $($name: library.get(stringify!($name).as_bytes()).ok().map(|symbol| *symbol),)*
                        describers: ["cuGetErrorString", "cuGetErrorName"].map(describer),
                    })
                }
            }

            /// Whatever is made after this can also be released.
            pub fn check_complete(&self) -> Result<(), Error> {
                $(self.$name.ok_or(Error::Missing(stringify!($name)))?;)*
                Ok(())
            }

            $(
                #[allow(clippy::too_many_arguments)]
                pub unsafe fn $name(&self, $($parameter: $type),*) -> Result<(), Error> {
                    let function = self.$name.ok_or(Error::Missing(stringify!($name)))?;
                    // SAFETY: the caller keeps to the driver's rules for this function.
                    match unsafe { function($($parameter),*) } {
                        0 => Ok(()),
                        code => Err(Error::Failed { function: stringify!($name), code }),
                    }
                }
            )*
        }
    };
}

functions! {
    cuDriverGetVersion(version: *mut c_int);
    cuInit(flags: c_uint);
    cuDeviceGetCount(count: *mut c_int);
    cuDeviceGet(device: *mut CUdevice, number: c_int);
    cuDeviceGetName(name: *mut c_char, length: c_int, device: CUdevice);
    cuDeviceGetAttribute(value: *mut c_int, attribute: sys::CUdevice_attribute, device: CUdevice);
    cuDevicePrimaryCtxRetain(context: *mut CUcontext, device: CUdevice);
    cuDevicePrimaryCtxRelease_v2(device: CUdevice);
    cuCtxPushCurrent_v2(context: CUcontext);
    cuCtxPopCurrent_v2(context: *mut CUcontext);
    cuStreamCreate(stream: *mut CUstream, flags: c_uint);
    cuStreamDestroy_v2(stream: CUstream);
    cuStreamSynchronize(stream: CUstream);
    cuModuleLoadDataEx(
        module: *mut CUmodule, image: *const c_void,
        count: c_uint, options: *mut sys::CUjit_option, values: *mut *mut c_void
    );
    cuModuleGetFunction(function: *mut CUfunction, module: CUmodule, name: *const c_char);
    cuModuleUnload(module: CUmodule);
    cuMemAlloc_v2(address: *mut CUdeviceptr, bytes: usize);
    cuMemFree_v2(address: CUdeviceptr);
    cuMemGetInfo_v2(free: *mut usize, total: *mut usize);
    cuMemAllocHost_v2(memory: *mut *mut c_void, bytes: usize);
    cuMemFreeHost(memory: *mut c_void);
    cuMemcpyDtoDAsync_v2(target: CUdeviceptr, source: CUdeviceptr, bytes: usize, stream: CUstream);
    cuMemsetD8Async(address: CUdeviceptr, value: u8, bytes: usize, stream: CUstream);
    cuMemcpyHtoDAsync_v2(target: CUdeviceptr, source: *const c_void, bytes: usize, stream: CUstream);
    cuMemcpyDtoHAsync_v2(target: *mut c_void, source: CUdeviceptr, bytes: usize, stream: CUstream);
    cuLaunchKernel(
        function: CUfunction, grid_x: c_uint, grid_y: c_uint, grid_z: c_uint,
        block_x: c_uint, block_y: c_uint, block_z: c_uint, shared_bytes: c_uint,
        stream: CUstream, parameters: *mut *mut c_void, extra: *mut *mut c_void
    );
}

type Describe = unsafe extern "C" fn(u32, *mut *const c_char) -> u32;

impl Driver {
    pub fn get() -> Option<&'static Self> {
        static DRIVER: OnceLock<Option<Driver>> = OnceLock::new();
        DRIVER.get_or_init(Self::load).as_ref()
    }

    /// The driver's description of a code, and its name for it.
    fn describe(&self, code: u32) -> [Option<String>; 2] {
        self.describers.map(|describe| {
            let mut text = std::ptr::null();
            // SAFETY: on success the driver points `text` at a C string that it keeps.
            unsafe {
                let is_known = describe?(code, &mut text) == 0 && !text.is_null();
                is_known.then(|| CStr::from_ptr(text).to_string_lossy().into_owned())
            }
        })
    }
}

impl Error {
    pub fn is(&self, expected: CUresult) -> bool {
        matches!(self, Self::Failed { code, .. } if *code == expected as u32)
    }
}

impl From<Error> for String {
    fn from(error: Error) -> Self {
        match error {
            Error::Missing(function) => format!("the CUDA driver is too old or incomplete: it has no `{function}`"),
            Error::Failed { function, code } => {
                let [text, name] = Driver::get().map(|driver| driver.describe(code)).unwrap_or_default();
                let text = text.map(|text| format!(": {text}")).unwrap_or_default();
                let name = name.unwrap_or_else(|| format!("error {code}"));
                format!("the CUDA driver failed in `{function}`{text} ({name})")
            }
        }
    }
}

/// The text that the driver left in a buffer.
pub fn text_in(buffer: &[u8]) -> String {
    String::from_utf8_lossy(buffer.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_owned()
}
