//! Obstacles as triangles.
//!
//! Invariant: each is drawn a hair inside its true surface, so that what rests on it is not hidden by it.

use std::f32::consts::PI;

use glam::{DVec3, Vec3};

use crate::viewpoint::direction;
use crate::{Figure, Obstacle, Space, Viewpoint};

/// As a part of the view's height.
const INSET: f32 = 0.002;
/// A plane is drawn this many heights of the view from its middle.
const PLANE_RADIUS: f32 = 2.2;
const SPHERE_TRIANGLES: usize = 400_000;

/// One obstacle, as seen from one viewpoint.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prop {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    /// Anticlockwise from outside.
    pub triangles: Vec<[u32; 3]>,
    /// For a plane: the centre and radius of the disc at whose rim it has faded into the background.
    /// A plane casts no shadow, and is not seen from behind.
    pub fade: Option<([f32; 3], f32)>,
}

impl Figure {
    pub fn scenery(&self, viewpoint: &Viewpoint) -> Vec<Prop> {
        let (target, height) = (Vec3::from(viewpoint.target), 2.0 * viewpoint.half_height);
        let (inset, radius) = (INSET * height, PLANE_RADIUS * height);
        let rings = (SPHERE_TRIANGLES / 4 / self.obstacles.len().max(1)).isqrt().clamp(6, 40) as u32;
        let props = self.obstacles.iter().map(|obstacle| match *obstacle {
            Obstacle::Plane { point, normal } => {
                let normal = narrow(normal);
                let centre = target - normal * (normal.dot(target - narrow(point)) + inset);
                if viewpoint.flat { half_plane(centre, normal, 8.0 * radius) } else { plane(centre, normal, radius) }
            }
            Obstacle::Sphere { centre, radius } => {
                sphere(narrow(centre), (radius as f32 - inset).max(0.9 * radius as f32), rings)
            }
            Obstacle::Box { min, max } => cuboid(box_corners(min, max), inset),
        });
        props.map(|prop| if viewpoint.flat { prop.flattened(target.z - height) } else { prop }).collect()
    }
}

impl Obstacle {
    /// The same in a figure's space, with a unit normal.
    pub(crate) fn within(&self, space: Space) -> Self {
        let place = |point| space.clamp(point).to_array();
        match *self {
            Self::Plane { point, normal } => Self::Plane { point: place(point), normal: direction(normal).to_array() },
            Self::Sphere { centre, radius } => {
                Self::Sphere { centre: place(centre), radius: space.length(radius).into() }
            }
            Self::Box { min, max } => Self::Box { min: place(min), max: place(max) },
        }
    }
}

impl Prop {
    fn add_quad(&mut self, corners: [Vec3; 4], normal: Vec3) {
        let first = self.positions.len() as u32;
        self.positions.extend(corners.map(|corner| corner.to_array()));
        self.normals.extend([normal.to_array(); 4]);
        self.triangles.extend([[first, first + 1, first + 2], [first, first + 2, first + 3]]);
    }

    /// Its outline, behind a flat figure.
    fn flattened(mut self, z: f32) -> Self {
        self.positions.iter_mut().for_each(|position| position[2] = z);
        self.normals.fill([0.0, 0.0, 1.0]);
        self
    }
}

/// Bit `k` of a corner's number says that it is high along axis `k`.
pub(crate) fn box_corners(min: [f64; 3], max: [f64; 3]) -> [Vec3; 8] {
    std::array::from_fn(|corner| {
        narrow([0, 1, 2].map(|axis| if corner >> axis & 1 == 1 { max[axis] } else { min[axis] }))
    })
}

fn narrow(vector: [f64; 3]) -> Vec3 {
    DVec3::from(vector).as_vec3()
}

fn plane(centre: Vec3, normal: Vec3, radius: f32) -> Prop {
    let across = normal.any_orthonormal_vector() * radius;
    let along = normal.cross(across);
    let mut prop = Prop { fade: Some((centre.into(), radius)), ..Prop::default() };
    prop.add_quad([-across - along, across - along, across + along, along - across].map(|to| centre + to), normal);
    prop
}

/// The solid side of a plane that is seen edge on.
fn half_plane(centre: Vec3, normal: Vec3, radius: f32) -> Prop {
    let inward = -normal.with_z(0.0).normalize_or_zero() * radius;
    let along = Vec3::Z.cross(inward);
    let mut prop = Prop::default();
    prop.add_quad([-along, inward - along, inward + along, along].map(|to| centre + to), Vec3::Z);
    prop
}

fn sphere(centre: Vec3, radius: f32, rings: u32) -> Prop {
    let (mut prop, around) = (Prop::default(), 2 * rings);
    for (ring, step) in (0..=rings).flat_map(|ring| (0..around).map(move |step| (ring, step))) {
        let [down, turn] = [ring, step].map(|count| PI * count as f32 / rings as f32);
        let normal = Vec3::new(down.sin() * turn.sin(), down.cos(), down.sin() * turn.cos());
        prop.positions.push((centre + radius * normal).into());
        prop.normals.push(normal.into());
        if ring < rings {
            let [here, next] = [step, (step + 1) % around].map(|step| ring * around + step);
            prop.triangles.extend([[here, here + around, next + around], [here, next + around, next]]);
        }
    }
    prop
}

fn cuboid(corners: [Vec3; 8], inset: f32) -> Prop {
    const FACES: [[usize; 4]; 6] = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
    let (centre, inset) = (corners[0].midpoint(corners[7]), ((corners[7] - corners[0]) * 0.05).min(Vec3::splat(inset)));
    let corners = corners.map(|corner| corner - inset * (corner - centre).signum());
    let mut prop = Prop::default();
    for (face, numbers) in FACES.iter().enumerate() {
        prop.add_quad(
            numbers.map(|number| corners[number]),
            Vec3::AXES[face / 2] * if face % 2 == 0 { -1.0 } else { 1.0 },
        );
    }
    prop
}
