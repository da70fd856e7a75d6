//! From the figure's space to the samples of a picture or a shadow map, and back.
//!
//! A projected point is (x, y, nearness). Nearness grows towards the eye and is linear across a projected triangle.

use glam::{Vec2, Vec3};

use crate::Viewpoint;

/// What is closer than this part of the target's distance is cut away.
const NEAR: f32 = 1.0e-4;

#[derive(Clone, Copy)]
pub struct Projection {
    eye: Vec3,
    /// Right, up and back.
    pub axes: [Vec3; 3],
    /// The least depth that is seen; `None` in a parallel projection.
    near: Option<f32>,
    /// Samples to a unit of length, in perspective at a depth of 1.
    scale: f32,
    centre: Vec2,
}

impl Projection {
    /// The view fills `area`, in samples, around `centre`.
    pub fn of(viewpoint: &Viewpoint, area: Vec2, centre: Vec2) -> Self {
        let (axes, scale) = (viewpoint.axes(), area.y / 2.0 / viewpoint.half_height);
        if viewpoint.flat {
            return Self { eye: viewpoint.target.into(), axes, near: None, scale, centre };
        }
        let distance = viewpoint.distance();
        Self { eye: viewpoint.eye.into(), axes, near: Some(NEAR * distance), scale: scale * distance, centre }
    }

    /// A parallel view of a ball from the direction `back`, in a square of `side` samples.
    pub fn along(back: Vec3, centre: Vec3, radius: f32, side: usize) -> Self {
        let (right, half) = (back.any_orthonormal_vector(), side as f32 / 2.0);
        Self {
            eye: centre,
            axes: [right, back.cross(right), back],
            near: None,
            scale: half / radius,
            centre: Vec2::splat(half),
        }
    }

    pub fn project(&self, point: Vec3) -> Vec3 {
        self.flatten(self.view(point))
    }

    /// Whether a point lies within so many samples of the view.
    pub fn shows(&self, point: Vec3, margin: f32) -> bool {
        (self.project(point).truncate() - self.centre).abs().cmple(self.centre + margin).all()
    }

    pub fn unproject(&self, projected: Vec3) -> Vec3 {
        let ([right, up, back], offset) = (self.axes, (projected.truncate() - self.centre) / self.scale);
        let across = right * offset.x - up * offset.y;
        self.eye + if self.near.is_some() { (across - back) / projected.z } else { across + back * projected.z }
    }

    pub fn towards_eye(&self, point: Vec3) -> Vec3 {
        if self.near.is_some() { (self.eye - point).normalize_or(self.axes[2]) } else { self.axes[2] }
    }

    /// The length that one sample spans at a point.
    pub fn sample_size(&self, point: Vec3) -> f32 {
        self.near.map_or(1.0, |near| self.axes[2].dot(self.eye - point).max(near)) / self.scale
    }

    /// Right, up and depth.
    pub fn view(&self, point: Vec3) -> Vec3 {
        let ([right, up, back], offset) = (self.axes, point - self.eye);
        Vec3::new(right.dot(offset), up.dot(offset), -back.dot(offset))
    }

    /// Projects a point of the view; NaN if it is too near.
    pub fn flatten(&self, view: Vec3) -> Vec3 {
        let (scale, nearness) = match self.near {
            None => (self.scale, -view.z),
            Some(near) if view.z >= near => (self.scale / view.z, view.z.recip()),
            Some(_) => return Vec3::NAN,
        };
        Vec3::new(self.centre.x + scale * view.x, self.centre.y - scale * view.y, nearness)
    }

    /// Projects the part of a triangle that lies beyond the near plane: none, one or two triangles.
    pub fn clip(&self, corners: [Vec3; 3], mut take: impl FnMut([Vec3; 3])) {
        let Some(near) = self.near.filter(|_| corners.iter().all(|corner| corner.is_finite())) else { return };
        let corners = corners.map(|corner| self.view(corner));
        let (mut kept, mut count) = ([Vec3::ZERO; 4], 0);
        let mut keep = |corner| {
            kept[count] = self.flatten(corner);
            count += 1;
        };
        for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (corners[from], corners[to])) {
            if from.z >= near {
                keep(from);
            }
            if (from.z >= near) != (to.z >= near) {
                // Always from the far end, so that both triangles on an edge find the same point.
                let (far, close) = if from.z >= near { (from, to) } else { (to, from) };
                keep(far.lerp(close, (far.z - near) / (far.z - close.z)).with_z(near));
            }
        }
        (2..count).for_each(|last| take([kept[0], kept[last - 1], kept[last]]));
    }
}
