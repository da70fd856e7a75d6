//! Fields and externs.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_void};

use simc_embed::Result;

use crate::arena::Arena;
use crate::arrays::{self, Item, type_from_c, with_item};
use crate::objects::{Sim, with_name};
use crate::types::*;
use crate::{guard, matrices, pointers, sets};

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_count(sim: *const simc_sim, name: *const c_char, count: *mut usize) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, name, |sim, name| sets::put(sim.simulation.count(name)?, count)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_read(
    sim: *const simc_sim,
    name: *const c_char,
    ty: simc_type,
    data: *mut c_void,
    count: usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe {
        with_name(sim, name, |sim, name| {
            let (slot, ty) = (sim.simulation.slot(name)?, type_from_c(ty)?);
            slot.expect_dense(ty, count)?;
            with_item!(ty, T => read::<T>(sim, name, arrays::room::<T>(slot.title(), data, count)?))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_write(
    sim: *mut simc_sim,
    name: *const c_char,
    ty: simc_type,
    data: *const c_void,
    count: usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe {
        with_name(sim, name, |Sim { simulation, .. }, name| {
            let (slot, ty) = (simulation.slot(name)?, type_from_c(ty)?);
            slot.expect_dense(ty, count)?;
            with_item!(ty, T => simulation.write(name, &arrays::take::<T>(slot.title(), data, count)?))
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_matrix_read(
    sim: *const simc_sim,
    name: *const c_char,
    ty: simc_type,
    matrix: *mut *mut simc_matrix,
) -> simc_status {
    // SAFETY: the host vouches for its pointer.
    let matrix = match unsafe { pointers::new_object(matrix) } {
        Ok(matrix) => matrix,
        Err(error) => return guard(|| Err(error)),
    };
    let read = |Sim { simulation, .. }: &mut Sim, name: &str| {
        *matrix = with_item!(type_from_c(ty)?, T => matrices::give(simulation.read_matrix::<T>(name)?))?;
        Ok(())
    };
    // SAFETY: as above.
    unsafe { with_name(sim, name, read) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_matrix_write(
    sim: *mut simc_sim,
    name: *const c_char,
    matrix: *const simc_matrix,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe {
        with_name(sim, name, |Sim { simulation, .. }, name| {
            let slot = simulation.slot(name)?;
            let matrix = matrices::checked(&slot, matrix)?;
            let ty = type_from_c(matrix.r#type)?;
            with_item!(ty, T => simulation.write_matrix(name, matrices::take::<T>(slot.title(), &matrix)?))
        })
    }
}

fn read<T: Item>(sim: &mut Sim, name: &str, room: &mut [T::InC]) -> Result {
    if let Some(room) = T::in_place(room) {
        return sim.simulation.read_into(name, room);
    }
    let mut strings = Arena::default();
    room.copy_from_slice(&T::to_c(sim.simulation.read(name)?, &mut strings)?);
    sim.read_strings.insert(name.to_owned(), strings);
    Ok(())
}
