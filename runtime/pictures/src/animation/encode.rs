//! Writes a GIF in which each frame holds only the pixels that have visibly changed.

use std::io::{self, Write};

use gif::{DisposalMethod, Encoder, EncodingError, Frame, Repeat};

use super::palette::{COLOURS, Palette};
use crate::image::Image;

const UNCHANGED: u8 = COLOURS as u8;
/// In hundredths of a second.
const DELAY: u16 = 4;
const LAST_DELAY: u16 = 60;
/// A pixel keeps its colour unless another is better by this factor, so that it does not flicker between two.
const TOLERANCE: f32 = 1.35;

pub fn write_gif(
    out: impl Write,
    [width, height]: [usize; 2],
    mut palette: Palette,
    images: impl Iterator<Item = io::Result<Image>>,
) -> io::Result<()> {
    let mut table = palette.colours.clone();
    table.resize(COLOURS + 1, [0; 3]);
    let mut encoder = Encoder::new(out, width as u16, height as u16, table.as_flattened()).map_err(plain)?;
    encoder.set_repeat(Repeat::Infinite).map_err(plain)?;
    let mut shown = vec![UNCHANGED; width * height];
    let mut images = images.peekable();
    while let Some(image) = images.next() {
        let mut frame = cropped(&changes(&image?, &mut shown, &mut palette), width);
        frame.delay = if images.peek().is_some() { DELAY } else { LAST_DELAY };
        encoder.write_frame(&frame).map_err(plain)?;
    }
    encoder.into_inner().map(drop).map_err(plain)
}

fn changes(image: &Image, shown: &mut [u8], palette: &mut Palette) -> Vec<u8> {
    let mut last = UNCHANGED;
    let each = image.pixels.iter().zip(shown).map(|(&colour, shown)| {
        let best = palette.index_of(colour);
        let will_do =
            |index: u8| index == best || palette.error(index, colour) < TOLERANCE * (palette.error(best, colour) + 0.3);
        // Runs compress well, so one goes on if it can. The background is index 0, and takes no stain.
        last = match last {
            _ if best == 0 => {
                if *shown == 0 {
                    UNCHANGED
                } else {
                    0
                }
            }
            _ if last != UNCHANGED && will_do(last) => last,
            _ if will_do(*shown) => UNCHANGED,
            _ => best,
        };
        *shown = if last == UNCHANGED { *shown } else { last };
        last
    });
    each.collect()
}

/// The least rectangle that holds the changes, and at least one pixel.
fn cropped(changes: &[u8], width: usize) -> Frame<'static> {
    let is_change = |index: &u8| *index != UNCHANGED;
    let spans = changes.chunks_exact(width).enumerate().filter_map(|(row, line)| {
        Some([line.iter().position(is_change)?, row, line.iter().rposition(is_change)?, row])
    });
    let all = spans.reduce(|all, one| [all[0].min(one[0]), all[1], all[2].max(one[2]), one[3]]);
    let [left, top, right, bottom] = all.unwrap_or_default();
    Frame {
        left: left as u16,
        top: top as u16,
        width: (right + 1 - left) as u16,
        height: (bottom + 1 - top) as u16,
        buffer: (top..=bottom).flat_map(|row| &changes[row * width..][left..=right]).copied().collect(),
        transparent: Some(UNCHANGED),
        dispose: DisposalMethod::Keep,
        ..Frame::default()
    }
}

fn plain(error: EncodingError) -> io::Error {
    if let EncodingError::Io(error) = error { error } else { io::Error::other(error) }
}
