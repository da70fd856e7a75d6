//! Checks and runs a launch.

use super::host::HostBytes;
use super::{Answer, Driver, require, violation};
use crate::code::Kernel;
use crate::events::Event;
use crate::machine::{Fault, Launch};
use crate::status::Status;

const MOST_THREADS: u32 = 1024;
const MOST_BLOCKS: u32 = i32::MAX as u32;

pub struct Shape {
    pub grid: [u32; 3],
    pub block: [u32; 3],
    pub shared_bytes: u32,
}

impl Driver {
    /// `parameter` gives the parameter of some number and size.
    pub(super) fn launch(
        &mut self,
        function: u64,
        shape: &Shape,
        stream: u64,
        parameter: impl Fn(usize, usize) -> Option<HostBytes>,
    ) -> Answer {
        self.launches += 1;
        let (is_faulty, patience) = (self.settings.faulty_launch == Some(self.launches), self.settings.patience);
        let context = self.working()?;
        context.stream(stream)?;
        let found = context.modules.values().find_map(|module| Some((module, module.kernels.get(&function)?)));
        let Some((module, kernel)) = found else {
            return violation(Status::INVALID_HANDLE, "the current context has no such function");
        };
        let (blocks, threads) = shape.checked(kernel)?;
        let mut parameters = vec![0; kernel.parameters.bytes];
        for (index, (bytes, _)) in kernel.parameters.variables.iter().enumerate() {
            let Some(value) = parameter(index, bytes.len()) else {
                return violation(Status::INVALID_VALUE, format!("parameter {index} is missing"));
            };
            parameters[bytes.clone()].copy_from_slice(&value.read());
        }
        let mut events = vec![Event::Launch { kernel: kernel.name.clone(), blocks, threads }];
        if is_faulty {
            context.fault = Some(Status::ILLEGAL_ADDRESS);
            events.push(Event::Injected { function: "cuLaunchKernel".into() });
        }
        if context.fault.is_none()
            && let Err(fault) =
                context.machine.run(&Launch { kernel, parameters: &parameters, blocks, threads, patience })
        {
            context.fault = Some(fault.status);
            events.push(Event::Violation(describe(&fault, kernel, &module.text)));
        }
        events.into_iter().for_each(|event| self.log.add(event));
        Ok(())
    }
}

impl Shape {
    /// Gives the numbers of blocks and threads.
    fn checked(&self, kernel: &Kernel) -> Answer<(u32, u32)> {
        let check = |holds, cause| require(holds, Status::INVALID_VALUE, cause);
        check(!self.grid.contains(&0) && !self.block.contains(&0), "an empty grid or block")?;
        let ([blocks, 1, 1], [threads, 1, 1], 0) = (self.grid, self.block, self.shared_bytes) else {
            return violation(Status::NOT_SUPPORTED, "more dimensions and dynamic shared memory are not modelled");
        };
        check(blocks <= MOST_BLOCKS, "too many blocks")?;
        check(threads <= MOST_THREADS, "too many threads")?;
        check(kernel.most_threads.is_none_or(|most| u64::from(threads) <= most), "more threads than .maxntid")?;
        check(kernel.required_threads.is_none_or(|count| u64::from(threads) == count), "other threads than .reqntid")?;
        Ok((blocks, threads))
    }
}

fn describe(fault: &Fault, kernel: &Kernel, text: &str) -> String {
    let Fault { cause, block, thread, line, .. } = fault;
    let words: Vec<_> = text.lines().nth(*line as usize - 1).unwrap_or_default().split_whitespace().collect();
    format!("{cause}\n  in thread {thread} of block {block} of {}\n  at line {line}: {}", kernel.name, words.join(" "))
}
