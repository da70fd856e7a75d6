//! Named groups, moved from a file's points and cells to a mesh's.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Listing;
use super::assemble::{Allowance, Pieces};
use crate::Group;
use crate::error::excerpt;

/// What groups that have only a number are called, by the dimension of their cells: `surface:3`.
pub const DIMENSION_NAMES: [&str; 4] = ["point", "curve", "surface", "volume"];

/// Past this many distinct labels, they are taken for measurements or serial numbers.
const MAX_LABELS: usize = 4096;

/// What a group holds, in any order and perhaps repeatedly.
#[derive(Default)]
pub struct Members {
    pub points: Vec<u32>,
    pub cells: Vec<Range<usize>>,
}

impl Members {
    pub fn add_cells(&mut self, cells: Range<usize>) {
        match self.cells.last_mut() {
            _ if cells.is_empty() => {}
            Some(last) if last.end == cells.start => last.end = cells.end,
            _ => self.cells.push(cells),
        }
    }
}

impl Listing {
    pub fn group(&mut self, name: &str) -> &mut Members {
        let position = self.groups.get_index_of(name);
        let position = position.unwrap_or_else(|| self.groups.insert_full(name.to_owned(), Members::default()).0);
        &mut self.groups[position]
    }

    /// Makes a group for each label but 0 that the consecutive points or cells from `first` have.
    /// The dimension of points is 0.
    pub fn group_by_labels(&mut self, dimension: usize, first: usize, labels: &[f64]) {
        let mut groups: BTreeMap<i64, Vec<Range<usize>>> = BTreeMap::new();
        let mut start = first;
        for run in labels.chunk_by(|left, right| left == right) {
            if run[0].fract() != 0.0 || groups.len() > MAX_LABELS {
                return;
            }
            if run[0] != 0.0 {
                groups.entry(run[0] as i64).or_default().push(start..start + run.len());
            }
            start += run.len();
        }
        for (label, runs) in groups {
            let members = self.group(&format!("{}:{label}", DIMENSION_NAMES[dimension]));
            match dimension {
                0 => members.points.extend(runs.into_iter().flatten().map(|point| point as u32)),
                _ => members.cells.extend(runs),
            }
        }
    }
}

/// The groups that hold anything.
pub(super) fn resolve(
    groups: impl IntoIterator<Item = (String, Members)>,
    point_count: usize,
    pieces: &[Pieces],
    allowance: &mut Allowance,
) -> Result<Vec<Group>, String> {
    let mut resolved = Vec::new();
    let mut is_member = vec![false; point_count];
    for (name, mut members) in groups {
        if members.points.iter().any(|&point| point as usize >= point_count) {
            return Err(format!("the group `{}` holds a point that does not exist", excerpt(&name)));
        }
        let mut group = Group { name, ..Group::default() };
        let mut include = |points: &[u32]| {
            let is_new = |point: &&u32| !std::mem::replace(&mut is_member[**point as usize], true);
            group.points.extend(points.iter().filter(is_new));
        };
        include(&members.points);
        members.cells.sort_unstable_by_key(|cells| cells.start);
        for pieces in pieces {
            let (mut positions, mut done) = (Vec::new(), 0);
            for cells in &members.cells {
                let found = pieces.of_cells(cells.start.max(done)..cells.end.max(done));
                allowance.spend(found.len())?;
                include(&pieces.corners[found.start * pieces.arity()..found.end * pieces.arity()]);
                positions.extend(found.map(|position| position as u32));
                done = done.max(cells.end);
            }
            group.cells.extend(pieces.shape.filter(|_| !positions.is_empty()).map(|shape| (shape, positions)));
        }
        group.points.iter().for_each(|&point| is_member[point as usize] = false);
        group.points.sort_unstable();
        if !group.points.is_empty() {
            resolved.push(group);
        }
    }
    Ok(resolved)
}
