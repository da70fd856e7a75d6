//! The keys of a scene. Users keep their files for good, so none of these may change its meaning.

use std::collections::BTreeMap;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use serde::Deserialize;
use serde_json::Value;
use simc_pictures::{Camera, Colouring, Style};

pub type Vector = [f64; 3];
/// Values by `NAME`, by `SET.FIELD`, or in a table for each set.
pub type Table = BTreeMap<String, Value>;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Spec {
    pub program: Option<PathBuf>,
    pub steps: Option<usize>,
    pub every: Option<NonZeroUsize>,
    pub init: Option<Names>,
    pub call: Option<Names>,
    pub data: Option<PathBuf>,
    pub parameters: Table,
    pub grids: BTreeMap<String, Vec<NonZeroU32>>,
    pub bodies: Vec<Body>,
    pub selections: Vec<Selection>,
    pub obstacles: Vec<Obstacle>,
    pub camera: Camera,
    #[serde(alias = "color")]
    pub colour: Colouring,
    pub picture: Style,
}

/// One shape, one way to divide it, and where it goes.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Body {
    pub name: Option<String>,
    pub mesh: Option<PathBuf>,
    pub r#box: Option<Corners>,
    pub sphere: Option<Sphere>,
    pub sheet: Option<Corners>,
    pub cells: Option<Counts>,
    pub voxels: Option<NonZeroU32>,
    pub particles: Option<NonZeroUsize>,
    pub seed: Option<u64>,
    pub r#as: Option<CellKind>,
    pub scale: Option<Factors>,
    pub rotate: Vector,
    pub translate: Vector,
    pub set: Option<String>,
    pub fill: BTreeMap<String, String>,
    pub fields: Table,
}

/// The elements that meet every one of the conditions.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Selection {
    pub r#box: Option<Corners>,
    pub sphere: Option<Sphere>,
    pub plane: Option<Plane>,
    pub group: Option<String>,
    pub body: Option<String>,
    pub fields: Table,
    pub totals: Table,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Obstacle {
    pub r#box: Option<Corners>,
    pub sphere: Option<Sphere>,
    pub plane: Option<Plane>,
    pub fields: Table,
    pub scenery: bool,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Corners {
    pub min: Vector,
    pub max: Vector,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sphere {
    #[serde(default, alias = "center")]
    pub centre: Vector,
    pub radius: f64,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plane {
    #[serde(default)]
    pub point: Vector,
    pub normal: Vector,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CellKind {
    Tets,
    Hexahedra,
    Triangles,
    Quads,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "expected the name of a function, or a list of names")]
pub enum Names {
    One(String),
    Several(Vec<String>),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "expected a whole number from 1 to 16777216, or a list of them")]
pub enum Counts {
    AlongLongest(NonZeroU32),
    AlongEach(Vec<NonZeroU32>),
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(untagged, expecting = "expected a number, or a list of 3")]
pub enum Factors {
    Same(f64),
    Each(Vector),
}

impl Names {
    pub fn list(&self) -> Vec<String> {
        match self {
            Self::One(name) => vec![name.clone()],
            Self::Several(names) => names.clone(),
        }
    }
}

/// Those of the three shapes that are given.
pub fn regions(
    plane: Option<Plane>,
    sphere: Option<Sphere>,
    corners: Option<Corners>,
) -> Result<Vec<simc_pictures::Obstacle>, String> {
    use simc_pictures::Obstacle as Region;
    let regions = [
        plane.map(|Plane { point, normal }| Region::Plane { point, normal }),
        sphere.map(|Sphere { centre, radius }| Region::Sphere { centre, radius }),
        corners.map(|Corners { min, max }| Region::Box { min, max }),
    ];
    regions.into_iter().flatten().map(|region| region.check().map(|()| region)).collect()
}
