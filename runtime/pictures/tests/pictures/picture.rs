//! Pictures read back from their files.

use std::io::Cursor;

use simc_pictures::{ColourMap, Rgb, studio};

use crate::model::Model;

#[derive(Clone, PartialEq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Rgb>,
}

/// The rows under the view, at the default size or less.
pub const LEGEND: usize = 50;

impl Picture {
    pub fn of(model: &Model) -> Self {
        Self::from_png(&model.png(&model.state))
    }

    pub fn from_png(bytes: &[u8]) -> Self {
        let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
        let (width, height) = (reader.info().width as usize, reader.info().height as usize);
        let mut pixels = vec![[0; 3]; width * height];
        reader.next_frame(pixels.as_flattened_mut()).unwrap();
        Self { width, height, pixels }
    }

    /// Each frame as it is shown. The GIF must loop.
    pub fn from_gif(bytes: &[u8]) -> Vec<Self> {
        let mut options = gif::DecodeOptions::new();
        options.set_color_output(gif::ColorOutput::RGBA);
        let mut decoder = options.read_info(bytes).unwrap();
        let (width, height) = (usize::from(decoder.width()), usize::from(decoder.height()));
        let (mut shown, mut frames) = (Self { width, height, pixels: vec![[255, 0, 255]; width * height] }, Vec::new());
        while let Some(frame) = decoder.read_next_frame().unwrap() {
            let [left, top, across] = [frame.left, frame.top, frame.width].map(usize::from);
            for (at, pixel) in frame.buffer.chunks_exact(4).enumerate().filter(|(_, pixel)| pixel[3] != 0) {
                shown.pixels[(top + at / across) * width + left + at % across] = [pixel[0], pixel[1], pixel[2]];
            }
            frames.push(shown.clone());
        }
        assert_eq!(decoder.repeat(), gif::Repeat::Infinite);
        frames
    }

    pub fn at(&self, x: usize, y: usize) -> Rgb {
        self.pixels[y * self.width + x]
    }

    pub fn middle(&self) -> Rgb {
        self.at(self.width / 2, self.height / 2)
    }

    /// Without the legend.
    pub fn view(&self) -> Self {
        let height = self.height - LEGEND;
        Self { width: self.width, height, pixels: self.pixels[..self.width * height].to_vec() }
    }

    pub fn legend(&self) -> &[Rgb] {
        &self.pixels[self.width * (self.height - LEGEND)..]
    }

    /// The pixels that are not the background.
    pub fn covered(&self) -> usize {
        self.pixels.iter().filter(|&&pixel| pixel != studio::BACKGROUND).count()
    }

    /// The first and last column, and the first and last row, that are not all background.
    pub fn extent(&self) -> [[usize; 2]; 2] {
        let covered = (0..self.pixels.len()).filter(|&at| self.pixels[at] != studio::BACKGROUND);
        let ends = |places: Vec<usize>| [*places.iter().min().unwrap(), *places.iter().max().unwrap()];
        [ends(covered.clone().map(|at| at % self.width).collect()), ends(covered.map(|at| at / self.width).collect())]
    }
}

/// The greatest in any channel.
pub fn difference(left: Rgb, right: Rgb) -> u8 {
    (0..3).map(|channel| left[channel].abs_diff(right[channel])).max().unwrap()
}

pub fn viridis(fraction: f64) -> Rgb {
    ColourMap::Viridis.table()[(fraction * 255.0).round() as usize]
}

#[track_caller]
pub fn assert_near(found: Rgb, expected: Rgb, levels: u8) {
    assert!(difference(found, expected) <= levels, "{found:?} should be within {levels} of {expected:?}");
}
