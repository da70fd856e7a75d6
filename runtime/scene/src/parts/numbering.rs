//! Which elements of a rank's part are its own, and the numbers that they have in the whole.

use glam::DVec3;
use simc_files::Body;
use simc_files::shares::{even_run, keep, number_keys};
use simc_meshes::Part;
use simc_meshes::error::{Error, Result};
use simc_meshes::generate::{Bounds, Window, cell_count};
use simc_model::{Schema, SetId, State};
use simc_ranks::{Network, Portion, Share, Total};

use crate::grids::Grid;

pub struct Numbering<'a> {
    network: &'a dyn Network,
    /// Of the margin too, in which only the numbers of points mean anything.
    portions: Vec<Portion>,
    /// The ascending positions of each set's own elements.
    own: Vec<Vec<u32>>,
}

impl<'a> Numbering<'a> {
    /// All ranks call this, with the state of their part.
    pub fn new(
        network: &'a dyn Network,
        schema: &Schema,
        state: &State,
        (bodies, windows): (&[Body], Vec<Window>),
        grids: &[Grid],
    ) -> Result<Self> {
        let mut numbering = Self { network, portions: Vec::new(), own: Vec::new() };
        let run_of = |total| even_run(total, network.rank(), network.rank_count());
        for set in schema.set_ids() {
            let size = state.size_of(set);
            let all = || Vec::from_iter(0..size as u32);
            let grid = grids.iter().rfind(|grid| grid.set == set);
            let (portion, own) = match grid.or(grids.iter().find(|it| schema.shaped_points(it.set) == Some(set))) {
                Some(Grid { counts, .. }) => {
                    let for_each_point = if grid.is_some() && !schema.set(set).is_lattice() { counts.len() } else { 1 };
                    let (whole_size, planes) = (cell_count(counts) * for_each_point, counts[counts.len() - 1] as usize);
                    let first = (run_of(planes).start * (whole_size / planes)) as u32;
                    let whole_grid = grid.map_or(Vec::new(), Grid::shape);
                    (Portion { numbers: (first..).take(size).collect(), whole_size, whole_grid }, all())
                }
                None if bodies.iter().any(|body| body.share(set).is_some()) => {
                    number_from_bodies(network, schema, (set, size), bodies, &windows)?
                }
                // Every rank has made all the obstacles.
                None => {
                    let whole_grid = state.sets[set.index()].grid.clone();
                    (
                        Portion { numbers: all(), whole_size: size, whole_grid },
                        run_of(size).map(|it| it as u32).collect(),
                    )
                }
            };
            numbering.portions.push(portion);
            numbering.own.push(own);
        }
        Ok(numbering)
    }

    pub fn portion(&self, set: SetId) -> &Portion {
        &self.portions[set.index()]
    }

    pub fn owns(&self, set: SetId, element: usize) -> bool {
        self.own[set.index()].binary_search(&(element as u32)).is_ok()
    }

    /// All ranks call this.
    pub fn sum(&self, count: usize) -> usize {
        let mut total = [count as f64];
        self.network.all_reduce(Total::Sum, &mut total);
        total[0] as usize
    }

    /// All ranks call this.
    pub fn union(&self, Bounds { low, high }: Bounds) -> Bounds {
        let mut reaches = [-low, high].map(|corner| corner.to_array().map(|reach| reach.max(f64::NEG_INFINITY)));
        self.network.all_reduce(Total::Max, reaches.as_flattened_mut());
        Bounds { low: -DVec3::from(reaches[0]), high: reaches[1].into() }
    }

    pub fn into_share(self, schema: &Schema, mut state: State) -> Share {
        for (set, declared) in state.sets.iter_mut().zip(&schema.sets) {
            for (endpoint, home) in set.endpoints.iter_mut().zip(declared.endpoints().iter().cycle()) {
                *endpoint = self.portions[home.index()].numbers[*endpoint as usize];
            }
        }
        let part = Share { state, portions: self.portions };
        keep(schema, &part, &self.own, (self.network.rank(), self.network.rank_count()))
    }
}

/// The keys of each body follow those of the body before, as its elements do.
fn number_from_bodies(
    network: &dyn Network,
    schema: &Schema,
    (set, size): (SetId, usize),
    bodies: &[Body],
    windows: &[Window],
) -> Result<(Portion, Vec<u32>)> {
    let (mut keys, mut keyed, mut own, mut limit, mut place) = (Vec::new(), Vec::new(), Vec::new(), 0, "");
    for (body, window) in bodies.iter().zip(windows) {
        let Some((part, elements)) = body.share(set) else { continue };
        for (key, element) in window.keys(&body.mesh, part).into_iter().zip(elements.start as u32..) {
            if key.is_own || part == Part::Points {
                keys.push(limit + key.value);
                keyed.push(element);
            }
            own.extend(key.is_own.then_some(element));
        }
        (limit, place) = (limit + window.key_limit(part), &body.mesh.name);
    }
    let (found, whole_size) = number_keys(network, &keys, limit);
    if whole_size > Portion::MAX_WHOLE_SIZE {
        let (name, most) = (&schema.set(set).name, Portion::MAX_WHOLE_SIZE);
        return Err(Error::new(
            place,
            format!("`{name}` would have {whole_size} elements, and all ranks may have {most}"),
        ));
    }
    let mut numbers = vec![0; size];
    keyed.into_iter().zip(found).for_each(|(element, number)| numbers[element as usize] = number);
    Ok((Portion { numbers, whole_size, whole_grid: Vec::new() }, own))
}
