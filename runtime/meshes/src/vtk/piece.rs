//! A dataset as both of VTK's formats give it.
//!
//! Invariants: each cell has a type, its nodes number existing points, and each array has a row for each point or cell.

use indexmap::IndexMap;

use super::cells::{CellList, EMPTY, Polygonal, add_cell};
use crate::DataArray;
use crate::error::excerpt;
use crate::listing::Listing;

#[derive(Default)]
pub struct Piece {
    pub points: Vec<[f64; 3]>,
    pub cells: CellList,
    pub types: Vec<u8>,
    pub point_arrays: Arrays,
    pub cell_arrays: Arrays,
    pub notes: Vec<String>,
}

/// Of two with one name, the later counts.
#[derive(Default)]
pub struct Arrays(IndexMap<String, DataArray>);

impl Piece {
    pub fn add_polygonal(&mut self, list: Polygonal, cells: CellList) {
        self.types.extend(cells.each().map(|nodes| list.cell_type(nodes.len())));
        self.cells.append(cells, 0);
    }

    /// The pieces one after another. Together they must have fewer than 2³² points.
    pub fn join(mut pieces: Vec<Self>) -> Self {
        pieces.retain(|piece| !piece.points.is_empty());
        if pieces.len() <= 1 {
            return pieces.pop().unwrap_or_default();
        }
        let mut whole = Self::default();
        whole.notes.push(format!("its {} pieces keep their own points, even where they touch", pieces.len()));
        for piece in pieces {
            whole.point_arrays.append(piece.point_arrays, whole.points.len());
            whole.cell_arrays.append(piece.cell_arrays, whole.types.len());
            whole.cells.append(piece.cells, whole.points.len() as u32);
            whole.points.extend(piece.points);
            whole.types.extend(piece.types);
        }
        whole.point_arrays.keep_whole(whole.points.len(), &mut whole.notes);
        whole.cell_arrays.keep_whole(whole.types.len(), &mut whole.notes);
        whole
    }

    pub fn into_listing(self) -> Result<Listing, String> {
        let mut listing = Listing::default();
        for (number, (nodes, &cell_type)) in self.cells.each().zip(&self.types).enumerate() {
            if cell_type != EMPTY {
                add_cell(&mut listing, cell_type, nodes).map_err(|cause| format!("cell {number}: {cause}"))?;
            }
        }
        listing.cell_arrays = self.cell_arrays.0.into_values().collect();
        if listing.cell_count() < self.types.len() {
            for array in &mut listing.cell_arrays {
                let rows = array.values.chunks_exact(array.width).zip(&self.types);
                array.values = rows.filter(|(_, it)| **it != EMPTY).flat_map(|(row, _)| row).copied().collect();
            }
        }
        listing.points = self.points;
        listing.point_arrays = self.point_arrays.0.into_values().collect();
        listing.notes = self.notes;
        Ok(listing)
    }
}

impl Arrays {
    pub fn add(&mut self, name: String, width: usize, values: Vec<f64>) {
        if width > 0 {
            self.0.insert(name.clone(), DataArray { name, width, values });
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// An array that an earlier piece lacks stays short.
    fn append(&mut self, other: Self, rows_before: usize) {
        for (name, array) in other.0.into_iter().filter(|(_, array)| !array.values.is_empty()) {
            let width = array.width;
            let whole = self.0.entry(name).or_insert(DataArray { name: array.name, width, values: Vec::new() });
            if (whole.width, whole.values.len()) == (width, rows_before.saturating_mul(width)) {
                whole.values.extend(array.values);
            }
        }
    }

    fn keep_whole(&mut self, rows: usize, notes: &mut Vec<String>) {
        self.0.retain(|name, array| {
            let is_whole = array.values.len() == rows.saturating_mul(array.width);
            if !is_whole {
                notes.push(format!("the array `{}` is left out, since the pieces do not agree on it", excerpt(name)));
            }
            is_whole
        });
    }
}
