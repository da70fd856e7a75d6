//! Draws states with no display or GPU.
