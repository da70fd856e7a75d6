//! VTK's files: the legacy `.vtk`, and the XML `.vtu` and `.vtp`.

mod cells;
mod legacy;
mod piece;
mod xml;

pub use legacy::read as read_legacy;
pub use xml::read as read_xml;

/// The values that bytes hold at one bit each, the highest first.
fn bits(bytes: &[u8], count: usize) -> impl ExactSizeIterator<Item = f64> {
    (0..count).map(|at| f64::from(bytes[at / 8] >> (7 - at % 8) & 1))
}
