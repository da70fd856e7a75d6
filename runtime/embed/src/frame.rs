//! The calls that a program makes to the extern functions that its host supplies.

use simc_model::{Precision, Tensor};

use crate::{ErrorKind, Function, Result, Slot, Value, Variable};

/// One call of an `extern func`.
pub struct Frame {
    function: Function,
    arguments: Vec<Value>,
    results: Vec<(Slot, Option<Tensor>)>,
}

impl Frame {
    /// The signature of this call, in which every axis is [`Fixed`](crate::Axis::Fixed) at its present size.
    pub fn function(&self) -> &Function {
        &self.function
    }

    /// One for each parameter.
    pub fn arguments(&self) -> &[Value] {
        &self.arguments
    }

    /// Gives one of [`Function::results`]. One that is not given is zero, and an `inout` parameter stays as it was.
    pub fn give(&mut self, result: usize, value: impl Into<Value>) -> Result {
        let tensor = value.into().to_tensor(self.slot(result)?)?;
        self.results[result].1 = Some(tensor);
        Ok(())
    }

    #[doc(hidden)]
    pub fn slot(&self, result: usize) -> Result<&Slot> {
        let (name, count) = (&self.function.name, self.results.len());
        match self.results.get(result) {
            Some((slot, _)) => Ok(slot),
            None => ErrorKind::Argument.fail(format!("`{name}` has no result {result}: there are {count}, from 0")),
        }
    }

    /// Leaves an empty frame, to which the contents must come back.
    #[doc(hidden)]
    pub fn take(&mut self) -> Self {
        let function = Function { name: String::new(), parameters: Vec::new(), results: Vec::new() };
        std::mem::replace(self, Self { function, arguments: Vec::new(), results: Vec::new() })
    }

    /// Lets `body` carry out a call of `declared`. If it fails, the tensors stay as they were.
    pub(crate) fn serve<E>(
        declared: &Function,
        precision: Precision,
        (arguments, results): (&mut [Tensor], &mut [Tensor]),
        body: impl FnOnce(&mut Self) -> std::result::Result<(), E>,
    ) -> std::result::Result<(), E> {
        let inout: Vec<bool> = declared.parameters.iter().map(|parameter| parameter.is_inout).collect();
        let (name, variable) = (&declared.name, |tensor: &Tensor| Variable::of_tensor(tensor, precision));
        let function = Function::new(name, arguments.iter().map(variable), &inout, results.iter().map(variable));
        let values = arguments.iter().map(|tensor| Value::of_tensor(tensor.clone(), precision)).collect();
        let changed = arguments.iter_mut().zip(inout).filter_map(|(tensor, inout)| inout.then_some(tensor));
        let outputs: Vec<&mut Tensor> = results.iter_mut().chain(changed).collect();
        let slot = |number: usize| (Slot::of(format!("result {number} of `{name}`"), outputs[number], precision), None);
        let mut frame = Self { function, arguments: values, results: (0..outputs.len()).map(slot).collect() };
        body(&mut frame)?;
        for (output, (_, given)) in outputs.into_iter().zip(frame.results) {
            if let Some(given) = given {
                *output = given;
            }
        }
        Ok(())
    }
}
