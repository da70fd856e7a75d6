//! The boundary with C.
//!
//! Whoever links a library vouches that its functions match their `extern func` declarations. That cannot be
//! checked, and every `unsafe` block here rests on it.
#![allow(unsafe_code)]

use std::error::Error;
use std::ffi::{CStr, c_int, c_void};
use std::marker::PhantomData;
use std::path::Path;
use std::{ptr, slice};

use libffi::middle::{Arg, Cif, CodePtr, Type};
use libloading::os::unix::{self, RTLD_LOCAL, RTLD_NOW};

use super::encoding::Buffer;

pub struct Library(unix::Library);

impl Library {
    /// Binds every symbol at once, so that a missing one is an error now and not a crash later.
    pub fn open(path: &Path) -> Result<Self, String> {
        // SAFETY: the user chose this library, and so to run its initialisers.
        let library = unsafe { unix::Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) };
        library.map(Self).map_err(|error| error.source().map_or(error.to_string(), ToString::to_string))
    }

    pub fn function(&self, name: &str) -> Option<Function<'_>> {
        // SAFETY: the symbol is taken only as an address.
        let address = *unsafe { self.0.get::<*mut c_void>(name) }.ok()?;
        (!address.is_null()).then_some(Function { code: CodePtr(address), library: PhantomData })
    }
}

pub struct Function<'a> {
    code: CodePtr,
    library: PhantomData<&'a Library>,
}

impl Function<'_> {
    /// Each buffer holds one value of the type beside it.
    pub fn call(&self, arguments: &[(Type, Buffer)]) {
        let signature = Cif::new(arguments.iter().map(|(ty, _)| ty.clone()), Type::c_int());
        let values: Vec<Arg> = arguments.iter().map(|(_, value)| Arg::new(value.items::<u8>())).collect();
        // SAFETY: the library is still loaded, and the arguments follow the function's declaration.
        unsafe { signature.call::<c_int>(self.code, &values) };
        // SAFETY: a null stream means all of them. This keeps what C printed in order with what the program prints.
        unsafe { libc::fflush(ptr::null_mut()) };
    }
}

/// An array that a C function allocated with `malloc` for its caller to free, or null.
pub struct Allocation(*mut c_void);

impl Allocation {
    pub fn adopt(address: usize) -> Self {
        Self(ptr::with_exposed_provenance_mut(address))
    }

    /// Gives nothing if bytes are wanted from null.
    pub fn copy(&self, bytes: usize) -> Option<Buffer> {
        if self.0.is_null() {
            return (bytes == 0).then(|| Buffer::of::<u8>(&[]));
        }
        // SAFETY: the length follows from the matrix's shape and row starts, by which the callee must allocate.
        Some(Buffer::of(unsafe { slice::from_raw_parts(self.0.cast::<u8>(), bytes) }))
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        // SAFETY: the pointer is null or came from `malloc`, and the callee gave it up.
        unsafe { libc::free(self.0) }
    }
}

/// The text of a `char*` argument or result, which stays its owner's. Null is the empty string.
pub fn copy_string(address: usize) -> String {
    if address == 0 {
        return String::new();
    }
    // SAFETY: the address is of a terminated string: one that was passed and is still held, or the callee's.
    unsafe { CStr::from_ptr(ptr::with_exposed_provenance(address)) }.to_string_lossy().into_owned()
}
