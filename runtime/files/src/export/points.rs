//! The points of all sets, numbered together.

use simc_meshes::{Geometry, PointSet};
use simc_model::{Schema, SetId, State};

use super::columns::{Rows, Table};

#[derive(Clone, Debug)]
pub struct Points {
    /// Without their cells.
    sets: Vec<PointSet>,
}

impl Points {
    pub fn of(geometry: &Geometry) -> Self {
        let bare = |set: &PointSet| PointSet { lattice: set.lattice.clone(), cell_sets: Vec::new(), ..*set };
        Self { sets: geometry.point_sets.iter().map(bare).collect() }
    }

    pub fn count(&self) -> usize {
        self.sets.iter().map(|set| set.size).sum()
    }

    pub fn positions<'a>(&'a self, frame: &'a State) -> impl Iterator<Item = [f64; 3]> + 'a {
        self.sets.iter().flat_map(|set| set.positions(frame))
    }

    pub fn wants(&self, set: SetId, field: usize) -> bool {
        self.sets.iter().any(|points| (points.set, points.position_field) == (set, Some(field)))
    }

    /// Every numeric field but the positions.
    pub fn table(&self, schema: &Schema) -> Table {
        let rows = self.sets.iter().map(|points| Rows { sets: vec![points.set], count: points.size });
        Table::new(schema, rows.collect(), |set, field| !self.wants(set, field))
    }
}

/// Each set of points, with the number of its first.
pub fn numbered(geometry: &Geometry) -> impl Iterator<Item = (u32, &PointSet)> {
    geometry.point_sets.iter().scan(0, |next, set| Some((std::mem::replace(next, *next + set.size as u32), set)))
}
