//! Where the elements of a set are: a point at its `x`, and an edge at the mean of its endpoints' places.

use simc_model::{Schema, SetId, State};

use crate::{Geometry, PointSet};

#[derive(Clone, Debug)]
pub struct Middles {
    /// Each set follows those that it is placed by, and the last is the one that was asked for.
    sets: Vec<(SetId, Placing)>,
}

#[derive(Clone, Debug)]
enum Placing {
    Points(PointSet),
    /// The position of each endpoint set in [`Middles::sets`], and the endpoints of each edge in turn.
    Edges(Vec<usize>, Vec<u32>),
}

impl Middles {
    /// `None` if the set is empty, or leads to points that have no `x`. It must not be a `var` set.
    pub fn of(set: SetId, schema: &Schema, state: &State, geometry: &Geometry) -> Option<Self> {
        let mut middles = Self { sets: Vec::new() };
        middles.include(set, schema, state, geometry)?;
        Some(middles)
    }

    /// The fields that a frame must have.
    pub fn wanted(&self) -> impl Iterator<Item = (SetId, usize)> + '_ {
        self.sets.iter().filter_map(|(set, placing)| match placing {
            Placing::Points(points) => Some((*set, points.position_field?)),
            Placing::Edges(..) => None,
        })
    }

    pub fn in_frame(&self, frame: &State) -> Vec<[f64; 3]> {
        let mut places: Vec<Vec<[f64; 3]>> = Vec::new();
        for (_, placing) in &self.sets {
            places.push(match placing {
                Placing::Points(points) => points.positions(frame).collect(),
                Placing::Edges(homes, endpoints) => {
                    let mean = |ends: &[u32], axis: usize| {
                        let sum: f64 =
                            homes.iter().zip(ends).map(|(&home, &end)| places[home][end as usize][axis]).sum();
                        sum / homes.len() as f64
                    };
                    endpoints.chunks_exact(homes.len()).map(|ends| [0, 1, 2].map(|axis| mean(ends, axis))).collect()
                }
            });
        }
        places.pop().unwrap_or_default()
    }

    fn include(&mut self, set: SetId, schema: &Schema, state: &State, geometry: &Geometry) -> Option<usize> {
        if let Some(known) = self.sets.iter().position(|(other, _)| *other == set) {
            return Some(known);
        }
        let endpoints = &state.sets[set.index()].endpoints;
        let placing = if endpoints.is_empty() {
            let points = geometry.point_sets.iter().find(|it| it.set == set && it.position_field.is_some())?;
            Placing::Points(PointSet { cell_sets: Vec::new(), lattice: Vec::new(), ..*points })
        } else {
            let homes = schema.set(set).endpoints().iter().map(|&home| self.include(home, schema, state, geometry));
            Placing::Edges(homes.collect::<Option<_>>()?, endpoints.clone())
        };
        self.sets.push((set, placing));
        Some(self.sets.len() - 1)
    }
}
