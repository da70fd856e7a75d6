//! What a file lists, as each format's reader hands it over: cells of any form, numbered together in the file's order.
//!
//! Invariant: a reader only reports. Cutting cells into a mesh's shapes, and the notes that say so, happen here alone.

mod arrays;
mod assemble;
mod cut;
mod form;
mod groups;
mod polygon;

pub use arrays::Patches;
pub use form::Form;
pub use groups::{DIMENSION_NAMES, Members};
use indexmap::IndexMap;

use crate::DataArray;

#[derive(Default)]
pub struct Listing {
    pub points: Vec<[f64; 3]>,
    /// Each has values for every point. Of two with one name, the later counts.
    pub point_arrays: Vec<DataArray>,
    /// Each has values for every cell, whatever its form.
    pub cell_arrays: Vec<DataArray>,
    /// Arrays whose values the file may give for only some points or cells.
    pub point_patches: Patches,
    pub cell_patches: Patches,
    pub groups: IndexMap<String, Members>,
    pub notes: Vec<String>,
    runs: Vec<Run>,
    /// The corners of each cell in turn.
    corners: Vec<u32>,
    cell_count: usize,
}

/// Consecutive cells of one kind.
struct Run {
    form: Form,
    nodes: usize,
    name: Option<&'static str>,
    cells: usize,
    /// How many more the file lists, which only repeat these.
    repeats: usize,
}

impl Listing {
    /// Adds a cell, whose corners come first among its `nodes` and in VTK's order. Its name is meshio's for that
    /// form and number of nodes, such as `tetra10`. The reader has checked that the nodes number points from 0.
    pub fn add_cell(&mut self, form: Form, nodes: &[u32]) -> Result<(), String> {
        self.add(None, form, nodes)
    }

    /// Adds a cell that meshio calls something else, such as `pixel`.
    pub fn add_named_cell(&mut self, name: &'static str, form: Form, nodes: &[u32]) -> Result<(), String> {
        self.add(Some(name), form, nodes)
    }

    /// Counts the last cell once more, without adding it again.
    pub fn repeat_cell(&mut self) {
        if let Some(run) = self.runs.last_mut() {
            run.repeats += 1;
        }
    }

    pub fn cell_count(&self) -> usize {
        self.cell_count
    }

    fn add(&mut self, name: Option<&'static str>, form: Form, nodes: &[u32]) -> Result<(), String> {
        if nodes.len() < form.least_nodes() {
            return Err(format!("a {} needs at least {} points, not {}", form.name(), form.least_nodes(), nodes.len()));
        }
        if form == Form::Polygon && nodes.len() > polygon::MAX_CORNERS {
            return Err(format!("a polygon may have at most {} corners, not {}", polygon::MAX_CORNERS, nodes.len()));
        }
        match self.runs.last_mut() {
            Some(run) if (run.form, run.nodes, run.name) == (form, nodes.len(), name) => run.cells += 1,
            _ => self.runs.push(Run { form, nodes: nodes.len(), name, cells: 1, repeats: 0 }),
        }
        self.corners.extend_from_slice(&nodes[..form.corners(nodes.len())]);
        self.cell_count += 1;
        Ok(())
    }
}

impl Run {
    fn name(&self) -> String {
        match self.name {
            Some(name) => name.to_owned(),
            None if self.has_higher_order() => format!("{}{}", self.form.name(), self.nodes),
            None => self.form.name().to_owned(),
        }
    }

    fn has_higher_order(&self) -> bool {
        self.nodes > self.form.corners(self.nodes)
    }
}
