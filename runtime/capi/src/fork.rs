//! Keeps a fork from copying a lock that another thread holds, on which the child would wait for ever.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::c_int;
use std::mem::ManuallyDrop;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

type Delay = MutexGuard<'static, ()>;

thread_local! {
    /// It has no destructor, so it is there whenever a thread forks.
    static HELD: Cell<Option<ManuallyDrop<Delay>>> = const { Cell::new(None) };
}

unsafe extern "C" {
    safe fn pthread_atfork(before: extern "C" fn(), in_parent: extern "C" fn(), in_child: extern "C" fn()) -> c_int;
}

/// No thread forks while the result lives.
pub fn delay() -> Delay {
    static GATE: Mutex<()> = Mutex::new(());
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| _ = pthread_atfork(hold, release, release));
    GATE.lock().unwrap_or_else(PoisonError::into_inner)
}

extern "C" fn hold() {
    HELD.set(Some(ManuallyDrop::new(delay())));
}

extern "C" fn release() {
    drop(HELD.take().map(ManuallyDrop::into_inner));
}
