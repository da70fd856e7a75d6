//! The tiles that one task has touched. Their memory is kept for the next task, so a steady step allocates nothing.
#![allow(unsafe_code)]

use super::tile::{Shape, Tile};
use crate::memory::Memory;
use crate::tiling::{Link, SCRAP_TILES};

pub struct Pile {
    shape: Shape,
    /// For generated code: see [`Link::Directory`].
    directory: Memory,
    /// For each position in the directory, one more than that in `tiles`, or zero.
    ranks: Memory,
    /// The first `touched` are in use.
    tiles: Vec<Tile>,
    touched: usize,
    scrap: Memory,
    /// Why a tile could not be had. Its updates went to the scrap.
    failure: Option<String>,
}

impl Pile {
    pub fn new(count: usize, shape: &Shape) -> Result<Self, String> {
        let positions = SCRAP_TILES + count;
        let mut pile = Self {
            shape: shape.clone(),
            directory: Memory::scarcely_used(positions * size_of::<usize>(), 0)?,
            ranks: Memory::scarcely_used(positions * size_of::<u32>(), 0)?,
            tiles: Vec::new(),
            touched: 0,
            scrap: Memory::zeroed(shape.bytes(), 0)?,
            failure: None,
        };
        pile.directory.words_mut()[..SCRAP_TILES].fill(pile.scrap.address());
        Ok(pile)
    }

    /// What generated code needs, in the order of [`Link`]. The pile must be left alone while that code runs.
    pub fn links(&mut self) -> [usize; Link::COUNT] {
        let claim: unsafe extern "C" fn(*mut Self, u32) = claim;
        [self.directory.address(), claim as usize, std::ptr::from_mut(self).expose_provenance()]
    }

    pub fn clear(&mut self) {
        for tile in &self.tiles[..self.touched] {
            self.directory.words_mut::<usize>()[tile.position] = 0;
            self.ranks.words_mut::<u32>()[tile.position] = 0;
        }
        if self.failure.take().is_some() {
            self.directory.words_mut::<usize>()[SCRAP_TILES..].fill(0);
        }
        self.touched = 0;
    }

    pub fn tiles(&self) -> &[Tile] {
        &self.tiles[..self.touched]
    }

    pub fn tiles_mut(&mut self) -> &mut [Tile] {
        &mut self.tiles[..self.touched]
    }

    pub fn get(&self, position: usize) -> Option<&Tile> {
        let rank = self.ranks.words::<u32>()[position].checked_sub(1)?;
        Some(&self.tiles[rank as usize])
    }

    pub fn failure(&self) -> Option<&String> {
        self.failure.as_ref()
    }

    /// Takes a tile for a position that has none. It holds whatever it held last.
    pub fn take(&mut self, position: usize) -> Result<usize, String> {
        if self.touched == self.tiles.len() {
            self.tiles.push(self.shape.new_tile()?);
        }
        self.tiles[self.touched].position = position;
        self.touched += 1;
        self.ranks.words_mut()[position] = self.touched as u32;
        Ok(self.touched - 1)
    }
}

unsafe extern "C" fn claim(pile: *mut Pile, position: u32) {
    // SAFETY: this is the pointer from `links`, and only the task that calls has the pile.
    let pile = unsafe { &mut *pile };
    let memory = match pile.take(position as usize) {
        Ok(rank) => {
            pile.shape.wipe(&mut pile.tiles[rank]);
            &mut pile.tiles[rank].memory
        }
        Err(failure) => {
            pile.failure = Some(failure);
            &mut pile.scrap
        }
    };
    pile.directory.words_mut()[position as usize] = memory.address();
}
