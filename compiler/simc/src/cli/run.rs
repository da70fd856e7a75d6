//! `simc run`, in a single process or on each of several ranks.

mod profile;
mod report;
mod stepping;
mod underway;

use std::path::PathBuf;
use std::thread;

use simc_files::checkpoint::{Checkpoint, Progress, code_checksum, outline};
use simc_model::State;
use simc_ranks::Portion;
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};

pub use self::stepping::call_each;
use self::stepping::{Stepper, timed};
use self::underway::Underway;
use super::appearance::Appearance;
use super::backend::{Backend, Prepared};
use super::checkpoints::{Checkpoints, Expected, Saving};
use super::entries::{Calls, Schedule};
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

/// A checked program, with what to call and where to write.
struct Job {
    source: Source,
    file: u32,
    program: Program,
    schedule: Schedule,
    destinations: Destinations,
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

    pub fn execute(mut self, session: &mut Session, ranks: &Ranks) -> Outcome {
        ranks.expect_same("arguments", std::env::args_os().skip(1).collect::<Vec<_>>())?;
        self.backend.settle_ranks(ranks)?;
        if !self.view.is_asked() {
            let mut stats = Stats::default();
            let (destinations, saving) = (self.outputs.check(ranks)?, self.checkpoints.check(ranks)?);
            let job = self.load(destinations, session, ranks, &mut stats)?;
            self.simulate(&job, saving, session, ranks, stats)
        } else if ranks.are_several() {
            Err(Failure::of_several_ranks("--view"))
        } else {
            self.view.serve(&self.source, &self.inputs, &self.calls, &self.appearance, &self.backend, session)
        }
    }

    fn load(
        &self,
        destinations: Destinations,
        session: &mut Session,
        ranks: &Ranks,
        stats: &mut Stats,
    ) -> Outcome<Job> {
        let mut source = Source::open(&self.source)?;
        self.appearance.apply(&mut source.look);
        let file = session.load_single(&source.program)?;
        let program = timed(&mut stats.compile_ms, || session.check(file))?;
        self.refuse_clashes(&source, session, &destinations)?;
        let schedule = self.calls.schedule(&source, &program)?;
        expect_same_sources(&source, session, ranks)?;
        Ok(Job { source, file, program, schedule, destinations })
    }

    /// Whatever can be refused quickly comes before whatever takes time.
    fn simulate(
        &self,
        job: &Job,
        saving: Option<Saving>,
        session: &mut Session,
        ranks: &Ranks,
        mut stats: Stats,
    ) -> Outcome {
        let Job { source, file, program, schedule, destinations } = job;
        let Beginning { checkpoint, portions, is_resumed } =
            self.begin(source, program, session, schedule.steps, ranks)?;
        let spread = &Spread { ranks, schema: &program.schema, portions };
        let stepper = Stepper::new(schedule, checkpoint.progress.step, destinations.stats.is_some())?;
        let (plan, state) = self.plan(job, spread, saving, checkpoint);
        ranks.meet()?;
        plan.check(&state)?;
        // A resumed run compiles the first calls too, so that its code is that of the run before.
        let (entries, origin) = (schedule.entries(), (&session.sources, *file));
        let prepared = timed(&mut stats.compile_ms, || self.prepare(program, &entries, origin, ranks))?;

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
        let (profiled, threads) = (prepared.manifest().filter(|_| self.profile), self.backend.threads());
        let underway = Underway { job, spread, first_calls, profiled, building_ms, threads, stats };
        thread::scope(|scope| {
            underway.complete(Recorder::start(scope, plan, &simulation)?, simulation, stepper, session)
        })
    }

    /// What is to be recorded, and the state to start from.
    fn plan<'a>(
        &self,
        job: &'a Job,
        spread: &'a Spread,
        saving: Option<Saving>,
        checkpoint: Checkpoint,
    ) -> (Plan<'a>, State) {
        let (Job { source, schedule, destinations, .. }, Checkpoint { progress, precision, parts, state }) =
            (job, checkpoint);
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
        (plan, state)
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
