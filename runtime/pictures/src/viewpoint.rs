//! Places the camera so that what is drawn fills the picture.
//!
//! Invariant: the direction of view comes from the look and the first frame. Motion only moves the camera.

use glam::{DVec3, Vec3};

use crate::{Figure, Obstacle, legend};

const DEFAULT_FOV: f64 = 28.0;
/// The part of the picture's width or height that the figure takes.
const FILL: f32 = 0.92;
/// What is thinner, as a part of its size, is seen flat.
const FLATNESS: f32 = 1.0e-5;

/// A camera, in the figure's space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewpoint {
    pub eye: [f32; 3],
    pub target: [f32; 3],
    /// Of the world: not square to the view, but never along it.
    pub up: [f32; 3],
    /// Half the height of what is seen at the target's distance.
    pub half_height: f32,
    /// Whether the view is a parallel one along z, without shadows.
    pub flat: bool,
}

/// What one frame takes up, or several.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: [f32; 3],
    pub max: [f32; 3],
    /// How far it reaches across each side of the view.
    reach: [f32; 4],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Lens {
    world_up: Vec3,
    /// Right, up and back.
    axes: [Vec3; 3],
    /// The tangents of half the field of view, across and up.
    tangents: [f32; 2],
}

impl Figure {
    pub fn bounds(&self, positions: &[[f32; 3]]) -> Bounds {
        let corners = self.panels.iter().flat_map(|panel| panel.corners());
        self.lens.around(positions.iter().map(|&point| Vec3::from(point)).chain(corners), 0.0)
    }

    /// The look's camera, with whatever that leaves open fitted to the bounds.
    pub fn viewpoint(&self, bounds: &Bounds) -> Viewpoint {
        let (camera, lens) = (&self.look.camera, &self.lens);
        let bounds = if bounds.size() >= 0.0 { *bounds } else { lens.around([Vec3::ZERO].into_iter(), 0.0) };
        let is_thin = bounds.max[2] - bounds.min[2] <= FLATNESS * bounds.size() && self.obstacles.is_empty();
        let flat = (self.flat || is_thin) && camera.eye.is_none() && camera.orbit.is_none();
        let bounds = self.with_surroundings(&bounds);
        let place = |point: Option<[f64; 3]>| point.map(|point| self.space.clamp(point).as_vec3());

        let (eye, target, up, half_height) = if flat {
            let target = place(camera.target).unwrap_or(bounds.centre());
            let half = (Vec3::from(bounds.max) - target).max(target - Vec3::from(bounds.min));
            let half_height = half.y.max(half.x * lens.tangents[1] / lens.tangents[0]) / FILL;
            (target + Vec3::Z * 4.0 * half.max_element(), target, Vec3::Y, half_height)
        } else {
            let (eye, target) = match (place(camera.eye), place(camera.target)) {
                (Some(eye), target) => (eye, target.unwrap_or(bounds.centre())),
                (None, target) => lens.fit(&bounds, target),
            };
            let target = if (eye - target).try_normalize().is_some() { target } else { eye - bounds.size() * Vec3::Z };
            let up = clear_of((eye - target).normalize_or(Vec3::Z), lens.world_up);
            (eye, target, up, eye.distance(target) * lens.tangents[1])
        };
        let half_height = half_height / camera.zoom.unwrap_or(1.0) as f32;
        Viewpoint { eye: eye.into(), target: target.into(), up: up.into(), half_height, flat }
    }

    /// Adds the thickness of particles and lines, and the obstacles that are near and not too large to show whole.
    fn with_surroundings(&self, bounds: &Bounds) -> Bounds {
        let particle = if self.particles.is_empty() { 0.0 } else { self.particle_radius };
        let line = if self.lines.is_empty() { 0.0 } else { self.line_radius };
        let is_dot = bounds.size() <= FLATNESS * bounds.centre().length();
        let room = if is_dot { (8.0 * particle).max(0.01 * bounds.centre().length()).max(0.25) } else { 0.0 };
        let own = bounds.grown(Vec3::splat(particle.max(line).max(room)), &self.lens);
        let (centre, size) = (own.centre(), own.size());
        let extents = self.obstacles.iter().map(|obstacle| match *obstacle {
            Obstacle::Plane { point, normal } => {
                let (point, normal) = (DVec3::from(point).as_vec3(), DVec3::from(normal).as_vec3());
                self.lens.around([centre - normal * normal.dot(centre - point)].into_iter(), 0.0)
            }
            Obstacle::Sphere { centre, radius } => {
                self.lens.around([DVec3::from(centre).as_vec3()].into_iter(), radius as f32)
            }
            Obstacle::Box { min, max } => self.lens.around(crate::scenery::box_corners(min, max).into_iter(), 0.0),
        });
        extents.filter(|extent| own.union(extent).size() <= 3.0 * size).fold(own, |all, extent| all.union(&extent))
    }
}

impl Viewpoint {
    /// Right, up and back.
    pub(crate) fn axes(&self) -> [Vec3; 3] {
        axes((Vec3::from(self.eye) - Vec3::from(self.target)).normalize_or(Vec3::Z), self.up.into())
    }

