//! libsimc: the C ABI with compilation at run time.
