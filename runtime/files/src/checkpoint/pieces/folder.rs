//! Where the pieces of an index lie. Each save has a generation of its own, and so replaces no file but the index.
//!
//! Invariant: a file is removed only if both its name and its first bytes are those of a piece.

use std::collections::HashSet;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::checkpoint::open_regular;
use crate::resolve;

/// The mark, and version 1.
pub const OPENING: &[u8; 12] = b"SIMCPIEC\x01\0\0\0";

/// `INDEX.pieces`, beside the index.
pub fn pieces_folder(index: &Path) -> PathBuf {
    let mut name = if index.is_symlink() { resolve(index) } else { index.to_owned() }.into_os_string();
    name.push(".pieces");
    name.into()
}

/// For an index that is gone or has been replaced by a single file. The folder goes too, if nothing else is in it.
pub fn remove_pieces(index: &Path) {
    let folder = pieces_folder(index);
    if remove_generations(&folder, |_| true) > 0 {
        let _ = fs::remove_dir(folder);
    }
}

pub fn piece_path(folder: &Path, generation: u64, piece: usize) -> PathBuf {
    folder.join(format!("{generation}-{piece}.piece"))
}

/// Makes the folder if need be, and gives a generation that no file in it has.
pub fn begin_generation(folder: &Path) -> Result<u64, String> {
    let refuse = |cause: io::Error| format!("{}: cannot write it: {cause}", folder.display());
    if !folder.is_dir() {
        fs::create_dir(folder).map_err(refuse)?;
    }
    let taken: HashSet<u64> = named_as_pieces(folder).map_err(refuse)?.map(|it| it.0).collect();
    let next = taken.iter().max().and_then(|last| last.checked_add(1));
    Ok(next.or_else(|| (1..).find(|generation| !taken.contains(generation))).unwrap_or(1))
}

/// Gives the number of files removed. One that stays does no harm, and the next save tries again.
pub fn remove_generations(folder: &Path, is_unwanted: impl Fn(u64) -> bool) -> usize {
    let is_piece = |path: &Path| {
        let mut opening = [0; OPENING.len()];
        open_regular(path).is_ok_and(|mut file| file.read_exact(&mut opening).is_ok()) && opening == *OPENING
    };
    let files = named_as_pieces(folder).into_iter().flatten();
    let unwanted = files.filter(|(generation, path)| is_unwanted(*generation) && !path.is_symlink() && is_piece(path));
    Vec::from_iter(unwanted).iter().filter(|(_, path)| fs::remove_file(path).is_ok()).count()
}

fn named_as_pieces(folder: &Path) -> io::Result<impl Iterator<Item = (u64, PathBuf)>> {
    Ok(folder.read_dir()?.flatten().filter_map(move |entry| {
        let name = entry.file_name().into_string().ok()?;
        let (generation, piece) = name.strip_suffix(".piece")?.split_once('-')?;
        let (generation, piece) = (generation.parse().ok()?, piece.parse().ok()?);
        (entry.path() == piece_path(folder, generation, piece)).then(|| (generation, entry.path()))
    }))
}
