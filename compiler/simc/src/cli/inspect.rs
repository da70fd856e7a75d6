//! `simc inspect`.

use std::path::PathBuf;

use simc_meshes::{DataArray, Group, Mesh, Shape};
use simc_model::Schema;

use super::console;
use super::session::Outcome;

/// A model from CAD has a group for each of its thousands of entities.
const MAX_GROUPS_SHOWN: usize = 100;

#[derive(clap::Args)]
pub struct Inspect {
    /// A mesh file of any format
    mesh: PathBuf,
    /// Print only the counts, as {"points": N, "cells": {"tetra": N, ...}}
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub fn execute(self) -> Outcome {
        let mesh = Mesh::open(&self.mesh, &Schema::default())?;
        let report = if self.json {
            mesh.notes.iter().for_each(|note| console::note(format_args!("{}: {note}", mesh.name)));
            counts_as_json(&mesh)
        } else {
            describe(&mesh)
        };
        Ok(console::print(&report)?)
    }
}

/// The names of cells are our own, and need no escaping.
fn counts_as_json(mesh: &Mesh) -> String {
    let cells: Vec<_> = mesh.listed.iter().map(|(name, count)| format!("\"{name}\": {count}")).collect();
    format!("{{\"points\": {}, \"cells\": {{{}}}}}\n", mesh.points.len(), cells.join(", "))
}

fn describe(mesh: &Mesh) -> String {
    let [low, high] = mesh.bounds().map(|corner| corner.map(number).join(", "));
    let cells: Vec<_> = mesh.listed.iter().map(|(name, count)| format!("{count} {name}")).collect();
    let volume = mesh.has(Shape::Tetrahedron).then(|| format!("{} in tets", number(mesh.volume_of_tets())));
    let of_points = mesh.point_arrays.iter().map(|array| describe_array(array, "points"));
    let of_cells =
        mesh.cells.iter().flat_map(|it| it.arrays.iter().map(|array| describe_array(array, it.shape.plural())));
    let mut groups: Vec<_> = mesh.groups.iter().take(MAX_GROUPS_SHOWN).map(describe_group).collect();
    if mesh.groups.len() > MAX_GROUPS_SHOWN {
        groups.push(format!("and {} more", mesh.groups.len() - MAX_GROUPS_SHOWN));
    }
    let sections = [
        ("points", vec![mesh.points.len().to_string()]),
        ("cells", vec![if cells.is_empty() { "none".to_owned() } else { cells.join(", ") }]),
        ("bounds", vec![format!("({low}) to ({high})")]),
        ("volume", Vec::from_iter(volume)),
        ("arrays", of_points.chain(of_cells).collect()),
        ("groups", groups),
        ("notes", mesh.notes.clone()),
    ];
    let mut report = String::new();
    for (heading, lines) in sections {
        for (position, line) in lines.iter().enumerate() {
            report += &format!("{:8}{line}\n", if position == 0 { heading } else { "" });
        }
    }
    report
}

fn describe_array(array: &DataArray, places: &str) -> String {
    let extreme = |better: fn(f64, f64) -> f64| number(array.values.iter().copied().fold(f64::NAN, better));
    let (name, numbers) = (array.name.escape_debug(), console::count(array.width, "number"));
    format!("`{name}` on {places}: {numbers} each, from {} to {}", extreme(f64::min), extreme(f64::max))
}

fn describe_group(group: &Group) -> String {
    let cells = group.cells.iter().map(|(shape, cells)| format!(", {}", shape.count(cells.len())));
    let points = console::count(group.points.len(), "point");
    format!("`{}`: {points}{}", group.name.escape_debug(), cells.collect::<String>())
}

/// To seven digits, which hides the rounding of sums and of single precision.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}
