//! The shadows on a plane, which are worked out on a grid and blurred, the more the farther they fall.

use glam::{Vec2, Vec3};

use super::shadows::Shadows;

const SIDE: usize = 176;
/// The blur of the farthest shadows, in texels.
const WIDEST_BLUR: usize = 3;

pub struct Ground {
    centre: Vec3,
    /// Each is one texel long.
    axes: [Vec3; 2],
    /// Sunlight and skylight.
    light: Vec<Vec2>,
}

impl Ground {
    pub fn new(point: Vec3, normal: Vec3, shadows: &Shadows) -> Self {
        let (height, sun) = (normal.dot(shadows.centre - point), shadows.sun.direction());
        let centre = shadows.centre - height * (normal + 0.5 * sun.reject_from_normalized(normal));
        let across = normal.any_orthonormal_vector() * 2.6 * shadows.radius / SIDE as f32;
        let axes = [across, normal.cross(across)];
        let offset = |texel: usize| Vec2::new((texel % SIDE) as f32, (texel / SIDE) as f32) - SIDE as f32 / 2.0;

        // For each texel: the sun's shadow, that times how far it falls, and the sky's shadow.
        let shade = (0..SIDE * SIDE).map(offset).map(|offset| {
            let point = centre + axes[0] * offset.x + axes[1] * offset.y;
            let cover = shadows.sun.average::<3>(point, |height| f32::from(height > 0.0));
            let softness = |height: f32| (1.3 * height / shadows.radius).min(1.0);
            let fall = if cover > 0.0 { shadows.sun.average::<3>(point, softness) } else { 0.0 };
            Vec3::new(cover, fall, 1.0 - shadows.skylight::<2>(point, normal))
        });
        let sharp = blurred(shade.collect(), 1);
        let soft = blurred(blurred(sharp.clone(), WIDEST_BLUR), WIDEST_BLUR - 1);
        let light = sharp.iter().zip(soft).enumerate().map(|(texel, (sharp, soft))| {
            let softness = ((soft.y + 0.01) / (soft.x + 0.01)).min(1.0);
            // Far from any contact, the sky's shadow is faint and blotchy, and is better left out.
            let contact = soft.z + (sharp.z - soft.z) * soft.z;
            let shade = Vec2::new(sharp.x + (soft.x - sharp.x) * softness.sqrt(), contact * contact / (contact + 0.12));
            1.0 - shade * ((SIDE as f32 / 2.0 - 2.0 - offset(texel).abs().max_element()) / 12.0).clamp(0.0, 1.0)
        });
        Self { centre, axes: axes.map(|axis| axis / axis.length_squared()), light: light.collect() }
    }

    /// Sunlight and skylight, each from 0 to 1.
    pub fn light_at(&self, point: Vec3) -> Vec2 {
        let at = Vec2::from(self.axes.map(|axis| axis.dot(point - self.centre))) + SIDE as f32 / 2.0;
        if !(at.cmpge(Vec2::ZERO) & at.cmplt(Vec2::splat((SIDE - 1) as f32))).all() {
            return Vec2::ONE;
        }
        let (column, row) = (at.x as i32, at.y as i32);
        let first = row as usize * SIDE + column as usize;
        let [above, below] =
            [first, first + SIDE].map(|left| self.light[left].lerp(self.light[left + 1], at.x - column as f32));
        above.lerp(below, at.y - row as f32)
    }
}

/// A box filter along rows and then columns. Each pass transposes.
fn blurred(mut texels: Vec<Vec3>, radius: usize) -> Vec<Vec3> {
    let mut turned = texels.clone();
    for _ in 0..2 {
        for (row, line) in texels.chunks_exact(SIDE).enumerate() {
            for column in 0..SIDE {
                let window = &line[column.saturating_sub(radius)..SIDE.min(column + radius + 1)];
                turned[column * SIDE + row] = window.iter().sum::<Vec3>() / window.len() as f32;
            }
        }
        std::mem::swap(&mut texels, &mut turned);
    }
    texels
}
