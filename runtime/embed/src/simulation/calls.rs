//! Calls to exported functions.

use simc_model::TensorType;

use super::{Simulation, gpu_error};
use crate::error::{expect_count, find};
use crate::memory::expect_room;
use crate::{Result, Slot, Value};

/// Most programs need far less. It is below what a thread has by default, so they stay on their caller's stack, which
/// is faster, and which the callbacks of some languages insist on.
const USUAL_STACK_BYTES: usize = 7 << 20;
/// As much as the engine gives its own threads.
const LARGE_STACK_BYTES: usize = 32 << 20;

impl Simulation {
    /// Calls an exported function. It gives the results, and then the final value of each `inout` parameter.
    ///
    /// If the sets have changed since the last call, the indices are rebuilt first.
    pub fn call(&mut self, function: &str, arguments: &[Value]) -> Result<Vec<Value>> {
        let program = self.program.clone();
        let needed = if program.legend().has_large_locals { LARGE_STACK_BYTES } else { USUAL_STACK_BYTES };
        let has_stack = stacker::remaining_stack().is_some_and(|bytes| bytes >= needed);
        let prepare = || {
            let slots = self.parameter_slots(function, arguments.len())?;
            let arguments = arguments.iter().zip(&slots).map(|(argument, slot)| argument.to_tensor(slot));
            let arguments = arguments.collect::<Result<Vec<_>>>()?;
            expect_room(if has_stack { 0 } else { needed })?;
            Ok((self.entry(function)?, arguments))
        };
        let (entry, arguments) = self.agree(prepare())?;
        let mut run = || -> Result<Vec<Value>> {
            let instance = self.running()?;
            instance.forget_unused_strings();
            let mut results =
                instance.call(entry, &arguments).map_err(|fault| program.legend().explain(fault, program.schema()))?;
            let inout = program.legend().signatures[entry].inout.iter().enumerate().filter(|(_, inout)| **inout);
            for (parameter, _) in inout {
                results.push(instance.parameter(entry, parameter).map_err(gpu_error)?);
            }
            Ok(results.into_iter().map(|result| Value::of_tensor(result, program.description().precision)).collect())
        };
        if has_stack { run() } else { stacker::grow(needed, run) }
    }

    #[doc(hidden)]
    pub fn parameter_slots(&self, function: &str, given: usize) -> Result<Vec<Slot>> {
        let signature = &self.program.legend().signatures[self.entry(function)?];
        self.slots(function, "arguments", signature.parameters.iter(), given)
    }

    #[doc(hidden)]
    pub fn result_slots(&self, function: &str, given: usize) -> Result<Vec<Slot>> {
        let signature = &self.program.legend().signatures[self.entry(function)?];
        let inout = signature.parameters.iter().zip(&signature.inout).filter_map(|(each, inout)| inout.then_some(each));
        self.slots(function, "results", signature.results.iter().chain(inout), given)
    }

    fn slots<'a>(
        &self,
        function: &str,
        things: &str,
        variables: impl Iterator<Item = &'a (String, TensorType)>,
        given: usize,
    ) -> Result<Vec<Slot>> {
        let slots = variables.map(|(name, ty)| self.slot_for(format!("`{name}` of `{function}`"), ty));
        let slots = slots.map(|slot| self.expect_passable(slot)).collect::<Result<Vec<_>>>()?;
        expect_count(format_args!("`{function}`"), things, slots.len(), given)?;
        Ok(slots)
    }

    fn entry(&self, name: &str) -> Result<usize> {
        find("exported function", name, self.program.legend().signatures.iter().map(|each| each.name.as_str()))
    }
}
