//! Stands in for LLVM's C functions at link time. Each stub jumps through a slot, which is filled when LLVM is opened.
//!
//! The stubs are hidden, so a host that has an LLVM of its own never sees them. A function without one fails to link.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicUsize, Ordering};

use libloading::os::unix::Library;

use super::names::with_names;

macro_rules! define_stubs {
    ($($name:ident)*) => {
        const NAMES: &str = concat!($(stringify!($name), " "),*);

        std::arch::global_asm!(
            ".macro simc_llvm_stub name",
            ".pushsection .data.simc_llvm_slots, \"aw\", @progbits",
            ".Lslot_\\name: .quad {unopened}",
            ".popsection",
            ".globl \\name",
            ".hidden \\name",
            ".type \\name, @function",
            "\\name: jmp *.Lslot_\\name(%rip)",
            ".endm",
            ".pushsection .data.simc_llvm_slots, \"aw\", @progbits",
            ".balign 8",
            ".globl simc_llvm_slots",
            ".hidden simc_llvm_slots",
            "simc_llvm_slots:",
            ".popsection",
            ".pushsection .text.simc_llvm_stubs, \"ax\", @progbits",
            $(concat!("simc_llvm_stub ", stringify!($name)),)*
            ".popsection",
            unopened = sym unopened,
            options(att_syntax),
        );

        unsafe extern "C" {
            /// In the order of the names.
            safe static simc_llvm_slots: [AtomicUsize; [$(stringify!($name)),*].len()];
        }
    };
}

with_names!(define_stubs);

/// Fills every slot and keeps the library open for good, or else names a function that it lacks.
///
/// # Safety
///
/// The library is LLVM 19.
pub unsafe fn point_at(library: Library) -> Result<(), &'static str> {
    // SAFETY: only the address is taken.
    let address = |name| unsafe { library.get::<*mut ()>(name) }.map(|it| it.into_raw() as usize).map_err(|_| name);
    let addresses = NAMES.split_terminator(' ').map(address).collect::<Result<Vec<_>, _>>()?;
    simc_llvm_slots.iter().zip(addresses).for_each(|(slot, address)| slot.store(address, Ordering::Release));
    std::mem::forget(library);
    Ok(())
}

extern "C" fn unopened() {
    panic!("this is a fault in simc: LLVM was called before `target::initialise`");
}
