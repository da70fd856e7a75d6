//! One version of a program, running on its data.
//!
//! Invariant: a stage that fails to load leaves the one before it as it was.

use std::path::PathBuf;

use simc_meshes::Geometry;
use simc_model::State;
use simc_pictures::Figure;
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};
use simc_viewer::{Exhibit, Overlays, Packet};

use super::carry::{Version, carry};
use super::controls::Controls;
use super::pointer::PointerExterns;
use crate::cli::appearance::Appearance;
use crate::cli::backend::{Backend, Prepared, Simulation};
use crate::cli::console;
use crate::cli::entries::{Calls, Schedule};
use crate::cli::inputs::{Inputs, Source, Start};
use crate::cli::run::call_each;
use crate::cli::session::{Outcome, Session};

/// What the command line says about one program or scene.
#[derive(Clone)]
pub struct Options<'a> {
    pub path: PathBuf,
    pub inputs: Inputs,
    pub calls: Calls,
    pub appearance: Option<&'a Appearance>,
    pub backend: &'a Backend,
}

pub struct Stage<'a> {
    pub source: Source,
    /// What its diagnostics point into.
    pub sources: Sources,
    pub program: &'a Program,
    pub pointer: PointerExterns,
    pub controls: Controls,
    pub simulation: Simulation<'a>,
    pub exhibit: Exhibit,
    pub step: usize,
    /// The state by the inputs alone.
    pub given: State,
    /// The state after the first calls.
    begun: State,
    schedule: Schedule,
    actions: Vec<FunctionId>,
    prepared: Prepared<'a>,
}

impl Options<'_> {
    pub fn open(&self) -> Outcome<Source> {
        let mut source = Source::open(&self.path)?;
        self.appearance.iter().for_each(|appearance| appearance.apply(&mut source.look));
        Ok(source)
    }
}

impl<'a> Stage<'a> {
    pub fn load(source: Source, options: &Options<'a>, mut controls: Controls, session: &mut Session) -> Outcome<Self> {
        let file = session.load_single(&source.program)?;
        let program = session.check(file)?;
        // The page can always ask for a step, even after --steps 0.
        let mut calls = options.calls.clone();
        calls.steps = Some(1);
        let schedule = calls.schedule(&source, &program)?;
        let Start { state: given, parts } = options.inputs.read(&source, &program.schema)?;

        // The running code borrows its program. That is small, and there is only one for each save.
        let program: &Program = Box::leak(Box::new(program));
        let actions = schedule.actions(program);
        let entries = [schedule.entries(), actions.clone()].concat();
        let prepared = options.backend.prepare(program, &entries, Some((&session.sources, file)))?;
        let simulation = begin(&prepared, program, &schedule, &given, &mut controls)?;
        let begun = simulation.state()?;
        let geometry = Geometry::of(&program.schema, &begun, &parts);
        let figure = Figure::new(&program.schema, &begun, &geometry, &source.look)?;
        let overlays = Overlays::of(&program.schema, &begun, &geometry, simulation.has_hierarchies());
        let exhibit = Exhibit::new(&super::scenes::label(&source.path), figure, &begun, overlays);
        let (sources, pointer) = (session.sources.clone(), PointerExterns::of(&program.schema));
        Ok(Self {
            source,
            sources,
            program,
            pointer,
            controls,
            simulation,
            exhibit,
            step: 0,
            given,
            begun,
            schedule,
            actions,
            prepared,
        })
    }

    /// Goes on from where `old` is. The inner error says why it stays at its start instead.
    pub fn succeed(&mut self, old: &Self) -> Outcome<Result<(), String>> {
        match carry(old.version(), old.simulation.state()?, self.version()) {
            Ok(state) => self.simulation = self.prepared.start(state, console::program_output(None))?,
            Err(reason) => return Ok(Err(reason)),
        }
        self.step = old.step;
        Ok(Ok(()))
    }

    pub fn reset(&mut self) -> Outcome {
        self.simulation = begin(&self.prepared, self.program, &self.schedule, &self.given, &mut self.controls)?;
        (self.begun, self.step) = (self.simulation.state()?, 0);
        self.exhibit.rewind();
        Ok(())
    }

    pub fn advance(&mut self) -> Outcome {
        let outcome = call_each(&mut self.simulation, &self.schedule.each_step);
        outcome.map_err(|failure| failure.hint(&format!("this was step {}", self.step + 1)))?;
        self.step += 1;
        Ok(())
    }

    pub fn action_names(&self) -> Vec<String> {
        self.actions.iter().map(|&action| self.program.function(action).name.clone()).collect()
    }

    /// A name that no action has changes nothing, as a page may be a save behind.
    pub fn act(&mut self, name: &str) -> Outcome {
        let action = self.actions.iter().find(|&&action| self.program.function(action).name == name);
        action.map_or(Ok(()), |&action| call_each(&mut self.simulation, &[action]))
    }

    /// Copies only the fields that are on show.
    pub fn frame(&mut self) -> Result<Packet, String> {
        let mut frame = State::empty(&self.program.schema);
        frame.sets.iter_mut().zip(&self.begun.sets).for_each(|(set, whole)| set.size = whole.size);
        for (set, field) in self.exhibit.wanted() {
            frame.sets[set.index()].fields[field] = self.simulation.field(set, field)?;
        }
        Ok(self.exhibit.frame(&frame, &self.simulation))
    }

    fn version(&self) -> Version<'_> {
        Version { schema: &self.program.schema, given: &self.given, begun: &self.begun }
    }
}

fn begin<'a>(
    prepared: &Prepared<'a>,
    program: &Program,
    schedule: &Schedule,
    given: &State,
    controls: &mut Controls,
) -> Outcome<Simulation<'a>> {
    let mut state = given.clone();
    controls.apply(&program.schema, &mut state);
    let mut simulation = prepared.start(state, console::program_output(None))?;
    call_each(&mut simulation, &schedule.first)?;
    Ok(simulation)
}
