//! Finds the elements that a selection means, and gives them its values.
//!
//! Invariant: on several ranks, counts and bounds are those of the whole, so all ranks refuse a selection or none.

use std::ops::Range;

use glam::DVec3;
use simc_files::{Body, is_for_obstacles};
use simc_meshes::error::{Result, unknown_name};
use simc_meshes::generate::Bounds;
use simc_meshes::{Group, Part, Shape};
use simc_model::{SetId, SetKind, Values};
use simc_pictures::Obstacle as Region;

use crate::document::Place;
use crate::fields::Editor;
use crate::spec::{Selection, regions};

/// A region reaches this much further, relative to the size of the set, which covers single precision's rounding.
const TOLERANCE: f64 = 1e-6;

/// `names` are those of the `bodies`.
pub fn apply(
    editor: &mut Editor,
    selection: &Selection,
    bodies: &[Body],
    names: &[Option<&str>],
    place: &Place,
) -> Result<()> {
    let regions = regions(selection.plane, selection.sphere, selection.r#box).map_err(|cause| place.error(cause))?;
    if regions.is_empty() && selection.group.is_none() && selection.body.is_none() {
        return Err(place.error("a selection needs a `box`, `sphere`, `plane`, `group` or `body`"));
    }
    if selection.fields.is_empty() && selection.totals.is_empty() {
        return Err(place.error("a selection needs `fields` or `totals` to give to its elements"));
    }
    let owners = owners(selection, bodies, names, place)?;
    let sets: Vec<_> = editor.schema.set_ids().filter(|&set| !is_for_obstacles(editor.schema.set(set))).collect();
    let fields = editor.settings(&selection.fields, &sets, &place.key("fields"))?;
    let totals = editor.settings(&selection.totals, &sets, &place.key("totals"))?;
    let mut settings: Vec<_> =
        fields.into_iter().map(|it| (it, false)).chain(totals.into_iter().map(|it| (it, true))).collect();
    settings.retain(|(setting, _)| !editor.is_overridden(setting));

    // A value for `x` must not change what the other values are given to.
    let select = |set| Selector { editor, bodies, set }.select(&regions, owners.as_deref());
    let chosen = settings.iter().map(|(setting, _)| select(setting.set).map_err(|cause| place.error(cause)));
    let chosen = chosen.collect::<Result<Vec<_>>>()?;
    for ((mut setting, is_total), (elements, count)) in settings.into_iter().zip(chosen) {
        match &mut setting.value {
            Values::Float(total) if is_total => total.iter_mut().for_each(|it| *it /= count as f64),
            _ if is_total => {
                return Err(setting.place.error("only floats can be shared out; give this under `fields`"));
            }
            _ => {}
        }
        editor.write(&setting, &elements);
    }
    Ok(())
}

/// A body, or one group of it.
type Owner<'a> = (&'a Body, Option<&'a Group>);

/// `None` if the selection names no body or group.
fn owners<'a>(
    selection: &Selection,
    bodies: &'a [Body],
    names: &[Option<&str>],
    place: &Place,
) -> Result<Option<Vec<Owner<'a>>>> {
    let bodies = match selection.body.as_deref() {
        None => bodies,
        Some(name) => match names.iter().position(|other| *other == Some(name)) {
            Some(position) => &bodies[position..=position],
            None => {
                let names: Vec<&str> = names.iter().flatten().copied().collect();
                return Err(place.key("body").error(unknown_name("body", name, &names)));
            }
        },
    };
    let Some(name) = &selection.group else { return Ok(selection.body.as_ref().map(|_| vec![(&bodies[0], None)])) };
    let groups = || bodies.iter().flat_map(|body| body.mesh.groups.iter().map(move |group| (body, group)));
    let found: Vec<_> =
        groups().filter(|(_, group)| group.name == *name).map(|(body, group)| (body, Some(group))).collect();
    if found.is_empty() {
        let names: Vec<&str> = groups().map(|(_, group)| &*group.name).collect();
        return Err(place.key("group").error(unknown_name("group", name, &names)));
    }
    Ok(Some(found))
}

#[derive(Clone, Copy)]
struct Selector<'a> {
    editor: &'a Editor<'a>,
    bodies: &'a [Body],
    set: SetId,
}

