//! A CUDA driver for tests, which interprets PTX.
