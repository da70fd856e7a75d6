//! Loads PTX, if the driver and the device are new enough for it.

use std::collections::{BTreeMap, HashMap};

use super::{Answer, Driver, Error, violation};
use crate::code::Kernel;
use crate::decode;
use crate::events::{Event, Resource};
use crate::ptx::{self, Space};
use crate::status::Status;

const MOST_PARAMETER_BYTES: usize = 4096;
const MOST_STATIC_SHARED_BYTES: usize = 48 << 10;
const MOST_LOCAL_BYTES: usize = 512 << 10;
const MOST_CONSTANT_BYTES: usize = 64 << 10;

/// Each target from which threads are scheduled independently, and the version of PTX that introduced it.
const TARGETS: [(&str, u32, u32); 9] = [
    ("sm_70", 70, 60),
    ("sm_72", 72, 61),
    ("sm_75", 75, 63),
    ("sm_80", 80, 70),
    ("sm_86", 86, 71),
    ("sm_87", 87, 74),
    ("sm_89", 89, 78),
    ("sm_90", 90, 78),
    ("sm_90a", 90, 80),
];

pub struct Module {
    pub text: String,
    /// By their handles.
    pub kernels: BTreeMap<u64, Kernel>,
    variables: Vec<u64>,
}

impl Driver {
    pub(super) fn load_module(&mut self, text: &str) -> Answer<u64> {
        self.working()?;
        let syntax = ptx::parse(text).map_err(invalid_ptx)?;
        self.check_versions(&syntax)?;
        let in_space = |space| syntax.variables.iter().filter(move |variable| variable.space == space);
        check_size("constants", in_space(Space::Constant).map(|it| it.bytes).sum(), MOST_CONSTANT_BYTES)?;
        let (memory, mut addresses) = (&mut self.working()?.machine.memory, HashMap::new());
        for variable in in_space(Space::Global).chain(in_space(Space::Constant)) {
            let is_constant = variable.space == Space::Constant;
            addresses.insert(variable.name, memory.allocate_variable(variable.bytes, &variable.initial, is_constant));
        }
        let mut kernels = BTreeMap::new();
        for entry in syntax.functions.iter().filter(|function| function.is_kernel) {
            let kernel = decode::kernel(&syntax, entry, &addresses).map_err(invalid_ptx)?;
            check_size("parameters", kernel.parameters.bytes, MOST_PARAMETER_BYTES)?;
            check_size("shared variables", kernel.shared.bytes, MOST_STATIC_SHARED_BYTES)?;
            check_size("local variables", kernel.locals.bytes, MOST_LOCAL_BYTES)?;
            kernels.insert(self.new_handle(), kernel);
        }
        let (handle, variables) = (self.new_handle(), addresses.into_values().collect());
        self.working()?.modules.insert(handle, Module { text: text.into(), kernels, variables });
        self.log.add(Event::Acquire(Resource::Module(handle)));
        Ok(handle)
    }

    fn check_versions(&self, module: &ptx::Module) -> Answer {
        if module.version > newest_ptx(self.settings.driver_version) {
            return Err(Error::Refused(Status::UNSUPPORTED_PTX_VERSION));
        }
        let known = TARGETS.iter().find(|&&(name, _, since)| name == module.target && since <= module.version);
        let Some(&(name, needed, _)) = known else {
            return Err(invalid_ptx(format!("{} is no known target of this version of PTX", module.target)));
        };
        let capability = self.settings.capability;
        let runs = if name.ends_with('a') { capability == needed } else { capability >= needed };
        if runs { Ok(()) } else { Err(Error::Refused(Status::INVALID_PTX)) }
    }

    pub(super) fn function(&mut self, module: u64, name: &str) -> Answer<u64> {
        let Some(module) = self.working()?.modules.get(&module) else { return no_module() };
        let handle = module.kernels.iter().find_map(|(&handle, kernel)| (kernel.name == name).then_some(handle));
        handle.ok_or(Error::Refused(Status::NOT_FOUND))
    }

    pub(super) fn unload_module(&mut self, handle: u64) -> Answer {
        let context = self.current()?;
        let Some(module) = context.modules.remove(&handle) else { return no_module() };
        for address in module.variables {
            context.machine.memory.free(address).map_err(super::invalid)?;
        }
        self.released(Resource::Module(handle))
    }
}

/// From the release notes of the PTX manual.
fn newest_ptx(driver_version: u32) -> u32 {
    match (driver_version / 1000, driver_version % 1000 / 10) {
        (..=8, _) => 50,
        (9, minor) => 60 + minor,
        (10, minor) => 63 + minor,
        (11, minor) => 70 + minor,
        (12, minor @ ..=5) => 80 + minor,
        (12, minor) => 79 + minor,
        (major, minor) => (major - 4) * 10 + minor,
    }
}

fn check_size(what: &str, bytes: usize, most: usize) -> Answer {
    if bytes <= most { Ok(()) } else { Err(invalid_ptx(format!("{bytes} bytes of {what} are more than {most}"))) }
}

fn invalid_ptx(cause: String) -> Error {
    Error::Violation(Status::INVALID_PTX, cause)
}

fn no_module<T>() -> Answer<T> {
    violation(Status::INVALID_HANDLE, "the current context has no such module")
}
