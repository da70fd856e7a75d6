//! A state on disk as an index and one piece for each share. `docs/distributed.md` defines the format.
//!
//! Invariant: the index names only pieces that are safe on disk, and vouches for every byte that is read from them.

mod folder;
mod index;
mod read;
mod write;

use simc_meshes::Part;
use simc_model::Precision;

pub use self::folder::{pieces_folder, remove_pieces};
pub use self::index::is_index;
pub use self::read::{load, open_whole};
pub use self::write::{PieceWriter, write_pieces};
use super::Progress;

/// What is saved beside the state.
#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    /// `None` for a first state that was partitioned ahead, on which nothing has been called.
    pub progress: Option<Progress>,
    pub precision: Precision,
    /// What each set is as geometry, where that is known.
    pub parts: Vec<Option<Part>>,
}
