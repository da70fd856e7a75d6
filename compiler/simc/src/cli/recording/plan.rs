//! From the outputs that were asked for to the things that write them.

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use simc_files::Part;
use simc_files::checkpoint::Progress;
use simc_files::export::Pvtu;
use simc_meshes::Geometry;
use simc_model::{Precision, Schema, SetState, State};
use simc_pictures::{Figure, Look};

use super::animation::Animations;
use super::frames::{Encoder, LastFrame, Numbered};
use super::history::History;
use super::index::Indexed;
use super::pieces::{AfterPieces, Pieces};
use super::table::Table;
use super::wanted::Wanted;
use super::writer::Sink;
use crate::cli::backend::Simulation;
use crate::cli::checkpoints::Saving;
use crate::cli::outputs::{Format, Kind, Output};
use crate::cli::ranks::Spread;
use crate::cli::session::{Failure, Outcome};

/// All that a run is to write.
pub struct Plan<'a> {
    pub spread: &'a Spread<'a>,
    pub outputs: &'a [Output],
    pub saving: Option<Saving>,
    pub look: &'a Look,
    pub title: String,
    pub every: Option<NonZeroUsize>,
    pub is_every_from_scene: bool,
    pub steps: usize,
    pub precision: Precision,
    pub parts: Vec<Option<Part>>,
    /// The sizes of this rank's sets.
    pub outline: State,
    /// Where the run begins.
    pub progress: Progress,
    /// The frame log of the checkpoint that it resumes.
    pub earlier_log: Option<PathBuf>,
}

/// What writes a run's files, apart from its checkpoints.
pub(super) struct Parts<'a> {
    pub sinks: Vec<Box<dyn Sink + 'a>>,
    pub wanted: Wanted,
    pub pieces: Option<Pieces<'a>>,
}

impl<'a> Plan<'a> {
    /// Refuses an output that would have nothing in it, given this rank's state before the first calls.
    pub fn check(&self, own: &State) -> Outcome {
        let Spread { ranks, schema, .. } = *self.spread;
        let in_pieces = self.first(Kind::is_in_pieces).filter(|_| self.pvtu(own.clone()).is_empty());
        let drawn = self.first(Kind::needs_whole_geometry);
        let whole = drawn.map(|_| self.spread.gather(Cow::Borrowed(own))).transpose()?.flatten();
        for output in self.outputs.iter().filter(|_| ranks.is_first()) {
            if let Kind::Table(file) = &output.kind {
                Table::check(file, schema, self.progress.step)?;
            }
        }
        in_pieces.map_or(Ok(()), |output| Err(self.nothing_to_draw(output, own)))?;
        let (Some(output), Some(whole)) = (drawn, whole) else { return Ok(()) };
        let geometry = Geometry::of(schema, &whole, &self.parts);
        if geometry.is_empty() {
            return Err(self.nothing_to_draw(output, own));
        }
        self.figure(&whole, &geometry).map(drop)
    }

    pub(super) fn open(&mut self, simulation: &Simulation) -> Outcome<Parts<'a>> {
        let Spread { ranks, schema, .. } = *self.spread;
        let own = || ranks.network().agree(simulation.state()).map(|state| without_pairs(state, schema));
        let own_outline = without_pairs(self.outline.clone(), schema);
        let pvtu = self.first(Kind::is_in_pieces).map(|_| own()).transpose()?.map(|state| self.pvtu(state));
        let pieces = pvtu.map(|pvtu| Pieces::new(pvtu, &own_outline, self.outputs));

        let whole = match self.first(Kind::needs_whole_geometry) {
            Some(_) => self.spread.gather(Cow::Owned(own()?))?,
            None => ranks.is_first().then_some(Cow::Borrowed(&own_outline)),
        };
        let sinks = whole.map(|whole| self.sinks(&whole, pieces.as_ref().map(|pieces| &pieces.pvtu)));
        let sinks = sinks.transpose()?.unwrap_or_default();
        ranks.meet()?;

