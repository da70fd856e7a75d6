//! Chooses what is drawn of a geometry, and numbers the points that this needs.
//!
//! Invariant: no triangle is listed twice, even where two sets share it.

use std::collections::HashMap;

use simc_meshes::error::position_of;
use simc_meshes::{CellSet, Geometry, PointSet, Shape};
use simc_model::{Schema, SetId};

use super::panel::Lattice;
use super::quantity::{Request, Site};
use crate::Look;

/// Lines with at most this many points get a bead on each.
const MOST_BEADS: usize = 400;

#[derive(Default)]
pub struct Gathered {
    pub sources: Vec<(PointSet, Vec<u32>)>,
    pub bindings: Vec<Binding>,
    pub triangles: Vec<[u32; 3]>,
    pub edges: Vec<u8>,
    pub lines: Vec<[u32; 2]>,
    pub particles: Vec<u32>,
    pub lattice: Option<Lattice>,
}

/// Where the elements of a set show.
#[derive(Clone, Debug)]
pub struct Binding {
    pub set: SetId,
    pub site: Site,
    /// A point, triangle, line or texel, and the element that it shows.
    pub pairs: Vec<[u32; 2]>,
}

impl Gathered {
    pub fn of(schema: &Schema, geometry: &Geometry, look: &Look) -> Result<Self, String> {
        let names = schema.set_names();
        let hidden = look.picture.hide.iter().map(|name| position_of("set", name, &names).map(SetId::new));
        let hidden = hidden.collect::<Result<Vec<_>, _>>().map_err(|cause| format!("`picture.hide`: {cause}"))?;
        let request = Request::of(&look.colour);
        let is_asked = |set: SetId| request.as_ref().is_some_and(|request| request.field_in(schema.set(set)).is_some());

        let shown = geometry.point_sets.iter().filter(|points| !hidden.contains(&points.set));
        let (placed, lattices): (Vec<&PointSet>, Vec<_>) = shown.partition(|points| points.position_field.is_some());
        let colours_placed = placed.iter().any(|it| is_asked(it.set) || it.cell_sets.iter().any(|it| is_asked(it.set)));
        let asked_lattice = lattices.iter().find(|points| is_asked(points.set)).filter(|_| !colours_placed);

        // A lattice has no place among things that have positions, so a picture holds one kind or the other.
        let mut gathered = Self::default();
        match asked_lattice.or(lattices.first().filter(|_| placed.is_empty())) {
            Some(points) => {
                let lattice = Lattice::new(&points.lattice);
                gathered.bindings.push(Binding { set: points.set, site: Site::Texels, pairs: lattice.texels() });
                gathered.lattice = Some(lattice);
            }
            None if placed.is_empty() => return Err(nothing_to_draw(geometry)),
            None => placed.iter().for_each(|points| gathered.add(points, &hidden, is_asked)),
        }
        Ok(gathered)
    }

