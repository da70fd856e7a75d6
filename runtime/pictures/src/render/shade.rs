//! The colour, in linear light, of a point of anything on the stage.

use std::cell::Cell;

use glam::{Vec2, Vec3};

use super::ground::Ground;
use super::light::Lights;
use super::projection::Projection;
use super::stage::{Id, Kind, Stage};
use crate::colour::linear;
use crate::{Site, Viewpoint, studio};

/// The height of the lowest bar of a graph.
const LEAST_BAR: f32 = 0.015;
/// Each plane that shows shadows costs a few milliseconds.
const MOST_GROUNDS: usize = 8;

/// For each site, where its value stands in the range.
pub struct Paint {
    pub site: Site,
    pub fractions: Vec<f32>,
}

pub struct Shader<'a> {
    stage: &'a Stage<'a>,
    projection: &'a Projection,
    paint: Option<Paint>,
    /// In samples.
    pixel: f32,
    lights: Lights,
    normals: Vec<Vec3>,
    grounds: Vec<Option<Ground>>,
    /// Skylight on the front and the back at each normal, and at each point; NaN until it is needed.
    normal_sky: Vec<[Cell<f32>; 2]>,
    point_sky: Vec<Cell<f32>>,
    map: Vec<Vec3>,
    plain: Vec3,
    background: Vec3,
    obstacle: Vec3,
    plane: Vec3,
}

impl<'a> Shader<'a> {
    pub fn new(
        stage: &'a Stage,
        viewpoint: &Viewpoint,
        projection: &'a Projection,
        paint: Option<Paint>,
        pixel: f32,
    ) -> Self {
        let (figure, lights) = (stage.figure, Lights::new(stage, viewpoint));
        let mut left = MOST_GROUNDS;
        let grounds = stage.props.iter().map(|prop| {
            let (centre, _) = prop.fade?;
            left = left.checked_sub(1)?;
            Some(Ground::new(centre.into(), prop.normals[0].into(), lights.shadows.as_ref()?))
        });
        Self {
            grounds: grounds.collect(),
            normals: figure.surface.normals_at(&stage.positions),
            normal_sky: vec![[Cell::new(f32::NAN), Cell::new(f32::NAN)]; figure.surface.normal_count],
            point_sky: vec![Cell::new(f32::NAN); stage.positions.len()],
            map: figure.look.colour.map.table().map(linear).to_vec(),
            plain: linear(if paint.is_some() { studio::MISSING } else { studio::PLAIN }),
            background: linear(studio::BACKGROUND),
            obstacle: linear(studio::OBSTACLE),
            plane: linear(studio::PLANE),
            stage,
            projection,
            paint,
            pixel,
            lights,
        }
    }

    pub fn shade(&self, id: Id, projected: Vec3) -> Vec3 {
        let (point, number) = (self.projection.unproject(projected), id.number());
        let colour = match id.kind() {
            Kind::Nothing => self.background,
            Kind::Triangle => self.triangle(number, point),
            Kind::Line => self.line(number, point),
            Kind::Particle => self.particle(number, point),
            Kind::Panel => self.panel(number, point),
            Kind::Facet => self.facet(number, point),
            Kind::Plane => self.plane(number, point),
        };
        if colour.element_sum().is_finite() { colour.min(Vec3::ONE) } else { self.plain }
    }

    fn triangle(&self, number: usize, point: Vec3) -> Vec3 {
        let (surface, eye) = (&self.stage.figure.surface, self.projection.towards_eye(point));
        let (points, normals) = (surface.triangles[number], surface.normals[number]);
        let corners = points.map(|corner| self.stage.positions[corner as usize]);
        let (weights, face) = weights_in(corners, point);
        let is_back = face.dot(eye) < 0.0;
        let side = if is_back { -1.0 } else { 1.0 };
        let (mut normal, mut sky) = (Vec3::ZERO, 0.0);
        for corner in 0..3 {
            let own = side * self.normals[normals[corner] as usize];
            let known = &self.normal_sky[normals[corner] as usize][usize::from(is_back)];
            normal += weights[corner] * own;
            sky += weights[corner] * remembered(known, || self.lights.skylight::<2>(corners[corner], own));
        }
        let normal = normal.try_normalize().unwrap_or_else(|| (side * face).normalize_or(eye));
        let mut colour = self.colour(|paint| match paint.site {
            Site::Points => weights.dot(points.map(|corner| paint.fractions[corner as usize]).into()),
            Site::Triangles => paint.fractions[number],
            Site::Lines | Site::Texels => f32::NAN,
        });
        if self.stage.figure.look.picture.edges {
            colour *= 1.0 - (1.0 - studio::EDGE_SHADE) * self.edge_cover(corners, surface.edges[number], point, eye);
        }
        self.lights.glossy(colour, normal, eye, Vec2::new(self.lights.sunlight(point, normal), sky))
    }

    /// Edges are about a pixel wide, and fade where the cells are too small to tell apart.
    fn edge_cover(&self, corners: [Vec3; 3], edges: u8, point: Vec3, eye: Vec3) -> f32 {
        let pixel = self.pixel * self.projection.sample_size(point);
        let covers = (0..3).filter(|side| edges >> side & 1 == 1).map(|side| {
            let across = (corners[(side + 1) % 3] - corners[side]).cross(eye);
            let length = across.length();
            let distance = across.dot(point - corners[side]).abs() / (length * pixel);
            (1.3 - 1.4 * distance).clamp(0.0, 1.0) * (length / (8.0 * pixel)).min(1.0)
        });
        covers.fold(0.0, f32::max)
    }

