//! What the driver tells a test.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Event {
    /// It follows the other events of its call.
    Call {
        function: String,
        status: u32,
    },
    Launch {
        kernel: String,
        blocks: u32,
        threads: u32,
    },
    Upload {
        bytes: usize,
    },
    Download {
        bytes: usize,
    },
    /// From one place on the device to another.
    Copy {
        bytes: usize,
    },
    Fill {
        bytes: usize,
    },
    /// The host waited for a stream.
    Wait,
    Acquire(Resource),
    Release(Resource),
    /// The failure that the settings asked for.
    Injected {
        function: String,
    },
    /// Something that the manuals forbid, or that the stand-in does not know.
    Violation(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Resource {
    /// One hold on the primary context of this device.
    Context(u32),
    /// One push of that context on to a thread's stack.
    Current(u32),
    Module(u64),
    Stream(u64),
    Memory {
        address: u64,
        bytes: usize,
    },
    HostMemory {
        address: u64,
        bytes: usize,
    },
}

/// What was acquired and not released. The end of a context does not count as releasing what was in it.
pub fn leaks(events: &[Event]) -> Vec<String> {
    let mut held = Vec::new();
    for event in events {
        match event {
            Event::Acquire(resource) => held.push(resource),
            Event::Release(resource) => drop(held.iter().rposition(|it| *it == resource).map(|at| held.remove(at))),
            _ => {}
        }
    }
    held.iter().map(|resource| format!("{resource:?}")).collect()
}
