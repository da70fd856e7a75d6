//! Scenes, started for a program whose schema is written out here.

mod bodies;
mod errors;
mod parts;
mod selections;
mod support;
mod values;
