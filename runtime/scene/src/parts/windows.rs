//! Generates a rank's part of each body.
//!
//! The cubes of all bodies stand in one line, of which each rank takes an even run. So a small body is on few ranks.

use simc_files::Body;
use simc_files::shares::even_run;
use simc_meshes::Mesh;
use simc_meshes::error::{Error, Result};
use simc_meshes::generate::{self, Recipe, Window};
use simc_model::Schema;
use simc_ranks::{Network, Total};

use super::agree;
use crate::bodies::{self, Limits, NO_VOLUME, NO_VOXELS, Plan};
use crate::start::choose_fills;
use crate::{Overrides, Scene};

type Outcome<T> = std::result::Result<T, String>;

/// A mesh file that only gives the shape for voxels or particles is read by every rank.
pub fn are_generated(scene: &Scene, overrides: Overrides) -> bool {
    match overrides.mesh {
        Some(source) => source.to_str().is_some_and(generate::is_name),
        None => scene.spec.bodies.iter().all(|it| it.mesh.is_none() || it.voxels.is_some() || it.particles.is_some()),
    }
}

pub fn make(
    network: &dyn Network,
    scene: &Scene,
    schema: &Schema,
    overrides: Overrides,
) -> Outcome<(Vec<Body>, Vec<Window>)> {
    let limits = Limits::on(network.rank_count());
    if let Some((source, recipe)) = overrides.mesh.and_then(|it| Some((it, Recipe::named(it, schema, limits.cubes)?))) {
        let plan = Plan::Cubes(agree(network, recipe)?);
        let (mut meshes, windows) = generate(network, &[&plan], |_, cause| Error::new(source.display(), cause))?;
        let mesh = Mesh { name: source.display().to_string(), ..meshes.swap_remove(0) };
        return Ok((vec![agree(network, choose_fills(mesh, schema, overrides.fill))?], windows));
    }
    let planned = agree(network, bodies::plan(scene, schema, limits))?;
    let plans: Vec<_> = planned.iter().map(|(plan, _)| plan).collect();
    let (meshes, windows) = generate(network, &plans, |body, cause| planned[body].1.place.error(cause))?;
    let bodies = planned.into_iter().zip(meshes).map(|((_, placing), mesh)| placing.place_body(mesh, schema));
    Ok((agree(network, bodies.collect())?, windows))
}

fn generate(
    network: &dyn Network,
    plans: &[&Plan],
    refuse: impl Fn(usize, &str) -> Error,
) -> Outcome<(Vec<Mesh>, Vec<Window>)> {
    let (rank, count) = (network.rank(), network.rank_count());
    let weights: Vec<usize> =
        plans.iter().map(|plan| if let Plan::Cubes(it) = plan { it.weight() } else { 0 }).collect();
    let (total, mut start) = (weights.iter().sum(), 0);
    let made = plans.iter().zip(weights).enumerate().map(|(body, (plan, weight))| {
        let amount = |rank: usize| {
            let run = even_run(total, rank, count);
            run.end.min(start + weight).saturating_sub(run.start.max(start))
        };
        let made = match plan {
            Plan::Cubes(recipe) => recipe.window(rank, &Vec::from_iter((0..count).map(amount))),
            &&Plan::Particles(ref solid, all, seed) => {
                solid.window(even_run(all, rank, count), all, seed).ok_or(NO_VOLUME)
            }
            Plan::Read(_) => Err("a mesh file cannot be read in parts"),
        };
        start += weight;
        made.map_err(|cause| refuse(body, cause))
    });
    let (mut meshes, windows): (Vec<Mesh>, Vec<Window>) = agree(network, made.collect::<Result<_>>())?;

    let mut counts: Vec<f64> = windows.iter().flat_map(Window::own_counts).map(|count| count as f64).collect();
    network.all_reduce(Total::Sum, &mut counts);
    for (body, (mesh, &[points, cells])) in meshes.iter_mut().zip(counts.as_chunks().0).enumerate() {
        if points == 0.0 {
            return Err(refuse(body, NO_VOXELS).to_string());
        }
        mesh.whole_counts = Some([points as usize, cells as usize]);
    }
    Ok((meshes, windows))
}
