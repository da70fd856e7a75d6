//! Gathers a run's first state from a scene and the command line.
//!
//! Invariant: a value from the command line beats one from the scene. Within the scene the order, weakest first, is
//! meshes, `data`, `parameters`, a body's `fields`, and the selections in turn.

use std::path::Path;

use simc_files::{Body, Draft};
use simc_meshes::error::{Error, Result};
use simc_meshes::{Mesh, Part};
use simc_model::{Schema, SetId, State};

use crate::fields::{Editor, entries};
use crate::obstacles::Kind;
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
        let (mut draft, overridden) = self.draft(schema, overrides, true)?;
        let obstacles = obstacles::kinds(self, schema, notes)?;
        obstacles.iter().try_for_each(|kind| kind.give_size(&mut draft))?;
        let mut bodies = match overrides.mesh {
            Some(source) => vec![choose_fills(Mesh::open(source, schema)?, schema, overrides.fill)?],
            None => bodies::make(self, schema)?,
        };
        self.fill(&mut draft, &mut bodies, notes)?;
        let unmentioned = draft.unmentioned_sets();
        let mut editor = Editor { schema, state: draft.finish()?, overridden, numbering: None };
        self.give_fields(&mut editor, overrides, &obstacles, &bodies, notes)?;
        notes.extend(self.note_on_empty_sets(&unmentioned));
        Ok(Start { state: editor.state, parts: parts_of(schema, &bodies) })
    }

    /// The values of the scene and then those of the command line, with the fields that the latter gives.
    pub(crate) fn draft<'a>(
        &self,
        schema: &'a Schema,
        overrides: Overrides,
        with_grids: bool,
    ) -> Result<(Draft<'a>, Vec<(SetId, usize)>)> {
        let (root, mut draft) = (self.document.root(), Draft::new(schema));
        if let Some(path) = self.spec.data.as_ref().filter(|_| overrides.data.is_none()) {
            draft.read_data(&self.resolve(path)).map_err(|error| root.key("data").error(error))?;
        }
        for (name, value, place) in entries(&self.spec.parameters, &root.key("parameters")) {
            draft.assign_value(&name, value, &place.label()).map_err(|cause| place.error(cause))?;
        }
        for grid in self.grids(schema)?.into_iter().filter(|_| with_grids) {
            draft.give_grid(grid.set, grid.shape(), &grid.place.label()).map_err(|cause| grid.place.error(cause))?;
        }
        draft.take_fields_given();
        overrides.data.map_or(Ok(()), |path| draft.read_data(path))?;
        overrides.set.iter().try_for_each(|(name, value)| draft.assign(name, value))?;
        let overridden = draft.take_fields_given();
        Ok((draft, overridden))
    }

    pub(crate) fn fill(&self, draft: &mut Draft, bodies: &mut [Body], notes: &mut Vec<String>) -> Result<()> {
        draft.fill(bodies).map_err(|error| self.with_line(error))?;
        notes.extend(bodies.iter().flat_map(|it| it.mesh.notes.iter().map(|note| format!("{}: {note}", it.mesh.name))));
        Ok(())
    }

    /// Those of the obstacles, the bodies and the selections.
    pub(crate) fn give_fields(
        &self,
        editor: &mut Editor,
        overrides: Overrides,
        obstacles: &[Kind],
        bodies: &[Body],
        notes: &mut Vec<String>,
    ) -> Result<()> {
        obstacles.iter().try_for_each(|kind| kind.give_fields(editor, notes))?;
        let (root, specs) = (self.document.root(), if overrides.mesh.is_some() { &[] } else { &self.spec.bodies[..] });
        for (position, (spec, body)) in specs.iter().zip(bodies).enumerate() {
            let sets: Vec<SetId> = editor.schema.set_ids().filter(|&set| body.share(set).is_some()).collect();
            for setting in editor.settings(&spec.fields, &sets, &root.key("bodies").item(position).key("fields"))? {
                let elements: Vec<usize> = body.share(setting.set).into_iter().flat_map(|share| share.1).collect();
                editor.write(&setting, &elements);
            }
        }
        let names: Vec<_> = specs.iter().map(|spec| spec.name.as_deref()).collect();
        for (position, selection) in self.spec.selections.iter().enumerate() {
            selections::apply(editor, selection, bodies, &names, &root.key("selections").item(position))?;
        }
        Ok(())
    }

    pub(crate) fn note_on_empty_sets(&self, unmentioned: &[&str]) -> Option<String> {
        let inputs = if self.path == self.program { "--data or --mesh" } else { "body, grid or data file" };
        (!unmentioned.is_empty()).then(|| format!("no {inputs} gives any elements to `{}`", unmentioned.join("`, `")))
    }

    /// A mesh's name says which body it is, but not on which line.
    fn with_line(&self, error: Error) -> Error {
        let list = self.document.root().key("bodies");
        let place = (0..self.spec.bodies.len()).map(|body| list.item(body)).find(|it| it.label() == error.place);
        place.map_or(error.clone(), |place| place.error(error.cause))
    }
}

pub(crate) fn parts_of(schema: &Schema, bodies: &[Body]) -> Vec<Option<Part>> {
    let part_of = |set| bodies.iter().filter_map(|body| Some(body.share(set)?.0)).min_by_key(|it| it.shape().is_none());
    schema.set_ids().map(part_of).collect()
}

/// The body of `--mesh`.
pub(crate) fn choose_fills(mesh: Mesh, schema: &Schema, choices: &[(String, Part)]) -> Result<Body> {
    let mut body = Body::new(mesh, schema);
    for (set, part) in choices {
        body.choose(schema, set, *part).map_err(|cause| Error::new(format!("--fill {set}={}", part.name()), cause))?;
    }
    Ok(body)
}
