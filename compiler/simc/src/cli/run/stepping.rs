//! The loop that takes a run's steps.
//!
//! Invariant: it allocates nothing, and a step's time holds only the step.

use std::io::Write;
use std::time::Instant;

use indicatif::ProgressBar;
use simc_types::typed::FunctionId;

use crate::cli::backend::Simulation;
use crate::cli::entries::Schedule;
use crate::cli::ranks::Ranks;
use crate::cli::recording::Recorder;
use crate::cli::session::Outcome;
use crate::cli::{console, interrupt};

pub struct Stepper<'a> {
    pub schedule: &'a Schedule,
    pub first_step: usize,
    /// How many steps are done, counted from the start of the run.
    pub step: usize,
    pub total_ms: f64,
    times: Option<Vec<f64>>,
    bar: Option<ProgressBar>,
}

impl<'a> Stepper<'a> {
    pub fn new(schedule: &'a Schedule, first_step: usize, times_each: bool) -> Outcome<Self> {
        let times = times_each.then(|| reserve_times(schedule.steps - first_step)).transpose()?;
        let bar = console::progress_bar(first_step, schedule.steps);
        Ok(Self { schedule, first_step, step: first_step, total_ms: 0.0, times, bar })
    }

    pub fn program_output(&self) -> Box<dyn Write + Send> {
        console::program_output(self.bar.as_ref())
    }

    /// Stops early on a signal or a failed write. The state at which it stops has not been recorded.
    pub fn run(&mut self, simulation: &mut Simulation, recorder: &mut Recorder, ranks: &Ranks) -> Outcome {
        let must_stop = |recorder: &Recorder| ranks.any(interrupt::is_requested() || recorder.has_failed());
        let (start, mut outcome) = (Instant::now(), Ok(()));
        self.bar.iter().for_each(ProgressBar::reset_eta);
        while outcome.is_ok() && self.step < self.schedule.steps && !must_stop(recorder) {
            outcome = recorder.record(self.step, simulation).and_then(|()| self.take_step(simulation));
        }
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
        self.total_ms = milliseconds_since(start);
        outcome
    }

    pub fn into_times(self) -> Vec<f64> {
        self.times.unwrap_or_default()
    }

    fn take_step(&mut self, simulation: &mut Simulation) -> Outcome {
        let (start, steps) = (self.times.is_some().then(Instant::now), self.schedule.steps);
        match call_each(simulation, &self.schedule.each_step) {
            Err(fault) if steps > 1 => return Err(fault.hint(&format!("this was step {} of {steps}", self.step + 1))),
            outcome => outcome?,
        }
        if let Some(times) = &mut self.times {
            times.extend(start.map(milliseconds_since));
        }
        self.step += 1;
        self.bar.iter().for_each(|bar| bar.inc(1));
        Ok(())
    }
}

pub fn call_each(simulation: &mut Simulation, functions: &[FunctionId]) -> Outcome {
    functions.iter().try_for_each(|&function| simulation.call(function, &[]).map(drop))
}

/// Adds the time that `work` takes to `total_ms`.
pub fn timed<T>(total_ms: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total_ms += milliseconds_since(start);
    result
}

fn milliseconds_since(start: Instant) -> f64 {
    start.elapsed().as_nanos() as f64 / 1e6
}

fn reserve_times(steps: usize) -> Outcome<Vec<f64>> {
    let mut times = Vec::new();
    times.try_reserve_exact(steps).map_err(|_| format!("there is no room for --stats to time {steps} steps"))?;
    Ok(times)
}
