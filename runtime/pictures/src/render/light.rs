//! The studio's lights on a coloured surface.

use glam::{Vec2, Vec3};

use super::shadows::Shadows;
use super::stage::Stage;
use crate::Viewpoint;
use crate::studio::{FILL, GLOSS, SHEEN, SHININESS, SKY, SUN};

pub struct Lights {
    up: Vec3,
    /// A flat view has none.
    pub shadows: Option<Shadows>,
}

impl Lights {
    pub fn new(stage: &Stage, viewpoint: &Viewpoint) -> Self {
        Self { up: viewpoint.up.into(), shadows: (!viewpoint.flat).then(|| Shadows::new(stage, viewpoint)) }
    }

    pub fn sunlight(&self, point: Vec3, normal: Vec3) -> f32 {
        let facing = self.shadows.as_ref().filter(|shadows| normal.dot(shadows.sun.direction()) > 0.0);
        facing.map_or(0.0, |shadows| shadows.sunlight(point, normal))
    }

    pub fn skylight<const N: usize>(&self, point: Vec3, normal: Vec3) -> f32 {
        self.shadows.as_ref().map_or(1.0, |shadows| shadows.skylight::<N>(point, normal))
    }

    /// `light` is how much of the sun and the sky arrives.
    pub fn glossy(&self, colour: Vec3, normal: Vec3, eye: Vec3, light: Vec2) -> Vec3 {
        let Some(shadows) = &self.shadows else { return self.matte(colour, normal, eye, light) };
        let half = (shadows.sun.direction() + eye).normalize_or_zero();
        // Unbounded, the power could be a subnormal number, which is slow.
        let gloss = GLOSS * light.x * normal.dot(half).max(0.2).powi(SHININESS);
        self.matte(colour.lerp(Vec3::ONE, SHEEN), normal, eye, light) + gloss
    }

    pub fn matte(&self, colour: Vec3, normal: Vec3, eye: Vec3, light: Vec2) -> Vec3 {
        let facing = normal.dot(eye).max(0.0);
        let Some(shadows) = &self.shadows else { return colour * (0.4 + 0.6 * facing) };
        let sun = SUN * normal.dot(shadows.sun.direction()).max(0.0) * light.x;
        colour * (sun + (SKY * (0.75 + 0.25 * normal.dot(self.up)) + FILL * facing) * light.y)
    }
}
