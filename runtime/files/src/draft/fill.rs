//! Fills the sets that a data file left open from meshes. Each mesh's elements follow those of the one before.

use std::ops::Range;

use simc_meshes::{Mesh, Part};
use simc_model::{Schema, SetId, SetKind};

use super::arrays::Numbers;
use super::{Draft, choice};
use crate::error::{Error, position_of};

/// A mesh, with what the user said about the sets that it fills.
pub struct Body {
    pub mesh: Mesh,
    /// Whether advice should name a key of a scene, and not an option.
    pub is_in_scene: bool,
    /// The part that each set gets, where that has been decided.
    pub(super) parts: Vec<Option<Part>>,
    /// The elements of each set that came from this mesh.
    elements: Vec<Range<usize>>,
}

impl Body {
    pub fn new(mesh: Mesh, schema: &Schema) -> Self {
        let sets = schema.sets.len();
        Self { mesh, is_in_scene: false, parts: vec![None; sets], elements: vec![0..0; sets] }
    }

    /// Says which part a set gets.
    pub fn choose(&mut self, schema: &Schema, name: &str, part: Part) -> Result<(), String> {
        let position = position_of("set", name, &schema.set_names())?;
        let set = &schema.sets[position];
        if matches!(set.kind, SetKind::Grid { .. }) {
            return Err(format!("`{name}` is a grid, which a mesh cannot fill"));
        }
        if set.computed {
            return Err(format!("`{name}` is a `var` set, which only the program fills"));
        }
        if !part.fits(set.endpoints().len()) {
            return Err(format!("an element of `{name}` has {} endpoints", set.endpoints().len()));
        }
        if part == Part::Corners {
            if !part.is_in(&self.mesh) {
                return Err(format!("there are no corners for `{name}`: the mesh has {}", self.mesh.contents()));
            }
            self.mesh.drop_loose_points();
        }
        self.parts[position] = Some(if part == Part::Corners { Part::Points } else { part });
        Ok(())
    }

    /// What the mesh gave to a set, once the draft is filled.
    pub fn share(&self, set: SetId) -> Option<(Part, Range<usize>)> {
        let part = self.parts[set.index()].filter(|&part| part != Part::Nothing)?;
        Some((part, self.elements[set.index()].clone()))
    }

    /// How the user would choose this part.
    pub(super) fn advice(&self, set: &str, part: Part) -> String {
        match (self.is_in_scene, part) {
            (false, _) => format!("--fill {set}={}", part.name()),
            (true, Part::Points) => format!("`set = \"{set}\"`"),
            (true, _) => format!("`fill = {{ {set} = \"{}\" }}`", part.name()),
        }
    }

    pub(super) fn error(&self, cause: String) -> Error {
        Error::new(&self.mesh.name, cause)
    }
}

impl Draft<'_> {
    /// What the user should be told is added to the notes of each mesh.
    pub fn fill(&mut self, bodies: &mut [Body]) -> Result<(), Error> {
        choice::decide(self, bodies)?;
        for set in self.schema.set_ids() {
            if let Some(first) = bodies.iter().find(|body| body.parts[set.index()].is_some()) {
                let place = first.mesh.name.clone();
                self.fill_elements(set, bodies, &place)?;
                self.fill_fields(set, bodies)?;
            }
        }
        Ok(())
    }

    fn fill_elements(&mut self, set: SetId, bodies: &mut [Body], place: &str) -> Result<(), Error> {
        let (size, endpoints) = gather_elements(self.schema, set, bodies);
        let given = match self.schema.set(set).endpoints() {
            [] if bodies.iter().all(|body| body.share(set).is_none()) => Ok(()),
            [] => self.give_size(set, size, place),
            _ => self.give_endpoints(set, endpoints, place),
        };
        given.map_err(|cause| Error::new(place, cause))
    }

    fn fill_fields(&mut self, set: SetId, bodies: &[Body]) -> Result<(), Error> {
        let declared = self.schema.set(set);
        let mut fields: Vec<_> = declared.fields.iter().map(|field| Numbers::new(&declared.name, field)).collect();
        let is_open = |position: &usize| self.sets[set.index()].fields[*position].is_none();
        let open: Vec<usize> = (0..fields.len()).filter(is_open).collect();
        for body in bodies {
            let Some((part, elements)) = body.share(set) else { continue };
            let triangle_arrays = if part == Part::Triangles { body.mesh.triangle_arrays() } else { Vec::new() };
            let arrays = match (part, part.shape().and_then(|shape| body.mesh.cells_of(shape))) {
                (Part::Points, _) => &body.mesh.point_arrays[..],
                (Part::Triangles, _) => &triangle_arrays,
                (_, cells) => cells.map_or(&[][..], |cells| &cells.arrays),
            };
            let positions = (part == Part::Points).then_some(&body.mesh.points[..]);
            for &field in &open {
                fields[field].take(elements.start, positions, arrays).map_err(|cause| body.error(cause))?;
            }
        }
        let size = self.sets[set.index()].size.as_ref().map_or(0, |size| size.value);
        for (position, numbers) in fields.into_iter().enumerate() {
            numbers.finish(size).into_iter().for_each(|values| self.give_field(set, position, values));
        }
        Ok(())
    }
}

/// The size and the endpoints that the bodies give to a set. Each body learns which elements are its own.
pub(super) fn gather_elements(schema: &Schema, set: SetId, bodies: &mut [Body]) -> (usize, Vec<u32>) {
    let homes = schema.set(set).endpoints();
    let (mut size, mut endpoints) = (0, Vec::new());
    for body in bodies.iter_mut() {
        let Some((part, _)) = body.share(set) else { continue };
        let mut corners = corners_of(&body.mesh, part);
        for (corner, home) in corners.iter_mut().zip(homes.iter().cycle()) {
            *corner += body.elements[home.index()].start as u32;
        }
        let count = corners.len().checked_div(homes.len()).unwrap_or(body.mesh.points.len());
        body.elements[set.index()] = size..size + count;
        size += count;
        if endpoints.is_empty() { endpoints = corners } else { endpoints.extend(corners) }
    }
    (size, endpoints)
}

fn corners_of(mesh: &Mesh, part: Part) -> Vec<u32> {
    match part {
        Part::Edges => mesh.edges(),
        Part::Triangles => mesh.triangles(),
        Part::Boundary => mesh.boundary(),
        Part::Hinges => mesh.hinges(),
        _ => part.shape().and_then(|shape| mesh.cells_of(shape)).map(|cells| cells.corners.clone()).unwrap_or_default(),
    }
}
