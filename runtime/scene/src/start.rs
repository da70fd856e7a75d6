//! Gathers a run's first state from a scene and the command line.
//!
//! Invariant: a value from the command line beats one from the scene. Within the scene the order, weakest first, is
//! meshes, `data`, `parameters`, a body's `fields`, and the selections in turn.

use std::path::Path;

use simc_files::{Body, Draft};
use simc_meshes::error::{Error, Result, position_of};
use simc_meshes::{Mesh, Part};
use simc_model::{Schema, SetId, State};

use crate::fields::{Editor, entries};
use crate::{Scene, bodies, obstacles, selections};

pub struct Start {
    pub state: State,
    /// For each set, what a mesh filled it with.
    pub parts: Vec<Option<Part>>,
}

/// The options of the same names.
#[derive(Clone, Copy, Default)]
pub struct Overrides<'a> {
    /// Takes the place of the scene's `data`.
    pub data: Option<&'a Path>,
    /// Takes the place of the scene's bodies.
    pub mesh: Option<&'a Path>,
    pub fill: &'a [(String, Part)],
    pub set: &'a [(String, String)],
}

impl Scene {
    /// What the user should be told is added to `notes`, also when the outcome is an error.
    pub fn start(&self, schema: &Schema, overrides: Overrides, notes: &mut Vec<String>) -> Result<Start> {
        let mut draft = Draft::new(schema);
        self.give_values(&mut draft, schema, overrides.data.is_none())?;
        draft.take_fields_given();
        overrides.data.map_or(Ok(()), |path| draft.read_data(path))?;
        overrides.set.iter().try_for_each(|(name, value)| draft.assign(name, value))?;
        let overridden = draft.take_fields_given();

        let obstacles = obstacles::kinds(self, schema, notes)?;
        obstacles.iter().try_for_each(|kind| kind.give_size(&mut draft))?;
        let (specs, mut bodies) = match overrides.mesh {
            Some(source) => (&[][..], vec![open_mesh(source, schema, overrides.fill)?]),
            None => (&self.spec.bodies[..], bodies::make(self, schema)?),
        };
        draft.fill(&mut bodies).map_err(|error| self.with_line(error))?;
        notes.extend(bodies.iter().flat_map(|it| it.mesh.notes.iter().map(|note| format!("{}: {note}", it.mesh.name))));
        let unmentioned = draft.unmentioned_sets();
        let mut editor = Editor { schema, state: draft.finish()?, overridden };

        obstacles.iter().try_for_each(|kind| kind.give_fields(&mut editor, notes))?;
        let root = self.document.root();
        for (position, (spec, body)) in specs.iter().zip(&bodies).enumerate() {
            let sets: Vec<SetId> = schema.set_ids().filter(|&set| body.share(set).is_some()).collect();
            for setting in editor.settings(&spec.fields, &sets, &root.key("bodies").item(position).key("fields"))? {
                let elements: Vec<usize> = body.share(setting.set).into_iter().flat_map(|share| share.1).collect();
                editor.write(&setting, &elements);
            }
        }
        let names: Vec<_> = specs.iter().map(|spec| spec.name.as_deref()).collect();
        for (position, selection) in self.spec.selections.iter().enumerate() {
            selections::apply(&mut editor, selection, &bodies, &names, &root.key("selections").item(position))?;
        }
        if !unmentioned.is_empty() {
            let inputs = if self.path == self.program { "--data or --mesh" } else { "body, grid or data file" };
            notes.push(format!("no {inputs} gives any elements to `{}`", unmentioned.join("`, `")));
        }
        let part_of =
            |set| bodies.iter().filter_map(|body| Some(body.share(set)?.0)).min_by_key(|it| it.shape().is_none());
        Ok(Start { state: editor.state, parts: schema.set_ids().map(part_of).collect() })
    }

    fn give_values(&self, draft: &mut Draft, schema: &Schema, with_data: bool) -> Result<()> {
        let root = self.document.root();
        if let Some(path) = self.spec.data.as_ref().filter(|_| with_data) {
            draft.read_data(&self.resolve(path)).map_err(|error| root.key("data").error(error))?;
        }
        for (name, value, place) in entries(&self.spec.parameters, &root.key("parameters")) {
            draft.assign_value(&name, value, &place.label()).map_err(|cause| place.error(cause))?;
        }
        self.spec.grids.iter().try_for_each(|(name, counts)| {
            let (place, counts) = (root.key("grids").key(name), counts.iter().map(|it| it.get() as usize).collect());
            give_grid(draft, schema, name, counts, &place.label()).map_err(|cause| place.error(cause))
        })
    }

    /// A mesh's name says which body it is, but not on which line.
    fn with_line(&self, error: Error) -> Error {
        let list = self.document.root().key("bodies");
        let place = (0..self.spec.bodies.len()).map(|body| list.item(body)).find(|it| it.label() == error.place);
        place.map_or(error.clone(), |place| place.error(error.cause))
    }
}

fn open_mesh(source: &Path, schema: &Schema, choices: &[(String, Part)]) -> Result<Body> {
    let mut body = Body::new(Mesh::open(source, schema)?, schema);
    for (set, part) in choices {
        body.choose(schema, set, *part).map_err(|cause| Error::new(format!("--fill {set}={}", part.name()), cause))?;
    }
    Ok(body)
}

/// The name is that of a lattice, of a grid, or of a grid's points.
fn give_grid(
    draft: &mut Draft,
    schema: &Schema,
    name: &str,
    counts: Vec<usize>,
    place: &str,
) -> std::result::Result<(), String> {
    let grids = schema.set_ids().filter_map(|set| {
        let points = Some(schema.shaped_points(set)?).filter(|&points| points != set);
        Some([set].into_iter().chain(points).map(move |named| (&*schema.set(named).name, set)))
    });
    let (names, grids): (Vec<&str>, Vec<_>) = grids.flatten().unzip();
    position_of("grid", name, &names)?;
    for (_, set) in names.into_iter().zip(grids).filter(|(other, _)| *other == name) {
        let dimensions = schema.set(set).axes();
        if counts.len() != dimensions {
            return Err(format!("expected a list of {dimensions}, with the number of points along each axis"));
        }
        draft.give_grid(set, counts.clone(), place)?;
    }
    Ok(())
}
