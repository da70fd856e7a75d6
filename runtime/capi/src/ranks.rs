//! Simulations that several processes share.
#![allow(unsafe_code)]

use std::ffi::c_char;
use std::sync::Arc;

use simc_embed::agree;

use crate::network::HostsNetwork;
use crate::objects::{lock, with_name};
use crate::sets::numbers;
use crate::types::*;
use crate::{guard, pointers};

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_use_network(sim: *mut simc_sim, network: *const simc_network) -> simc_status {
    guard(|| {
        // SAFETY: the host vouches for its table.
        let network = Arc::new(unsafe { HostsNetwork::adopt(pointers::items("the network", network, 1)?[0])? });
        // Even a rank without a simulation must answer the others.
        lock(sim, |sim| Ok(sim.simulation.use_network(network.clone())))
            .unwrap_or_else(|error| agree(&*network, Err(error)))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_use_numbers(
    sim: *mut simc_sim,
    set: *const c_char,
    first: *const i32,
    count: usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe { with_name(sim, set, |sim, set| sim.simulation.use_numbers(set, numbers(first, count)?)) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn simc_own_planes(
    sim: *const simc_sim,
    grid: *const c_char,
    first: *mut usize,
    count: *mut usize,
) -> simc_status {
    // SAFETY: the host vouches for its pointers.
    unsafe {
        with_name(sim, grid, |sim, grid| {
            let planes = sim.simulation.own_planes(grid)?;
            pointers::answer(count)?;
            *pointers::answer(first)? = planes.start;
            *count = planes.len();
            Ok(())
        })
    }
}
