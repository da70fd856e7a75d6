//! Draws states with no display or GPU.
//!
//! Invariant: the same frames give the same bytes, and no value in a frame can make drawing fail.

mod animation;
mod colour;
mod figure;
mod image;
mod legend;
mod look;
mod render;
mod scale;
mod scenery;
mod still;
pub mod studio;
mod viewpoint;

pub use animation::Animation;
pub use colour::Rgb;
pub use figure::{Figure, Panel, Quantity, Site, Space, Surface};
pub use look::{Camera, ColourMap, Colouring, Look, Obstacle, Style};
pub use scale::{Extremes, Scale};
pub use scenery::Prop;
pub use still::write_png;
pub use viewpoint::{Bounds, Viewpoint};
