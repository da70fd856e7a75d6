//! Frames as a looping GIF, under one camera and one colour range that cover them all.
//!
//! Neither is known until the last frame. So each frame's positions and values wait on disk, and a frame is drawn at
//! once only while the framing holds still. Those that a later change leaves stale are drawn again at the end.
//!
//! Invariant: memory grows by a few words a frame.

mod encode;
mod palette;
mod spool;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::thread;

use png::Compression;
use simc_model::State;

use crate::image::Image;
use crate::render::{Framing, Shot, draw};
use crate::{Bounds, Extremes, Figure};
use palette::Histogram;
use spool::{Record, Spool};

/// Room on each side, as a part of the motion so far, so that a little more of it needs no new framing.
const SLACK: f32 = 0.02;
/// How many frames a framing must last before drawing with it is likely to pay.
const PATIENCE: usize = 3;
const MOST_THREADS: usize = 8;

pub struct Animation {
    figure: Figure,
    colour: Colour,
    bounds: Bounds,
    extremes: Extremes,
    framing: Option<Framing>,
    /// The frames since the framing changed.
    steady: usize,
    frames: Vec<Frame>,
    shots: Spool,
    /// Those drawn with the present framing, and their colours.
    pictures: Spool,
    histogram: Histogram,
}

enum Colour {
    /// No frame has yet differed from the first, which is kept with the number of them.
    Undecided(Option<(State, usize)>),
    By(Option<usize>),
}

#[derive(Clone, Copy)]
struct Frame {
    shot: Record,
    picture: Option<Record>,
}

impl Animation {
    /// It keeps two files without names in `scratch`.
    pub fn new(figure: Figure, scratch: &Path) -> io::Result<Self> {
        Ok(Self {
            figure,
            colour: Colour::Undecided(None),
            bounds: Bounds::EMPTY,
            extremes: Extremes::NONE,
            framing: None,
            steady: 0,
            frames: Vec::new(),
            shots: Spool::new(scratch)?,
            pictures: Spool::new(scratch)?,
            histogram: Histogram::new(),
        })
    }

    pub fn push(&mut self, frame: &State) -> io::Result<()> {
        let quantity = match &mut self.colour {
            Colour::By(quantity) => *quantity,
            Colour::Undecided(waiting) => match self.figure.decide(frame) {
                Some(quantity) => self.settle(quantity)?,
                None => {
                    waiting.get_or_insert_with(|| (frame.clone(), 0)).1 += 1;
                    return Ok(());
                }
            },
        };
        self.add(&Shot::of(&self.figure, frame, quantity), quantity)
    }

    pub fn finish(mut self, out: impl Write) -> io::Result<()> {
        if let Colour::Undecided(_) = self.colour {
            self.settle(self.figure.quantity_at_rest())?;
        }
        let framing = self.framing.ok_or_else(|| io::Error::other("an animation needs at least one frame"))?;
        let stale: Vec<usize> = (0..self.frames.len()).filter(|&frame| self.frames[frame].picture.is_none()).collect();
        let threads = thread::available_parallelism().map_or(1, NonZeroUsize::get).min(MOST_THREADS);
        for batch in stale.chunks(threads) {
            let shots = batch.iter().map(|&frame| self.shots.read_shot(self.frames[frame].shot));
            let drawn = draw_all(&self.figure, &shots.collect::<io::Result<Vec<_>>>()?, &framing);
            batch.iter().zip(drawn).try_for_each(|(&frame, image)| self.keep(frame, &image))?;
        }
        let records = self.frames.iter().filter_map(|frame| frame.picture);
        let images = records.map(|record| Image::from_png(&self.pictures.read(record)?));
        encode::write_gif(out, self.figure.size(), self.histogram.palette(), images)
    }

    fn settle(&mut self, quantity: Option<usize>) -> io::Result<Option<usize>> {
        if let Colour::Undecided(Some((first, count))) = std::mem::replace(&mut self.colour, Colour::By(quantity)) {
            let shot = Shot::of(&self.figure, &first, quantity);
            (0..count).try_for_each(|_| self.add(&shot, quantity))?;
        }
        Ok(quantity)
    }

    fn add(&mut self, shot: &Shot, quantity: Option<usize>) -> io::Result<()> {
        let own = self.figure.bounds(&shot.positions);
        if self.bounds.union(&own) != self.bounds {
            self.bounds = self.bounds.union(&own.with_slack(SLACK, &self.figure.lens));
        }
        self.extremes = self.extremes.with(shot.values.iter().copied());
        let framing = Framing::new(&self.figure, &self.bounds, quantity, self.extremes);
        if self.framing.replace(framing).is_some_and(|old| old != framing) {
            self.discard_pictures()?;
        }
        self.frames.push(Frame { shot: self.shots.write_shot(shot)?, picture: None });
        self.steady += 1;
        if self.steady > PATIENCE {
            self.keep(self.frames.len() - 1, &draw::<2>(&self.figure, shot, &framing))?;
        }
        Ok(())
    }

    fn discard_pictures(&mut self) -> io::Result<()> {
        let steady = std::mem::take(&mut self.steady);
        if steady > PATIENCE {
            self.frames.iter_mut().rev().take(steady).for_each(|frame| frame.picture = None);
            self.histogram = Histogram::new();
            self.pictures.clear()?;
        }
        Ok(())
    }

    fn keep(&mut self, frame: usize, image: &Image) -> io::Result<()> {
        self.histogram.add(image);
        self.frames[frame].picture = Some(self.pictures.write(&image.to_png(Compression::Fastest)?)?);
        Ok(())
    }
}

/// A thread for each shot.
fn draw_all(figure: &Figure, shots: &[Shot], framing: &Framing) -> Vec<Image> {
    thread::scope(|scope| {
        let threads: Vec<_> = shots.iter().map(|shot| scope.spawn(|| draw::<2>(figure, shot, framing))).collect();
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    })
}
