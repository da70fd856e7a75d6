//! Everything in one frame, and the marks that it makes in a projection.

use std::f32::consts::PI;

use glam::Vec3;

use super::canvas::Mark;
use super::projection::Projection;
use crate::{Figure, Prop, Viewpoint};

/// Particles shrink rather than cover the picture more often than this, which bounds the time that a frame takes.
const MOST_OVERDRAW: f32 = 200.0;
/// Sky light is blurred so much that this many particles or lines can stand for all.
const MOST_COARSE_BALLS: usize = 24_000;

pub struct Stage<'a> {
    pub figure: &'a Figure,
    pub positions: Vec<Vec3>,
    pub props: Vec<Prop>,
    /// The prop and the triangle of each facet.
    pub facets: Vec<[u32; 2]>,
}

/// What a sample shows: a kind in the top bits, and a number among that kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Id(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Nothing,
    Triangle,
    Line,
    Particle,
    Panel,
    Facet,
    Plane,
}

#[derive(Clone, Copy)]
pub enum Pass {
    /// Nothing is thinner than `least` samples from its middle.
    Picture {
        least: f32,
        samples: f32,
    },
    Sun,
    Sky,
}

impl<'a> Stage<'a> {
    pub fn new(figure: &'a Figure, positions: &[[f32; 3]], viewpoint: &Viewpoint) -> Self {
        let mut props = figure.scenery(viewpoint);
        let eye = Vec3::from(viewpoint.eye);
        props.retain(|prop| {
            prop.fade.is_none_or(|(centre, _)| Vec3::from(prop.normals[0]).dot(eye - Vec3::from(centre)) > 0.0)
        });
        let facets =
            props.iter().zip(0..).flat_map(|(prop, at)| (0..prop.triangles.len() as u32).map(move |it| [at, it]));
        Self {
            figure,
            positions: positions.iter().map(|&point| point.into()).collect(),
            facets: facets.collect(),
            props,
        }
    }

    /// The points of everything that casts a shadow.
    pub fn casters(&self) -> impl Iterator<Item = Vec3> {
        let props = self.props.iter().filter(|prop| prop.fade.is_none()).flat_map(|prop| &prop.positions);
        let panels = self.figure.panels.iter().flat_map(|panel| panel.corners());
        self.positions.iter().copied().filter(|point| point.is_finite()).chain(props.map(|&it| it.into())).chain(panels)
    }

    pub fn trace(&self, projection: &Projection, pass: Pass, take: impl FnMut(&Mark, Id)) {
        let (figure, mut pen) = (self.figure, Pen { projection, take });
        let least = if let Pass::Picture { least, .. } = pass { least } else { 0.0 };
        pen.mesh(&self.positions, &figure.surface.triangles, |triangle| Id::new(Kind::Triangle, triangle));
        for (number, panel) in figure.panels.iter().enumerate() {
            pen.quad(panel.corners(), Id::new(Kind::Panel, number));
        }
        let mut first = 0;
        for (number, prop) in self.props.iter().enumerate() {
            match (prop.fade, pass) {
                (None, _) => pen.mesh(&prop.positions, &prop.triangles, |facet| Id::new(Kind::Facet, first + facet)),
                (_, Pass::Picture { .. }) => {
                    pen.mesh(&prop.positions, &prop.triangles, |_| Id::new(Kind::Plane, number))
                }
                _ => {}
            }
            first += prop.triangles.len();
        }
        let particle = |number: usize| self.positions[figure.particles[number] as usize];
        let ends = |number: usize| figure.lines[number].map(|end| self.positions[end as usize]);
        if let Pass::Sky = pass {
            pen.some_balls(figure.particles.len(), particle, figure.particle_radius);
            pen.some_balls(figure.lines.len(), |line| ends(line)[0].midpoint(ends(line)[1]), figure.line_radius);
            return;
        }
        let radius = self.affordable_radius(projection, pass);
        for number in 0..figure.particles.len() {
            pen.ball(particle(number), radius, 1.6 * least, Id::new(Kind::Particle, number));
        }
        let radius = figure.line_radius.min(self.widest(figure.lines.len(), projection, pass));
        (0..figure.lines.len()).for_each(|line| pen.line(ends(line), radius, least, Id::new(Kind::Line, line)));
    }

    fn affordable_radius(&self, projection: &Projection, pass: Pass) -> f32 {
        let (radius, samples) = (self.figure.particle_radius, pass.samples());
        let points = self.figure.particles.iter().map(|&particle| self.positions[particle as usize]);
        let areas = points.filter_map(|point| {
            let radius = radius / projection.sample_size(point);
            projection.shows(point, radius).then_some((PI * radius * radius).min(samples))
        });
        let (count, covered) = areas.fold((0, 0.0), |(count, covered), area| (count + 1, covered + area));
        if covered <= MOST_OVERDRAW * samples { radius } else { radius.min(self.widest(count, projection, pass)) }
    }

    /// The radius at which so many balls would use up the overdraw.
    fn widest(&self, count: usize, projection: &Projection, pass: Pass) -> f32 {
        (MOST_OVERDRAW * pass.samples() / PI / count as f32).sqrt() * self.typical_sample_size(projection)
    }