    fn line(&self, number: usize, point: Vec3) -> Vec3 {
        let (figure, eye) = (self.stage.figure, self.projection.towards_eye(point));
        let ends = figure.lines[number].map(|end| end as usize);
        let [from, to] = ends.map(|end| self.stage.positions[end]);
        let across = (to - from).cross(eye).normalize_or_zero();
        let (along, facing) = (eye.cross(across), across.cross(to - from).normalize_or(eye));
        let part = (along.dot(point - from) / along.dot(to - from)).clamp(0.0, 1.0);
        let radius = figure.line_radius.max(self.pixel * self.projection.sample_size(point));
        let offset = (across.dot(point - from) / radius).clamp(-1.0, 1.0);
        let normal = across * offset + facing * (1.0 - offset * offset).sqrt();
        let colour = self.colour(|paint| match paint.site {
            Site::Points => paint.fractions[ends[0]] * (1.0 - part) + paint.fractions[ends[1]] * part,
            Site::Lines => paint.fractions[number],
            Site::Triangles | Site::Texels => f32::NAN,
        });
        let sky = self.sky_around(ends[0], radius) * (1.0 - part) + self.sky_around(ends[1], radius) * part;
        self.lights.glossy(colour, normal, eye, Vec2::new(self.lights.sunlight(point, normal), sky))
    }

    fn particle(&self, number: usize, point: Vec3) -> Vec3 {
        let (figure, eye) = (self.stage.figure, self.projection.towards_eye(point));
        let at = figure.particles[number] as usize;
        let normal = (point - self.stage.positions[at]).normalize_or(eye);
        let colour = self.colour(|paint| if paint.site == Site::Points { paint.fractions[at] } else { f32::NAN });
        let light = Vec2::new(self.lights.sunlight(point, normal), self.sky_around(at, figure.particle_radius));
        self.lights.glossy(colour, normal, eye, light)
    }

    fn panel(&self, number: usize, point: Vec3) -> Vec3 {
        let (panel, eye) = (&self.stage.figure.panels[number], self.projection.towards_eye(point));
        let sides = panel.sides.map(Vec3::from);
        let parts = sides.map(|side| side.dot(point - Vec3::from(panel.corner)) / side.length_squared());
        let [column, row] =
            [0, 1].map(|side| ((parts[side] * panel.size[side] as f32) as usize).min(panel.size[side] - 1));
        let fraction =
            self.paint.as_ref().map_or(f32::NAN, |paint| paint.fractions[panel.first + row * panel.size[0] + column]);
        let is_above_bar = panel.graph && parts[1] > LEAST_BAR + (1.0 - LEAST_BAR) * fraction;
        let normal = sides[0].cross(sides[1]).normalize_or(eye);
        let normal = normal * normal.dot(eye).signum();
        // Shadows would pass for values.
        self.lights.matte(if is_above_bar { self.plane } else { self.colour(|_| fraction) }, normal, eye, Vec2::ONE)
    }

    fn facet(&self, number: usize, point: Vec3) -> Vec3 {
        let [prop, triangle] = self.stage.facets[number];
        let (prop, eye) = (&self.stage.props[prop as usize], self.projection.towards_eye(point));
        let corners = prop.triangles[triangle as usize].map(|corner| corner as usize);
        let (weights, _) = weights_in(corners.map(|corner| prop.positions[corner].into()), point);
        let normal: Vec3 = (0..3).map(|corner| weights[corner] * Vec3::from(prop.normals[corners[corner]])).sum();
        let normal = normal.normalize_or(eye);
        // On so plain a surface, the few directions of the sky would show as blotches at full strength.
        let light =
            Vec2::new(self.lights.sunlight(point, normal), 0.45 + 0.55 * self.lights.skylight::<4>(point, normal));
        self.lights.matte(self.obstacle, normal, eye, light)
    }

    fn plane(&self, number: usize, point: Vec3) -> Vec3 {
        let prop = &self.stage.props[number];
        let Some((centre, radius)) = prop.fade else { return self.plane };
        let light = self.grounds[number].as_ref().map_or(Vec2::ONE, |ground| ground.light_at(point));
        let lit = self.lights.matte(self.plane, prop.normals[0].into(), self.projection.axes[2], light);
        let out = ((point.distance(centre.into()) / radius - 0.25) / 0.75).clamp(0.0, 1.0);
        lit.lerp(self.background, out * out * (3.0 - 2.0 * out))
    }

    fn colour(&self, fraction: impl Fn(&Paint) -> f32) -> Vec3 {
        let Some(fraction) = self.paint.as_ref().map(fraction).filter(|fraction| !fraction.is_nan()) else {
            return self.plain;
        };
        self.map[(fraction * 255.0 + 0.5) as u8 as usize]
    }

    /// The skylight on the side of a small thing that the eye sees.
    fn sky_around(&self, point: usize, radius: f32) -> f32 {
        remembered(&self.point_sky[point], || {
            let [_, up, back] = self.projection.axes;
            let normal = 0.8 * back + 0.6 * up;
            self.lights.skylight::<2>(self.stage.positions[point] + radius * normal, normal)
        })
    }
}

fn remembered(known: &Cell<f32>, work_out: impl Fn() -> f32) -> f32 {
    if known.get().is_nan() {
        known.set(work_out());
    }
    known.get()
}

/// The barycentric weights of a point in a triangle, and a normal of any length.
fn weights_in([a, b, c]: [Vec3; 3], point: Vec3) -> (Vec3, Vec3) {
    let face = (b - a).cross(c - a);
    let weights = Vec3::from([(b, c), (c, a), (a, b)].map(|(from, to)| face.dot((to - from).cross(point - from))));
    let weights = weights.max(Vec3::ZERO);
    let total = weights.element_sum();
    (if total.is_normal() { weights / total } else { Vec3::splat(1.0 / 3.0) }, face)
}
