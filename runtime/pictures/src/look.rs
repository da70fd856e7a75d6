//! How a scene asks to be drawn. Every choice may be left out, and is then made from the data.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Look {
    pub camera: Camera,
    #[serde(alias = "color")]
    pub colour: Colouring,
    pub picture: Style,
    pub obstacles: Vec<Obstacle>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Camera {
    /// Where it stands. Without this, it stands as near as shows everything.
    pub eye: Option<[f64; 3]>,
    pub target: Option<[f64; 3]>,
    /// In place of `eye`: degrees around `up`, from the z axis towards x, and degrees above the horizon.
    pub orbit: Option<[f64; 2]>,
    pub up: Option<[f64; 3]>,
    /// The vertical field of view, in degrees.
    pub fov: Option<f64>,
    pub zoom: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Colouring {
    /// `FIELD`, `SET.FIELD`, `displacement` or `none`.
    pub field: Option<String>,
    /// Of a vector or matrix, row-major from 0. Without this, its length is shown.
    pub component: Option<usize>,
    /// The values at the two ends of the map.
    pub range: Option<[f64; 2]>,
    pub map: ColourMap,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ColourMap {
    #[default]
    Viridis,
    Plasma,
    Inferno,
    Turbo,
    /// From blue through white to red. Its own range is centred on zero.
    Coolwarm,
    #[serde(alias = "gray")]
    Grey,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Style {
    /// Width and height in pixels.
    pub size: Option<[u32; 2]>,
    /// Whether to draw the edges of surfaces' cells.
    pub edges: bool,
    /// Of particles and lines.
    pub radius: Option<f64>,
    /// Sets that are not drawn.
    pub hide: Vec<String>,
}

/// Something solid and fixed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub enum Obstacle {
    /// The normal points out of the solid side, and need not have length 1.
    Plane {
        point: [f64; 3],
        normal: [f64; 3],
    },
    Sphere {
        #[serde(alias = "center")]
        centre: [f64; 3],
        radius: f64,
    },
    Box {
        min: [f64; 3],
        max: [f64; 3],
    },
}

impl Look {
    /// Refuses numbers that make no picture. The message starts with the key at fault.
    pub fn check(&self) -> Result<(), String> {
        self.camera.check()?;
        let is_range = |[low, high]: [f64; 2]| low < high && are_finite(&[low, high]);
        require(self.colour.range.is_none_or(is_range), "`colour.range` must be two finite numbers, the lower first")?;
        require(self.picture.radius.is_none_or(is_positive), "`picture.radius` must be positive")?;
        let (least, most) = (Style::SIDES.start(), Style::SIDES.end());
        let fits = self.picture.size.iter().flatten().all(|side| Style::SIDES.contains(side));
        require(fits, &format!("`picture.size` must be from {least} to {most} pixels each way"))?;
        self.obstacles.iter().try_for_each(Obstacle::check)
    }
}

impl Style {
    /// The widths and heights that a picture may have.
    pub const SIDES: std::ops::RangeInclusive<u32> = 16..=4096;
}

impl Camera {
    fn check(&self) -> Result<(), String> {
        for (key, point) in [("eye", self.eye), ("target", self.target)] {
            require(point.is_none_or(|point| are_finite(&point)), &format!("`camera.{key}` must be finite"))?;
        }
        require(self.eye.is_none() || self.eye != self.target, "`camera.eye` and `camera.target` must differ")?;
        require(self.eye.is_none() || self.orbit.is_none(), "`camera.orbit` cannot be given with `camera.eye`")?;
        require(self.orbit.is_none_or(|angles| are_finite(&angles)), "`camera.orbit` must be finite")?;
        require(self.up.is_none_or(is_direction), "`camera.up` must be finite and not zero")?;
        require(self.fov.is_none_or(|fov| (1.0..=150.0).contains(&fov)), "`camera.fov` must be from 1 to 150 degrees")?;
        require(self.zoom.is_none_or(|zoom| (0.01..=100.0).contains(&zoom)), "`camera.zoom` must be from 0.01 to 100")
    }
}

impl Obstacle {
    pub fn check(&self) -> Result<(), String> {
        match *self {
            Self::Plane { point, normal } => {
                require(are_finite(&point) && is_direction(normal), "`plane` needs a finite point and a nonzero normal")
            }
            Self::Sphere { centre, radius } => require(
                are_finite(&centre) && is_positive(radius),
                "`sphere` needs a finite centre and a positive radius",
            ),
            Self::Box { min, max } => {
                let is_box = are_finite(&min) && are_finite(&max) && (0..3).all(|axis| min[axis] <= max[axis]);
                require(is_box, "`box` needs finite corners, with `min` nowhere above `max`")
            }
        }
    }
}

fn require(holds: bool, message: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(message.to_owned()) }
}

fn are_finite(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| number.is_finite())
}

fn is_positive(number: f64) -> bool {
    number > 0.0 && number.is_finite()
}

fn is_direction(vector: [f64; 3]) -> bool {
    are_finite(&vector) && vector != [0.0; 3]
}
