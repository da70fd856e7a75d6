//! Loads an object file into this process with LLVM's ORC.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString};
use std::ptr::null_mut;

use inkwell::llvm_sys::core::LLVMCreateMemoryBufferWithMemoryRangeCopy;
use inkwell::llvm_sys::error::{LLVMDisposeErrorMessage, LLVMErrorRef, LLVMGetErrorMessage};
use inkwell::llvm_sys::orc2::lljit::{
    LLVMOrcCreateLLJIT, LLVMOrcDisposeLLJIT, LLVMOrcLLJITAddObjectFile, LLVMOrcLLJITGetMainJITDylib,
    LLVMOrcLLJITLookup, LLVMOrcLLJITRef,
};
use simc_engine::abi::Executable;
use simc_engine::manifest::Manifest;

struct Jit(LLVMOrcLLJITRef);

// SAFETY: an LLJIT locks its own state, and once loaded it is only ever dropped.
unsafe impl Send for Jit {}
// SAFETY: as above.
unsafe impl Sync for Jit {}

impl Drop for Jit {
    fn drop(&mut self) {
        // SAFETY: the handle is live and this is its only owner.
        let _ = outcome(unsafe { LLVMOrcDisposeLLJIT(self.0) });
    }
}

/// `object` was generated with `manifest`, for this processor.
pub fn load(object: &[u8], manifest: Manifest) -> Result<Executable, String> {
    let mut handle = null_mut();
    crate::target::initialise();
    // SAFETY: a null builder asks for the defaults.
    outcome(unsafe { LLVMOrcCreateLLJIT(&mut handle, null_mut()) })?;
    let jit = Jit(handle);
    // SAFETY: the bytes are copied into a buffer that the JIT then owns.
    outcome(unsafe {
        let buffer = LLVMCreateMemoryBufferWithMemoryRangeCopy(object.as_ptr().cast(), object.len(), c"simc".as_ptr());
        LLVMOrcLLJITAddObjectFile(handle, LLVMOrcLLJITGetMainJITDylib(handle), buffer)
    })?;
    let address_of = |symbol: &str| {
        let (symbol, mut address) = (CString::new(symbol).map_err(|error| error.to_string())?, 0);
        // SAFETY: `jit` keeps the handle live, and the name ends in a zero.
        outcome(unsafe { LLVMOrcLLJITLookup(handle, &mut address, symbol.as_ptr()) }).map(|()| address as usize)
    };
    // SAFETY: the symbols are this object's, and `jit` keeps it loaded.
    unsafe { Executable::new(manifest, address_of, Box::new(jit)) }
}

fn outcome(error: LLVMErrorRef) -> Result<(), String> {
    if error.is_null() {
        return Ok(());
    }
    // SAFETY: taking the message consumes the error; the message is copied before it is freed.
    unsafe {
        let message = LLVMGetErrorMessage(error);
        let text = format!("the compiled code cannot be loaded: {}", CStr::from_ptr(message).to_string_lossy());
        LLVMDisposeErrorMessage(message);
        Err(text)
    }
}
