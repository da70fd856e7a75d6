//! What a kernel is, and why it is not part of the one before.

use simc_model::Span;

use super::{Explainer, Processor};
use crate::tensor::reach::{Footprint, Reach};
use crate::tensor::uses::{Effects, Mode};
use crate::tensor::{Kind, Stage, Statement, Sweep};

impl Explainer<'_> {
    /// The text, and the place that it points to.
    pub(super) fn kernel(&self, sweep: &Sweep, before: &[Statement]) -> (String, Option<Span>) {
        let set = self.names.set_of(sweep.element).map_or("", |set| &self.names.schema.set(set).name);
        let footprint = Footprint::of(sweep, self.names);
        let mut text = format!("one kernel over `{set}`");
        let has_lanes = sweep.stages.iter().any(|stage| stage.body().is_some());
        if let (Processor::Cpu { lanes }, true) = (self.processor, has_lanes) {
            text += &format!(", {lanes} lanes wide");
        }
        if sweep.stages.iter().any(|stage| matches!(stage, Stage::Product { .. })) {
            text += ", with a sparse product";
        }
        if footprint.writes_endpoints() {
            text += ", in colours";
        }
        match self.reason_to_wait(sweep, &footprint, before) {
            Some((reason, cause)) => (format!("{text}; {reason}"), cause),
            None => (text, None),
        }
    }

    /// What keeps it apart from the last sweep, if that is over the same set.
    fn reason_to_wait(&self, sweep: &Sweep, own: &Footprint, before: &[Statement]) -> Option<(String, Option<Span>)> {
        let last = before.iter().rposition(|statement| matches!(statement.kind, Kind::Sweep(_)))?;
        let (Kind::Sweep(earlier), between) = (&before[last].kind, &before[last + 1..]) else { return None };
        let has_sweeps = |statement: &Statement| statement.contains(&|inner| matches!(inner.kind, Kind::Sweep(_)));
        if self.names.dim(earlier.element) != self.names.dim(sweep.element) || between.iter().any(has_sweeps) {
            return None;
        }
        let (other, mut results) = (Footprint::of(earlier, self.names), Effects::of([&before[last]]).writes);
        for effects in between.iter().map(|statement| Effects::of([statement])) {
            if !effects.reads.is_disjoint(&results) {
                results.extend(effects.writes);
            }
        }
        let awaited = own.0.iter().filter(|&(variable, usage)| {
            let is_own = other.0.get(variable).is_some_and(|other| other.join(*usage).reach == Reach::Own);
            usage.mode == Mode::Read && results.contains(variable) && !is_own
        });
        if let Some((&variable, _)) =
            awaited.min_by_key(|&(&variable, _)| self.names.variable(variable).name.is_empty())
        {
            let all = if self.names.variable(variable).ty.is_system() { "all of " } else { "" };
            return Some((format!("it waits for {all}{}", self.name(variable)), None));
        }
        let barrier = between.iter().find(|statement| statement.is_barrier())?;
        Some(("it must follow".to_owned(), Some(self.names.origins.of(barrier.span).statement)))
    }
}
