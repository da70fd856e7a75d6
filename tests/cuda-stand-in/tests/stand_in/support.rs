//! Runs small kernels. Each is the body of [`module`], and works on one buffer of 64-bit words.
//!
//! Every pointer that the driver is given here is to a local or a slice that outlives the call.
#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

use std::ffi::CString;
use std::ptr::null_mut;

use cuda_stand_in::{Event, Gpu, Settings};
use cudarc::driver::sys::{self, CUfunction, CUmodule, CUresult, CUstream};

/// Runs the rest of a test in a process that has the stand-in.
#[track_caller]
pub fn with_driver(test: impl FnOnce()) {
    with_settings(Settings { patience: 100_000, ..Settings::default() }, test);
}

#[track_caller]
pub fn with_settings(settings: Settings, test: impl FnOnce()) -> Option<Vec<Event>> {
    Gpu::stand_in(settings).run_test(test)
}

/// `%data` is the buffer, `%t` and `%b` are the thread and its block, `%i` counts all threads, and `%own` is the
/// address of word `%i`.
pub fn module(body: &str) -> String {
    format!(
        ".version 7.0\n.target sm_70\n.address_size 64
        .const .align 4 .b8 table[8] = {{7, 0, 0, 0, 254, 255, 255, 255}};
        .func (.param .align 8 .b8 both[16]) divide(.param .b64 a, .param .b64 b) {{
          .reg .pred %p; .reg .b64 %d<4>;
          ld.param.u64 %d0, [a]; ld.param.u64 %d1, [b]; st.param.v2.u64 [both], {{0, %d0}};
          setp.lt.u64 %p, %d0, %d1; @%p ret;
          div.u64 %d2, %d0, %d1; rem.u64 %d3, %d0, %d1; st.param.u64 [both], %d2; st.param.u64 [both+8], %d3; ret;
        }}
        .visible .entry test(.param .u64 data) .maxntid 512, 1, 1 {{
        .reg .pred %p<4>; .reg .b16 %h<4>; .reg .b32 %r<8>, %t, %b, %i; .reg .b64 %d<8>, %data, %own;
        .shared .align 8 .b8 tile[1024]; .local .align 8 .b8 stack[32];
        ld.param.u64 %data, [data]; mov.u32 %t, %tid.x; mov.u32 %b, %ctaid.x; mov.u32 %i, %ntid.x;
        mad.lo.u32 %i, %i, %b, %t; mul.wide.u32 %own, %i, 8; add.u64 %own, %own, %data;
        {body}\nret; }}"
    )
}

/// Gives what `words` become, or the violation.
pub fn run(body: &str, blocks: u32, threads: u32, words: &[u64]) -> Result<Vec<u64>, String> {
    let (session, mut words) = (Session::open(), words.to_vec());
    let data = session.buffer(&words);
    if let Ok(function) = session.load(&module(body)) {
        assert_eq!(session.launch(function, blocks, threads, data), 0);
        session.download(data, &mut words);
    }
    Gpu::own_events().map(|_| words)
}

#[track_caller]
pub fn assert_caught(body: &str, blocks: u32, threads: u32, cause: &str) {
    let found = run(body, blocks, threads, &vec![0; (blocks * threads).max(2) as usize]);
    assert!(found.as_ref().is_err_and(|found| found.contains(cause)), "{body}\nexpected {cause}, found {found:?}");
}

#[track_caller]
pub fn assert_violation(cause: &str) {
    let found = Gpu::own_events();
    assert!(found.as_ref().is_err_and(|found| found.contains(cause)), "expected {cause}, found {found:?}");
}

/// A context that is current, and a stream.
pub struct Session {
    pub stream: CUstream,
}

impl Session {
    pub fn open() -> Self {
        let (mut context, mut stream) = (null_mut(), null_mut());
        unsafe {
            sys::cuInit(0).result().unwrap();
            sys::cuDevicePrimaryCtxRetain(&mut context, 0).result().unwrap();
            sys::cuCtxPushCurrent_v2(context).result().unwrap();
            sys::cuStreamCreate(&mut stream, 1).result().unwrap();
        }
        Self { stream }
    }

    pub fn buffer(&self, words: &[u64]) -> u64 {
        let address = allocate(size_of_val(words)).unwrap();
        assert_eq!(self.upload(address, words), 0);
        address
    }

    pub fn upload(&self, address: u64, words: &[u64]) -> u32 {
        unsafe { sys::cuMemcpyHtoDAsync_v2(address, words.as_ptr().cast(), size_of_val(words), self.stream) as u32 }
    }

    pub fn download(&self, address: u64, words: &mut [u64]) -> u32 {
        unsafe { sys::cuMemcpyDtoHAsync_v2(words.as_mut_ptr().cast(), address, size_of_val(words), self.stream) as u32 }
    }

    pub fn copy(&self, target: u64, source: u64, bytes: usize) -> u32 {
        unsafe { sys::cuMemcpyDtoDAsync_v2(target, source, bytes, self.stream) as u32 }
    }

    pub fn load(&self, ptx: &str) -> Result<CUfunction, u32> {
        let (ptx, mut module, mut function): (_, CUmodule, _) = (CString::new(ptx).unwrap(), null_mut(), null_mut());
        unsafe {
            checked(sys::cuModuleLoadDataEx(&mut module, ptx.as_ptr().cast(), 0, null_mut(), null_mut()))?;
            checked(sys::cuModuleGetFunction(&mut function, module, c"test".as_ptr()))?;
        }
        Ok(function)
    }

    pub fn launch(&self, function: CUfunction, blocks: u32, threads: u32, mut data: u64) -> u32 {
        let mut parameters = [(&raw mut data).cast()];
        let parameters = parameters.as_mut_ptr();
        unsafe {
            sys::cuLaunchKernel(function, blocks, 1, 1, threads, 1, 1, 0, self.stream, parameters, null_mut()) as u32
        }
    }

    pub fn wait(&self) -> u32 {
        unsafe { sys::cuStreamSynchronize(self.stream) as u32 }
    }

    /// Page-locked memory of one word.
    pub fn pinned_word(&self) -> &'static mut [u64; 1] {
        let mut memory = null_mut();
        unsafe {
            sys::cuMemAllocHost_v2(&mut memory, 8).result().unwrap();
            &mut *memory.cast()
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        unsafe {
            sys::cuStreamDestroy_v2(self.stream);
            sys::cuCtxPopCurrent_v2(null_mut());
            sys::cuDevicePrimaryCtxRelease_v2(0);
        }
    }
}

pub fn allocate(bytes: usize) -> Result<u64, u32> {
    let mut address = 0;
    checked(unsafe { sys::cuMemAlloc_v2(&mut address, bytes) }).map(|()| address)
}

pub fn free(address: u64) -> u32 {
    unsafe { sys::cuMemFree_v2(address) as u32 }
}

pub fn initialise() -> u32 {
    unsafe { sys::cuInit(0) as u32 }
}

fn checked(status: CUresult) -> Result<(), u32> {
    status.result().map_err(|_| status as u32)
}
