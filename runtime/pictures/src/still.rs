//! One frame as a PNG.

use std::io::{self, Write};

use png::Compression;
use simc_model::State;

use crate::render::{Framing, Shot, draw};
use crate::{Bounds, Extremes, Figure};

/// Whatever the look leaves open is fitted to this frame. Among obstacles, the view also keeps where it started.
pub fn write_png(figure: &Figure, frame: &State, mut out: impl Write) -> io::Result<()> {
    let quantity = figure.decide(frame).unwrap_or(figure.quantity_at_rest());
    let shot = Shot::of(figure, frame, quantity);
    let extremes = Extremes::NONE.with(shot.values.iter().copied());
    let start = if figure.obstacles.is_empty() { Bounds::EMPTY } else { figure.first_bounds() };
    let framing = Framing::new(figure, &figure.bounds(&shot.positions).union(&start), quantity, extremes);
    out.write_all(&draw::<3>(figure, &shot, &framing).to_png(Compression::Balanced)?)
}
