//! Keeps apart the share of each element in a sum over a set, which is what `definite` projects.
//!
//! Only the outermost map, loop or sum counts. Moving terms into a share never changes their total.

use std::rc::Rc;

use simc_model::Fault;
use simc_types::typed::Map;

use super::terms::Terms;
use super::{Derivation, Jet};
use crate::Interpreter;
use crate::places::Place;
use crate::value::Value;

impl Interpreter<'_> {
    /// Runs one turn of a map, whose sums are `results`, or of a loop, whose sums are among the locals.
    pub(crate) fn as_one_element<T>(
        &mut self,
        results: Option<&[Place]>,
        run: impl FnOnce(&mut Self) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let Some(depth) = self.derivations.len().checked_sub(1) else { return run(self) };
        self.derivations[depth].loops_running += 1;
        let outcome = run(self)?;
        self.derivations[depth].loops_running -= 1;
        if self.derivations[depth].loops_running > 0 {
            return Ok(outcome);
        }
        for sum in results.unwrap_or(&self.frame.locals).to_vec() {
            if let Value::Jet(jet) = self.stored_mut(&sum)
                && jet.level.depth == depth
                && !jet.own.gradient.is_empty()
            {
                let jet = Rc::make_mut(jet);
                jet.elements.push(std::mem::take(&mut jet.own).into());
            }
        }
        Ok(outcome)
    }

    /// Takes what an inner product or an index expression has summed. Each element's terms are in its own rows.
    pub(crate) fn with_shares(&self, mut sum: Value) -> Value {
        if let Some(&Derivation { level, block, variables, .. }) = self.outside_loops()
            && let Value::Jet(jet) = &mut sum
            && jet.level == level
            && jet.own.gradient.last().is_some_and(|(last, _)| *last < variables)
        {
            let Jet { own, elements, .. } = Rc::make_mut(jet);
            let hessian = std::mem::take(&mut own.hessian);
            let rows = hessian.chunk_by(|(one, _), (next, _)| one[0] as usize / block == next[0] as usize / block);
            elements.extend(rows.map(|rows| Rc::new(Terms { gradient: Vec::new(), hessian: rows.to_vec() })));
        }
        sum
    }

    /// A map whose results depend on the place gives the Hessian its usual pattern.
    pub(crate) fn note_map(&mut self, map: &Map, results: &[Value]) {
        let Some(&Derivation { level, set: Some(set), .. }) = self.outside_loops() else { return };
        if results.iter().any(|result| matches!(result, Value::Jet(jet) if jet.level == level)) {
            let pattern = self.endpoint_pattern(map, set, set);
            self.derivations[level.depth].pattern.extend(pattern);
        }
    }

    /// The innermost statement, if it wants a Hessian over a set and is at no element.
    fn outside_loops(&self) -> Option<&Derivation> {
        self.derivations.last().filter(|last| last.level.has_hessian && last.set.is_some() && last.loops_running == 0)
    }
}
