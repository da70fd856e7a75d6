//! libsimc: the C ABI with compilation at run time. `simc.h` is the safety contract of every function here.
#![allow(unsafe_code, clippy::missing_safety_doc)]

use std::ffi::c_char;

use simc::{ErrorKind, Options, Result};
use simc_capi::{adopt, guard, pointers, simc_program, simc_status};

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_compile_file(
    path: *const c_char,
    options: *const *const c_char,
    program: *mut *mut simc_program,
) -> simc_status {
    guard(|| {
        // SAFETY: the host vouches for its pointers.
        let (program, path, options) =
            unsafe { (pointers::new_object(program)?, pointers::path(path)?, parse(options)?) };
        *program = adopt(simc::compile_file(path, &options)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_compile_text(
    name: *const c_char,
    text: *const c_char,
    options: *const *const c_char,
    program: *mut *mut simc_program,
) -> simc_status {
    guard(|| {
        // SAFETY: the host vouches for its pointers.
        let (program, name, text, options) = unsafe {
            (
                pointers::new_object(program)?,
                pointers::text("the name", name)?,
                pointers::text("the text", text)?,
                parse(options)?,
            )
        };
        *program = adopt(simc::compile_text(name, text, &options)?);
        Ok(())
    })
}

/// `list` is null, or valid up to a null.
unsafe fn parse(mut list: *const *const c_char) -> Result<Options> {
    let mut options = Options::new();
    // SAFETY: the caller vouches for the list and for each string in it.
    unsafe {
        while !list.is_null() && !pointers::items("the list of options", list, 1)?[0].is_null() {
            let option = pointers::text("an option", *list)?;
            let Some((name, value)) = option.split_once('=') else {
                return ErrorKind::Argument.fail(format!("the option `{}` is not NAME=VALUE", option.escape_debug()));
            };
            options.set(name, value)?;
            list = list.add(1);
        }
    }
    Ok(options)
}
