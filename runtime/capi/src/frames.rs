//! Extern functions that a host supplies as callbacks, or links.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_void};
use std::ptr::{null, with_exposed_provenance_mut};
use std::sync::{Mutex, MutexGuard, PoisonError};

use simc_embed::{ErrorKind, Frame, Result, Value};

use crate::arena::Arena;
use crate::arrays::{self, Item, type_to_c, with_item};
use crate::calls::take_argument;
use crate::objects::{Sim, with_name, with_sim};
use crate::registry::Registry;
use crate::types::*;
use crate::{description, guard, matrices, pointers};

/// Those whose callbacks are running.
static FRAMES: Registry<Mutex<Open>> = Registry::new("frame");

struct Open {
    frame: Frame,
    /// The first reason to stop the program.
    failure: Option<String>,
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_supply(
    sim: *mut simc_sim,
    function: *const c_char,
    callback: simc_extern_callback,
    user: *mut c_void,
) -> simc_status {
    let user = user.expose_provenance();
    let supply = |Sim { simulation, .. }: &mut Sim, function: &str| {
        let Some(callback) = callback else { return simulation.withdraw(function) };
        // SAFETY: the host vouches for its callback.
        let callback = move |frame| unsafe { callback(with_exposed_provenance_mut(user), frame) };
        simulation.supply(function, move |frame| Ok(serve(frame, callback)?))
    };
    // SAFETY: the host vouches for its pointer.
    unsafe { with_name(sim, function, supply) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_give(
    frame: *const simc_frame,
    result: usize,
    value: *const simc_argument,
) -> simc_status {
    with_frame(frame, |frame| {
        // SAFETY: the host vouches for its pointer, and for those in its structure.
        let value = unsafe { take_argument(frame.slot(result)?, &pointers::items("the value", value, 1)?[0])? };
        frame.give(result, value)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_fail(frame: *const simc_frame, message: *const c_char) -> simc_status {
    // SAFETY: the host vouches for its pointer.
    with_frame(frame, |_| ErrorKind::Fault.fail(unsafe { pointers::text("the message", message)? }))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_link(sim: *mut simc_sim, path: *const c_char) -> simc_status {
    // SAFETY: the host vouches for its pointer.
    with_sim(sim, |sim| sim.simulation.link(unsafe { pointers::path(path)? }))
}

fn serve(frame: &mut Frame, callback: impl FnOnce(*const simc_frame) -> simc_status) -> Result {
    let mut arena = Arena::default();
    let lend =
        |(value, is_matrix): (&Value, bool)| with_item!(value.ty(), T => lend::<T>(value, is_matrix, &mut arena));
    let forms = frame.function().parameters.iter().map(|parameter| parameter.is_matrix);
    let arguments = frame.arguments().iter().zip(forms).map(lend).collect::<Result<_>>()?;
    let lent =
        simc_frame { function: description::function(&mut arena, frame.function()), arguments: arena.list(arguments) };
    FRAMES.insert(&raw const lent, Mutex::new(Open { frame: frame.take(), failure: None }));
    let status = callback(&raw const lent);
    let open = FRAMES.remove(&raw const lent)?;
    let mut open = lock(&open);
    *frame = open.frame.take();
    let failure = open.failure.take().or_else(|| (status != SIMC_OK).then(|| format!("it returned {status}")));
    failure.map_or(Ok(()), |message| ErrorKind::Fault.fail(message))
}

fn lend<T: Item>(value: &Value, is_matrix: bool, arena: &mut Arena) -> Result<simc_argument> {
    let empty = simc_argument { r#type: type_to_c(T::TYPE), data: null(), count: 0, matrix: null() };
    if is_matrix {
        return Ok(simc_argument { matrix: matrices::lend(value.to_matrix::<T>()?, arena)?, ..empty });
    }
    let items = value.to_vec::<T>()?;
    Ok(simc_argument { count: items.len(), data: arrays::lend(items, arena)?, ..empty })
}

/// Any failure also stops the program, lest a host that ignores it go on with a zero.
fn with_frame(frame: *const simc_frame, body: impl FnOnce(&mut Frame) -> Result) -> simc_status {
    guard(|| {
        let open = FRAMES.get(frame)?;
        let Open { frame, failure } = &mut *lock(&open);
        body(frame).inspect_err(|error| _ = failure.get_or_insert_with(|| error.to_string()))
    })
}

fn lock(open: &Mutex<Open>) -> MutexGuard<'_, Open> {
    open.lock().unwrap_or_else(PoisonError::into_inner)
}
