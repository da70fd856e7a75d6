//! Builds a simulation's first state from a scene.
