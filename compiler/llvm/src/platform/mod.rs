//! How this process gets LLVM, and how it loads the code that LLVM makes.
//!
//! On x86-64 Linux, LLVM is opened when it is first needed and loading does without it, so cached code starts quickly.
//! Elsewhere LLVM is linked, and its ORC does the loading. Both ways give these three:
//!
//! - `open_llvm`, which must succeed before any call into LLVM;
//! - `identity`, a text that changes with the processor and with the LLVM library;
//! - `Image`, a loaded object file.

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod lazy;
#[cfg(any(test, not(all(target_arch = "x86_64", target_os = "linux"))))]
mod linked;

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
pub use lazy::{Image, identity, open_llvm};
#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
pub use linked::{Image, identity, open_llvm};
