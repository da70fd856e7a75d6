//! Makes a library and its header of a compiled program.
