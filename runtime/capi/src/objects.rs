//! Makes and destroys programs and simulations.
#![allow(unsafe_code)]

use std::collections::HashMap;
use std::ffi::c_char;
use std::ptr::with_exposed_provenance;
use std::sync::{Arc, Mutex, TryLockError};

use simc_embed::{ErrorKind, Package, Program, Result, Simulation};
use simc_engine::abi::{Executable, symbols};

use crate::arena::Arena;
use crate::registry::{Registry, fresh_handle};
use crate::types::*;
use crate::{calls, description, guard, pointers};

static PROGRAMS: Registry<Described> = Registry::new("program");
static SIMULATIONS: Registry<Mutex<Sim>> = Registry::new("simulation");

struct Described {
    program: Program,
    /// The address of its `simc_description`, which lies in the arena.
    description: usize,
    _arena: Arena,
}

pub(crate) struct Sim {
    pub simulation: Simulation,
    /// The strings that the host last read from each variable.
    pub read_strings: HashMap<String, Arena>,
    /// Those among the last results of each function.
    pub result_strings: HashMap<String, Arena>,
}

#[unsafe(no_mangle)]
pub extern "C" fn simc_abi_version() -> u32 {
    SIMC_ABI_VERSION
}

#[unsafe(no_mangle)]
pub extern "C" fn simc_abi_revision() -> u32 {
    SIMC_ABI_REVISION
}

/// A handle for `simc_program_destroy` to end.
pub fn adopt(program: Program) -> *mut simc_program {
    let (handle, mut arena) = (fresh_handle(), Arena::default());
    let description = description::description(&mut arena, program.description()).expose_provenance();
    PROGRAMS.insert(handle, Described { program, description, _arena: arena });
    handle
}

/// How a built library gives its program. `code` is the entries and then the kernels that were generated with the
/// package, for the level of processor that `note` names. If `code` is null, `note` says why.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_internal_load(
    package: *const u8,
    bytes: usize,
    code: *const usize,
    count: usize,
    note: *const c_char,
    program: *mut *mut simc_program,
) -> simc_status {
    guard(|| {
        // SAFETY: the host vouches for its pointer.
        let program = unsafe { pointers::new_object(program)? };
        // SAFETY: the library's own code passes the others.
        let note = unsafe { pointers::text("the note", note)? };
        if code.is_null() {
            return ErrorKind::System.fail(note);
        }
        // SAFETY: as above.
        let (package, code) =
            unsafe { (pointers::items("the package", package, bytes)?, pointers::items("the code", code, count)?) };
        let Package { manifest, mut legend } = Package::from_bytes(package)?;
        legend.variant = note.to_owned();
        let addresses: HashMap<String, usize> = symbols(&manifest).zip(code.iter().copied()).collect();
        let address_of = |symbol: &str| addresses.get(symbol).copied().ok_or_else(|| format!("{symbol} is missing"));
        // SAFETY: the code belongs to the manifest, and is part of the library that this function is in.
        let executable = unsafe { Executable::new(manifest, address_of, Box::new(())) };
        let executable = executable.or_else(|cause| ErrorKind::Internal.fail(cause))?;
        *program = adopt(Program::new(Arc::new(executable), legend));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn simc_program_destroy(program: *mut simc_program) -> simc_status {
    guard(|| if program.is_null() { Ok(()) } else { PROGRAMS.remove(program).map(drop) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_describe(
    program: *const simc_program,
    description: *mut *const simc_description,
) -> simc_status {
    guard(|| {
        // SAFETY: the host vouches for its pointer.
        let description = unsafe { pointers::answer(description)? };
        *description = std::ptr::null();
        *description = with_exposed_provenance(PROGRAMS.get(program)?.description);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_instantiate(program: *const simc_program, sim: *mut *mut simc_sim) -> simc_status {
    guard(|| {
        // SAFETY: the host vouches for its pointer.
        let sim = unsafe { pointers::new_object(sim)? };
        let mut simulation = Simulation::new(&PROGRAMS.get(program)?.program)?;
        simulation.on_print(calls::print_to_stdout);
        *sim = fresh_handle();
        SIMULATIONS
            .insert(*sim, Mutex::new(Sim { simulation, read_strings: HashMap::new(), result_strings: HashMap::new() }));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn simc_destroy(sim: *mut simc_sim) -> simc_status {
    if sim.is_null() { SIMC_OK } else { with_sim(sim, |_| SIMULATIONS.remove(sim).map(drop)) }
}

#[unsafe(no_mangle)]
pub extern "C" fn simc_use_threads(sim: *mut simc_sim, threads: usize) -> simc_status {
    with_sim(sim, |sim| sim.simulation.use_threads(threads))
}

#[unsafe(no_mangle)]
pub extern "C" fn simc_use_device(sim: *mut simc_sim, device: usize) -> simc_status {
    with_sim(sim, |sim| sim.simulation.use_device(device))
}

/// The body of every function of a simulation.
pub(crate) fn with_sim(sim: *const simc_sim, body: impl FnOnce(&mut Sim) -> Result) -> simc_status {
    guard(|| lock(sim, body))
}

/// It never waits, since the call in its way may be its own caller.
pub(crate) fn lock<T>(sim: *const simc_sim, body: impl FnOnce(&mut Sim) -> Result<T>) -> Result<T> {
    match SIMULATIONS.get(sim)?.try_lock() {
        Ok(mut sim) => body(&mut sim),
        // A panic leaves a simulation as a fault does.
        Err(TryLockError::Poisoned(poisoned)) => body(&mut poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => {
            ErrorKind::Busy.fail("the simulation is in another call, on another thread or around this callback")
        }
    }
}

/// As `with_sim`, for a function that also takes a name, which must be a valid pointer.
pub(crate) unsafe fn with_name(
    sim: *const simc_sim,
    name: *const c_char,
    body: impl FnOnce(&mut Sim, &str) -> Result,
) -> simc_status {
    // SAFETY: the caller vouches for it.
    with_sim(sim, |sim| body(sim, unsafe { pointers::text("the name", name)? }))
}
