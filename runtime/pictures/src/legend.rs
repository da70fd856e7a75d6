//! The strip under a picture that says what its colours mean.

use glam::Vec3;
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use crate::colour::{Rgb, encoded, linear};
use crate::image::Image;
use crate::{Figure, Scale, studio};

/// A narrower or lower picture has no room for a legend.
const LEAST_PICTURE: [usize; 2] = [160, 120];

/// The rows that the view leaves free.
pub fn height(figure: &Figure) -> usize {
    let [width, height] = figure.size();
    let has_room = width >= LEAST_PICTURE[0] && height >= LEAST_PICTURE[1];
    if has_room && figure.quantity.is_some() { Font::of(figure).height() * 5 / 2 } else { 0 }
}

pub fn draw(image: &mut Image, figure: &Figure, label: &str, scale: &Scale) {
    let (font, strip) = (Font::of(figure), height(figure));
    if strip == 0 {
        return;
    }
    let (line, letter) = (font.height(), font.width());
    let ticks = scale.ticks();
    let widest = ticks.iter().map(|(_, text)| text.len()).max().unwrap_or(0) * letter;
    let label: String = label.chars().take(image.width * 2 / 5 / letter).collect();
    let before = (label.chars().count() + 2) * letter;
    let margin = (widest / 2 + letter).min(image.width / 6);
    let length = (image.width * 9 / 20).max(line * 12).min(image.width - before - margin - letter);
    let left = ((image.width - length) / 2).max(before + letter);
    let (top, thickness) = (image.height - strip + line / 4, line * 5 / 8);

    let columns = left - before - letter / 2..image.width.min(left + length + margin);
    for row in image.height - strip..image.height {
        image.pixels[row * image.width..][columns.clone()].iter_mut().for_each(lighten);
    }
    font.write(image, &label, left - before, top + thickness / 2 - line / 2);
    let colours = figure.look.colour.map.table();
    for (column, row) in (0..length).flat_map(|column| (0..thickness).map(move |row| (column, row))) {
        blend(image, left + column, top + row, colours[(column * 255 + length / 2) / (length - 1).max(1) % 256], 1.0);
    }
    // Crowded labels are thinned evenly, but every tick is drawn.
    let stride = ((widest + letter) * ticks.len().saturating_sub(1)).div_ceil(length).max(1);
    for (number, (value, text)) in ticks.iter().enumerate() {
        let column = left + (scale.fraction(*value) * (length - font.zoom) as f32).round() as usize;
        for (across, down) in (0..font.zoom).flat_map(|across| (0..line / 4).map(move |down| (across, down))) {
            blend(image, column + across, top + thickness + down, studio::INK, 0.8);
        }
        let width = text.len() * letter;
        if number % stride == 0 && width <= image.width {
            let start = column.saturating_sub(width / 2).min(image.width - width);
            font.write(image, text, start, top + thickness + line / 4);
        }
    }
}

struct Font {
    raster: RasterHeight,
    zoom: usize,
}

impl Font {
    fn of(figure: &Figure) -> Self {
        let [width, height] = figure.size();
        let wanted = (width / 32).min(height / 24);
        let zoom = wanted.div_ceil(40).max(1);
        let rasters = [RasterHeight::Size32, RasterHeight::Size24, RasterHeight::Size20];
        let raster = rasters.into_iter().find(|&raster| raster as usize * zoom <= wanted);
        Self { raster: raster.unwrap_or(RasterHeight::Size16), zoom }
    }

    fn height(&self) -> usize {
        self.raster as usize * self.zoom
    }

    fn width(&self) -> usize {
        get_raster_width(FontWeight::Regular, self.raster) * self.zoom
    }

    fn write(&self, image: &mut Image, text: &str, left: usize, top: usize) {
        for (place, letter) in text.chars().enumerate() {
            let Some(glyph) = get_raster(letter, FontWeight::Regular, self.raster) else { continue };
            for (x, y) in (0..self.width()).flat_map(|x| (0..self.height()).map(move |y| (x, y))) {
                // The glyphs' levels are meant to be mixed in sRGB; in linear light that would be too thin.
                let level = f32::from(glyph.pixel(x / self.zoom, y / self.zoom).unwrap_or(0)) / 255.0;
                blend(image, left + place * self.width() + x, top + y, studio::INK, 1.0 - (1.0 - level).powi(2));
            }
        }
    }
}

/// Where the figure runs under the legend, it is made pale enough to read on.
fn lighten(pixel: &mut Rgb) {
    const LEAST: f32 = 0.6;
    let light = linear(*pixel);
    let brightness = light.dot(Vec3::new(0.21, 0.72, 0.07));
    if brightness < LEAST {
        *pixel = encoded(light.lerp(Vec3::ONE, (LEAST - brightness) / (1.0 - brightness)));
    }
}

fn blend(image: &mut Image, x: usize, y: usize, colour: Rgb, cover: f32) {
    if cover > 0.0 && x < image.width && y < image.height {
        let pixel = &mut image.pixels[y * image.width + x];
        *pixel = encoded(linear(*pixel).lerp(linear(colour), cover));
    }
}
