//! The shapes that a scene gives to grids and lattices.

use simc_meshes::error::{Result, position_of};
use simc_model::{Schema, SetId};

use crate::Scene;
use crate::document::Place;

pub struct Grid<'a> {
    pub set: SetId,
    pub counts: Vec<u32>,
    pub place: Place<'a>,
}

impl Grid<'_> {
    pub fn shape(&self) -> Vec<usize> {
        self.counts.iter().map(|&count| count as usize).collect()
    }
}

impl Scene {
    /// Each name is that of a lattice, of a grid, or of a grid's points.
    pub(crate) fn grids(&self, schema: &Schema) -> Result<Vec<Grid<'_>>> {
        let shaped = schema.set_ids().filter_map(|set| {
            let points = Some(schema.shaped_points(set)?).filter(|&points| points != set);
            Some([set].into_iter().chain(points).map(move |named| (&*schema.set(named).name, set)))
        });
        let (names, sets): (Vec<&str>, Vec<_>) = shaped.flatten().unzip();
        let mut grids = Vec::new();
        for (name, counts) in &self.spec.grids {
            let place = self.document.root().key("grids").key(name);
            position_of("grid", name, &names).map_err(|cause| place.error(cause))?;
            for (_, &set) in names.iter().zip(&sets).filter(|(other, _)| *other == name) {
                let axes = schema.set(set).axes();
                if counts.len() != axes {
                    return Err(
                        place.error(format!("expected a list of {axes}, with the number of points along each axis"))
                    );
                }
                grids.push(Grid {
                    set,
                    counts: counts.iter().map(|count| count.get()).collect(),
                    place: place.clone(),
                });
            }
        }
        Ok(grids)
    }
}
