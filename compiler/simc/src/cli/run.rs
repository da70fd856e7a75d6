//! `simc run`.

use std::path::PathBuf;
use std::time::Instant;

use indicatif::ProgressBar;
use simc_model::{Schema, State, Values};
use simc_types::typed::{FunctionId, Program};

use super::backend::{Backend, Simulation};
use super::console;
use super::entries::{Calls, Schedule};
use super::inputs::Inputs;
use super::outputs::{Outputs, Stats};
use super::session::{Outcome, Session};

#[derive(clap::Args)]
pub struct Run {
    /// The Simit source file
    #[arg(value_name = "PROGRAM.sim")]
    program: PathBuf,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    calls: Calls,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    backend: Backend,
}

impl Run {
    /// Whatever can be refused quickly comes before whatever takes time.
    pub fn execute(self, session: &mut Session) -> Outcome {
        let mut stats = Stats::default();
        let destinations = self.outputs.check()?;
        let file = session.load_single(&self.program)?;
        let program = timed(&mut stats.compile_ms, || session.check(file))?;
        let schedule = self.calls.schedule(&program)?;
        let step_times = destinations.stats.is_some().then(|| reserve_times(self.calls.steps)).transpose()?;
        let state = self.inputs.read(&program.schema)?;
        let prepared = timed(&mut stats.compile_ms, || self.backend.prepare(&program, &schedule.entries()))?;

        let bar = console::progress_bar(self.calls.steps);
        let output = console::program_output(bar.as_ref());
        let mut simulation = timed(&mut stats.setup_ms, || prepared.start(state, output))?;
        timed(&mut stats.setup_ms, || call_each(&mut simulation, &schedule.first))?;
        let mut stepping_ms = 0.0;
        stats.step_ms = timed(&mut stepping_ms, || self.step(&mut simulation, &schedule.each_step, step_times, bar))?;

        let state = simulation.into_state();
        note_non_finite(&program.schema, &state);
        if destinations.states.is_empty() {
            console::say(self.summary(&program, &schedule, &state, stats.setup_ms + stepping_ms));
        }
        destinations.write(&program.schema, &state, &stats)
    }

    /// Gives the time of each step if there are `times` to hold them. The loop allocates nothing.
    fn step(
        &self,
        simulation: &mut Simulation,
        functions: &[FunctionId],
        mut times: Option<Vec<f64>>,
        bar: Option<ProgressBar>,
    ) -> Outcome<Vec<f64>> {
        let steps = self.calls.steps;
        let outcome = (1..=steps).try_for_each(|step| {
            let start = times.is_some().then(Instant::now);
            match call_each(simulation, functions) {
                Err(failure) if steps > 1 => return Err(failure.hint(&format!("this was step {step} of {steps}"))),
                outcome => outcome?,
            }
            if let Some(times) = &mut times {
                times.extend(start.map(milliseconds_since));
            }
            bar.iter().for_each(|bar| bar.inc(1));
            Ok(())
        });
        bar.iter().for_each(ProgressBar::finish_and_clear);
        outcome.map(|()| times.unwrap_or_default())
    }

    fn summary(&self, program: &Program, schedule: &Schedule, state: &State, milliseconds: f64) -> String {
        let names = |functions: &[FunctionId]| {
            functions.iter().map(|&function| format!("`{}`", program.function(function).name)).collect::<Vec<_>>()
        };
        let phrase = |before: &str, items: Vec<String>, after: &str| {
            if items.is_empty() { String::new() } else { format!("{before}{}{after}", items.join(", ")) }
        };
        let sets = program.schema.sets.iter().zip(&state.sets).map(|(set, data)| format!("{} {}", data.size, set.name));
        let keeps_data = !(state.sets.is_empty() && state.externs.is_empty());
        format!(
            "ran {}{}{}{} in {milliseconds:.1} ms{}",
            phrase("", names(&schedule.first), " and "),
            console::count(self.calls.steps, "step"),
            phrase(" of ", names(&schedule.each_step), ""),
            phrase(" on ", sets.collect(), ""),
            if keeps_data { "; --out FILE.json would save the result" } else { "" },
        )
    }
}

fn call_each(simulation: &mut Simulation, functions: &[FunctionId]) -> Outcome {
    functions.iter().try_for_each(|&function| simulation.call(function, &[]).map(drop))
}

fn reserve_times(steps: usize) -> Outcome<Vec<f64>> {
    let mut times = Vec::new();
    times.try_reserve_exact(steps).map_err(|_| format!("there is no room for --stats to time {steps} steps"))?;
    Ok(times)
}

/// A simulation that blew up should not look like one that worked.
fn note_non_finite(schema: &Schema, state: &State) {
    let fields = schema.sets.iter().zip(&state.sets).flat_map(|(set, data)| {
        set.fields.iter().map(|field| format!("{}.{}", set.name, field.name)).zip(&data.fields)
    });
    let externs = schema.externs.iter().zip(&state.externs).map(|(name, value)| (name.name.clone(), &value.values));
    let is_finite = |values: &Values| match values {
        Values::Float(values) => values.iter().all(|value| value.is_finite()),
        Values::Complex(values) => values.as_flattened().iter().all(|value| value.is_finite()),
        _ => true,
    };
    let names: Vec<_> = fields.chain(externs).filter(|(_, values)| !is_finite(values)).map(|(name, _)| name).collect();
    if !names.is_empty() {
        let names = names.join("`, `");
        console::note(format!("the run left a NaN or an infinity in `{names}`; --check-finite finds the first one"));
    }
}

/// Adds the time that `work` takes to `total_ms`.
fn timed<T>(total_ms: &mut f64, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total_ms += milliseconds_since(start);
    result
}

fn milliseconds_since(start: Instant) -> f64 {
    start.elapsed().as_nanos() as f64 / 1e6
}
