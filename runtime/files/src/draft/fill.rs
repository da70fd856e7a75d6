//! Fills the sets that a data file left open from a mesh.

use simc_meshes::{DataArray, Mesh, Part, Shape};
use simc_model::{Field, Scalar, SetId, SetKind, Values};

use super::Draft;
use crate::error::{Error, position_of};
use crate::json::Array;

impl Draft<'_> {
    /// `choices` name the part of the mesh that a set gets. The result is what the user should be told.
    pub fn fill(&mut self, mut mesh: Mesh, choices: &[(String, Part)]) -> Result<Vec<String>, Error> {
        let chosen = self.resolve(choices)?;
        let notes = std::mem::take(&mut mesh.notes);
        let mut filler = Filler { draft: self, mesh: &mesh, chosen, notes };
        filler.fill().map_err(|cause| Error::new(&mesh.name, cause))?;
        Ok(filler.notes.iter().map(|note| format!("{}: {note}", mesh.name)).collect())
    }

    fn resolve(&self, choices: &[(String, Part)]) -> Result<Vec<Option<Part>>, Error> {
        let mut chosen = vec![None; self.sets.len()];
        for (name, part) in choices {
            let refuse = |cause| Error::new(format!("--fill {name}={}", part.name()), cause);
            let position = position_of("set", name, &self.set_names()).map_err(refuse)?;
            let set = &self.schema.sets[position];
            if matches!(set.kind, SetKind::Grid { .. }) {
                return Err(refuse(format!("`{name}` is a grid, which a mesh cannot fill")));
            }
            if !part.fits(set.endpoints().len()) {
                return Err(refuse(format!("an element of `{name}` has {} endpoints", set.endpoints().len())));
            }
            chosen[position] = Some(*part);
        }
        Ok(chosen)
    }
}

struct Filler<'a, 'schema> {
    draft: &'a mut Draft<'schema>,
    mesh: &'a Mesh,
    chosen: Vec<Option<Part>>,
    notes: Vec<String>,
}

impl Filler<'_, '_> {
    fn fill(&mut self) -> Result<(), String> {
        let schema = self.draft.schema;
        let point_sets = self.point_sets()?;
        point_sets.iter().try_for_each(|&set| self.fill_points(set))?;
        for set in schema.set_ids() {
            let (name, homes) = (&schema.set(set).name, schema.set(set).endpoints());
            let joins_points = homes.iter().all(|home| point_sets.contains(home));
            match self.chosen[set.index()] {
                _ if homes.is_empty() || self.draft.sets[set.index()].endpoints.is_some() => {}
                Some(Part::Nothing) => self.draft.give_endpoints(set, Vec::new(), "--fill")?,
                Some(_) if !joins_points => return Err(format!("the endpoints of `{name}` are not the mesh's points")),
                Some(part) => self.fill_cells(set, part)?,
                None if joins_points => self.fill_cells(set, self.only_candidate(set)?)?,
                None => {}
            }
        }
        Ok(())
    }

    /// The sets that were chosen; else the only vertex set; else the only one with a field `x`.
    fn point_sets(&self) -> Result<Vec<SetId>, String> {
        let schema = self.draft.schema;
        let vertex_sets = |choice: Option<Part>| -> Vec<SetId> {
            let wanted = |set: &SetId| schema.set(*set).kind == SetKind::Vertices && self.chosen[set.index()] == choice;
            schema.set_ids().filter(wanted).collect()
        };
        let (chosen, open) = (vertex_sets(Some(Part::Points)), vertex_sets(None));
        let placed: Vec<SetId> =
            open.iter().copied().filter(|&set| self.draft.field_names(set).contains(&"x")).collect();
        match (&open[..], &placed[..]) {
            _ if !chosen.is_empty() => Ok(chosen),
            (&[set], _) | (_, &[set]) => Ok(vec![set]),
            ([], _) => Err("the program has no vertex set to take the points".to_owned()),
            _ => {
                let flags: Vec<_> = open.iter().map(|&set| format!("--fill {}=points", schema.set(set).name)).collect();
                Err(format!("more than one set could take the points; choose with {}", flags.join(" or ")))
            }
        }
    }

