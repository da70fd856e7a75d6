//! Draws one frame: finds what each sample of a pixel shows, shades each thing once, and averages in linear light.
//!
//! Invariant: a picture depends on its shot and its framing alone.

mod bands;
mod canvas;
mod ground;
mod light;
mod projection;
mod shade;
mod shadows;
mod stage;

use glam::{Vec2, Vec3};
use simc_model::State;

use crate::colour::{Rgb, encoded};
use crate::image::Image;
use crate::{Bounds, Extremes, Figure, Scale, Viewpoint, legend, studio};
use bands::Bands;
use canvas::Canvas;
use projection::Projection;
use shade::{Paint, Shader};
use stage::{Id, Kind, Pass, Stage};

/// Rows of pixels whose samples are held at once.
const BAND: usize = 16;

/// What a picture needs of a frame.
pub struct Shot {
    pub positions: Vec<[f32; 3]>,
    pub values: Vec<f64>,
}

/// What stays the same throughout an animation.
#[derive(Clone, Copy, PartialEq)]
pub struct Framing {
    viewpoint: Viewpoint,
    /// The quantity that gives the colour, and its range.
    colour: Option<(usize, Scale)>,
}

impl Shot {
    pub fn of(figure: &Figure, frame: &State, quantity: Option<usize>) -> Self {
        let values = quantity.map_or_else(Vec::new, |quantity| figure.values(frame, quantity));
        Self { positions: figure.positions(frame), values }
    }
}

impl Framing {
    pub fn new(figure: &Figure, bounds: &Bounds, quantity: Option<usize>, extremes: Extremes) -> Self {
        let colour = quantity.map(|quantity| (quantity, figure.scale(quantity, extremes)));
        Self { viewpoint: figure.viewpoint(bounds), colour }
    }
}

/// Each pixel has `N` by `N` samples.
pub fn draw<const N: usize>(figure: &Figure, shot: &Shot, Framing { viewpoint, colour }: &Framing) -> Image {
    let [width, height] = figure.size();
    let legend = if colour.is_some() { legend::height(figure) } else { 0 };
    let area = Vec2::new(width as f32, (height - legend::height(figure)) as f32) * N as f32;
    let projection =
        Projection::of(viewpoint, area, Vec2::new(width as f32, (height - legend) as f32) * N as f32 / 2.0);
    let stage = Stage::new(figure, &shot.positions, viewpoint);
    let paint = colour.map(|(quantity, scale)| Paint {
        site: figure.quantities[quantity].site,
        fractions: shot.values.iter().map(|&value| scale.fraction(value)).collect(),
    });
    // Lines keep their weight in a larger picture.
    let weight = N as f32 * (width.min(height) as f32 / 600.0).max(1.0);
    let shader = Shader::new(&stage, viewpoint, &projection, paint, weight);

    let mut bands = Bands::new(N * width, N * height, N * BAND);
    let pass = Pass::Picture { least: 0.55 * weight, samples: area.element_product() };
    stage.trace(&projection, pass, |mark, id| bands.add(mark, id));
    let mut pixels = Vec::with_capacity(width * height);
    for canvas in bands.canvases() {
        for row in 0..canvas.rows.len() / N {
            pixels.extend((0..width).map(|column| resolve::<N>(&canvas, &shader, column, row)));
        }
    }
    let mut image = Image { width, height, pixels };
    if let Some((quantity, scale)) = colour {
        legend::draw(&mut image, figure, &figure.quantities[*quantity].label, scale);
    }
    image
}

#[inline]
fn resolve<const N: usize>(canvas: &Canvas, shader: &Shader, column: usize, row: usize) -> Rgb {
    let place = |sample: usize| (N * row + sample / N) * canvas.width + N * column + sample % N;
    let id = |sample: usize| canvas.ids[place(sample)];
    let projected = |sample: usize| {
        let (x, y) = ((N * column + sample % N) as i32, (canvas.rows.start + N * row + sample / N) as i32);
        Vec3::new(x as f32 + 0.5, y as f32 + 0.5, canvas.nearness[place(sample)])
    };
    let share = ((N * N) as f32).recip();
    if (1..N * N).all(|sample| id(sample) == id(0)) && id(0).kind() != Kind::Panel {
        return match id(0) {
            Id::NONE => studio::BACKGROUND,
            id => encoded(shader.shade(id, (0..N * N).map(projected).sum::<Vec3>() * share)),
        };
    }
    let (mut light, mut done) = (Vec3::ZERO, 0_u32);
    for first in 0..N * N {
        if done >> first & 1 == 1 {
            continue;
        }
        // A panel's texels may be smaller than a pixel.
        let end = if id(first).kind() == Kind::Panel { first + 1 } else { N * N };
        let (mut sum, mut count) = (Vec3::ZERO, 0.0);
        for sample in (first..end).filter(|&sample| id(sample) == id(first)) {
            (sum, count, done) = (sum + projected(sample), count + 1.0, done | 1 << sample);
        }
        light += count * shader.shade(id(first), sum / count);
    }
    encoded(light * share)
}
