//! A run from its first step to its last file.

use simc_engine::manifest::Manifest;
use simc_types::typed::FunctionId;

use super::stepping::Stepper;
use super::{Job, profile, report};
use crate::cli::backend::Simulation;
use crate::cli::outputs::Stats;
use crate::cli::ranks::{Ranks, Spread};
use crate::cli::recording::Recorder;
use crate::cli::session::{Failure, Outcome, Session};
use crate::cli::{console, interrupt};

/// A run that has made its first calls.
pub(super) struct Underway<'a> {
    pub job: &'a Job,
    pub spread: &'a Spread<'a>,
    pub first_calls: &'a [FunctionId],
    /// The code's manifest, if a profile is wanted.
    pub profiled: Option<&'a Manifest>,
    /// The part of the set-up that came before the first calls.
    pub building_ms: f64,
    pub threads: usize,
    pub stats: Stats,
}

impl Underway<'_> {
    pub fn complete(
        self,
        mut recorder: Recorder,
        mut simulation: Simulation,
        mut stepper: Stepper,
        session: &mut Session,
    ) -> Outcome {
        let Self { job: Job { program, schedule, destinations, .. }, spread, mut stats, .. } = self;
        let (ranks, first_profile, first_traffic) = (spread.ranks, simulation.take_profile(), simulation.traffic());
        if let Err(fault) = stepper.run(&mut simulation, &mut recorder, ranks) {
            session.report::<()>(Err(fault));
            return recorder.finish(None);
        }
        if ranks.any(recorder.has_failed()) {
            return recorder.finish(None);
        }
        if let Some(manifest) = self.profiled {
            let steps = (stepper.step - stepper.first_step, &simulation.take_profile());
            if ranks.are_several() {
                console::note("this is the profile of rank 0, and includes its waiting for the others");
            }
            profile::Report { manifest, sources: &session.sources }.print(self.building_ms, &first_profile, steps);
        }
        let traffic = [first_traffic, simulation.traffic()];
        let Some(state) = session.report(ranks.network().agree(simulation.into_state()).map_err(Failure::from)) else {
            return recorder.finish(None);
        };
        report::note_non_finite(spread, &state);
        if destinations.outputs.is_empty() {
            console::say(report::summary(program, self.first_calls, &stepper, (spread, &state), stats.setup_ms));
        }
        session.report(recorder.finish(Some((stepper.step, state))));
        note_interruption(session, ranks, [stepper.step, schedule.steps]);
        stats.step_ms = stepper.into_times();
        if ranks.are_several() {
            report::add_ranks(&mut stats, ranks, self.threads, traffic);
        }
        if ranks.is_first() { destinations.write_stats(&stats) } else { Ok(()) }
    }
}

/// A signal to any rank gives all of them its status.
fn note_interruption(session: &mut Session, ranks: &Ranks, [step, steps]: [usize; 2]) {
    if let [signal @ 1..=u8::MAX] = ranks.largest([interrupt::received()]) {
        console::say(format_args!("interrupted after step {step} of {steps}"));
        session.end_with(interrupt::exit_status(signal));
    }
}
