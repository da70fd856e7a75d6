//! The sizes and endpoints of sets.
#![allow(unsafe_code)]

use std::ffi::c_char;

use simc_embed::{ErrorKind, Result};

use crate::objects::{with_name, with_sim};
use crate::pointers::{answer, items, items_mut};
use crate::types::*;

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_resize(sim: *mut simc_sim, set: *const c_char, size: usize) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, set, |sim, set| sim.simulation.resize(set, size)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_connect(
    sim: *mut simc_sim,
    set: *const c_char,
    endpoints: *const i32,
    count: usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, set, |sim, set| sim.simulation.connect(set, numbers(endpoints, count)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_shape_grid(
    sim: *mut simc_sim,
    grid: *const c_char,
    sizes: *const usize,
    axes: usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, grid, |sim, grid| sim.simulation.shape_grid(grid, items("the array", sizes, axes)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_add(
    sim: *mut simc_sim,
    set: *const c_char,
    elements: usize,
    endpoints: *const i32,
    count: usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, set, |sim, set| sim.simulation.add(set, elements, numbers(endpoints, count)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_remove(
    sim: *mut simc_sim,
    set: *const c_char,
    elements: *const i32,
    count: usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, set, |sim, set| sim.simulation.remove(set, numbers(elements, count)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_size(sim: *const simc_sim, set: *const c_char, size: *mut usize) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, set, |sim, set| put(sim.simulation.size(set)?, size)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_endpoints(
    sim: *const simc_sim,
    set: *const c_char,
    endpoints: *mut i32,
    count: usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, set, |sim, set| put_all(set, &sim.simulation.endpoints(set)?, endpoints.cast(), count)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_grid_shape(
    sim: *const simc_sim,
    grid: *const c_char,
    sizes: *mut usize,
    axes: usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, grid, |sim, grid| put_all(grid, &sim.simulation.grid_shape(grid)?, sizes, axes)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_index_builds(sim: *const simc_sim, builds: *mut usize) -> simc_status {
    // SAFETY: the host vouches for its pointer.
    with_sim(sim, |sim| unsafe { put(sim.simulation.index_builds(), builds) })
}

/// A negative one becomes too large for any set.
pub(crate) unsafe fn numbers<'a>(first: *const i32, count: usize) -> Result<&'a [u32]> {
    // SAFETY: the caller vouches for the array.
    unsafe { items("the array", first.cast(), count) }
}

pub(crate) unsafe fn put(number: usize, place: *mut usize) -> Result {
    // SAFETY: the caller vouches for the pointer.
    unsafe { answer(place) }.map(|place| *place = number)
}

unsafe fn put_all<T: Copy>(set: &str, list: &[T], first: *mut T, count: usize) -> Result {
    if count != list.len() {
        return ErrorKind::Length.fail(format!("the count of items for `{set}` must be {}, not {count}", list.len()));
    }
    // SAFETY: the caller vouches for the array.
    unsafe { items_mut("the array", first, count) }.map(|room| room.copy_from_slice(list))
}
