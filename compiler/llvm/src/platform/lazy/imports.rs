//! The functions of the C library that LLVM calls where a processor lacks an instruction, or for a long copy.
#![allow(unsafe_code)]

pub const JUMP_BYTES: usize = 16;

macro_rules! imports {
    ($($name:ident)*) => {
        // Rust only takes their addresses, so the signatures do not matter.
        #[allow(clashing_extern_declarations)]
        unsafe extern "C" {
            $(fn $name();)*
        }
        const IMPORTS: &[(&str, unsafe extern "C" fn())] = &[$((stringify!($name), $name)),*];
    };
}

imports! {
    memcpy memmove memset
    ceil ceilf floor floorf round roundf trunc truncf
    fma fmaf fmax fmaxf fmin fminf
}

/// Code that jumps to each in turn. The library may be too far away for a call to reach it.
pub fn jumps() -> Vec<u8> {
    // `jmp *2(%rip)`, `ud2`, and then the address.
    const JUMP: [u8; JUMP_BYTES / 2] = [0xff, 0x25, 2, 0, 0, 0, 0x0f, 0x0b];
    IMPORTS.iter().flat_map(|&(_, function)| [JUMP, (function as usize).to_le_bytes()]).flatten().collect()
}

pub fn position(name: &str) -> Option<usize> {
    IMPORTS.iter().position(|import| import.0 == name)
}
