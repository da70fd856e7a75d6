//! `simc run`, in a single process or on each of several ranks.

mod profile;
mod report;
mod stepping;

use std::path::PathBuf;
use std::thread;

use simc_files::checkpoint::{Checkpoint, Progress, code_checksum, outline};
use simc_ranks::Portion;
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};

pub use self::stepping::call_each;
use self::stepping::{Stepper, timed};
use super::appearance::Appearance;
use super::backend::{Backend, Prepared};
use super::checkpoints::{Checkpoints, Expected};
use super::entries::Calls;
use super::inputs::{Inputs, Source, Start};
use super::outputs::{Claims, Destinations, Outputs, Stats};
use super::ranks::{Ranks, Spread};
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

/// This rank's part of the checkpoint to resume, or else of the inputs as one of step 0.
struct Beginning {
    checkpoint: Checkpoint,
    portions: Vec<Portion>,
    is_resumed: bool,
}

impl Run {
    /// Ends the process if the options do not suit each other.
    pub fn check_usage(&mut self) {
        self.backend.check_usage();
    }

    /// Whatever can be refused quickly comes before whatever takes time.
    pub fn execute(mut self, session: &mut Session, ranks: &Ranks) -> Outcome {
        ranks.expect_same("arguments", std::env::args_os().skip(1).collect::<Vec<_>>())?;
        self.backend.settle_ranks(ranks)?;
        if self.view.is_asked() {
            if ranks.are_several() {
                return Err(Failure::of_several_ranks("--view"));
            }
            return self.view.serve(&self.source, &self.inputs, &self.calls, &self.appearance, &self.backend, session);
        }
        let mut stats = Stats::default();
        let (destinations, saving) = (self.outputs.check(ranks)?, self.checkpoints.check(ranks)?);
        let mut source = Source::open(&self.source)?;
        self.appearance.apply(&mut source.look);
        let file = session.load_single(&source.program)?;
        let program = timed(&mut stats.compile_ms, || session.check(file))?;
        self.refuse_clashes(&source, session, &destinations)?;
        let schedule = self.calls.schedule(&source, &program)?;
        expect_same_sources(&source, session, ranks)?;

        let Beginning { checkpoint, portions, is_resumed } =
            self.begin(&source, &program, session, schedule.steps, ranks)?;
        let Checkpoint { progress, precision, parts, state } = checkpoint;
        let spread = &Spread { ranks, schema: &program.schema, portions };
        let mut stepper = Stepper::new(&schedule, progress.step, destinations.stats.is_some())?;
        let plan = Plan {
            spread,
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
        ranks.meet()?;
        plan.check(&state)?;
        // A resumed run compiles the first calls too, so that its code is that of the run before.
        let (entries, origin) = (schedule.entries(), (&session.sources, file));
        let prepared = timed(&mut stats.compile_ms, || self.prepare(&program, &entries, origin, ranks))?;

        let mut simulation =
            timed(&mut stats.setup_ms, || prepared.start_own(spread, state, stepper.program_output()))?;
        let building_ms = stats.setup_ms;
        if self.profile {
            simulation.start_profile();
        }
        // A step may be a whole simulation, so a run with nothing to save does not wait for its end.
        if !destinations.outputs.is_empty() || destinations.stats.is_some() || plan.saving.is_some() || self.profile {
            interrupt::watch(!ranks.are_several())?;
        }
        ranks.meet()?;
        let first_calls = if is_resumed { &[][..] } else { &schedule.first };
        timed(&mut stats.setup_ms, || call_each(&mut simulation, first_calls))?;
        let (first_profile, first_traffic) = (simulation.take_profile(), simulation.traffic());
        thread::scope(|scope| {
            let mut recorder = Recorder::start(scope, plan, &simulation)?;
            if let Err(fault) = stepper.run(&mut simulation, &mut recorder, ranks) {
                session.report::<()>(Err(fault));
                return recorder.finish(None);
            }
            if ranks.any(recorder.has_failed()) {
                return recorder.finish(None);
            }
            if let Some(manifest) = prepared.manifest().filter(|_| self.profile) {
                let steps = (stepper.step - stepper.first_step, &simulation.take_profile());
                if ranks.are_several() {
                    console::note("this is the profile of rank 0, and includes its waiting for the others");
                }
                profile::Report { manifest, sources: &session.sources }.print(building_ms, &first_profile, steps);
            }
            let traffic = [first_traffic, simulation.traffic()];
            let Some(state) = session.report(ranks.network().agree(simulation.into_state()).map_err(Failure::from))
            else {
                return recorder.finish(None);
            };
            report::note_non_finite(spread, &state);
            if destinations.outputs.is_empty() {
                console::say(report::summary(&program, first_calls, &stepper, (spread, &state), stats.setup_ms));
            }
            let written = recorder.finish(Some((stepper.step, state)));
            session.report(written);
            note_interruption(session, ranks, [stepper.step, schedule.steps]);
            stats.step_ms = stepper.into_times();
            if ranks.are_several() {
                report::add_ranks(&mut stats, ranks, self.backend.threads(), traffic);
            }
            if ranks.is_first() { destinations.write_stats(&stats) } else { Ok(()) }
        })
    }

    /// One rank of each machine compiles first, so that the others find the code in the cache.
    fn prepare<'a>(
        &'a self,
        program: &'a Program,
        entries: &[FunctionId],
        origin: (&Sources, u32),
        ranks: &Ranks,
    ) -> Outcome<Prepared<'a>> {
        let prepare = || self.backend.prepare(program, entries, Some(origin));
        ranks.meet()?;
        let prepared = ranks.node.is_first.then(prepare).transpose()?;
        ranks.meet()?;
        prepared.map_or_else(prepare, Ok)
    }

    fn refuse_clashes(&self, source: &Source, session: &Session, destinations: &Destinations) -> Outcome {
        let mut claims = Claims::default();
        self.backend.libraries().iter().for_each(|path| claims.read(path));
        self.inputs.claim(source, session, &mut claims);
        self.checkpoints.claim(&mut claims)?;
        destinations.claim(&mut claims)
    }

    fn begin(
        &self,
        source: &Source,
        program: &Program,
        session: &Session,
        steps: usize,
        ranks: &Ranks,
    ) -> Outcome<Beginning> {
        if self.checkpoints.is_used() && !self.backend.libraries().is_empty() {
            console::note("a checkpoint does not hold what a linked library keeps in its own variables");
        }
        let texts = session.user_files().map(|(_, text)| text);
        let progress =
            Progress { code: code_checksum(texts), assignments: self.inputs.set.clone(), ..Progress::default() };
        let (schema, precision) = (&program.schema, self.backend.code.precision());
        let expected = Expected { schema, precision, progress: &progress, steps };
        if let Some((checkpoint, portions)) = self.checkpoints.resume(&expected, ranks)? {
            return Ok(Beginning { checkpoint, portions, is_resumed: true });
        }
        let (Start { state, parts }, portions) = self.inputs.read_own(source, schema, ranks)?;
        Ok(Beginning { checkpoint: Checkpoint { progress, precision, parts, state }, portions, is_resumed: false })
    }
}

fn expect_same_sources(source: &Source, session: &Session, ranks: &Ranks) -> Outcome {
    if !ranks.are_several() {
        return Ok(());
    }
    ranks.meet()?;
    let texts: Vec<_> = session.user_files().map(|(_, text)| text).collect();
    let scene = source.path.is_file().then(|| std::fs::read(&source.path).ok());
    ranks.expect_same("simc, program and scene", (env!("SIMC_FINGERPRINT"), texts, scene))
}

/// A signal to any rank gives all of them its status.
fn note_interruption(session: &mut Session, ranks: &Ranks, [step, steps]: [usize; 2]) {
    if let [signal @ 1..=u8::MAX] = ranks.largest([interrupt::received()]) {
        console::say(format_args!("interrupted after step {step} of {steps}"));
        session.end_with(interrupt::exit_status(signal));
    }
}
