//! What to draw, as plain lists that the software renderer and the viewer share.
//!
//! Invariant: a figure is a function of the first state and the look. A frame gives only positions and values.

mod gather;
mod panel;
mod quantity;
mod spacing;
mod surface;

use glam::{DVec3, Vec3};
use simc_meshes::{Geometry, PointSet};
use simc_model::{Schema, SetId, State};

pub use panel::Panel;
pub use quantity::{Quantity, Site};
pub use surface::Surface;

use crate::viewpoint::Lens;
use crate::{Bounds, Look, Obstacle};
use gather::{Binding, Gathered};
use quantity::Choice;

const DEFAULT_SIZE: [u32; 2] = [640, 480];

/// Lengths are in [`Space`], and corners number the points of [`Figure::positions`].
#[derive(Clone, Debug)]
pub struct Figure {
    pub look: Look,
    pub space: Space,
    pub surface: Surface,
    pub lines: Vec<[u32; 2]>,
    pub line_radius: f32,
    pub particles: Vec<u32>,
    pub particle_radius: f32,
    pub panels: Vec<Panel>,
    pub obstacles: Vec<Obstacle>,
    /// Whether the program itself has fewer than three dimensions.
    pub flat: bool,
    /// Everything that can colour it.
    pub quantities: Vec<Quantity>,
    /// The one that the look asks for, or else the likeliest to be of interest.
    pub quantity: Option<usize>,
    pub(crate) lens: Lens,
    choice: Choice,
    /// Each set that has positions, and which of its points are drawn.
    sources: Vec<(PointSet, Vec<u32>)>,
    bindings: Vec<Binding>,
    first_positions: Vec<DVec3>,
}

/// Coordinates in which the first frame spans -1 to 1, so that `f32` serves at any scale.
/// A point `p` stands for `origin + unit * p`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Space {
    pub origin: [f64; 3],
    pub unit: f64,
}

impl Figure {
    /// Fails if there is nothing to draw, or if the look does not fit the program.
    pub fn new(schema: &Schema, first: &State, geometry: &Geometry, look: &Look) -> Result<Self, String> {
        look.check()?;
        let Gathered { sources, bindings, triangles, edges, lines, particles, lattice } =
            Gathered::of(schema, geometry, look)?;
        let first_positions: Vec<DVec3> = world_positions(&sources, first).collect();
        let space = match &lattice {
            Some(lattice) => Space::around(lattice.corners().into_iter()),
            None => Space::around(first_positions.iter().copied()),
        };
        let positions: Vec<Vec3> = first_positions.iter().map(|&point| space.place(point)).collect();
        let (line_radius, particle_radius) = match look.picture.radius.map(|radius| space.length(radius)) {
            Some(radius) if particles.is_empty() => (radius, radius),
            Some(radius) => (radius * spacing::LINE_TO_BEAD, radius),
            None => spacing::radii(&positions, &triangles, &lines, &particles),
        };
        let is_planar = |(points, _): &(PointSet, _)| {
            let x = points.position_field.map(|field| &first.sets[points.set.index()].fields[field]);
            x.is_some_and(|x| x.len() == 2 * points.size)
        };
        let mut figure = Self {
            look: look.clone(),
            space,
            surface: Surface::new(triangles, edges, &positions),
            lines,
            line_radius,
            particles,
            particle_radius,
            panels: lattice.as_ref().map_or_else(Vec::new, |lattice| lattice.panels(space)),
            obstacles: look.obstacles.iter().map(|obstacle| obstacle.within(space)).collect(),
            flat: lattice.map_or_else(|| sources.iter().all(is_planar), |lattice| lattice.is_flat()),
            quantities: Vec::new(),
            quantity: None,
            lens: Lens::default(),
            choice: Choice::default(),
            sources,
            bindings,
            first_positions,
        };
        figure.list_quantities(schema, first)?;
        figure.lens = Lens::new(&figure);
        Ok(figure)
    }

