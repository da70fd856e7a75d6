//! Reads and writes meshes and states.
