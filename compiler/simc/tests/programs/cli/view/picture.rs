//! Judges what was drawn by its colours.

/// The pixels of a PNG, row by row.
#[derive(PartialEq)]
pub struct Picture(Vec<[u8; 3]>);

impl Picture {
    pub fn decode(file: Vec<u8>) -> Self {
        let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let channels = reader.next_frame(&mut bytes).unwrap().color_type.samples();
        Self(bytes.chunks(channels).map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect())
    }

    /// The fraction of the pixels that pass a test of their red, green and blue.
    pub fn share(&self, test: impl Fn([i32; 3]) -> bool) -> f64 {
        self.0.iter().filter(|pixel| test(pixel.map(i32::from))).count() as f64 / self.0.len() as f64
    }
}

/// The low end of the default colour map, in any light.
pub fn is_purple([red, green, blue]: [i32; 3]) -> bool {
    blue > 2 * green + 10 && red > 2 * green
}

/// Its high end.
pub fn is_yellow([red, green, blue]: [i32; 3]) -> bool {
    red > blue + 90 && green > blue + 90
}

pub fn is_ink(pixel: [i32; 3]) -> bool {
    pixel.iter().any(|&level| level < 245)
}
