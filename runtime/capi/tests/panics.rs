//! No host can cause a panic on purpose, so this one is raised inside the guard that every function uses.

use simc_capi::{SIMC_ERROR_INTERNAL, guard};

#[test]
#[allow(unsafe_code)]
fn a_panic_becomes_a_status_with_its_message() {
    assert_eq!(guard(|| panic!("index {} is wrong", 3)), SIMC_ERROR_INTERNAL);
    // SAFETY: the message is never null, and ends in a zero.
    let message = unsafe { std::ffi::CStr::from_ptr(simc_capi::simc_message()) };
    assert_eq!(message, c"this is a fault in simc: index 3 is wrong");
}
