//! The functions of `simc.h`: those that are linked in here, or those of a built library.
//!
//! Invariant: a library is never unloaded, so its functions stay valid.
#![allow(unsafe_code)]

use std::error::Error;
use std::ffi::{CStr, c_char, c_void};
use std::path::Path;

use libloading::Library;
use simc_capi::*;

/// The first that has all the functions below.
const LEAST_REVISION: u32 = 1;

type Name = *const c_char;
/// Gives a new handle of a built library's program.
pub type Load = unsafe extern "C" fn(*mut *mut simc_program) -> simc_status;

macro_rules! functions {
    ($($name:ident: fn($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Abi {
            $(pub $name: unsafe extern "C" fn($($parameter),*) -> functions!(@result $($result)?),)*
        }

        pub static LINKED: Abi = Abi { $($name,)* };

        impl Abi {
            /// # Safety
            /// The library must implement this version of `simc.h` under `prefix`.
            unsafe fn of(library: &Library, prefix: &str) -> Result<Self, String> {
                // SAFETY: the types are those of the functions that are linked in, which `LINKED` proves.
                unsafe { Ok(Self { $($name: function(library, prefix, stringify!($name))?,)* }) }
            }
        }
    };
    (@result) => { simc_status };
    (@result $result:ty) => { $result };
}

functions! {
    simc_last_error: fn() -> *const simc_error;
    simc_program_destroy: fn(*mut simc_program);
    simc_describe: fn(*const simc_program, *mut *const simc_description);
    simc_instantiate: fn(*const simc_program, *mut *mut simc_sim);
    simc_destroy: fn(*mut simc_sim);
    simc_use_threads: fn(*mut simc_sim, usize);
    simc_use_device: fn(*mut simc_sim, usize);
    simc_resize: fn(*mut simc_sim, Name, usize);
    simc_connect: fn(*mut simc_sim, Name, *const i32, usize);
    simc_shape_grid: fn(*mut simc_sim, Name, *const usize, usize);
    simc_add: fn(*mut simc_sim, Name, usize, *const i32, usize);
    simc_remove: fn(*mut simc_sim, Name, *const i32, usize);
    simc_size: fn(*const simc_sim, Name, *mut usize);
    simc_endpoints: fn(*const simc_sim, Name, *mut i32, usize);
    simc_grid_shape: fn(*const simc_sim, Name, *mut usize, usize);
    simc_index_builds: fn(*const simc_sim, *mut usize);
    simc_count: fn(*const simc_sim, Name, *mut usize);
    simc_read: fn(*const simc_sim, Name, simc_type, *mut c_void, usize);
    simc_write: fn(*mut simc_sim, Name, simc_type, *const c_void, usize);
    simc_matrix_read: fn(*const simc_sim, Name, simc_type, *mut *mut simc_matrix);
    simc_matrix_write: fn(*mut simc_sim, Name, *const simc_matrix);
    simc_matrix_destroy: fn(*mut simc_matrix);
    simc_call: fn(*mut simc_sim, Name, *const simc_argument, usize, *const simc_result, usize);
    simc_on_print: fn(*mut simc_sim, simc_print_callback, *mut c_void);
    simc_supply: fn(*mut simc_sim, Name, simc_extern_callback, *mut c_void);
    simc_give: fn(*const simc_frame, usize, *const simc_argument);
    simc_link: fn(*mut simc_sim, Name);
}

/// Opens a library that `simc build` made.
pub fn open(path: &Path) -> Result<(&'static Abi, Load), String> {
    // SAFETY: the user asks for this library's code to run.
    let library = unsafe { Library::new(path) }.map_err(|error| error.source().unwrap_or(&error).to_string())?;
    // SAFETY: these three functions are the same in every version of the ABI, and the version vouches for the rest.
    let (abi, load) = unsafe {
        let name = function::<unsafe extern "C" fn() -> Name>(&library, "simc", "simc_library_name");
        let prefix = text(name.map_err(|_| "it is not a library that `simc build` made")?());
        let version = function::<unsafe extern "C" fn() -> u32>(&library, &prefix, "simc_abi_version")?();
        if version != SIMC_ABI_VERSION {
            return Err(format!(
                "it has version {version} of the ABI, and this package needs {SIMC_ABI_VERSION}: build it again"
            ));
        }
        let revision = function::<unsafe extern "C" fn() -> u32>(&library, &prefix, "simc_abi_revision");
        if revision.map_or(0, |revision| revision()) < LEAST_REVISION {
            return Err("an older simc built it: build it again".to_owned());
        }
        (Abi::of(&library, &prefix)?, function(&library, &prefix, "simc_load")?)
    };
    std::mem::forget(library);
    Ok((Box::leak(Box::new(abi)), load))
}

/// # Safety
/// `F` must be the function's type, and it may be called only while the library is loaded.
unsafe fn function<F: Copy>(library: &Library, prefix: &str, name: &str) -> Result<F, String> {
    let symbol = name.replacen("simc", prefix, 1);
    // SAFETY: the caller vouches for the type.
    unsafe { library.get(symbol.as_str()) }.map(|found| *found).map_err(|_| format!("it lacks `{symbol}`"))
}

/// # Safety
/// `text` must be null, which is taken as empty, or end in a zero.
pub unsafe fn text(text: *const c_char) -> String {
    // SAFETY: as the caller promises.
    if text.is_null() { String::new() } else { unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned() }
}

/// # Safety
/// Unless `count` is 0, `items` must point to that many, which stay unchanged while they are borrowed.
pub unsafe fn slice<'a, T>(items: *const T, count: usize) -> &'a [T] {
    // SAFETY: as the caller promises.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(items, count) } }
}
