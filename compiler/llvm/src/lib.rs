//! Machine code from the loop IR.

mod math;
