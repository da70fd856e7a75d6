//! The CUDA driver, behind a safe interface.