    pub(crate) fn distance(&self) -> f32 {
        Vec3::from(self.eye).distance(self.target.into())
    }
}

impl Bounds {
    pub const EMPTY: Self =
        Self { min: [f32::INFINITY; 3], max: [f32::NEG_INFINITY; 3], reach: [f32::NEG_INFINITY; 4] };

    pub fn union(&self, other: &Self) -> Self {
        Self {
            min: Vec3::from(self.min).min(other.min.into()).into(),
            max: Vec3::from(self.max).max(other.max.into()).into(),
            reach: std::array::from_fn(|side| self.reach[side].max(other.reach[side])),
        }
    }

    /// Its longest side; negative if it is empty.
    pub(crate) fn size(&self) -> f32 {
        self.sides().max_element()
    }

    /// Larger by a part of each side.
    pub(crate) fn with_slack(&self, part: f32, lens: &Lens) -> Self {
        self.grown(self.sides().max(Vec3::ZERO) * part, lens)
    }

    fn sides(&self) -> Vec3 {
        Vec3::from(self.max) - Vec3::from(self.min)
    }

    fn centre(&self) -> Vec3 {
        Vec3::from(self.min).midpoint(self.max.into())
    }

    fn grown(&self, by: Vec3, lens: &Lens) -> Self {
        let sides = lens.sides();
        let reach = std::array::from_fn(|side| self.reach[side] + (sides[side] * by).length());
        Self { min: (Vec3::from(self.min) - by).into(), max: (Vec3::from(self.max) + by).into(), reach }
    }
}

impl Lens {
    pub fn new(figure: &Figure) -> Self {
        let camera = &figure.look.camera;
        let world_up = camera.up.map_or(Vec3::Y, |up| direction(up).as_vec3());
        let front = if world_up.z.abs() > 0.9 { Vec3::NEG_Y * world_up.z.signum() } else { Vec3::Z };
        let front = front.reject_from(world_up).normalize();
        let side = world_up.cross(front);

        // Face the long side, and look down on what lies flat.
        let sides = figure.first_bounds().sides();
        let [wide, high, deep] = [side, world_up, front].map(|axis| axis.abs().dot(sides));
        let natural =
            [if deep > 1.3 * wide { 60.0 } else { 30.0 }, if high < 0.1 * wide.min(deep) { 32.0 } else { 22.0 }];
        let [around, above] = camera.orbit.unwrap_or(natural).map(|degrees: f64| (degrees % 360.0).to_radians() as f32);
        let level = front * around.cos() + side * around.sin();
        let back = level * above.cos() + world_up * above.sin();
        let world_up = if above.cos().abs() < 0.01 { -level * above.sin().signum() } else { world_up };

        let [width, height] = figure.size();
        let tangent = (camera.fov.unwrap_or(DEFAULT_FOV) / 2.0).to_radians().tan() as f32;
        let aspect = width as f32 / (height - legend::height(figure)) as f32;
        Self { world_up, axes: axes(back, world_up), tangents: [tangent * aspect, tangent] }
    }

    /// The outward normals of the right, left, top and bottom of the part of the view that is to be filled.
    fn sides(&self) -> [Vec3; 4] {
        let ([right, up, back], [across, upward]) = (self.axes, self.tangents.map(|tangent| FILL * tangent));
        [right + across * back, -right + across * back, up + upward * back, -up + upward * back]
    }

    fn around(&self, points: impl Iterator<Item = Vec3>, radius: f32) -> Bounds {
        let sides = self.sides();
        let each = points.filter(|point| point.is_finite());
        let each =
            each.map(|point| Bounds { min: point.into(), max: point.into(), reach: sides.map(|it| it.dot(point)) });
        each.fold(Bounds::EMPTY, |all, one| all.union(&one)).grown(Vec3::splat(radius), self)
    }

    /// The nearest eye that has the bounds within all four sides, and its target.
    fn fit(&self, bounds: &Bounds, target: Option<Vec3>) -> (Vec3, Vec3) {
        let ([right, up, back], reach) = (self.axes, bounds.reach);
        let middle = right * (reach[0] - reach[1]) / 2.0 + up * (reach[2] - reach[3]) / 2.0;
        let target = target.unwrap_or(middle + back * back.dot(bounds.centre()));
        let distances =
            self.sides().into_iter().zip(reach).map(|(side, reach)| (reach - side.dot(target)) / side.dot(back));
        (target + back * distances.fold(0.75 * bounds.size(), f32::max), target)
    }
}

fn axes(back: Vec3, world_up: Vec3) -> [Vec3; 3] {
    let right = world_up.cross(back).normalize_or(Vec3::X);
    [right, back.cross(right), back]
}

/// `up`, unless the view is along it.
fn clear_of(back: Vec3, up: Vec3) -> Vec3 {
    [up, Vec3::NEG_Z].into_iter().find(|up| up.cross(back).length() > 1.0e-3).unwrap_or(Vec3::Y)
}

/// The unit vector along one of any finite length but zero.
pub fn direction(vector: [f64; 3]) -> DVec3 {
    let vector = DVec3::from(vector);
    (vector / vector.abs().max_element()).normalize()
}
