//! Decides which part of each mesh a set gets, where the user has not.
//!
//! Invariant: no set gets tets, quads and hinges mixed, unless the user says so.

use std::collections::HashSet;

use simc_meshes::{Mesh, Part, Shape};
use simc_model::{Schema, SetId, SetKind};

use super::fill::gather_elements;
use super::{Body, Draft, has_positions, is_for_obstacles};
use crate::error::Error;

pub(super) fn decide(draft: &Draft, bodies: &mut [Body]) -> Result<(), Error> {
    let schema = draft.schema;
    for body in bodies.iter_mut() {
        choose_points(schema, body).map_err(|cause| body.error(cause))?;
    }
    for set in schema.set_ids().filter(|&set| !schema.set(set).computed) {
        match &draft.sets[set.index()].endpoints {
            // Later sets need to know where each body's points begin.
            _ if schema.set(set).endpoints().is_empty() => _ = gather_elements(schema, set, bodies),
            Some(given) => recognise_cells(schema, set, bodies, &given.value),
            None => choose_cells(schema, set, bodies)?,
        }
    }
    for body in bodies {
        let parts: Vec<Part> = body.parts.iter().flatten().copied().collect();
        body.mesh.notes.extend(body.mesh.left_out(&parts));
    }
    Ok(())
}

/// The sets that were chosen; else the only vertex set; else the only one with a field `x`.
fn choose_points(schema: &Schema, body: &mut Body) -> Result<(), String> {
    if !body.parts.contains(&Some(Part::Points)) {
        let is_open = |&set: &usize| {
            let declared = &schema.sets[set];
            (declared.kind == SetKind::Vertices || declared.is_lattice() && has_positions(declared))
                && !is_for_obstacles(declared)
                && !declared.is_private()
                && body.parts[set].is_none()
        };
        let open: Vec<usize> = (0..schema.sets.len()).filter(is_open).collect();
        let placed: Vec<usize> = open.iter().copied().filter(|&set| has_positions(&schema.sets[set])).collect();
        match (&open[..], &placed[..]) {
            (&[set], _) | (_, &[set]) => body.parts[set] = Some(Part::Points),
            ([], _) => return Err("the program has no vertex set to take the points".to_owned()),
            _ => {
                let ways: Vec<_> = open.iter().map(|&set| body.advice(&schema.sets[set].name, Part::Points)).collect();
                return Err(format!("more than one set could take the points; choose with {}", ways.join(" or ")));
            }
        }
    }
    let has_cells =
        !body.mesh.cells.is_empty() && schema.sets.iter().any(|set| !set.endpoints().is_empty() && !set.computed);
    for (set, _) in schema.sets.iter().zip(&body.parts).filter(|(_, part)| **part == Some(Part::Points)) {
        let name = &set.name;
        if !has_positions(set) {
            body.mesh.notes.push(format!("`{name}` has no field `x`, so the positions are not used"));
        }
        if has_cells && body.mesh.has_loose_points() {
            let advice = body.advice(name, Part::Corners);
            body.mesh.notes.push(format!("`{name}` has the points that are in no cell; {advice} leaves them out"));
        }
    }
    Ok(())
}

/// Endpoints from a data file stand. If they are the bodies' own, as in a saved state, the cells keep their bodies.
fn recognise_cells(schema: &Schema, set: SetId, bodies: &mut [Body], given: &[u32]) {
    let notes: Vec<usize> = bodies.iter().map(|body| body.mesh.notes.len()).collect();
    if choose_cells(schema, set, bodies).is_err() || gather_elements(schema, set, bodies).1 != given {
        for (body, notes) in bodies.iter_mut().zip(notes) {
            body.parts[set.index()] = None;
            body.mesh.notes.truncate(notes);
        }
    }
}