    fn add(&mut self, points: &PointSet, hidden: &[SetId], is_asked: impl Fn(SetId) -> bool) {
        let implied = if points.cell_sets.is_empty() { lattice_cells(points) } else { None };
        let cell_sets = points.cell_sets.iter().chain(&implied).filter(|cells| !hidden.contains(&cells.set));
        let (line_sets, face_sets): (Vec<&CellSet>, Vec<_>) = cell_sets.partition(|cells| cells.shape == Shape::Line);
        let first = self.sources.iter().map(|(_, drawn)| drawn.len() as u32).sum();
        let mut numbers = Numbering { first, numbers: vec![None; points.size], drawn: Vec::new() };

        let mut is_covered = vec![false; points.size];
        let mut known = HashMap::new();
        for cells in face_sets {
            cells.corners.iter().for_each(|&corner| is_covered[corner as usize] = true);
            let pairs = self.add_faces(cells, &mut numbers, &mut known);
            self.bind(cells.set, points, Site::Triangles, pairs);
        }
        let covered = is_covered.iter().filter(|&&is_covered| is_covered).count();
        let on_faces = numbers.drawn.len();
        for cells in line_sets {
            // Springs all through a surface or a solid would only hide it.
            let is_filling = cells.each().len() >= covered && !is_asked(cells.set);
            let mut pairs = Vec::new();
            for (ends, element) in cells.each().zip(0..) {
                if !(is_filling && ends.iter().all(|&end| is_covered[end as usize])) {
                    pairs.push([self.lines.len() as u32, element]);
                    self.lines.push([numbers.of(ends[0]), numbers.of(ends[1])]);
                }
            }
            self.bind(cells.set, points, Site::Lines, pairs);
        }
        if numbers.drawn.len() - on_faces <= MOST_BEADS {
            self.particles.extend(first + on_faces as u32..first + numbers.drawn.len() as u32);
        }
        for (point, is_covered) in is_covered.into_iter().enumerate() {
            if !is_covered && numbers.numbers[point].is_none() {
                self.particles.push(numbers.of(point as u32));
            }
        }

        let pairs = numbers.drawn.iter().zip(first..).map(|(&element, point)| [point, element]).collect();
        self.bindings.push(Binding { set: points.set, site: Site::Points, pairs });
        let bare = PointSet { cell_sets: Vec::new(), lattice: Vec::new(), ..*points };
        self.sources.push((bare, numbers.drawn));
    }

    fn add_faces(
        &mut self,
        cells: &CellSet,
        numbers: &mut Numbering,
        known: &mut HashMap<[u32; 3], u32>,
    ) -> Vec<[u32; 2]> {
        let (faces, elements) = cells.outside();
        let pieces: &[([usize; 3], u8)] =
            if faces.shape == Shape::Quad { &[([0, 1, 2], 0b011), ([0, 2, 3], 0b110)] } else { &[([0, 1, 2], 0b111)] };
        let mut pairs = Vec::new();
        for (face, element) in faces.each().zip(elements) {
            for (piece, edges) in pieces {
                let corners = piece.map(|corner| numbers.of(face[corner]));
                let mut key = corners;
                key.sort_unstable();
                let triangle = *known.entry(key).or_insert_with(|| {
                    self.triangles.push(corners);
                    self.edges.push(*edges);
                    self.triangles.len() as u32 - 1
                });
                pairs.push([triangle, element]);
            }
        }
        pairs
    }

    /// Cells that a lattice implies are no set's elements.
    fn bind(&mut self, set: SetId, points: &PointSet, site: Site, pairs: Vec<[u32; 2]>) {
        if set != points.set && !pairs.is_empty() {
            self.bindings.push(Binding { set, site, pairs });
        }
    }
}

/// Numbers a set's points as they are first used, so that those inside a solid cost nothing.
struct Numbering {
    first: u32,
    numbers: Vec<Option<u32>>,
    drawn: Vec<u32>,
}

impl Numbering {
    fn of(&mut self, point: u32) -> u32 {
        *self.numbers[point as usize].get_or_insert_with(|| {
            self.drawn.push(point);
            self.first + self.drawn.len() as u32 - 1
        })
    }
}

/// The cells between the points of a lattice that has positions, such as a cloth. They do not wrap around.
fn lattice_cells(points: &PointSet) -> Option<CellSet> {
    let lengths: Vec<usize> = points.lattice.iter().copied().filter(|&length| length > 1).collect();
    let cells = if lengths.len() > 3 { None } else { simc_meshes::Lattice::new(&lengths).cells() }?;
    Some(CellSet { set: points.set, shape: cells.shape, corners: cells.corners })
}

fn nothing_to_draw(geometry: &Geometry) -> String {
    let cause = if geometry.is_empty() {
        "no set has elements with a position (a field `x` of 2 or 3 floats) or a place in a grid or a lattice"
    } else {
        "`picture.hide` hides every set of points"
    };
    format!("there is nothing to draw: {cause}")
}
