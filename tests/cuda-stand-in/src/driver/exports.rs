//! The functions that the library exports. Handles are pointers in C, and numbers here.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_char};
use std::sync::{LazyLock, Mutex};

use super::host::HostBytes;
use super::kernels::Shape;
use super::{Answer, Driver, Error, invalid, require, violation};
use crate::status::Status;

static DRIVER: LazyLock<Mutex<Driver>> = LazyLock::new(|| Mutex::new(Driver::from_environment()));

/// Where a result goes. A null pointer is `None`.
type Out<'a, T> = Option<&'a mut std::mem::MaybeUninit<T>>;

macro_rules! exports {
    ($driver:ident; $(fn $name:ident($($parameter:ident: $type:ty),*) $body:block)+) => {
        $(
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $name($($parameter: $type),*) -> u32 {
                DRIVER.lock().expect("a panic in a call aborts").call(stringify!($name), |$driver| $body)
            }
        )+
    };
}

exports! {
    driver;
    fn cuInit(flags: u32) { driver.initialise(flags) }
    fn cuDriverGetVersion(version: Out<u32>) { give(version, driver.settings.driver_version) }
    fn cuDeviceGetCount(count: Out<u32>) { give(count, driver.settings.devices) }
    fn cuDeviceGet(device: Out<u32>, number: i32) { give(device, driver.device(number)?) }
    fn cuDeviceGetAttribute(value: Out<u32>, attribute: u32, device: i32) {
        give(value, driver.attribute(attribute, device)?)
    }
    fn cuDeviceGetName(name: *mut u8, length: i32, device: i32) {
        require(!name.is_null() && length > 0, Status::INVALID_VALUE, "no room for the name")?;
        // SAFETY: the buffer has this length.
        give_text(unsafe { HostBytes::new(name, length as usize) }, &format!("Stand-in {}", driver.device(device)?));
        Ok(())
    }

    fn cuDevicePrimaryCtxRetain(context: Out<u64>, device: i32) { give(context, driver.retain_context(device)?) }
    fn cuDevicePrimaryCtxRelease_v2(device: i32) { driver.release_context(device) }
    fn cuCtxPushCurrent_v2(context: u64) { driver.push_context(context) }
    fn cuCtxPopCurrent_v2(context: Out<u64>) {
        let popped = driver.pop_context()?;
        if context.is_some() { give(context, popped) } else { Ok(()) }
    }

    fn cuStreamCreate(stream: Out<u64>, flags: u32) { give(stream, driver.create_stream(flags)?) }
    fn cuStreamDestroy_v2(stream: u64) { driver.destroy_stream(stream) }
    fn cuStreamSynchronize(stream: u64) { driver.synchronise(stream) }

    fn cuMemAlloc_v2(address: Out<u64>, bytes: usize) { give(address, driver.allocate(bytes)?) }
    fn cuMemFree_v2(address: u64) { driver.free(address) }
    fn cuMemAllocHost_v2(address: Out<u64>, bytes: usize) { give(address, driver.allocate_pinned(bytes)?) }
    fn cuMemFreeHost(address: u64) { driver.free_pinned(address) }
    fn cuMemGetInfo_v2(free: Out<usize>, total: Out<usize>) {
        give(free, driver.free_memory()?).and(give(total, driver.settings.memory))
    }
    fn cuMemsetD8Async(address: u64, value: u8, bytes: usize, stream: u64) {
        driver.fill(address, value, bytes, stream)
    }
    fn cuMemcpyDtoDAsync_v2(target: u64, source: u64, bytes: usize, stream: u64) {
        driver.copy(target, source, bytes, stream)
    }
    fn cuMemcpyHtoDAsync_v2(target: u64, source: *const u8, bytes: usize, stream: u64) {
        // SAFETY: the source has this length. It is kept past the call only if it is the driver's own memory.
        driver.upload(target, unsafe { HostBytes::new(source, bytes) }, stream)
    }
    fn cuMemcpyDtoHAsync_v2(target: *mut u8, source: u64, bytes: usize, stream: u64) {
        // SAFETY: likewise for the target.
        driver.download(unsafe { HostBytes::new(target, bytes) }, source, stream)
    }

    fn cuModuleLoadDataEx(module: Out<u64>, image: *const c_char, count: u32, options: *const u32, values: *const usize) {
        // SAFETY: the image is a C string, and there are `count` options and values.
        let (image, log) = unsafe { (text(image)?, error_log(count as usize, options, values)?) };
        let loaded = driver.load_module(image);
        if let (Some(log), Err(Error::Violation(_, cause))) = (log, &loaded) {
            give_text(log, cause);
        }
        give(module, loaded?)
    }
    fn cuModuleGetFunction(function: Out<u64>, module: u64, name: *const c_char) {
        // SAFETY: the name is a C string.
        give(function, driver.function(module, unsafe { text(name)? })?)
    }
    fn cuModuleUnload(module: u64) { driver.unload_module(module) }

    fn cuLaunchKernel(
        function: u64, grid_x: u32, grid_y: u32, grid_z: u32, block_x: u32, block_y: u32, block_z: u32,
        shared_bytes: u32, stream: u64, parameters: *const *const u8, extra: *const u8
    ) {
        require(extra.is_null(), Status::NOT_SUPPORTED, "packed parameters are not modelled")?;
        let shape = Shape { grid: [grid_x, grid_y, grid_z], block: [block_x, block_y, block_z], shared_bytes };
        // SAFETY: there is a pointer for each of the kernel's parameters, to a value of its size.
        driver.launch(function, &shape, stream, |index, bytes| unsafe {
            let value = if parameters.is_null() { return None } else { *parameters.add(index) };
            (!value.is_null()).then(|| HostBytes::new(value, bytes))
        })
    }
}

