//! Builds a simulation's first state from a scene, which `docs/scenes.md` defines.
//!
//! Invariant: TOML and JSON mean the same, and whatever is refused is refused with its line.

mod bodies;
mod document;
mod fields;
mod grids;
mod obstacles;
mod parts;
mod scene;
mod selections;
mod spec;
mod start;
mod transform;

pub use parts::SharedStart;
pub use scene::Scene;
pub use start::{Overrides, Start};
