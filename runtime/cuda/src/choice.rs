//! Finds the GPU that was asked for, or says why it cannot run a module.
#![allow(unsafe_code)]

use cudarc::driver::sys::{CUdevice, CUdevice_attribute, CUresult};

use crate::driver::{Driver, Error, text_in};
use crate::requirements::Requirements;

const NO_DRIVER: &str =
    "this program is compiled for CUDA, and there is no NVIDIA driver: libcuda.so.1 cannot be loaded";
const NO_DEVICE: &str = "this program is compiled for CUDA, and the driver finds no GPU";

pub fn choose(number: usize, needs: &Requirements) -> Result<(&'static Driver, CUdevice), String> {
    let driver = Driver::get().ok_or(NO_DRIVER)?;
    let count = start(driver, needs.driver)?;
    let number = i32::try_from(number).ok().filter(|&number| number < count).ok_or_else(|| match count {
        ..=0 => NO_DEVICE.to_owned(),
        1 => format!("there is no CUDA device {number}: the only one is device 0"),
        _ => format!("there is no CUDA device {number}: they are numbered from 0 to {}", count - 1),
    })?;
    let (mut device, mut major, mut minor) = (0, 0, 0);
    // SAFETY: each pointer is to a local of the right type.
    unsafe {
        driver.cuDeviceGet(&mut device, number)?;
        driver.cuDeviceGetAttribute(
            &mut major,
            CUdevice_attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR,
            device,
        )?;
        driver.cuDeviceGetAttribute(
            &mut minor,
            CUdevice_attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR,
            device,
        )?;
    }
    if (major, minor) >= (needs.architecture / 10, needs.architecture % 10) {
        return Ok((driver, device));
    }
    let mut name = [0; 256];
    // SAFETY: the driver is told the buffer's length.
    unsafe { driver.cuDeviceGetName(name.as_mut_ptr().cast(), name.len() as i32, device)? };
    Err(format!(
        "CUDA device {number} ({}) is too old: it is sm_{major}{minor}, and this program is compiled for `--gpu-arch sm_{}`",
        text_in(&name),
        needs.architecture
    ))
}

/// Starts a driver that is new enough, and counts its GPUs.
fn start(driver: &Driver, needed: (i32, i32)) -> Result<i32, String> {
    let (mut version, mut count) = (0, 0);
    // SAFETY: this takes no pointer.
    unsafe { driver.cuInit(0) }.map_err(explain_start)?;
    // SAFETY: the pointer is to a local int.
    unsafe { driver.cuDriverGetVersion(&mut version)? };
    let (major, minor) = (version / 1000, version % 1000 / 10);
    if (major, minor) < needed {
        return Err(format!(
            "the NVIDIA driver is too old: it supports CUDA {major}.{minor}, and this program needs {}.{} or later",
            needed.0, needed.1
        ));
    }
    // SAFETY: the pointer is to a local int.
    unsafe { driver.cuDeviceGetCount(&mut count)? };
    if count > 0 {
        driver.check_complete()?;
    }
    Ok(count)
}

fn explain_start(error: Error) -> String {
    if error.is(CUresult::CUDA_ERROR_NO_DEVICE) {
        NO_DEVICE.to_owned()
    } else if error.is(CUresult::CUDA_ERROR_STUB_LIBRARY) {
        "there is no NVIDIA driver: the libcuda.so that was loaded is the toolkit's stub, which is only for linking"
            .into()
    } else {
        error.into()
    }
}
