//! The driver's API and its rules.
//!
//! Work is done as soon as it is queued, but the host may not see that: a kernel's fault and a download's bytes
//! arrive only when it waits for the stream.

mod contexts;
mod exports;
mod host;
mod kernels;
mod modules;
mod transfers;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;

use crate::events::Event;
use crate::settings::{LOG_VARIABLE, SETTINGS_VARIABLE, Settings};
use crate::status::Status;
use contexts::Context;

struct Driver {
    settings: Settings,
    log: Log,
    is_initialised: bool,
    /// The primary context of each device that has had one.
    contexts: BTreeMap<u32, Context>,
    /// The calls so far that count towards the failure in the settings.
    calls: u64,
    launches: u64,
    last_handle: u64,
}

enum Error {
    /// A correct program must expect this.
    Refused(Status),
    Violation(Status, String),
}

type Answer<T = ()> = Result<T, Error>;

struct Log(Option<File>);

impl Driver {
    fn from_environment() -> Self {
        let settings = std::env::var(SETTINGS_VARIABLE).unwrap_or_else(|_| "{}".into());
        let open = |path| File::options().create(true).append(true).open(path).expect("the log can be opened");
        Self {
            settings: serde_json::from_str(&settings).expect("the settings are valid"),
            log: Log(std::env::var_os(LOG_VARIABLE).map(open)),
            is_initialised: false,
            contexts: BTreeMap::new(),
            calls: 0,
            launches: 0,
            last_handle: 0,
        }
    }

    fn call(&mut self, function: &str, work: impl FnOnce(&mut Self) -> Answer) -> u32 {
        let status = match self.admit(function).and_then(|()| work(self)) {
            Ok(()) => 0,
            Err(Error::Refused(status)) => status.0,
            Err(Error::Violation(status, cause)) => {
                self.log.add(Event::Violation(format!("{function}: {cause}")));
                status.0
            }
        };
        if self.settings.log_calls {
            self.log.add(Event::Call { function: function.into(), status });
        }
        status
    }

    fn admit(&mut self, function: &str) -> Answer {
        if !self.is_initialised && !matches!(function, "cuInit" | "cuDriverGetVersion") {
            return violation(Status::NOT_INITIALIZED, "cuInit has not succeeded");
        }
        let Some(failure) = &self.settings.failure else { return Ok(()) };
        let counts = failure.function.as_ref().is_none_or(|name| name == function);
        self.calls += u64::from(counts);
        if !counts || self.calls != failure.call {
            return Ok(());
        }
        self.log.add(Event::Injected { function: function.into() });
        if failure.sticks {
            self.contexts.values_mut().for_each(|context| context.error = Some(Status(failure.status)));
        }
        Err(Error::Refused(Status(failure.status)))
    }

    fn initialise(&mut self, flags: u32) -> Answer {
        require(flags == 0, Status::INVALID_VALUE, "the flags must be 0")?;
        self.is_initialised = self.settings.devices > 0;
        if self.is_initialised { Ok(()) } else { Err(Error::Refused(Status::NO_DEVICE)) }
    }

    fn device(&self, number: i32) -> Answer<u32> {
        let device = u32::try_from(number).ok().filter(|&device| device < self.settings.devices);
        device.ok_or(Error::Refused(Status::INVALID_DEVICE))
    }

    fn attribute(&self, attribute: u32, device: i32) -> Answer<u32> {
        const CAPABILITY_MAJOR: u32 = 75;
        const CAPABILITY_MINOR: u32 = 76;
        self.device(device)?;
        match attribute {
            CAPABILITY_MAJOR => Ok(self.settings.capability / 10),
            CAPABILITY_MINOR => Ok(self.settings.capability % 10),
            _ => violation(Status::NOT_SUPPORTED, format!("attribute {attribute} is not modelled")),
        }
    }

    /// No handle is given twice, so a stale one is always noticed.
    fn new_handle(&mut self) -> u64 {
        self.last_handle += 0x100;
        self.last_handle
    }
}

impl Log {
    fn add(&self, event: Event) {
        match (self.0.as_ref(), &event) {
            (Some(mut file), _) => {
                let line = serde_json::to_string(&event).expect("an event is plain data") + "\n";
                file.write_all(line.as_bytes()).expect("the log can be written");
            }
            (None, Event::Violation(cause)) => eprintln!("CUDA violation: {cause}"),
            (None, _) => {}
        }
    }
}

fn violation<T>(status: Status, cause: impl Into<String>) -> Answer<T> {
    Err(Error::Violation(status, cause.into()))
}

fn require(holds: bool, status: Status, cause: &str) -> Answer {
    if holds { Ok(()) } else { violation(status, cause) }
}

fn invalid(cause: String) -> Error {
    Error::Violation(Status::INVALID_VALUE, cause)
}
