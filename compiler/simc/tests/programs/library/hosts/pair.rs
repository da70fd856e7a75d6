//! A host with a Rust runtime of its own, which must still unwind, beside those of two libraries.

use std::ffi::{c_char, c_void};
use std::ptr::{null, null_mut};

#[repr(C)]
struct IntResult(i32, *mut i32, usize, *mut c_void);

macro_rules! answer {
    ($create:ident, $resize:ident, $call:ident, $destroy:ident) => {{
        unsafe extern "C" {
            fn $create(sim: *mut *mut c_void) -> i32;
            fn $resize(sim: *mut c_void, set: *const c_char, size: usize) -> i32;
            fn $call(sim: *mut c_void, name: *const c_char, _: *const c_void, _: usize, _: &IntResult, _: usize)
            -> i32;
            fn $destroy(sim: *mut c_void) -> i32;
        }
        let (mut sim, mut total) = (null_mut(), 0);
        unsafe {
            assert_eq!($create(&mut sim), 0);
            assert_eq!($resize(sim, c"items".as_ptr(), 5), 0);
            assert_eq!($call(sim, c"answer".as_ptr(), null(), 0, &IntResult(3, &mut total, 1, null_mut()), 1), 0);
            assert_eq!($destroy(sim), 0);
        }
        total
    }};
}

fn main() {
    let other = std::thread::spawn(|| answer!(two_create, two_resize, two_call, two_destroy));
    assert_eq!((answer!(one_create, one_resize, one_call, one_destroy), other.join().unwrap()), (5, 10));
    assert!(std::panic::catch_unwind(|| panic!("on purpose")).is_err());
}
