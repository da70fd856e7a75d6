//! Writes the frames of a run in the formats of other programs.
//!
//! Invariants: points keep the host's order, set after set, in every frame and format but that in pieces. Whatever
//! depends on topology alone is encoded once, when a writer is made. A frame needs no endpoints, and only the fields
//! that its writer wants.

mod array;
mod columns;
mod csv;
mod obj;
mod ply;
mod points;
mod pvd;
mod pvtu;
mod surface;
mod vtu;

pub use csv::Csv;
pub use obj::Obj;
pub use ply::Ply;
pub use pvd::write_pvd;
pub use pvtu::Pvtu;
pub use vtu::Vtu;

fn in_memory(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("writing to memory cannot fail");
    bytes
}
