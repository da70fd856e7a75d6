//! The points of all sets, numbered together.

use simc_meshes::{Geometry, PointSet};
use simc_model::{Schema, SetId, State};

use super::columns::{Rows, Table};

#[derive(Clone, Debug)]
pub struct Points {
    /// Without their cells.
    sets: Vec<PointSet>,
    /// Only in a piece of a larger mesh.
    pub numbers: Option<Numbers>,
}

/// For each set, the number of its first point in the whole mesh, and that of each point in the whole set.
pub type Numbers = Vec<(i64, Vec<u32>)>;

impl Points {
    pub fn of(geometry: &Geometry) -> Self {
        let bare = |set: &PointSet| PointSet { lattice: set.lattice.clone(), cell_sets: Vec::new(), ..*set };
        Self { sets: geometry.point_sets.iter().map(bare).collect(), numbers: None }
    }

    pub fn count(&self) -> usize {
        self.sets.iter().map(|set| set.size).sum()
    }

    pub fn positions<'a>(&'a self, frame: &'a State) -> impl Iterator<Item = [f64; 3]> + 'a {
        self.sets.iter().enumerate().flat_map(move |(at, set)| {
            (0..set.size).map(move |point| match &self.numbers {
                Some(numbers) => position(set, frame, &numbers[at].1, point),
                None => set.position(frame, point),
            })
        })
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

/// Of a point in a piece, whose points have these `numbers` in the whole set.
pub fn position(points: &PointSet, frame: &State, numbers: &[u32], point: usize) -> [f64; 3] {
    points.position(frame, if points.position_field.is_some() { point } else { numbers[point] as usize })
}

/// Each set of points, with the number of its first.
pub fn numbered(geometry: &Geometry) -> impl Iterator<Item = (u32, &PointSet)> {
    geometry.point_sets.iter().scan(0, |next, set| Some((std::mem::replace(next, *next + set.size as u32), set)))
}
