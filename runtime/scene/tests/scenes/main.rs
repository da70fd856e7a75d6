//! Scenes, started for a program whose schema is written out here.

mod bodies;
mod errors;
mod selections;
mod support;
mod values;