    fn typical_sample_size(&self, projection: &Projection) -> f32 {
        let seen = self
            .positions
            .iter()
            .step_by(self.positions.len() / 64 + 1)
            .filter(|&&it| projection.project(it).is_finite());
        let (sum, count) =
            seen.fold((0.0, 0.0), |(sum, count), &point| (sum + projection.sample_size(point), count + 1.0));
        sum / count
    }
}

impl Pass {
    fn samples(self) -> f32 {
        if let Self::Picture { samples, .. } = self { samples } else { super::shadows::SUN_SIDE.pow(2) as f32 }
    }
}

impl Id {
    pub const NONE: Self = Self(0);
    const NUMBER_BITS: u32 = 29;

    fn new(kind: Kind, number: usize) -> Self {
        Self((kind as u32) << Self::NUMBER_BITS | number as u32 & ((1 << Self::NUMBER_BITS) - 1))
    }

    pub fn kind(self) -> Kind {
        use Kind::{Facet, Line, Nothing, Panel, Particle, Plane, Triangle};
        [Nothing, Triangle, Line, Particle, Panel, Facet, Plane, Nothing][(self.0 >> Self::NUMBER_BITS) as usize]
    }

    pub fn number(self) -> usize {
        (self.0 & ((1 << Self::NUMBER_BITS) - 1)) as usize
    }
}

/// Turns shapes into marks, and drops those that touch a point that is not finite.
struct Pen<'a, Take> {
    projection: &'a Projection,
    take: Take,
}

impl<Take: FnMut(&Mark, Id)> Pen<'_, Take> {
    fn mesh(&mut self, points: &[impl Into<Vec3> + Copy], triangles: &[[u32; 3]], id: impl Fn(usize) -> Id) {
        if triangles.is_empty() {
            return;
        }
        let projected: Vec<Vec3> = points.iter().map(|&point| self.projection.project(point.into())).collect();
        for (number, corners) in triangles.iter().enumerate() {
            let [a, b, c] = corners.map(|corner| projected[corner as usize]);
            if (a + b + c).element_sum().is_finite() {
                (self.take)(&Mark::Triangle([a, b, c]), id(number));
            } else {
                self.clip(corners.map(|corner| points[corner as usize].into()), id(number));
            }
        }
    }

    fn quad(&mut self, corners: [Vec3; 4], id: Id) {
        let [a, b, c, d] = corners.map(|corner| self.projection.project(corner));
        if (a + b + c + d).element_sum().is_finite() {
            [[a, b, c], [a, c, d]].into_iter().for_each(|half| (self.take)(&Mark::Triangle(half), id));
        } else {
            [[0, 1, 2], [0, 2, 3]].into_iter().for_each(|half| self.clip(half.map(|corner| corners[corner]), id));
        }
    }

    fn clip(&mut self, corners: [Vec3; 3], id: Id) {
        self.projection.clip(corners, |part| {
            if part.iter().all(|corner| corner.is_finite()) {
                (self.take)(&Mark::Triangle(part), id);
            }
        });
    }

    /// A ribbon that faces the eye, where the near side of a tube would be.
    fn line(&mut self, [from, to]: [Vec3; 2], radius: f32, least: f32, id: Id) {
        let (eye, along) = (self.projection.towards_eye(from.midpoint(to)), (to - from).normalize_or_zero());
        let across = along.cross(eye).normalize_or_zero();
        let [from_radius, to_radius] = [from, to].map(|end| radius.max(least * self.projection.sample_size(end)));
        let [from, to] = [from + (eye - 0.5 * along) * 0.7 * from_radius, to + (eye + 0.5 * along) * 0.7 * to_radius];
        let [near, far] = [across * from_radius, across * to_radius];
        self.quad([from - near, to - far, to + far, from + near], id);
    }

    #[inline]
    fn ball(&mut self, point: Vec3, radius: f32, least: f32, id: Id) {
        let (view, size) = (self.projection.view(point), self.projection.sample_size(point));
        let radius = radius.max(least * size);
        let centre = self.projection.flatten(view);
        let bulge = self.projection.flatten(view - radius * Vec3::Z).z - centre.z;
        if (centre.element_sum() + bulge + radius / size).is_finite() {
            (self.take)(&Mark::Ball { centre, radius: radius / size, bulge }, id);
        }
    }

    /// Fewer and larger balls that fill the same volume.
    fn some_balls(&mut self, count: usize, centre: impl Fn(usize) -> Vec3, radius: f32) {
        let stride = count.div_ceil(MOST_COARSE_BALLS).max(1);
        let widest =
            (MOST_OVERDRAW * 1000.0 / (count / stride) as f32).sqrt() * self.projection.sample_size(Vec3::ZERO);
        let radius = (radius * (stride as f32).cbrt()).min(widest);
        for group in 0..count / stride {
            let scattered = (group.wrapping_mul(0x9e37_79b9) >> 8) % stride;
            self.ball(centre(group * stride + scattered), radius, 0.0, Id::NONE);
        }
    }
}
