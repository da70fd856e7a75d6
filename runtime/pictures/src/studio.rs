//! The colours and lights of every picture, which the viewer shares.
//!
//! In linear light, a surface with the normal `n`, turned towards the eye, shows its colour times
//! `SKY * (0.75 + 0.25 * n.up) + SUN * max(n.sun, 0) + FILL * n.eye`, plus `GLOSS * n.half ^ SHININESS`.
//! In a flat view it shows its colour times `0.4 + 0.6 * n.eye`, so that what faces the eye matches the legend.

use crate::colour::Rgb;

pub const BACKGROUND: Rgb = [255, 255, 255];
/// Of whatever has no value to show.
pub const PLAIN: Rgb = [142, 170, 204];
/// The same beside a colour map, where it must not pass for a value.
pub const MISSING: Rgb = [176, 176, 180];
pub const OBSTACLE: Rgb = [218, 218, 218];
pub const PLANE: Rgb = [238, 238, 238];
pub const INK: Rgb = [48, 52, 60];

pub const SKY: f32 = 0.5;
pub const SUN: f32 = 0.52;
pub const FILL: f32 = 0.2;
pub const GLOSS: f32 = 0.09;
/// The part of white that is mixed into the figure's colours before lighting, so the darkest still show their form.
pub const SHEEN: f32 = 0.018;
pub const SHININESS: i32 = 32;
/// Towards the sun, along the camera's right, the world's up, and the level direction to the camera.
pub const SUN_DIRECTION: [f32; 3] = [-0.37, 0.83, 0.41];
/// What an edge leaves of the colour under it.
pub const EDGE_SHADE: f32 = 0.35;