impl Selector<'_> {
    /// With the elements comes their count in the whole.
    fn select(self, regions: &[Region], owners: Option<&[Owner]>) -> std::result::Result<(Vec<usize>, usize), String> {
        let numbering = self.editor.numbering;
        let is_own = |element: &usize| numbering.is_none_or(|it| it.owns(self.set, *element));
        let sum = |count: usize| numbering.map_or(count, |it| it.sum(count));
        let union = |bounds: Bounds| numbering.map_or(bounds, |it| it.union(bounds));
        let name = &self.editor.schema.set(self.set).name;
        let mut elements: Vec<usize> = match owners {
            Some(owners) => owners.iter().flat_map(|&owner| self.owned(owner)).collect(),
            None => (0..self.editor.state.size_of(self.set)).collect(),
        };
        elements.sort_unstable();
        elements.dedup();
        elements.retain(is_own);
        let nothing = format!("this selects none of `{name}`");
        if sum(elements.len()) == 0 {
            return Err(nothing);
        }
        if !regions.is_empty() {
            let positions = self.positions();
            if sum(if positions.is_none() { elements.len() } else { 0 }) > 0 {
                return Err(format!("`{name}` has no positions to select by"));
            }
            let positions = positions.unwrap_or_default();
            let all = union(Bounds::around((0..positions.len()).filter(is_own).map(|element| positions[element])));
            let slack = TOLERANCE * all.size().max_element();
            let Bounds { low, high } = union(Bounds::around(elements.iter().map(|&element| positions[element])));
            elements.retain(|&element| regions.iter().all(|&region| contains(region, positions[element], slack)));
            if sum(elements.len()) == 0 {
                let (low, high) = (low.as_vec3(), high.as_vec3());
                return Err(format!("{nothing}, whose positions go from {low} to {high}"));
            }
        }
        let count = sum(elements.len());
        Ok((elements, count))
    }

    fn owned(self, (body, group): Owner) -> Vec<usize> {
        let Some((part, elements)) = body.share(self.set) else { return Vec::new() };
        let Some(group) = group else { return elements.collect() };
        let listed =
            |shape| group.cells.iter().filter(move |it| it.0 == shape).flat_map(|it| &it.1).map(|&it| it as usize);
        let local: Vec<usize> = match (part, part.shape()) {
            (Part::Points, _) => group.points.iter().map(|&point| point as usize).collect(),
            (_, None) => return self.with_all_corners_in(group, body, elements),
            _ if group.cells.is_empty() => return self.with_all_corners_in(group, body, elements),
            (Part::Triangles, _) => {
                let whole = body.mesh.cells_of(Shape::Triangle).map_or(0, |cells| cells.each().len());
                let halves = listed(Shape::Quad).flat_map(|quad| [0, 1].map(|half| whole + 2 * quad + half));
                listed(Shape::Triangle).chain(halves).collect()
            }
            (_, Some(shape)) => listed(shape).collect(),
        };
        local.into_iter().map(|element| elements.start + element).collect()
    }

    fn with_all_corners_in(self, group: &Group, body: &Body, elements: Range<usize>) -> Vec<usize> {
        let homes = self.editor.schema.set(self.set).endpoints();
        let endpoints = &self.editor.state.sets[self.set.index()].endpoints;
        let is_in = |(&endpoint, &home): (&u32, &SetId)| {
            let first = body.share(home).map_or(0, |(_, points)| points.start as u32);
            group.points.binary_search(&(endpoint - first)).is_ok()
        };
        elements.filter(|element| endpoints[element * homes.len()..].iter().zip(homes).all(is_in)).collect()
    }

    /// An edge is at the mean of its endpoints, and a grid's link at the point that it leaves.
    fn positions(self) -> Option<Vec<DVec3>> {
        let data = &self.editor.state.sets[self.set.index()];
        match &self.editor.schema.set(self.set).kind {
            SetKind::Vertices | SetKind::Lattice(_) => {
                self.mesh_positions().or_else(|| self.lattice_positions()).or_else(|| self.field_positions())
            }
            SetKind::Edges(homes) => {
                let mut sums = vec![DVec3::ZERO; data.size];
                for (corner, &set) in homes.iter().enumerate() {
                    let positions = Self { set, ..self }.positions()?;
                    let endpoints = data.endpoints.iter().skip(corner).step_by(homes.len());
                    sums.iter_mut().zip(endpoints).for_each(|(sum, &endpoint)| *sum += positions[endpoint as usize]);
                }
                Some(sums.into_iter().map(|sum| sum / homes.len() as f64).collect())
            }
            &SetKind::Grid { points, dimensions } => {
                let positions = Self { set: points, ..self }.positions()?;
                Some(positions.into_iter().flat_map(|position| std::iter::repeat_n(position, dimensions)).collect())
            }
        }
    }

    fn mesh_positions(self) -> Option<Vec<DVec3>> {
        let meshes = self.bodies.iter().filter(|body| body.share(self.set).is_some());
        let positions: Vec<DVec3> = meshes.flat_map(|body| &body.mesh.points).map(|&point| point.into()).collect();
        Some(positions).filter(|positions| !positions.is_empty())
    }

    fn lattice_positions(self) -> Option<Vec<DVec3>> {
        let Editor { schema, state, numbering, .. } = self.editor;
        let is_over = |&set: &SetId| schema.shaped_points(set) == Some(self.set) && schema.set(set).axes() <= 3;
        let holder = schema.set_ids().find(is_over)?;
        let grid = numbering.map_or(&state.sets[holder.index()].grid, |it| &it.portion(holder).whole_grid);
        let first = numbering.and_then(|it| it.portion(self.set).numbers.first()).map_or(0, |&first| first as usize);
        let [width, height] = [0, 1].map(|axis| grid.get(axis).copied().unwrap_or(1));
        let position =
            |point: usize| [point % width, point / width % height, point / width / height].map(|it| it as f64);
        Some((0..state.size_of(self.set)).map(|point| position(first + point).into()).collect())
    }

    fn field_positions(self) -> Option<Vec<DVec3>> {
        let field = self.editor.schema.set(self.set).fields.iter().position(|field| field.name == "x")?;
        let data = &self.editor.state.sets[self.set.index()];
        let Values::Float(numbers) = &data.fields[field] else { return None };
        let width = numbers.len().checked_div(data.size).filter(|width| (1..=3).contains(width))?;
        Some(numbers.chunks(width).map(|x| [0, 1, 2].map(|axis| x.get(axis).copied().unwrap_or(0.0)).into()).collect())
    }
}

fn contains(region: Region, position: DVec3, slack: f64) -> bool {
    match region {
        Region::Plane { point, normal } => (position - DVec3::from(point)).dot(crate::obstacles::unit(normal)) <= slack,
        Region::Sphere { centre, radius } => position.distance(centre.into()) <= radius + slack,
        Region::Box { min, max } => (position - position.clamp(min.into(), max.into())).length() <= slack,
    }
}
