//! The way of x86-64 Linux. Opening libLLVM takes longer than all the rest of a cached start.
//!
//! Invariant: only `open_llvm` needs LLVM in the process.

mod image;
mod imports;
mod library;
mod names;
mod processor;
mod stubs;
#[cfg(test)]
mod tests;

pub use image::Image;
pub use library::open as open_llvm;

pub fn identity() -> Result<String, String> {
    Ok(format!("{} {:x?}", library::identity()?, processor::description()))
}
