//! Calls to exported functions, and what they print.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_void};
use std::ptr::{null_mut, with_exposed_provenance_mut};

use simc_embed::{ErrorKind, Result, Slot, Value};

use crate::arena::Arena;
use crate::arrays::{self, Item, type_from_c, with_item};
use crate::objects::{Sim, with_sim};
use crate::types::*;
use crate::{matrices, pointers};

unsafe extern "C" {
    fn printf(format: *const c_char, ...) -> c_int;
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_call(
    sim: *mut simc_sim,
    function: *const c_char,
    arguments: *const simc_argument,
    argument_count: usize,
    results: *const simc_result,
    result_count: usize,
) -> simc_status {
    with_sim(sim, |Sim { simulation, result_strings, .. }| {
        // SAFETY: the host vouches for its pointers, and for those in its structures.
        let prepare = || unsafe {
            let function = pointers::text("the name", function)?;
            let parameters = simulation.parameter_slots(function, argument_count)?;
            let slots = if result_count == 0 { Vec::new() } else { simulation.result_slots(function, result_count)? };
            let arguments = pointers::items("the list of arguments", arguments, argument_count)?;
            let arguments = arguments.iter().zip(&parameters).map(|(argument, slot)| take_argument(slot, argument));
            let arguments = arguments.collect::<Result<Vec<_>>>()?;
            // A callback could change the host's list after it has been checked.
            let results = pointers::items("the list of results", results, result_count)?.to_vec();
            results.iter().zip(&slots).try_for_each(|(result, slot)| check_result(slot, result))?;
            Ok((function, arguments, results, slots))
        };
        let (function, arguments, results, slots) = simulation.agree(prepare())?;
        let values = simulation.call(function, &arguments)?;
        let strings = result_strings.entry(function.to_owned()).insert_entry(Arena::default()).into_mut();
        simulation.agree(results.iter().zip(&slots).zip(&values).try_for_each(|((result, slot), value)| {
            // SAFETY: as above.
            unsafe { with_item!(value.ty(), T => deliver::<T>(slot, value, result, strings)) }
        }))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_on_print(
    sim: *mut simc_sim,
    callback: simc_print_callback,
    user: *mut c_void,
) -> simc_status {
    let user = user.expose_provenance();
    with_sim(sim, |Sim { simulation, .. }| {
        match callback {
            None => simulation.on_print(print_to_stdout),
            Some(callback) => simulation.on_print(move |text| {
                let terminated = [text.as_bytes(), &[0]].concat();
                // SAFETY: the host vouches for its callback.
                unsafe { callback(with_exposed_provenance_mut(user), terminated.as_ptr().cast(), text.len()) }
            }),
        }
        Ok(())
    })
}

/// Through C's own stream, which keeps it in order with what the host prints.
pub(crate) fn print_to_stdout(text: &str) {
    // SAFETY: the precision keeps it within the text, which is far shorter than the largest int.
    unsafe { printf(c"%.*s".as_ptr(), text.len() as c_int, text.as_ptr()) };
}

/// Copies a host's value, whose pointers must be valid.
pub(crate) unsafe fn take_argument(slot: &Slot, argument: &simc_argument) -> Result<Value> {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        if argument.matrix.is_null() {
            let ty = type_from_c(argument.r#type)?;
            slot.expect_dense(ty, argument.count)?;
            let &simc_argument { data, count, .. } = argument;
            return with_item!(ty, T => Ok(Value::from(&*arrays::take::<T>(slot.title(), data, count)?)));
        }
        let matrix = matrices::checked(slot, argument.matrix)?;
        with_item!(type_from_c(matrix.r#type)?, T => Ok(matrices::take::<T>(slot.title(), &matrix)?.into()))
    }
}

/// Its pointers must be valid.
unsafe fn check_result(slot: &Slot, result: &simc_result) -> Result {
    let (ty, title) = (type_from_c(result.r#type)?, slot.title());
    if !slot.is_matrix() {
        slot.expect_dense(ty, result.count)?;
        // SAFETY: the caller vouches for the pointers.
        return with_item!(ty, T => unsafe { arrays::room::<T>(title, result.data, result.count) }.map(drop));
    }
    slot.expect_matrix(ty)?;
    if result.matrix.is_null() {
        return ErrorKind::Argument.fail(format!("{title} is a system matrix, but its `matrix` is null"));
    }
    // SAFETY: as above.
    unsafe { pointers::answer(result.matrix) }.map(|matrix| *matrix = null_mut())
}

/// `result` has been checked.
unsafe fn deliver<T: Item>(slot: &Slot, value: &Value, result: &simc_result, strings: &mut Arena) -> Result {
    // SAFETY: the caller vouches for the pointers.
    unsafe {
        if slot.is_matrix() {
            *result.matrix = matrices::give(value.to_matrix::<T>()?)?;
        } else {
            let items = T::to_c(value.to_vec()?, strings)?;
            arrays::room::<T>(slot.title(), result.data, result.count)?.copy_from_slice(&items);
        }
    }
    Ok(())
}
