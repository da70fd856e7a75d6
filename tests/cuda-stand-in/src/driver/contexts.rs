//! Primary contexts, each thread's stack of them, and streams.
//!
//! Once a context has an error, every call in it returns that until its last hold is released. Calls that release
//! something still count as having done so.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::host::Pinned;
use super::modules::Module;
use super::transfers::Pending;
use super::{Answer, Driver, Error, require, violation};
use crate::events::{Event, Resource};
use crate::machine::Machine;
use crate::status::Status;

/// A context's handle is this plus its device's number.
const FIRST_CONTEXT: u64 = 0xc0_0000_0000;

thread_local! {
    /// The devices whose contexts this thread has pushed.
    static STACK: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

pub struct Context {
    holds: usize,
    pub machine: Machine,
    pub modules: BTreeMap<u64, Module>,
    /// The copies that each stream has not been seen to finish.
    pub streams: BTreeMap<u64, Vec<Pending>>,
    pub pinned: Vec<Pinned>,
    /// A kernel's fault, until a wait makes it the error.
    pub fault: Option<Status>,
    pub error: Option<Status>,
}

impl Driver {
    pub(super) fn retain_context(&mut self, device: i32) -> Answer<u64> {
        let device = self.device(device)?;
        let context = self.contexts.entry(device).or_insert_with(|| {
            let (machine, (modules, streams, pinned)) = (Machine::new(device, self.settings.seed), Default::default());
            Context { holds: 0, machine, modules, streams, pinned, fault: None, error: None }
        });
        if context.holds == 0 {
            (context.fault, context.error) = (None, None);
        }
        context.holds += 1;
        self.log.add(Event::Acquire(Resource::Context(device)));
        Ok(FIRST_CONTEXT + u64::from(device))
    }

    pub(super) fn release_context(&mut self, device: i32) -> Answer {
        let device = self.device(device)?;
        let context = self.retained(device)?;
        context.holds -= 1;
        if context.holds == 0 {
            context.machine.memory.free_all();
            (context.modules, context.streams, context.pinned) = Default::default();
        }
        self.log.add(Event::Release(Resource::Context(device)));
        Ok(())
    }

    pub(super) fn push_context(&mut self, handle: u64) -> Answer {
        let device = u32::try_from(handle.wrapping_sub(FIRST_CONTEXT)).unwrap_or(u32::MAX);
        self.retained(device)?;
        STACK.with_borrow_mut(|stack| stack.push(device));
        self.log.add(Event::Acquire(Resource::Current(device)));
        Ok(())
    }

    pub(super) fn pop_context(&mut self) -> Answer<u64> {
        let device = current_device()?;
        STACK.with_borrow_mut(Vec::pop);
        self.log.add(Event::Release(Resource::Current(device)));
        Ok(FIRST_CONTEXT + u64::from(device))
    }

    /// The calling thread's context, even if it has an error.
    pub(super) fn current(&mut self) -> Answer<&mut Context> {
        self.retained(current_device()?)
    }

    /// The calling thread's context, if it has no error.
    pub(super) fn working(&mut self) -> Answer<&mut Context> {
        let context = self.current()?;
        context.error.map_or(Ok(context), |status| Err(Error::Refused(status)))
    }

    /// Ends a call that has released something.
    pub(super) fn released(&mut self, resource: Resource) -> Answer {
        self.log.add(Event::Release(resource));
        self.working().map(drop)
    }

    fn retained(&mut self, device: u32) -> Answer<&mut Context> {
        let context = self.contexts.get_mut(&device).filter(|context| context.holds > 0);
        context.map_or_else(|| violation(Status::INVALID_CONTEXT, "the context is not retained"), Ok)
    }

    pub(super) fn create_stream(&mut self, flags: u32) -> Answer<u64> {
        require(flags <= 1, Status::INVALID_VALUE, "unknown flags")?;
        let handle = self.new_handle();
        self.working()?.streams.insert(handle, Vec::new());
        self.log.add(Event::Acquire(Resource::Stream(handle)));
        Ok(handle)
    }

    pub(super) fn destroy_stream(&mut self, stream: u64) -> Answer {
        let context = self.current()?;
        context.finish_copies(stream)?;
        context.streams.remove(&stream);
        self.released(Resource::Stream(stream))
    }

    pub(super) fn synchronise(&mut self, stream: u64) -> Answer {
        let context = self.current()?;
        context.error = context.error.or(context.fault);
        context.finish_copies(stream)?;
        self.log.add(Event::Wait);
        self.working().map(drop)
    }
}

impl Context {
    pub fn stream(&mut self, handle: u64) -> Answer<&mut Vec<Pending>> {
        require(handle != 0, Status::NOT_SUPPORTED, "the default stream is not modelled")?;
        let stream = self.streams.get_mut(&handle);
        stream.map_or_else(|| violation(Status::INVALID_HANDLE, "the current context has no such stream"), Ok)
    }
}

fn current_device() -> Answer<u32> {
    let device = STACK.with_borrow(|stack| stack.last().copied());
    device.map_or_else(|| violation(Status::INVALID_CONTEXT, "this thread has no current context"), Ok)
}
