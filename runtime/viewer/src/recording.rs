//! The frames of a run, kept compactly and written with the viewer as one page.
//!
//! The page holds blocks, each compressed alone so that any frame can be shown at once. The last is a packet with the
//! figure and the list of frames. The others are one frame's positions, or its values of one quantity.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde::Serialize;
use serde_json::json;
use simc_model::{SetId, State};
use simc_pictures::{Bounds, Extremes, Figure};

use crate::{Packet, describe, page};

/// A browser must hold the blocks as one string.
const MAX_BYTES: usize = 200_000_000;
/// A generous measure of what the list of frames spends on each block that it names.
const ENTRY_BYTES: usize = 64;
/// A position is kept to one part in this many of the figure's size.
const POSITION_LEVELS: f64 = 32_768.0;
/// A value is kept as a level from 0 to this within its frame's scale. The level above stands for no value.
const TOP_LEVEL: u8 = 254;

pub struct Recording {
    title: String,
    figure: Figure,
    wanted: Vec<(SetId, usize)>,
    frames: Vec<Frame>,
    /// In base 64.
    blocks: Vec<String>,
    /// For the positions and then each quantity, its last block's number and contents.
    latest: Vec<Option<(usize, Vec<u8>)>>,
    bytes: usize,
    max_bytes: usize,
    bounds: Bounds,
    extremes: Vec<Extremes>,
    choice: Option<Option<usize>>,
}

#[derive(Serialize)]
struct Frame {
    step: usize,
    /// The block, the lowest corner, and the length of one level.
    positions: (usize, [f32; 3], f64),
    /// For each quantity: the block, and the values of its lowest and highest levels.
    values: Vec<(usize, f64, f64)>,
}

impl Recording {
    pub fn new(title: &str, figure: Figure) -> Self {
        let count = figure.quantities.len();
        Self {
            title: title.into(),
            wanted: figure.fields_of(0..count),
            figure,
            frames: Vec::new(),
            blocks: Vec::new(),
            latest: vec![None; 1 + count],
            bytes: 0,
            max_bytes: MAX_BYTES,
            bounds: Bounds::EMPTY,
            extremes: vec![Extremes::NONE; count],
            choice: None,
        }
    }

    /// Whether a frame must have this field.
    pub fn wants(&self, set: SetId, field: usize) -> bool {
        self.wanted.contains(&(set, field))
    }

    /// Fails once the page is full. The frames before can still be written.
    pub fn push(&mut self, step: usize, frame: &State) -> Result<(), String> {
        if self.bytes > self.max_bytes {
            let (limit, count) = (self.max_bytes / 1_000_000, self.frames.len());
            return Err(format!(
                "a page holds {limit} MB of frames, and {count} have filled it; a larger --every records fewer"
            ));
        }
        let positions = self.figure.positions(frame);
        self.bounds = self.bounds.union(&self.figure.bounds(&positions));
        self.choice = self.choice.or_else(|| self.figure.decide(frame));
        let (codes, corner, level) = encode_positions(&positions);
        let positions = (self.store(0, codes), corner, level);
        let values = (0..self.extremes.len()).map(|quantity| self.store_values(quantity, frame)).collect();
        self.frames.push(Frame { step, positions, values });
        Ok(())
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let figure = &self.figure;
        let legend = |(quantity, &extremes)| describe::legend(&figure.scale(quantity, extremes));
        let index = Packet::new(|arrays| {
            json!({
                "figure": describe::figure(&self.title, figure, &figure.viewpoint(&self.bounds), arrays),
                "frames": self.frames,
                "legends": Vec::from_iter(self.extremes.iter().enumerate().map(legend)),
                "quantity": self.choice.unwrap_or(figure.quantity_at_rest()),
            })
        });
        page::write_recorded(out, self.blocks.iter().chain([&compress(&index.into_bytes())]))
    }

    fn store_values(&mut self, quantity: usize, frame: &State) -> (usize, f64, f64) {
        let values = self.figure.values(frame, quantity);
        self.extremes[quantity] = self.extremes[quantity].with(values.iter().copied());
        let scale = self.figure.scale(quantity, Extremes::NONE.with(values.iter().copied()));
        let level = |value: f64| match value.is_finite() {
            true => (scale.fraction(value) * f32::from(TOP_LEVEL)).round() as u8,
            false => TOP_LEVEL + 1,
        };
        let mut before = 0;
        let changes = values.into_iter().map(level).map(|it| it.wrapping_sub(std::mem::replace(&mut before, it)));
        (self.store(1 + quantity, changes.collect()), scale.low, scale.high)
    }

