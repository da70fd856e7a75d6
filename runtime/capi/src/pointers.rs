//! Reads and writes through a host's pointers, after the checks that are possible. Messages call each one `what`.
//!
//! A pointer that passes those checks must be valid for as many items as the host says, for as long as it is used.
#![allow(unsafe_code)]

use std::ffi::{CStr, OsStr, c_char};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::slice;

use simc_embed::{ErrorKind, Result};

pub unsafe fn text<'a>(what: &str, text: *const c_char) -> Result<&'a str> {
    // SAFETY: the caller vouches for it.
    let text = str::from_utf8(unsafe { terminated(what, text)? });
    text.or_else(|cause| ErrorKind::Argument.fail(format!("{what} is not UTF-8, at byte {}", cause.valid_up_to())))
}

/// Unlike text, it may hold any bytes.
pub unsafe fn path<'a>(path: *const c_char) -> Result<&'a Path> {
    // SAFETY: the caller vouches for it.
    Ok(Path::new(OsStr::from_bytes(unsafe { terminated("the path", path)? })))
}

unsafe fn terminated<'a>(what: &str, text: *const c_char) -> Result<&'a [u8]> {
    check(what, text, 1)?;
    // SAFETY: it is not null, and the caller vouches that it ends in a zero.
    Ok(unsafe { CStr::from_ptr(text) }.to_bytes())
}

pub unsafe fn items<'a, T>(what: &str, first: *const T, count: usize) -> Result<&'a [T]> {
    check(what, first, count)?;
    // SAFETY: it is aligned and not null, and the caller vouches for the count.
    Ok(if count == 0 { &[] } else { unsafe { slice::from_raw_parts(first, count) } })
}

pub unsafe fn items_mut<'a, T>(what: &str, first: *mut T, count: usize) -> Result<&'a mut [T]> {
    check(what, first, count)?;
    // SAFETY: as in `items`.
    Ok(if count == 0 { &mut [] } else { unsafe { slice::from_raw_parts_mut(first, count) } })
}

/// Where a function leaves its answer.
pub unsafe fn answer<'a, T>(place: *mut T) -> Result<&'a mut T> {
    // SAFETY: the caller vouches for it.
    Ok(&mut unsafe { items_mut("the pointer for the answer", place, 1)? }[0])
}

/// As `answer`, for an object. It is null unless the function succeeds.
pub unsafe fn new_object<'a, T>(place: *mut *mut T) -> Result<&'a mut *mut T> {
    // SAFETY: the caller vouches for it.
    let place = unsafe { answer(place)? };
    *place = std::ptr::null_mut();
    Ok(place)
}

pub(crate) fn check<T>(what: &str, first: *const T, count: usize) -> Result {
    match count {
        0 => Ok(()),
        _ if first.is_null() => ErrorKind::Argument.fail(format!("{what} is null")),
        _ if !first.is_aligned() => {
            ErrorKind::Argument.fail(format!("{what} is not aligned to {} bytes", align_of::<T>()))
        }
        _ if count.saturating_mul(size_of::<T>()) > isize::MAX as usize => {
            ErrorKind::Length.fail(format!("{what} cannot hold {count} items"))
        }
        _ => Ok(()),
    }
}
