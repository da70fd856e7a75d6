//! Data arrays, moved from a file's points and cells to a mesh's.

use indexmap::IndexMap;

use super::assemble::{Allowance, Pieces};
use crate::DataArray;
use crate::error::excerpt;

#[derive(Default)]
pub struct Patches(IndexMap<String, Patch>);

/// `width` values for each of some points or cells. Where a place is repeated, the later values count.
#[derive(Default)]
pub struct Patch {
    pub width: usize,
    pub places: Vec<u32>,
    pub values: Vec<f64>,
}

impl Patches {
    /// The array of this name, to be added to. One of another width is replaced.
    pub fn named(&mut self, name: &str, width: usize) -> &mut Patch {
        let position = self.0.get_index_of(name);
        let position = position.unwrap_or_else(|| self.0.insert_full(name.to_owned(), Patch::default()).0);
        let patch = &mut self.0[position];
        if patch.width != width {
            *patch = Patch { width, ..Patch::default() };
        }
        patch
    }

    pub fn get(&self, name: &str) -> Option<&Patch> {
        self.0.get(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.0.keys()
    }

    pub fn remove(&mut self, name: &str) {
        self.0.swap_remove(name);
    }

    /// Adds values for consecutive places.
    pub fn extend(&mut self, first: usize, array: DataArray) {
        let patch = self.named(&array.name, array.width);
        patch.places.extend((first..first + array.values.len() / array.width).map(|place| place as u32));
        patch.values.extend(array.values);
    }

    pub(super) fn numbers(&self) -> usize {
        self.0.values().map(|patch| patch.values.len()).sum()
    }

    /// Whole arrays for `count` things, of which `targets` names those that a place became. An array that reaches
    /// none of them is left out, and one that reaches some is zero for the others.
    pub(super) fn spread(
        &self,
        (count, things): (usize, &str),
        targets: impl Fn(usize) -> std::ops::Range<usize>,
        allowance: &mut Allowance,
        notes: &mut Vec<String>,
    ) -> Result<Vec<DataArray>, String> {
        let mut arrays = Vec::new();
        for (name, Patch { width, places, values }) in &self.0 {
            if places.iter().all(|&place| targets(place as usize).is_empty()) {
                continue;
            }
            allowance.spend(count.saturating_mul(*width))?;
            let (mut whole, mut is_given) = (vec![0.0; count * width], vec![false; count]);
            for (&place, row) in places.iter().zip(values.chunks_exact(*width)) {
                let targets = targets(place as usize);
                allowance.spend(targets.len().saturating_sub(1))?;
                for target in targets {
                    whole[target * width..][..*width].copy_from_slice(row);
                    is_given[target] = true;
                }
            }
            let missing = is_given.iter().filter(|&&is_given| !is_given).count();
            if missing > 0 {
                notes.push(format!(
                    "`{}` has no value for {missing} of {count} {things}, and is zero there",
                    excerpt(name)
                ));
            }
            arrays.push(DataArray { name: name.clone(), width: *width, values: whole });
        }
        Ok(arrays)
    }
}

impl Patch {
    pub fn push(&mut self, place: usize, values: &[f64]) {
        self.places.push(place as u32);
        self.values.extend_from_slice(values);
    }
}

/// The last array of each name, once each is known to have values for `count` things.
pub(super) fn checked(arrays: Vec<DataArray>, count: usize, things: &str) -> Result<Vec<DataArray>, String> {
    let mut named = IndexMap::new();
    for array in arrays {
        if array.width == 0 || array.width.checked_mul(count) != Some(array.values.len()) {
            let (name, found, width) = (excerpt(&array.name), array.values.len(), array.width);
            return Err(format!("`{name}` has {found} numbers, and not {width} for each of {count} {things}"));
        }
        named.insert(array.name.clone(), array);
    }
    Ok(named.into_values().collect())
}

/// Gives each piece the values of the cell that it came from.
pub(super) fn inherited(array: &DataArray, pieces: &Pieces, allowance: &mut Allowance) -> Result<DataArray, String> {
    let (name, width) = (array.name.clone(), array.width);
    allowance.spend(pieces.origins.len().saturating_mul(width))?;
    let mut values = Vec::with_capacity(pieces.origins.len() * width);
    for &cell in &pieces.origins {
        values.extend_from_slice(&array.values[cell as usize * width..][..width]);
    }
    Ok(DataArray { name, width, values })
}
