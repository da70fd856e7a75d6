//! The tensor IR, the loop IR and their passes.
