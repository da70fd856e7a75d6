//! Builds each rank's share of a first state, where it can with no rank building the whole.
//!
//! A rank starts the scene as one process would, but on its own part of each body and a margin around it. It then
//! learns the numbers that its elements have in the whole, and drops the margin.

mod numbering;
mod planes;
mod windows;

use simc_files::shares::{Partitioner, check_divisible, deal};
use simc_files::{Body, is_for_obstacles};
use simc_meshes::Part;
use simc_meshes::error::Error;
use simc_model::Schema;
use simc_ranks::{Network, Portion, Share};

pub(crate) use self::numbering::Numbering;
use crate::fields::Editor;
use crate::start::{Start, parts_of};
use crate::{Overrides, Scene, obstacles};

pub struct SharedStart {
    pub share: Share,
    /// For each set, what a mesh filled it with.
    pub parts: Vec<Option<Part>>,
}

impl Scene {
    /// All ranks call this, and all fail if one does. What cannot be built in parts is read by rank 0 and dealt out.
    /// Rank 0 gets every note.
    pub fn start_share(
        &self,
        network: &dyn Network,
        schema: &Schema,
        overrides: Overrides,
        partition: Partitioner,
        notes: &mut Vec<String>,
    ) -> Result<SharedStart, String> {
        let earlier_notes = notes.len();
        if let Some(start) = self.start_in_parts(network, schema, overrides, notes)? {
            return Ok(start);
        }
        notes.truncate(earlier_notes);
        let start = agree(network, (network.rank() == 0).then(|| self.start(schema, overrides, notes)).transpose())?;
        let (state, parts) = start.map(|Start { state, parts }| (state, parts)).unzip();
        let names: Vec<_> = parts.into_iter().flatten().map(|part| part.map_or("", Part::name)).collect();
        let names = network.broadcast(0, names.join(",").as_bytes());
        let parts =
            String::from_utf8_lossy(&names).split(',').take(schema.sets.len()).map(|it| it.parse().ok()).collect();
        Ok(SharedStart { share: deal(network, schema, state, partition)?, parts })
    }

    /// All ranks call this, and all fail if one does. `None` if something lists a whole set, as a mesh file, a data
    /// file or a list for an extern does, or if a body gives the points of a lattice or the obstacles.
    pub fn start_in_parts(
        &self,
        network: &dyn Network,
        schema: &Schema,
        overrides: Overrides,
        notes: &mut Vec<String>,
    ) -> Result<Option<SharedStart>, String> {
        check_divisible(schema, &vec![Portion::default(); schema.sets.len()])?;
        if overrides.data.is_some() || self.spec.data.is_some() || !windows::are_generated(self, overrides) {
            return Ok(None);
        }
        let (mut draft, overridden) = agree(network, self.draft(schema, overrides, false))?;
        let grids = agree(network, self.grids(schema))?;
        if draft.has_sizes() || !planes::are_consistent(schema, &grids) {
            return Ok(None);
        }
        let obstacles = agree(network, obstacles::kinds(self, schema, notes))?;
        agree(network, obstacles.iter().try_for_each(|kind| kind.give_size(&mut draft)))?;
        let (mut bodies, windows) = windows::make(network, self, schema, overrides)?;
        let filled = self.fill(&mut draft, &mut bodies, notes);
        let is_dealt_otherwise = |set| schema.shape_holder(set).is_some() || is_for_obstacles(schema.set(set));
        let clashes = |body: &Body| schema.set_ids().any(|set| body.share(set).is_some() && is_dealt_otherwise(set));
        if network.first_where(bodies.iter().any(clashes)).is_some() {
            return Ok(None);
        }
        agree(network, filled)?;
        agree(network, grids.iter().try_for_each(|grid| planes::give_own(network, &mut draft, schema, grid)))?;

        let unmentioned = draft.unmentioned_sets();
        let state = agree(network, draft.finish())?;
        let numbering = agree(network, Numbering::new(network, schema, &state, (&bodies, windows), &grids))?;
        let mut editor = Editor { schema, state, overridden, numbering: Some(&numbering) };
        agree(network, self.give_fields(&mut editor, overrides, &obstacles, &bodies, notes))?;
        notes.extend(self.note_on_empty_sets(&unmentioned));
        let (parts, state) = (parts_of(schema, &bodies), editor.state);
        drop(bodies);
        Ok(Some(SharedStart { share: numbering.into_share(schema, state), parts }))
    }
}

fn agree<T>(network: &dyn Network, outcome: Result<T, Error>) -> Result<T, String> {
    network.agree(outcome.map_err(|error| error.to_string()))
}