    /// What has not changed since the last frame shares its block.
    fn store(&mut self, channel: usize, contents: Vec<u8>) -> usize {
        self.bytes += ENTRY_BYTES;
        if let Some((block, _)) = self.latest[channel].as_ref().filter(|(_, latest)| *latest == contents) {
            return *block;
        }
        let (block, text) = (self.blocks.len(), compress(&contents));
        self.bytes += text.len();
        self.blocks.push(text);
        self.latest[channel] = Some((block, contents));
        block
    }
}

/// Each coordinate is a level from 1 up, or 0 if it is NaN. An axis at a time, it is stored as its difference from the
/// point before, with the sign in the lowest bit; and all first bytes come before all second bytes, and so on.
fn encode_positions(positions: &[[f32; 3]]) -> (Vec<u8>, [f32; 3], f64) {
    let along = |axis: usize| positions.iter().map(move |point| point[axis]);
    let corner = [0, 1, 2].map(|axis| along(axis).fold(f32::MAX, f32::min));
    let offsets = || (0..3).flat_map(|axis| along(axis).map(move |at| f64::from(at) - f64::from(corner[axis])));
    let size = offsets().fold(f64::MIN_POSITIVE, f64::max);
    // The first frame is 2 across. A point that flies far away does not coarsen the others.
    let level = (size.min(2.0) / POSITION_LEVELS).max(size / f64::from(1 << 30));
    let levels = offsets().map(|offset| (1.0 + offset / level).round() as i32);
    let mut before = 0;
    let changes = levels.map(|level| level - std::mem::replace(&mut before, level));
    let codes: Vec<_> = changes.map(|change| ((change << 1) ^ (change >> 31)).to_le_bytes()).collect();
    ((0..4).flat_map(|byte| codes.iter().map(move |code| code[byte])).collect(), corner, level)
}

fn compress(bytes: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
    BASE64_STANDARD.encode(encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("a vector takes any bytes"))
}

#[cfg(test)]
mod tests {
    use simc_meshes::Geometry;
    use simc_model::{Dim, Field, Scalar, Schema, Set, SetKind, SetState, TensorType, Values};
    use simc_pictures::Look;

    use super::*;

    fn cloud(phase: usize) -> State {
        let x = Values::Float((0..3000).map(|at| ((at * at + phase * at) as f64).sin()).collect());
        State { sets: vec![SetState { size: 1000, fields: vec![x], ..SetState::default() }], externs: Vec::new() }
    }

    fn recording() -> Recording {
        let ty = TensorType { scalar: Scalar::Float, levels: vec![vec![Dim::Range(3)]], row: false };
        let points = Set {
            name: "points".into(),
            kind: SetKind::Vertices,
            fields: vec![Field { name: "x".into(), ty }],
            computed: false,
        };
        let (schema, first) = (Schema { sets: vec![points], externs: Vec::new() }, cloud(0));
        let figure = Figure::new(&schema, &first, &Geometry::of(&schema, &first, &[]), &Look::default());
        Recording::new("cloud", figure.unwrap())
    }

    #[test]
    fn a_full_page_refuses_frames_and_can_still_be_written() {
        let mut recording = Recording { max_bytes: 1_000_000, ..recording() };
        let refusal = (0..1000).find_map(|step| recording.push(step, &cloud(step)).err()).unwrap();
        assert!(
            refusal.contains(&format!("1 MB of frames, and {} have filled it", recording.frames.len())),
            "{refusal}"
        );
        let mut page = Vec::new();
        recording.write(&mut page).unwrap();
        assert!((900_000..1_200_000).contains(&page.len()), "{}", page.len());
    }

    #[test]
    fn a_frame_that_repeats_adds_no_block() {
        let mut recording = recording();
        (0..10).for_each(|step| recording.push(step, &cloud(0)).unwrap());
        assert_eq!((recording.frames.len(), recording.blocks.len()), (10, 1 + recording.figure.quantities.len()));
    }
}
