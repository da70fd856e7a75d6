//! Colour maps, and the way between sRGB and the linear light in which pictures are shaded and averaged.

use std::sync::LazyLock;

use glam::Vec3;

use crate::ColourMap;

/// Red, green and blue, in sRGB.
pub type Rgb = [u8; 3];

const ENCODED_STEPS: usize = 1 << 13;

static ENCODED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let encode = |light: f64| if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    (0..=ENCODED_STEPS).map(|step| (255.0 * encode(step as f64 / ENCODED_STEPS as f64)).round() as u8).collect()
});

static DECODED: LazyLock<[f32; 256]> = LazyLock::new(|| {
    let decode = |level: f32| if level <= 0.040_45 { level / 12.92 } else { ((level + 0.055) / 1.055).powf(2.4) };
    std::array::from_fn(|level| decode(level as f32 / 255.0))
});

impl ColourMap {
    /// Its colours from the low end to the high.
    pub fn table(self) -> [Rgb; 256] {
        let (gradient, reversed) = match self {
            Self::Viridis => (colorous::VIRIDIS, false),
            Self::Plasma => (colorous::PLASMA, false),
            Self::Inferno => (colorous::INFERNO, false),
            Self::Turbo => (colorous::TURBO, false),
            Self::Coolwarm => (colorous::RED_BLUE, true),
            Self::Grey => (colorous::GREYS, true),
        };
        std::array::from_fn(|at| gradient.eval_rational(if reversed { 255 - at } else { at }, 256).as_array())
    }
}

pub fn linear(colour: Rgb) -> Vec3 {
    colour.map(|level| DECODED[usize::from(level)]).into()
}

#[inline]
pub fn encoded(light: Vec3) -> Rgb {
    let table = &*ENCODED;
    light.to_array().map(|light| table[((light * ENCODED_STEPS as f32 + 0.5) as u32 as usize).min(ENCODED_STEPS)])
}
