//! LLVM as a library that the linker supplies, with its ORC to load object files.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString};
use std::ptr::null_mut;

use inkwell::llvm_sys::core::LLVMCreateMemoryBufferWithMemoryRangeCopy;
use inkwell::llvm_sys::error::{LLVMDisposeErrorMessage, LLVMErrorRef, LLVMGetErrorMessage};
use inkwell::llvm_sys::orc2::lljit::{
    LLVMOrcCreateLLJIT, LLVMOrcDisposeLLJIT, LLVMOrcLLJITAddObjectFile, LLVMOrcLLJITGetMainJITDylib,
    LLVMOrcLLJITLookup, LLVMOrcLLJITRef,
};

pub struct Image(LLVMOrcLLJITRef);

// SAFETY: an LLJIT locks its own state.
unsafe impl Send for Image {}
// SAFETY: as above.
unsafe impl Sync for Image {}

impl Image {
    pub fn load(object: &[u8]) -> Result<Self, String> {
        let mut handle = null_mut();
        crate::target::initialise()?;
        // SAFETY: a null builder asks for the defaults.
        outcome(unsafe { LLVMOrcCreateLLJIT(&mut handle, null_mut()) })?;
        let image = Self(handle);
        // SAFETY: the bytes are copied into a buffer that the JIT then owns.
        outcome(unsafe {
            let buffer =
                LLVMCreateMemoryBufferWithMemoryRangeCopy(object.as_ptr().cast(), object.len(), c"simc".as_ptr());
            LLVMOrcLLJITAddObjectFile(handle, LLVMOrcLLJITGetMainJITDylib(handle), buffer)
        })?;
        Ok(image)
    }

    pub fn address_of(&self, symbol: &str) -> Result<usize, String> {
        let (symbol, mut address) = (CString::new(symbol).map_err(|error| error.to_string())?, 0);
        // SAFETY: the handle is live, and the name ends in a zero.
        outcome(unsafe { LLVMOrcLLJITLookup(self.0, &mut address, symbol.as_ptr()) }).map(|()| address as usize)
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        // SAFETY: the handle is live and this is its only owner.
        let _ = outcome(unsafe { LLVMOrcDisposeLLJIT(self.0) });
    }
}

pub fn open_llvm() -> Result<(), String> {
    Ok(())
}

pub fn identity() -> Result<String, String> {
    Ok(format!("{} {:?}", crate::version()?, crate::Target::named("native")?))
}

fn outcome(error: LLVMErrorRef) -> Result<(), String> {
    if error.is_null() {
        return Ok(());
    }
    // SAFETY: taking the message consumes the error; the message is copied before it is freed.
    unsafe {
        let message = LLVMGetErrorMessage(error);
        let text = CStr::from_ptr(message).to_string_lossy().into_owned();
        LLVMDisposeErrorMessage(message);
        Err(text)
    }
}