    /// The width and height of its pictures.
    pub fn size(&self) -> [usize; 2] {
        self.look.picture.size.unwrap_or(DEFAULT_SIZE).map(|side| side as usize)
    }

    /// The fields that a frame must have for a picture or an animation.
    pub fn wanted(&self) -> Vec<(SetId, usize)> {
        self.fields_of(self.choice.candidates())
    }

    /// The fields that a frame must have for the positions and these quantities.
    pub fn fields_of(&self, quantities: impl IntoIterator<Item = usize>) -> Vec<(SetId, usize)> {
        let positions = self.sources.iter().filter_map(|(points, _)| Some((points.set, points.position_field?)));
        let reads = quantities.into_iter().flat_map(|quantity| &self.quantities[quantity].reads);
        let mut fields: Vec<_> =
            positions.chain(reads.map(|read| (self.bindings[read.binding].set, read.field))).collect();
        fields.sort_unstable();
        fields.dedup();
        fields
    }

    /// The points that are drawn. One that is not finite, or absurdly far away, is NaN: draw nothing that touches it.
    pub fn positions(&self, frame: &State) -> Vec<[f32; 3]> {
        world_positions(&self.sources, frame).map(|point| self.space.place(point).to_array()).collect()
    }

    pub(crate) fn first_bounds(&self) -> Bounds {
        let positions: Vec<[f32; 3]> =
            self.first_positions.iter().map(|&point| self.space.place(point).into()).collect();
        self.bounds(&positions)
    }

    /// How many values a quantity at this site has.
    pub fn count(&self, site: Site) -> usize {
        match site {
            Site::Points => self.first_positions.len(),
            Site::Triangles => self.surface.triangles.len(),
            Site::Lines => self.lines.len(),
            Site::Texels => self.panels.iter().map(|panel| panel.size[0] * panel.size[1]).sum(),
        }
    }
}

fn world_positions<'a>(sources: &'a [(PointSet, Vec<u32>)], frame: &'a State) -> impl Iterator<Item = DVec3> + 'a {
    sources
        .iter()
        .flat_map(move |(points, drawn)| drawn.iter().map(move |&at| points.position(frame, at as usize).into()))
}

impl Space {
    /// The fourth power of a coordinate must fit in an `f32`.
    pub(crate) const REACH: f64 = 1.0e8;

    fn around(points: impl Iterator<Item = DVec3>) -> Self {
        let finite = points.filter(|point| point.is_finite()).map(|point| (point, point));
        let (low, high) = finite.reduce(|all, one| (all.0.min(one.0), all.1.max(one.1))).unwrap_or_default();
        let (origin, half) = (low / 2.0 + high / 2.0, high / 2.0 - low / 2.0);
        let unit = [half.max_element(), origin.abs().max_element()].into_iter().find(|&unit| unit > 0.0);
        Self { origin: origin.to_array(), unit: unit.unwrap_or(1.0) }
    }

    /// Where a point of the simulation lies in this space; NaN if it is out of reach.
    pub fn point(self, point: [f64; 3]) -> [f32; 3] {
        self.place(point.into()).to_array()
    }

    fn place(self, point: DVec3) -> Vec3 {
        let placed = self.shift(point);
        if placed.abs().cmple(DVec3::splat(Self::REACH)).all() { placed.as_vec3() } else { Vec3::NAN }
    }

    /// The same for a point that must lie somewhere.
    pub(crate) fn clamp(self, point: [f64; 3]) -> DVec3 {
        self.shift(point.into()).clamp(DVec3::splat(-Self::REACH), DVec3::splat(Self::REACH))
    }

    pub(crate) fn length(self, length: f64) -> f32 {
        (length / self.unit).min(Self::REACH) as f32
    }

    fn shift(self, point: DVec3) -> DVec3 {
        (point - DVec3::from(self.origin)) / self.unit
    }
}
