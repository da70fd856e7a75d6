//! `simc run`.

mod profile;
mod report;
mod stepping;

use std::path::PathBuf;
use std::thread;

use simc_files::checkpoint::{Checkpoint, Progress, code_checksum, outline};
use simc_types::typed::Program;

pub use self::stepping::call_each;
use self::stepping::{Stepper, timed};
use super::appearance::Appearance;
use super::backend::Backend;
use super::checkpoints::{Checkpoints, Expected};
use super::entries::Calls;
use super::inputs::{Inputs, Source, Start};
use super::outputs::{Claims, Destinations, Outputs, Stats};
use super::recording::{Plan, Recorder};
use super::session::{Failure, Outcome, Session};
use super::view::View;
use super::{console, interrupt};

#[derive(clap::Args)]
pub struct Run {
    /// A Simit source file, or a scene: a .toml or .json file, or a folder that holds one
    #[arg(value_name = "PROGRAM.sim|SCENE")]
    source: PathBuf,
    /// Say where the time goes, statement by statement
    #[arg(long, conflicts_with_all = ["view", "interpret"])]
    profile: bool,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    calls: Calls,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    appearance: Appearance,
    #[command(flatten)]
    view: View,
    #[command(flatten)]
    checkpoints: Checkpoints,
    #[command(flatten)]
    backend: Backend,
}

impl Run {
    /// Whatever can be refused quickly comes before whatever takes time.
    pub fn execute(mut self, session: &mut Session) -> Outcome {
        self.backend.check_usage();
        if self.view.is_asked() {
            return self.view.serve(&self.source, &self.inputs, &self.calls, &self.appearance, &self.backend, session);
        }
        let mut stats = Stats::default();
        let (destinations, saving) = (self.outputs.check()?, self.checkpoints.check()?);
        let mut source = Source::open(&self.source)?;
        self.appearance.apply(&mut source.look);
        let file = session.load_single(&source.program)?;
        let program = timed(&mut stats.compile_ms, || session.check(file))?;
        self.refuse_clashes(&source, session, &destinations)?;
        let schedule = self.calls.schedule(&source, &program)?;

        let (start, is_resumed) = self.starting_point(&source, &program, session, schedule.steps)?;
        let Checkpoint { progress, precision, parts, state } = start;
        let mut stepper = Stepper::new(&schedule, progress.step, destinations.stats.is_some())?;
        let plan = Plan {
            schema: &program.schema,
            outputs: &destinations.outputs,
            saving,
            look: &source.look,
            title: source.program.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            every: self.outputs.every.or(source.every),
            is_every_from_scene: self.outputs.every.is_none(),
            steps: schedule.steps,
            precision,
            parts,
            outline: outline(&state),
            progress,
            earlier_log: self.checkpoints.log_to_resume(),
        };
        plan.check(&state)?;
        // A resumed run compiles the first calls too, so that its code is that of the run before.
        let (entries, origin) = (schedule.entries(), Some((&session.sources, file)));
        let prepared = timed(&mut stats.compile_ms, || self.backend.prepare(&program, &entries, origin))?;

        let mut simulation = timed(&mut stats.setup_ms, || prepared.start(state, stepper.program_output()))?;
        let building_ms = stats.setup_ms;
        if self.profile {
            simulation.start_profile();
        }
        // A step may be a whole simulation, so a run with nothing to save does not wait for its end.
        if !destinations.outputs.is_empty() || destinations.stats.is_some() || plan.saving.is_some() || self.profile {
            interrupt::watch()?;
        }
        let first_calls = if is_resumed { &[][..] } else { &schedule.first };
        timed(&mut stats.setup_ms, || call_each(&mut simulation, first_calls))?;
        let first_profile = simulation.take_profile();
        thread::scope(|scope| {
            let mut recorder = Recorder::start(scope, plan, &simulation)?;
            if let Err(fault) = stepper.run(&mut simulation, &mut recorder) {
                session.report::<()>(Err(fault));
                return recorder.finish(None);
            }
            if recorder.has_failed() {
                return recorder.finish(None);
            }
            if let Some(manifest) = prepared.manifest().filter(|_| self.profile) {
                let steps = (stepper.step - stepper.first_step, &simulation.take_profile());
                profile::Report { manifest, sources: &session.sources }.print(building_ms, &first_profile, steps);
            }
            let Some(state) = session.report(simulation.into_state().map_err(Failure::from)) else {
                return recorder.finish(None);
            };
            report::note_non_finite(&program.schema, &state);
            if destinations.outputs.is_empty() {
                console::say(report::summary(&program, first_calls, &stepper, &state, stats.setup_ms));
            }
            let written = recorder.finish(Some((stepper.step, state)));
            session.report(written);
            if interrupt::is_requested() {
                console::say(format_args!("interrupted after step {} of {}", stepper.step, schedule.steps));
                session.end_with(interrupt::exit_status());
            }
            destinations.write_stats(&Stats { step_ms: stepper.into_times(), ..stats })
        })
    }

    fn refuse_clashes(&self, source: &Source, session: &Session, destinations: &Destinations) -> Outcome {
        let mut claims = Claims::default();
        let (inputs, programs) = (self.inputs.files(source), session.user_files().map(|(path, _)| path));
        inputs
            .iter()
            .chain(self.backend.libraries())
            .map(PathBuf::as_path)
            .chain(programs)
            .for_each(|it| claims.read(it));
        self.inputs.data.iter().for_each(|path| claims.read_state(path));
        self.checkpoints.claim(&mut claims)?;
        destinations.claim(&mut claims)
    }

    /// The checkpoint to resume, or else the inputs as one of step 0; and whether it is the former.
    fn starting_point(
        &self,
        source: &Source,
        program: &Program,
        session: &Session,
        steps: usize,
    ) -> Outcome<(Checkpoint, bool)> {
        if self.checkpoints.is_used() && !self.backend.libraries().is_empty() {
            console::note("a checkpoint does not hold what a linked library keeps in its own variables");
        }
        let texts = session.user_files().map(|(_, text)| text);
        let progress =
            Progress { code: code_checksum(texts), assignments: self.inputs.set.clone(), ..Progress::default() };
        let (schema, precision) = (&program.schema, self.backend.code.precision());
        if let Some(checkpoint) =
            self.checkpoints.resume(&Expected { schema, precision, progress: &progress, steps })?
        {
            return Ok((checkpoint, true));
        }
        let Start { state, parts } = self.inputs.read(source, schema)?;
        Ok((Checkpoint { progress, precision, parts, state }, false))
    }
}
