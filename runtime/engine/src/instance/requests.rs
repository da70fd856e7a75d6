//! Answers what generated code asks, and puts its failed checks into words.

use std::collections::HashSet;
use std::sync::Arc;

use simc_model::{Fault, Scalar, Service, SetId, Span, Tensor};

use super::Instance;
use crate::abi::{Engine, FailedCheck};
use crate::gpu::Need;
use crate::manifest::{Action, BufferId, Failure, RequestId};

impl Engine for Instance {
    fn addresses(&self) -> *const usize {
        self.addresses.as_ptr()
    }

    fn perform(&mut self, request: RequestId, details: [i32; 2], element: i32) -> bool {
        let alone = |instance: &mut Self| instance.answer(request, details, element);
        let answer = |instance: &mut Self| instance.answer_together(request, alone);
        self.fault = if self.profiler.is_some() { self.profiled(request, answer) } else { answer(self) }.err();
        self.fault.is_none()
    }
}

impl Instance {
    fn answer(&mut self, id: RequestId, [first, second]: [i32; 2], element: i32) -> Result<(), Fault> {
        let executable = Arc::clone(&self.executable);
        let request = &executable.manifest().requests[id.index()];
        if !matches!(request.action, Action::Launch(_) | Action::Swap { .. } | Action::Serial { .. }) {
            self.catch_up(&executable);
        }
        let outcome = match &request.action {
            Action::Launch(kernel) if request.is_chained || !self.chain.is_empty() => {
                return self.launch_in_chain(&executable, id, *kernel);
            }
            Action::Launch(kernel) => return self.launch(&executable, *kernel),
            Action::Fetch { reads, writes } => {
                self.fetch(reads, Need::Read)?;
                return self.fetch(writes, Need::Write);
            }
            &Action::Swap { vectors, awaits_sweep } => {
                self.swap(vectors, awaits_sweep);
                Ok(())
            }
            Action::Serial { .. } | Action::Part { .. } | Action::Meet { .. } => Ok(()),
            Action::Resume(halted) => return self.resume(*halted),
            Action::Shape { matrix, rule, .. } if request.is_chained => {
                self.shape(*matrix, rule, false).map(|()| self.clear_in_chain(id, *matrix))
            }
            Action::Shape { matrix, rule, zeroed } => self.shape(*matrix, rule, *zeroed),
            Action::Insert(matrix) => {
                self.fetch(&[*matrix], Need::Write)?;
                self.insert(*matrix, first as usize, second as u32)
            }
            Action::InsertDiagonal(matrix) => match self.with_diagonal(*matrix) {
                Ok(Some(pattern)) => {
                    self.fetch(&[*matrix], Need::Write)?;
                    self.widen(*matrix, &pattern)
                }
                other => other.map(drop),
            },
            Action::Query { set, query, arguments } => {
                let outcome = self.query(executable.manifest(), (*set, *query, arguments), request.span);
                let around = request.within.map(|set| (set, self.number(set, element)));
                return outcome.map_err(|fault| Fault { element: fault.element.or(around), ..fault });
            }
            Action::Service { service, arguments, inout, results } => {
                // Nothing may be printed or called after a kernel has failed.
                self.wait_for_gpu()?;
                self.fetch(arguments, Need::Read)?;
                let outcome = match service {
                    Service::Coarsen(set) => self.coarsen(executable.manifest(), *set, arguments, results),
                    _ => self.serve(service, request.span, arguments, inout, results),
                };
                if outcome.is_ok() && self.strings.wants_collection() {
                    self.collect_strings()?;
                }
                outcome
            }
        };
        outcome.map_err(|message| self.fault_at(request.span, request.within, element, message))
    }

    fn serve(
        &mut self,
        service: &Service,
        site: Span,
        arguments: &[BufferId],
        inout: &[bool],
        results: &[BufferId],
    ) -> Result<(), String> {
        let zeros = |&result: &BufferId| Tensor::zeros(self.tensor_type(result), |set| self.topology.size(set));
        let mut outputs: Vec<Tensor> = results.iter().map(zeros).collect();
        let mut inputs: Vec<Tensor> =
            arguments.iter().map(|&argument| self.export_whole(argument)).collect::<Result<_, _>>()?;
        self.perform_once((service, site), &mut inputs, &mut outputs)?;
        let changed = arguments.iter().zip(&inputs).zip(inout).filter_map(|(pair, &inout)| inout.then_some(pair));
        for (&buffer, tensor) in changed.chain(results.iter().zip(&outputs)) {
            self.import(buffer, tensor)?;
        }
        Ok(())
    }

    /// Host code keeps every string in a buffer, so those in none are dead.
    pub(super) fn collect_strings(&mut self) -> Result<(), Fault> {
        let manifest = self.executable.manifest();
        let holds_strings = |&id: &BufferId| manifest.tensor_type(id).is_some_and(|ty| ty.scalar == Scalar::String);
        let buffers: Vec<_> = (0..self.slots.len()).map(BufferId::new).filter(holds_strings).collect();
        self.fetch(&buffers, Need::Read)?;
        let live: HashSet<i32> = buffers.iter().flat_map(|id| self.slots[id.index()].words::<i32>()).copied().collect();
        self.strings.collect(&live);
        Ok(())
    }

    pub(super) fn explain(&self, [check, first, second, element]: FailedCheck) -> Fault {
        let check = &self.executable.manifest().checks[check as usize - 1];
        let message = match &check.failure {
            Failure::OutOfRange => format!("index {first} is out of range: there are {second}, counted from 0"),
            Failure::OutsidePattern { rows, columns } => {
                let (row, column) = (self.number(*rows, first), self.number(*columns, second));
                format!("entry ({row}, {column}) is outside the pattern of this map's result")
            }
            &Failure::OutsideLattice { lattice, axis } => {
                let name = &self.executable.manifest().schema.set(lattice).name;
                let shape = self.part(lattice).map_or(&self.topology.set(lattice).grid, |part| &part.whole_grid);
                format!("coordinate {first} along axis {axis} is outside `{name}`, whose shape is {shape:?}")
            }
            Failure::Message(message) => message.clone(),
            Failure::Halt => "this is a fault in simc: the GPU was left halted".to_owned(),
        };
        self.fault_at(check.span, check.within, element, message)
    }

    fn fault_at(&self, span: Span, within: Option<SetId>, element: i32, message: String) -> Fault {
        Fault { span: Some(span), message, element: within.map(|set| (set, self.number(set, element))) }
    }

    fn number(&self, set: SetId, position: i32) -> usize {
        self.numbers(set)[position as usize] as usize
    }
}