/// A body that lacks the cells gives none, so long as another decides the set.
fn choose_cells(schema: &Schema, set: SetId, bodies: &mut [Body]) -> Result<(), Error> {
    let (name, homes) = (&schema.set(set).name, schema.set(set).endpoints());
    let has_triangles = schema.sets.iter().any(|set| set.endpoints().len() == 3);
    let mut open = Vec::new();
    let mut is_decided = false;
    for body in bodies {
        let joins_points = homes.iter().all(|home| body.parts[home.index()] == Some(Part::Points));
        is_decided |= body.parts[set.index()].is_some();
        match body.parts[set.index()] {
            None if joins_points => open.push((Part::candidates(&body.mesh, homes.len(), has_triangles), body)),
            None | Some(Part::Nothing) => {}
            Some(_) if !joins_points => {
                return Err(body.error(format!("the endpoints of `{name}` are not the mesh's points")));
            }
            Some(part) if !part.is_in(&body.mesh) => {
                let contents = body.mesh.contents();
                return Err(body.error(format!("there are no {} for `{name}`: the mesh has {contents}", part.name())));
            }
            Some(_) => {}
        }
    }
    let mut offered: Vec<Part> = open.iter().flat_map(|(candidates, _)| candidates).copied().collect();
    if homes.len() == 4 && offered.iter().any(|part| part.name() == name) {
        offered.retain(|part| part.name() == name);
    }
    let rival = offered.iter().copied().find(|&part| homes.len() == 4 && part != offered[0]);
    for (candidates, body) in open {
        match (candidates.into_iter().find(|part| offered.contains(part)), rival) {
            (Some(_), Some(rival)) => {
                let [first, second] = [offered[0], rival].map(|part| (part.name(), body.advice(name, part)));
                let cause =
                    format!("`{name}` could hold {} or {}; choose with {} or {}", first.0, second.0, first.1, second.1);
                return Err(body.error(cause));
            }
            (Some(part), None) => body.parts[set.index()] = Some(review(body, name, part)),
            (None, _) if offered.is_empty() && !is_decided => {
                return Err(body.error(format!(
                    "`{name}` needs cells with {} corners, but the mesh has {}; \
                     give them with --data, or leave the set empty with {}",
                    homes.len(),
                    body.mesh.contents(),
                    body.advice(name, Part::Nothing),
                )));
            }
            (None, _) => {}
        }
    }
    Ok(())
}

/// Mesh generators list lines and triangles beside larger cells only where the input had curves and surfaces.
/// Such a list is seldom what a program wants, so it is replaced or remarked on.
fn review(body: &mut Body, set: &str, part: Part) -> Part {
    let listed = part.shape().and_then(|shape| body.mesh.cells_of(shape)).map_or(0, |cells| cells.each().len());
    let (part, note) = match part {
        Part::Lines if body.mesh.cells.len() > 1 => {
            let all = body.mesh.edges().len() / 2;
            if listed >= all {
                (part, None)
            } else if lines_are_sides(&mut body.mesh) {
                let advice = body.advice(set, part);
                (Part::Edges, Some(format!("`{set}` has all {all} edges; {advice} gives the {listed} that are listed")))
            } else {
                let advice = body.advice(set, Part::Edges);
                (part, Some(format!("`{set}` has the {listed} edges that are listed; {advice} gives all {all}")))
            }
        }
        Part::Triangles if Part::Boundary.is_in(&body.mesh) => {
            let (listed, all) = (body.mesh.triangles().len() / 3, body.mesh.boundary().len() / 3);
            let advice = body.advice(set, Part::Boundary);
            let note =
                format!("`{set}` has the {listed} triangles that are listed; {advice} gives the {all} of the boundary");
            (part, (listed != all).then_some(note))
        }
        Part::Quads | Part::Hinges if set == Part::Tets.name() => {
            let cells = part.name();
            (
                part,
                Some(format!("the mesh has no tets, so `{set}` has its {cells}; a scene's `voxels` fills a surface")),
            )
        }
        _ => (part, None),
    };
    body.mesh.notes.extend(note);
    part
}

/// Whether every listed line is an edge of some larger cell.
fn lines_are_sides(mesh: &mut Mesh) -> bool {
    let Some(position) = mesh.cells.iter().position(|cells| cells.shape == Shape::Line) else { return true };
    let lines = mesh.cells.remove(position);
    let mut unseen: HashSet<[u32; 2]> = lines.each().map(|ends| [ends[0].min(ends[1]), ends[0].max(ends[1])]).collect();
    mesh.edges().as_chunks().0.iter().for_each(|edge| _ = unseen.remove::<[u32; 2]>(edge));
    mesh.cells.insert(position, lines);
    unseen.is_empty()
}
