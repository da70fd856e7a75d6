//! The numbers by which a file knows its points or cells, which may start anywhere and leave gaps.

use std::collections::HashMap;

use crate::cursor::{Cursor, Number};
use crate::error::Result;

const ABSENT: u32 = u32::MAX;

pub struct Tags {
    /// The position of each tag below `near_limit`.
    near: Vec<u32>,
    near_limit: usize,
    far: HashMap<i64, u32>,
}

impl Tags {
    /// Whatever the tags are, they take memory in proportion to the file.
    pub fn for_file(cursor: &Cursor) -> Self {
        Self { near: Vec::new(), near_limit: cursor.rest().len() / 4, far: HashMap::new() }
    }

    pub fn insert(&mut self, tag: i64, position: usize) {
        match self.near_slot(tag) {
            Some(slot) => {
                self.near.resize(self.near.len().max(slot + 1), ABSENT);
                self.near[slot] = position as u32;
            }
            None => drop(self.far.insert(tag, position as u32)),
        }
    }

    pub fn get(&self, tag: i64) -> Option<u32> {
        match self.near_slot(tag) {
            Some(slot) => self.near.get(slot).copied().filter(|&position| position != ABSENT),
            None => self.far.get(&tag).copied(),
        }
    }

    /// Reads the tags of a cell's points, and leaves their positions in `nodes`.
    pub fn read_nodes(&self, cursor: &mut Cursor, number: Number, count: usize, nodes: &mut Vec<u32>) -> Result<()> {
        nodes.clear();
        for _ in 0..count {
            let tag = cursor.integer(number, "a point's number")?;
            nodes.push(self.get(tag).ok_or_else(|| cursor.error(self.absence(tag)))?);
        }
        Ok(())
    }

    fn absence(&self, tag: i64) -> String {
        let near = (0..).zip(&self.near).filter(|(_, position)| **position != ABSENT).map(|(tag, _)| tag);
        let all = near.chain(self.far.keys().copied());
        match (all.clone().min(), all.clone().max()) {
            (Some(least), Some(most)) => {
                format!("there is no point {tag}: the {} points are numbered from {least} to {most}", all.count())
            }
            _ => format!("there is no point {tag}: no points have been listed"),
        }
    }

    fn near_slot(&self, tag: i64) -> Option<usize> {
        usize::try_from(tag).ok().filter(|&slot| slot < self.near_limit)
    }
}
