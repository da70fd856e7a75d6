//! How much of the sun and the sky reaches a point.
//!
//! Invariant: the viewpoint lays out the maps, so the shadow of a thing at rest does not shimmer in an animation.

use std::f32::consts::PI;

use glam::{Vec2, Vec3};

use super::canvas::Canvas;
use super::projection::Projection;
use super::stage::{Pass, Stage};
use crate::{Viewpoint, studio};

pub const SUN_SIDE: usize = 384;
const SKY_SIDE: usize = 112;
const SKY_DIRECTIONS: usize = 14;

pub struct Shadows {
    pub sun: DepthMap,
    sky: Vec<DepthMap>,
    /// The ball within which things cast shadows.
    pub centre: Vec3,
    pub radius: f32,
}

/// What is nearest to a distant light.
pub struct DepthMap {
    projection: Projection,
    side: usize,
    texel: f32,
    nearness: Vec<f32>,
}

impl Shadows {
    pub fn new(stage: &Stage, viewpoint: &Viewpoint) -> Self {
        let (centre, up, right) = (Vec3::from(viewpoint.target), Vec3::from(viewpoint.up), viewpoint.axes()[0]);
        let reach = stage.casters().map(|point| point.distance_squared(centre)).fold(0.0, f32::max).sqrt();
        let mut radii = [2.0, 3.0, 4.5].into_iter().map(|heights| heights * viewpoint.half_height);
        let radius = radii.find(|&radius| 0.95 * radius > reach).unwrap_or(6.0 * viewpoint.half_height);
        let map = |[across, above, front]: [f32; 3], side, pass| {
            let direction = (right * across + up * above + right.cross(up) * front).normalize_or(up);
            let (projection, mut canvas) =
                (Projection::along(direction, centre, radius, side), Canvas::new(side, 0..side));
            stage.trace(&projection, pass, |mark, id| canvas.draw(mark, id));
            DepthMap { projection, side, texel: 2.0 * radius / side as f32, nearness: canvas.nearness }
        };
        // A spiral that covers the sky evenly, to a little below the horizon.
        let sky = (0..SKY_DIRECTIONS).map(|number| {
            let (height, turn) =
                (1.0 - 1.2 * (number as f32 + 0.5) / SKY_DIRECTIONS as f32, number as f32 * PI * 0.763_932);
            let level = (1.0 - height * height).sqrt();
            map([level * turn.cos(), height, level * turn.sin()], SKY_SIDE, Pass::Sky)
        });
        Self { sun: map(studio::SUN_DIRECTION, SUN_SIDE, Pass::Sun), sky: sky.collect(), centre, radius }
    }

    /// From 0 in shadow to 1 in the open.
    pub fn sunlight(&self, point: Vec3, normal: Vec3) -> f32 {
        let sun = &self.sun;
        let lifted = point + (normal * 2.2 + sun.direction()) * sun.texel;
        1.0 - sun.average::<4>(lifted, |height| (height / (2.0 * sun.texel)).min(1.0))
    }

    /// Likewise for the part of the sky that the normal faces, blurred over `N` texels. Distant things hide less of it.
    pub fn skylight<const N: usize>(&self, point: Vec3, normal: Vec3) -> f32 {
        let texel = self.sky[0].texel;
        let (lifted, steepness, nearby) = (point + normal * 0.6 * N as f32 * texel, texel.recip(), 2.4 / self.radius);
        let cover = |height: f32| (height * steepness).min(1.0) / (1.0 + (height * nearby).powi(2));
        let (mut hidden, mut all) = (0.0, 0.2);
        for map in &self.sky {
            let weight = normal.dot(map.direction());
            if weight > 0.0 {
                hidden += weight * map.average::<N>(lifted, cover);
                all += weight;
            }
        }
        1.0 - hidden / all
    }
}

impl DepthMap {
    /// Towards the light.
    pub fn direction(&self) -> Vec3 {
        self.projection.axes[2]
    }

    /// The mean over `N` by `N` texels of a function of how far above the point the first thing in the light is.
    /// That is never negative. The mean fades to zero at the edge of the map.
    #[inline]
    pub fn average<const N: usize>(&self, point: Vec3, of_height: impl Fn(f32) -> f32) -> f32 {
        let projected = self.projection.project(point);
        let corner = projected.truncate() - (N - 1) as f32 / 2.0;
        let margin = corner.min((self.side - N) as f32 - corner);
        if !margin.cmpgt(Vec2::ZERO).all() {
            return 0.0;
        }
        let (column, row) = (corner.x as usize, corner.y as usize);
        let weight = |step: usize, part: f32| {
            if step == 0 {
                1.0 - part
            } else if step == N - 1 {
                part
            } else {
                1.0
            }
        };
        let mut sum = 0.0;
        for down in 0..N {
            let texels = &self.nearness[(row + down) * self.side + column..][..N];
            let each = texels.iter().enumerate();
            let each = each.map(|(step, nearness)| {
                weight(step, corner.x - column as f32) * of_height((nearness - projected.z).max(0.0))
            });
            sum += weight(down, corner.y - row as f32) * each.sum::<f32>();
        }
        sum / ((N - 1) * (N - 1)) as f32 * (margin.min_element() * 40.0 / self.side as f32).min(1.0)
    }
}
