//! VTK's parallel unstructured grid: a `.vtu` from each rank, and an index of them.
//!
//! Invariant: each cell is in one piece, and all pieces have the same arrays, whatever their ranks own.

use std::io::{self, Write};

use simc_meshes::{CellSet, Cells, Geometry, Lattice, Part, Shape};
use simc_model::{Schema, SetId, State, Values};
use simc_ranks::{Network, Portion, Share};

use super::points::position;
use super::pvd::escaped;
use super::vtu::{Vtu, blocks};
use crate::checkpoint::outline;
use crate::shares::{Ghosts, Spread};

#[derive(Clone, Debug)]
pub struct Pvtu {
    piece: Vtu,
    schema: Schema,
    /// Of each set of points.
    ghosts: Vec<(SetId, Ghosts)>,
}

impl Pvtu {
    /// All ranks call this. `parts` has, for each set, what a mesh filled it with.
    pub fn new(network: &dyn Network, schema: &Schema, share: &Share, parts: &[Option<Part>]) -> Self {
        let mut whole = outline(&share.state);
        for (set, portion) in whole.sets.iter_mut().zip(&share.portions) {
            (set.size, set.grid) = (portion.whole_size, portion.whole_grid.clone());
        }
        let mut geometry = Geometry::of(schema, &whole, parts).in_one_space(schema);
        let (mut ghosts, mut loose, mut numbers, mut first) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for points in &mut geometry.point_sets {
            let portion = &share.portions[points.set.index()];
            let (part, corners) = (|set: SetId| parts.get(set.index()).copied().flatten(), &share.state.sets);
            let may_be_cells = |&set: &SetId| {
                let (declared, homes) = (schema.set(set), schema.set(set).endpoints());
                let is_over_points = homes.iter().all(|&home| home == points.set) && !declared.computed;
                is_over_points && whole.size_of(set) > 0 && CellSet::may_be(homes.len(), part(set))
            };
            let sets: Vec<SetId> = schema.set_ids().filter(may_be_cells).collect();
            let mut lattice = lattice_cells(&points.lattice, portion);
            let all =
                sets.iter().map(|set| &corners[set.index()].endpoints).chain(lattice.as_ref().map(|it| &it.corners));
            let copies = Ghosts::new(network, portion, all.flatten().copied());
            lattice.iter_mut().flat_map(|it| &mut it.corners).for_each(|corner| *corner = copies.place_of(*corner));
            points.size = copies.numbers.len();

            let mut placed = outline(&share.state);
            if let Some(field) = points.position_field {
                placed.sets[points.set.index()].fields[field] =
                    extended(network, schema, &share.state, (points.set, field), &copies);
            }
            for set in sets {
                let corners: Vec<u32> = corners[set.index()].endpoints.iter().map(|&it| copies.place_of(it)).collect();
                let position = |point: u32| position(points, &placed, &copies.numbers, point as usize);
                let shape = CellSet::shape_of(schema.set(set).endpoints().len(), part(set), &corners, position);
                let shape = as_on_largest(network, corners.len(), shape);
                points.cell_sets.extend(shape.map(|shape| CellSet { set, shape, corners }));
            }
            loose.push((lattice, copies.own));
            numbers.push((first, copies.numbers.clone()));
            first += portion.whole_size as i64;
            ghosts.push((points.set, copies));
        }
        let blocks = blocks(&geometry, loose, |is_so| network.first_where(!is_so).is_none());
        Self { piece: Vtu::of_blocks(schema, &geometry, &blocks, Some(numbers)), schema: schema.clone(), ghosts }
    }

    pub fn is_empty(&self) -> bool {
        self.ghosts.is_empty()
    }

    pub fn wants(&self, set: SetId, field: usize) -> bool {
        self.piece.wants(set, field)
    }

    /// All ranks call this. It gives the wanted fields of a share's frame, with the points that its cells lack.
    pub fn complete(&self, network: &dyn Network, frame: &State) -> State {
        let mut completed = outline(frame);
        for (set, data) in self.schema.set_ids().zip(&mut completed.sets) {
            let ghosts = self.ghosts.iter().find(|(points, _)| *points == set).map(|(_, ghosts)| ghosts);
            data.size = ghosts.map_or(data.size, |ghosts| ghosts.numbers.len());
            for (field, values) in data.fields.iter_mut().enumerate().filter(|(field, _)| self.wants(set, *field)) {
                *values = match ghosts {
                    Some(ghosts) => extended(network, &self.schema, frame, (set, field), ghosts),
                    None => frame.sets[set.index()].fields[field].clone(),
                };
            }
        }
        let scalars = completed.externs.iter_mut().zip(&frame.externs).filter(|(_, given)| given.levels.is_empty());
        scalars.for_each(|(tensor, given)| tensor.clone_from(given));
        completed
    }

    pub fn write_piece(&self, out: &mut impl Write, completed: &State) -> io::Result<()> {
        self.piece.write(out, completed)
    }

    /// `files` has the path of each piece from the index's folder.
    pub fn write_index<'a>(&self, out: &mut impl Write, files: impl IntoIterator<Item = &'a str>) -> io::Result<()> {
        writeln!(out, r#"<?xml version="1.0"?>"#)?;
        writeln!(
            out,
            r#"<VTKFile type="PUnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        )?;
        writeln!(out, r#"<PUnstructuredGrid GhostLevel="0">"#)?;
        self.piece.declare_arrays(out)?;
        files.into_iter().try_for_each(|file| writeln!(out, r#"<Piece Source="{}"/>"#, escaped(file)?))?;
        writeln!(out, "</PUnstructuredGrid>\n</VTKFile>")
    }
}

fn extended(
    network: &dyn Network,
    schema: &Schema,
    frame: &State,
    (set, field): (SetId, usize),
    ghosts: &Ghosts,
) -> Values {
    let spread = Spread::of_field(set, &schema.set(set).fields[field].ty);
    ghosts.extend(network, &frame.sets[set.index()].fields[field], spread)
}

/// The cells that start in a rank's planes, with the numbers of the whole.
fn lattice_cells(grid: &[usize], portion: &Portion) -> Option<Cells> {
    let shape = Lattice::new(&Vec::from_iter(grid.iter().map(|&points| points.min(2)))).cells()?.shape;
    let (planes, first) = (grid[grid.len() - 1], portion.numbers.first().copied());
    let mut own = grid.to_vec();
    let has_cells = if planes == 1 || grid.len() > 3 {
        first == Some(0)
    } else {
        let [before, count] =
            [first.unwrap_or(0) as usize, portion.numbers.len()].map(|it| it / (portion.whole_size / planes));
        own[grid.len() - 1] = (count + 1).min(planes - before);
        own[grid.len() - 1] > 1
    };
    let corners = has_cells.then(|| Lattice::new(&own).cells()).flatten().map_or(Vec::new(), |cells| cells.corners);
    Some(Cells::new(shape, corners.into_iter().map(|corner| corner + first.unwrap_or(0)).collect()))
}

/// Shapes may be guessed from the cells, and the rank that has the most guesses best.
fn as_on_largest(network: &dyn Network, cells: usize, shape: Option<Shape>) -> Option<Shape> {
    let guess = Shape::ALL.iter().position(|&other| Some(other) == shape).unwrap_or(Shape::ALL.len());
    let best = network.all_gather(&[cells as u64, guess as u64]).into_iter().max()?;
    Shape::ALL.get(best[1] as usize).copied()
}
