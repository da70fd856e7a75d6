//! From the outputs that were asked for to the things that write them.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use simc_files::Part;
use simc_files::checkpoint::Progress;
use simc_meshes::Geometry;
use simc_model::{Precision, Schema, SetState, State};
use simc_pictures::{Figure, Look};

use super::animation::Animations;
use super::cadence::Timer;
use super::checkpointer::Checkpointer;
use super::frames::{Encoder, LastFrame, Numbered};
use super::history::History;
use super::index::Indexed;
use super::table::Table;
use super::wanted::Wanted;
use super::writer::{Sink, Writer};
use crate::cli::backend::Simulation;
use crate::cli::checkpoints::Saving;
use crate::cli::outputs::{Format, Kind, Output};
use crate::cli::session::{Failure, Outcome};

/// All that a run is to write.
pub struct Plan<'a> {
    pub schema: &'a Schema,
    pub outputs: &'a [Output],
    pub saving: Option<Saving>,
    pub look: &'a Look,
    pub title: String,
    pub every: Option<NonZeroUsize>,
    pub is_every_from_scene: bool,
    pub steps: usize,
    pub precision: Precision,
    pub parts: Vec<Option<Part>>,
    /// The sizes of the sets.
    pub outline: State,
    /// Where the run begins.
    pub progress: Progress,
    /// The frame log of the checkpoint that it resumes.
    pub earlier_log: Option<PathBuf>,
}

impl<'a> Plan<'a> {
    /// Refuses an output that would have nothing in it, given the state before the first calls.
    pub fn check(&self, state: &State) -> Outcome {
        for output in self.outputs {
            if let Kind::Table(file) = &output.kind {
                Table::check(file, self.schema, self.progress.step)?;
            }
        }
        let Some(output) = self.first(Kind::needs_geometry) else { return Ok(()) };
        let geometry = Geometry::of(self.schema, state, &self.parts);
        if geometry.is_empty() {
            let cause =
                "there is nothing to draw: no points have a field `x` of 2 or 3 floats, or form a grid or a lattice";
            let failure = Failure::from(format!("{}: {cause}", output.name.display()));
            let has_no_elements = !state.sets.is_empty() && state.sets.iter().all(|set| set.size == 0);
            let hint =
                if has_no_elements { "--mesh or --data gives the sets elements" } else { ".json holds any state" };
            return Err(failure.hint(hint));
        }
        self.figure(state, &geometry).map(drop)
    }

    pub(super) fn into_writer(mut self, timer: Timer, simulation: &Simulation) -> Outcome<(Writer<'a>, Wanted)> {
        let whole = self.first(Kind::needs_geometry).map(|_| simulation.state()).transpose()?;
        let has_geometry = whole.is_some();
        let state = without_pairs(whole.unwrap_or_else(|| self.outline.clone()), self.schema);
        let history = History::open(&self, &state);
        let first = history.first.as_ref().map_or(&state, |(_, first)| first);
        let geometry = if has_geometry { Geometry::of(self.schema, first, &self.parts) } else { Geometry::default() };
        let figure = self.figure(first, &geometry)?;
        self.settle_parts(&geometry);

        let (mesh, mut sinks) = (geometry.in_one_space(self.schema), Vec::new());
        for Output { kind, .. } in self.outputs {
            let encoder = |format| Encoder::new(format, self.schema, &state, &mesh, figure.as_ref());
            let sink: Box<dyn Sink + 'a> = match kind {
                Kind::Last(format, file) => Box::new(LastFrame::new(encoder(*format), file)),
                Kind::Sequence(format, sequence) => Box::new(Numbered::new(encoder(*format), sequence)),
                Kind::Indexed(file, sequence) => {
                    Box::new(Indexed::new(file, Numbered::new(encoder(Format::Vtu), sequence), &self.progress))
                }
                Kind::Table(file) => Box::new(Table::new(file, self.schema, self.progress.step, self.every)?),
                Kind::Gif(_) | Kind::Page(_) => continue,
            };
            sinks.push(sink);
        }
        if let Some(figure) = &figure {
            sinks.push(Box::new(Animations::new(&self, figure, &state, history)?));
        }

        let mut wanted = Wanted::new(&state, |set, field| sinks.iter().any(|sink| sink.wants(set, field)));
        wanted.is_whole = self.first(|kind| matches!(kind, Kind::Sequence(Format::Json, _))).is_some();
        Ok((Writer { sinks, checkpointer: Checkpointer::new(self, timer) }, wanted))
    }

    pub(super) fn first(&self, test: impl Fn(&Kind) -> bool) -> Option<&'a Output> {
        self.outputs.iter().find(|output| test(&output.kind))
    }

    fn figure(&self, first: &State, geometry: &Geometry) -> Outcome<Option<Figure>> {
        let Some(output) = self.first(Kind::is_picture) else { return Ok(None) };
        let figure = Figure::new(self.schema, first, geometry, self.look);
        Ok(Some(figure.map_err(|cause| format!("{}: {cause}", output.name.display()))?))
    }

    /// Whether four corners are a tet, a quad or a hinge may be inferred from positions, which will move.
    fn settle_parts(&mut self, geometry: &Geometry) {
        for points in &geometry.point_sets {
            let sets = self.schema.set_ids().zip(&mut self.parts);
            for (id, part) in sets.filter(|(id, _)| self.schema.set(*id).endpoints() == [points.set; 4]) {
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