        let mut wanted = Wanted::new(&own_outline, |set, field| sinks.iter().any(|sink| sink.wants(set, field)));
        wanted.follow_first(ranks.network());
        wanted.is_whole = self.first(|kind| matches!(kind, Kind::Sequence(Format::Json, _))).is_some();
        Ok(Parts { sinks, wanted, pieces })
    }

    /// `state` is only rank 0's outline, unless some sink needs its geometry.
    fn sinks(&mut self, state: &State, pvtu: Option<&Pvtu>) -> Outcome<Vec<Box<dyn Sink + 'a>>> {
        let (schema, pieces) = (self.spread.schema, (pvtu, self.spread.ranks.network().rank_count()));
        let history = History::open(self, state);
        let first = history.first.as_ref().map_or(state, |(_, first)| first);
        let has_geometry = self.first(Kind::needs_whole_geometry).is_some();
        let geometry = if has_geometry { Geometry::of(schema, first, &self.parts) } else { Geometry::default() };
        let figure = self.figure(first, &geometry)?;
        self.settle_parts(&geometry);

        let (mesh, mut sinks) = (geometry.in_one_space(schema), Vec::<Box<dyn Sink + 'a>>::new());
        for Output { kind, .. } in self.outputs {
            let encoder = |format| Encoder::new(format, schema, state, &mesh, figure.as_ref(), pieces);
            let sink: Box<dyn Sink + 'a> = match kind {
                Kind::Last(format, file) => Box::new(LastFrame::new(encoder(*format), file)),
                Kind::Sequence(format, sequence) => Box::new(Numbered::new(encoder(*format), sequence)),
                Kind::Indexed(format, file, sequence) => {
                    Box::new(Indexed::new(file, Numbered::new(encoder(*format), sequence), &self.progress))
                }
                Kind::Table(file) => Box::new(Table::new(file, schema, self.progress.step, self.every)?),
                Kind::Gif(_) | Kind::Page(_) => continue,
            };
            sinks.push(if kind.is_in_pieces() { Box::new(AfterPieces(sink)) } else { sink });
        }
        if let Some(figure) = &figure {
            sinks.push(Box::new(Animations::new(self, figure, state, history)?));
        }
        Ok(sinks)
    }

    /// All ranks call it.
    fn pvtu(&self, own: State) -> Pvtu {
        let Spread { ranks, schema, .. } = *self.spread;
        Pvtu::new(ranks.network(), schema, &self.spread.share(without_pairs(own, schema)), &self.parts)
    }

    fn nothing_to_draw(&self, output: &Output, own: &State) -> Failure {
        let cause =
            "there is nothing to draw: no points have a field `x` of 2 or 3 floats, or form a grid or a lattice";
        let is_empty = |set| self.spread.whole_size(own, set) == 0;
        let has_no_elements = !own.sets.is_empty() && self.spread.schema.set_ids().all(is_empty);
        let hint = if has_no_elements { "--mesh or --data gives the sets elements" } else { ".json holds any state" };
        Failure::from(format!("{}: {cause}", output.name.display())).hint(hint)
    }

    pub(super) fn first(&self, test: impl Fn(&Kind) -> bool) -> Option<&'a Output> {
        self.outputs.iter().find(|output| test(&output.kind))
    }

    fn figure(&self, first: &State, geometry: &Geometry) -> Outcome<Option<Figure>> {
        let Some(output) = self.first(Kind::is_picture) else { return Ok(None) };
        let figure = Figure::new(self.spread.schema, first, geometry, self.look);
        Ok(Some(figure.map_err(|cause| format!("{}: {cause}", output.name.display()))?))
    }

    /// Whether four corners are a tet, a quad or a hinge may be inferred from positions, which will move.
    fn settle_parts(&mut self, geometry: &Geometry) {
        let schema = self.spread.schema;
        for points in &geometry.point_sets {
            let sets = schema.set_ids().zip(&mut self.parts);
            for (id, part) in sets.filter(|(id, _)| schema.set(*id).endpoints() == [points.set; 4]) {
                let shape = points.cell_sets.iter().find(|cells| cells.set == id).map(|cells| cells.shape);
                *part = part.or([Part::Tets, Part::Quads, Part::Hinges].into_iter().find(|it| it.shape() == shape));
            }
        }
    }
}

/// Only whole states hold `var` sets. Every other frame has them empty, and so has the same sizes as the first.
fn without_pairs(mut state: State, schema: &Schema) -> State {
    for (set, declared) in state.sets.iter_mut().zip(&schema.sets).filter(|(_, declared)| declared.computed) {
        *set = SetState::empty(declared);
    }
    state
}
