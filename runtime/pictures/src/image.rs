//! Pixels, and their PNG form.

use std::io::{self, Cursor};

use png::{BitDepth, ColorType, Compression, Decoder, Encoder};

use crate::colour::Rgb;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    pub width: usize,
    pub height: usize,
    /// Row by row from the top.
    pub pixels: Vec<Rgb>,
}

impl Image {
    pub fn to_png(&self, compression: Compression) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder = Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(ColorType::Rgb);
        encoder.set_depth(BitDepth::Eight);
        encoder.set_compression(compression);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()?;
        Ok(bytes)
    }

    /// Reads what [`Image::to_png`] wrote.
    pub fn from_png(bytes: &[u8]) -> io::Result<Self> {
        let mut reader = Decoder::new(Cursor::new(bytes)).read_info()?;
        let (width, height) = (reader.info().width as usize, reader.info().height as usize);
        let mut pixels = vec![[0; 3]; width * height];
        reader.next_frame(pixels.as_flattened_mut())?;
        Ok(Self { width, height, pixels })
    }
}
