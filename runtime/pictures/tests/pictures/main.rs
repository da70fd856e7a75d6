//! Draws small states, and checks what their pixels must be.

mod animation;
mod colouring;
mod extremes;
mod geometry;
mod model;
mod picture;
mod shapes;