    fn only_candidate(&self, id: SetId) -> Result<Part, String> {
        let schema = self.draft.schema;
        let (name, arity) = (&schema.set(id).name, schema.set(id).endpoints().len());
        let has_triangles = schema.sets.iter().any(|set| set.endpoints().len() == 3);
        match Part::candidates(self.mesh, arity, has_triangles)[..] {
            [part] => Ok(part),
            [] => Err(format!(
                "`{name}` needs cells with {arity} corners, but the mesh has {}; \
                 give them with --data, or leave the set empty with --fill {name}=none",
                self.mesh.contents()
            )),
            [first, second, ..] => {
                let (first, second) = (first.name(), second.name());
                Err(format!("`{name}` could hold {first} or {second}; choose with --fill {name}={first} or ={second}"))
            }
        }
    }

    fn fill_points(&mut self, set: SetId) -> Result<(), String> {
        let declared = self.draft.schema.set(set);
        self.draft.give_size(set, self.mesh.points.len(), &self.mesh.name)?;
        let Some(field) = declared.fields.iter().find(|field| field.name == "x") else {
            self.notes.push(format!("`{}` has no field `x`, so the positions are not used", declared.name));
            return self.fill_fields(set, &self.mesh.point_arrays);
        };
        let is_flat = self.mesh.points.iter().all(|point| point[2] == 0.0);
        let width = if components(field) == 2 && is_flat { 2 } else { 3 };
        let values = self.mesh.points.iter().flat_map(|point| &point[..width]).copied().collect();
        self.fill_fields(set, &[DataArray { name: "x".to_owned(), width, values }])?;
        self.fill_fields(set, &self.mesh.point_arrays)
    }

    fn fill_cells(&mut self, set: SetId, part: Part) -> Result<(), String> {
        let (mesh, name) = (self.mesh, &self.draft.schema.set(set).name);
        if !part.is_in(mesh) {
            return Err(format!("there are no {} for `{name}`: the mesh has {}", part.name(), mesh.contents()));
        }
        let listed = part.shape().and_then(|shape| mesh.cells_of(shape));
        let endpoints = match part {
            Part::Edges => mesh.edges(),
            Part::Triangles => mesh.triangles(),
            Part::Boundary => mesh.boundary(),
            Part::Hinges => mesh.hinges(),
            _ => listed.map(|cells| cells.corners.clone()).unwrap_or_default(),
        };
        if part == Part::Lines && self.chosen[set.index()].is_none() {
            self.note_unlisted_edges(name, endpoints.len() / 2);
        }
        self.draft.give_endpoints(set, endpoints, &mesh.name)?;
        match listed {
            Some(_) if part == Part::Triangles && mesh.has(Shape::Quad) => Ok(()),
            Some(cells) => self.fill_fields(set, &cells.arrays),
            None => Ok(()),
        }
    }

    /// By default TetGen lists only the edges of its input, which is rarely what a program wants.
    fn note_unlisted_edges(&mut self, set: &str, listed: usize) {
        let all = self.mesh.edges().len() / 2;
        if listed < all {
            self.notes
                .push(format!("`{set}` has the {listed} edges that are listed; --fill {set}=edges gives all {all}"));
        }
    }

    fn fill_fields(&mut self, set: SetId, arrays: &[DataArray]) -> Result<(), String> {
        let declared = self.draft.schema.set(set);
        for (position, field) in declared.fields.iter().enumerate() {
            if self.draft.sets[set.index()].fields[position].is_none()
                && let Some(array) = arrays.iter().find(|array| array.name == field.name)
            {
                let refuse = |cause| format!("cannot fill `{}.{}`: {cause}", declared.name, field.name);
                self.draft.give_field(set, position, convert(array, field).map_err(refuse)?);
            }
        }
        Ok(())
    }
}

fn convert(array: &DataArray, field: &Field) -> Result<Values, String> {
    let (values, width) = (array.values.iter().copied(), components(field));
    if width != array.width {
        return Err(format!("it holds {width} numbers for each element, and the mesh gives {}", array.width));
    }
    match field.ty.scalar {
        Scalar::Float => Ok(Values::Float(values.collect())),
        Scalar::Bool => Ok(Values::Bool(values.map(|value| value != 0.0).collect())),
        Scalar::Int => match values.clone().find(|&value| f64::from(value as i32) != value) {
            Some(value) => Err(format!("it holds ints, and the mesh gives {value}")),
            None => Ok(Values::Int(values.map(|value| value as i32).collect())),
        },
        Scalar::Complex | Scalar::String | Scalar::Opaque => Err("a mesh gives only real numbers".to_owned()),
    }
}

fn components(field: &Field) -> usize {
    field.ty.axes().filter_map(Array::extent).product()
}
