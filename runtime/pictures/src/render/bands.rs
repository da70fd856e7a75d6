//! Draws a picture's marks a band of rows at a time, which bounds memory and keeps the samples in the cache.
//!
//! The nearest marks go first, so most of those behind them, such as the inside of a body of particles, are skipped.

use std::ops::Range;

use glam::Vec3;

use super::canvas::{Canvas, Mark};
use super::stage::Id;

/// The side of a square of samples that can hide a mark as a whole.
const TILE: usize = 8;
/// How many marks are drawn between two looks at what the tiles hide.
const BATCH: usize = 256;

pub struct Bands {
    width: usize,
    height: usize,
    rows_in_band: usize,
    marks: Vec<(Mark, Id)>,
    /// For each band, the marks that reach it.
    members: Vec<Vec<Member>>,
}

#[derive(Clone, Copy)]
struct Member {
    mark: u32,
    nearness: f32,
    /// The first and last tile of the picture, across and down.
    tiles: [[u16; 2]; 2],
}

impl Bands {
    /// Sizes are in samples, and `rows_in_band` is a multiple of 8.
    pub fn new(width: usize, height: usize, rows_in_band: usize) -> Self {
        Self {
            width,
            height,
            rows_in_band,
            marks: Vec::new(),
            members: vec![Vec::new(); height.div_ceil(rows_in_band)],
        }
    }

    pub fn add(&mut self, mark: &Mark, id: Id) {
        let (low, high) = mark.bounds();
        if high.x < 0.0 || high.y < 0.0 || low.x >= self.width as f32 || low.y >= self.height as f32 {
            return;
        }
        let sample = |corner: Vec3| [(corner.x as usize).min(self.width - 1), (corner.y as usize).min(self.height - 1)];
        let [first, last] = [sample(low), sample(high)];
        let tiles = [0, 1].map(|axis| [(first[axis] / TILE) as u16, (last[axis] / TILE) as u16]);
        let member = Member { mark: self.marks.len() as u32, nearness: high.z, tiles };
        self.members[first[1] / self.rows_in_band..=last[1] / self.rows_in_band]
            .iter_mut()
            .for_each(|it| it.push(member));
        self.marks.push((*mark, id));
    }

    /// From the top.
    pub fn canvases(self) -> impl Iterator<Item = Canvas> {
        self.members.into_iter().enumerate().map(move |(band, mut members)| {
            let rows = band * self.rows_in_band..self.height.min((band + 1) * self.rows_in_band);
            members.sort_unstable_by(|left, right| right.nearness.total_cmp(&left.nearness));
            let (mut canvas, mut cover, mut drawn) = (Canvas::new(self.width, rows), None::<Cover>, 0);
            for member in members {
                if !cover.as_ref().is_some_and(|cover| cover.hides(&member)) {
                    let (mark, id) = &self.marks[member.mark as usize];
                    canvas.draw(mark, *id);
                    drawn += 1;
                    if drawn % BATCH == 0 {
                        cover = Some(Cover::of(&canvas));
                    }
                }
            }
            canvas
        })
    }
}

/// The least nearness in each tile of a band.
struct Cover {
    across: usize,
    down: Range<usize>,
    nearness: Vec<f32>,
}

impl Cover {
    fn of(canvas: &Canvas) -> Self {
        let least = |left: f32, right: f32| if left < right { left } else { right };
        let mut nearness = Vec::new();
        for strip in canvas.nearness.chunks(TILE * canvas.width) {
            let mut columns = vec![f32::INFINITY; canvas.width];
            for row in strip.chunks_exact(canvas.width) {
                columns.iter_mut().zip(row).for_each(|(column, &sample)| *column = least(*column, sample));
            }
            nearness.extend(columns.chunks(TILE).map(|tile| tile.iter().copied().fold(f32::INFINITY, least)));
        }
        Self {
            across: canvas.width.div_ceil(TILE),
            down: canvas.rows.start / TILE..canvas.rows.end.div_ceil(TILE),
            nearness,
        }
    }

    fn hides(&self, member: &Member) -> bool {
        let [[left, right], [top, bottom]] = member.tiles.map(|ends| ends.map(usize::from));
        let mut rows = top.max(self.down.start)..self.down.end.min(bottom + 1);
        rows.all(|row| {
            self.nearness[(row - self.down.start) * self.across..][left..=right]
                .iter()
                .all(|&tile| tile >= member.nearness)
        })
    }
}
