//! Turns errors and panics into statuses, and keeps each thread's latest.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::RefCell;
use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null;

use simc_embed::{Error, ErrorKind, Result};

use crate::arena::Arena;
use crate::types::*;

/// Enough for anything but running or compiling a program, which see to their own stacks.
const STACK_BYTES: usize = 128 << 10;

const NO_ERROR: &simc_error =
    &simc_error { status: SIMC_OK, message: c"".as_ptr(), file: null(), line: 0, column: 0, set: null(), element: 0 };

thread_local! {
    static LATEST: RefCell<Option<(*const simc_error, Arena)>> = const { RefCell::new(None) };
}

/// The body of every function that returns a status.
pub fn guard(body: impl FnOnce() -> Result) -> simc_status {
    let outcome = catch_unwind(AssertUnwindSafe(|| stacker::maybe_grow(STACK_BYTES, 2 * STACK_BYTES, body)));
    outcome.unwrap_or_else(|panic| Err(defect(&*panic))).map_or_else(|error| record(&error), |()| SIMC_OK)
}

#[unsafe(no_mangle)]
pub extern "C" fn simc_last_error() -> *const simc_error {
    let latest = LATEST.try_with(|latest| latest.borrow().as_ref().map(|(error, _)| *error));
    latest.ok().flatten().unwrap_or(NO_ERROR)
}

#[unsafe(no_mangle)]
pub extern "C" fn simc_message() -> *const c_char {
    // SAFETY: it is a constant, or this thread's own.
    unsafe { (*simc_last_error()).message }
}

fn record(error: &Error) -> simc_status {
    let (mut arena, place, element) = (Arena::default(), error.place(), error.element());
    let recorded = simc_error {
        status: status_of(error.kind()),
        message: arena.text(&error.to_string()),
        file: place.map_or(null(), |place| arena.text(&place.file)),
        line: place.map_or(0, |place| place.line),
        column: place.map_or(0, |place| place.column),
        set: element.map_or(null(), |(set, _)| arena.text(set)),
        element: element.map_or(0, |(_, number)| number),
    };
    // A host's destructors may run after the thread's own, and then get the status alone.
    let _ = LATEST.try_with(|latest| latest.replace(Some((arena.one(recorded), arena))));
    recorded.status
}

fn defect(panic: &(dyn Any + Send)) -> Error {
    let cause = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
    Error::new(ErrorKind::Internal, format!("this is a fault in simc: {}", cause.unwrap_or("a panic")))
}

fn status_of(kind: ErrorKind) -> simc_status {
    match kind {
        ErrorKind::Argument => SIMC_ERROR_ARGUMENT,
        ErrorKind::Name => SIMC_ERROR_NAME,
        ErrorKind::Type => SIMC_ERROR_TYPE,
        ErrorKind::Length => SIMC_ERROR_LENGTH,
        ErrorKind::Topology => SIMC_ERROR_TOPOLOGY,
        ErrorKind::Memory => SIMC_ERROR_MEMORY,
        ErrorKind::Busy => SIMC_ERROR_BUSY,
        ErrorKind::Compile => SIMC_ERROR_COMPILE,
        ErrorKind::Fault => SIMC_ERROR_FAULT,
        ErrorKind::System => SIMC_ERROR_SYSTEM,
        _ => SIMC_ERROR_INTERNAL,
    }
}