// These two work at any time, and no failure is injected into them.
#[unsafe(no_mangle)]
extern "C" fn cuGetErrorName(status: u32, name: Out<*const c_char>) -> u32 {
    give_words(Status(status).words().map(|[name, _]| name), name)
}

#[unsafe(no_mangle)]
extern "C" fn cuGetErrorString(status: u32, text: Out<*const c_char>) -> u32 {
    give_words(Status(status).words().map(|[_, text]| text), text)
}

fn give_words(words: Option<&'static CStr>, place: Out<*const c_char>) -> u32 {
    let is_given = give(place, words.map_or(std::ptr::null(), CStr::as_ptr)).is_ok();
    if is_given && words.is_some() { 0 } else { Status::INVALID_VALUE.0 }
}

fn give<T>(place: Out<T>, value: T) -> Answer {
    place.ok_or_else(|| invalid("a null pointer for a result".into()))?.write(value);
    Ok(())
}

fn give_text(buffer: HostBytes, text: &str) {
    let room = buffer.range().len().saturating_sub(1);
    buffer.write(&[&text.as_bytes()[..text.len().min(room)], &[0]].concat());
}

unsafe fn text<'a>(start: *const c_char) -> Answer<&'a str> {
    require(!start.is_null(), Status::INVALID_VALUE, "a null pointer for a string")?;
    // SAFETY: the caller gives a C string.
    unsafe { CStr::from_ptr(start) }.to_str().map_err(|error| invalid(error.to_string()))
}

/// The buffer for errors that the options of a load name.
unsafe fn error_log(count: usize, options: *const u32, values: *const usize) -> Answer<Option<HostBytes>> {
    const ERROR_LOG_BUFFER: u32 = 5;
    const ERROR_LOG_BUFFER_SIZE_BYTES: u32 = 6;
    let (mut start, mut length) = (std::ptr::null(), 0);
    for index in 0..count {
        // SAFETY: the caller gives `count` of each.
        match unsafe { (*options.add(index), *values.add(index)) } {
            (ERROR_LOG_BUFFER, address) => start = std::ptr::with_exposed_provenance::<u8>(address),
            (ERROR_LOG_BUFFER_SIZE_BYTES, bytes) => length = bytes as u32 as usize,
            (option, _) => return violation(Status::NOT_SUPPORTED, format!("option {option} is not modelled")),
        }
    }
    // SAFETY: the buffer has the length that its option gives.
    Ok((!start.is_null()).then(|| unsafe { HostBytes::new(start, length) }))
}
