//! The boundary with generated code: the only place that calls it, and the one function that it calls back.
#![allow(unsafe_code)]

use std::any::Any;
use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::manifest::{BufferId, KernelId, Manifest, RequestId};
use crate::memory::Indices;

/// Generated code may read, and ignore, this many blocks past the end of any buffer, and before the start of one that
/// has margins. Where a buffer holds bytes it is four times as many.
pub const SPARE_BLOCKS: usize = 40;

/// A task's record starts with a [`FailedCheck`]; its share of each reduction follows.
pub const RECORD_HEADER_BYTES: usize = size_of::<FailedCheck>();

/// `[check + 1, first detail, second detail, element]`, written by code that then returns 1.
pub type FailedCheck = [i32; 4];

/// `(engine, request, first, second, element)`; it returns 1 if the run must stop.
type Perform = unsafe extern "C" fn(*mut c_void, u32, i32, i32, i32) -> i32;
type EntryCode = unsafe extern "C" fn(*const usize, *mut FailedCheck, Perform, *mut c_void) -> i32;
type KernelCode = unsafe extern "C" fn(*const usize, *mut u8, i32, i32) -> i32;
/// `(addresses, plan)`. `sparsity/plan.rs` describes a plan.
type ProductCode = unsafe extern "C" fn(*const usize, *const u32) -> i32;

/// A manifest with its loaded code.
pub struct Executable {
    manifest: Manifest,
    entries: Vec<EntryCode>,
    kernels: Vec<KernelCode>,
    /// For each kernel, the product by halves that it starts with.
    products: Vec<Option<ProductCode>>,
    _code: Box<dyn Any + Send + Sync>,
}

/// The engine, as generated code sees it.
pub(crate) trait Engine {
    /// The address of each buffer. The table never moves; a request may change what it holds.
    fn addresses(&self) -> *const usize;

    /// Whether the run may go on.
    fn perform(&mut self, request: RequestId, details: [i32; 2], element: i32) -> bool;
}

pub fn entry_symbol(entry: usize) -> String {
    format!("simc_entry_{entry}")
}

pub fn kernel_symbol(kernel: usize) -> String {
    format!("simc_kernel_{kernel}")
}

pub fn product_symbol(kernel: usize) -> String {
    format!("simc_product_{kernel}")
}

/// What the processor's code defines: the entries, and then the kernels and their products unless a GPU runs them.
pub fn symbols(manifest: &Manifest) -> impl Iterator<Item = String> + use<> {
    let kernels = 0..cpu_kernel_count(manifest);
    let products: Vec<_> = kernels.clone().filter(|&kernel| manifest.kernels[kernel].halved.is_some()).collect();
    let entries = (0..manifest.entries.len()).map(entry_symbol);
    entries.chain(kernels.map(kernel_symbol)).chain(products.into_iter().map(product_symbol))
}

fn cpu_kernel_count(manifest: &Manifest) -> usize {
    if manifest.gpu.is_some() { 0 } else { manifest.kernels.len() }
}

impl Executable {
    /// # Safety
    ///
    /// `address_of` gives, for each symbol, code that was generated with `manifest` for this processor, and that
    /// stays loaded while `code` lives. Any PTX in `manifest` was generated with it too.
    pub unsafe fn new(
        manifest: Manifest,
        mut address_of: impl FnMut(&str) -> Result<usize, String>,
        code: Box<dyn Any + Send + Sync>,
    ) -> Result<Self, String> {
        let (mut entries, mut kernels, mut products) = (Vec::new(), Vec::new(), Vec::new());
        for entry in 0..manifest.entries.len() {
            // SAFETY: the caller vouches that this is an entry.
            entries.push(unsafe { std::mem::transmute::<usize, EntryCode>(address_of(&entry_symbol(entry))?) });
        }
        for kernel in 0..cpu_kernel_count(&manifest) {
            // SAFETY: the caller vouches that this is a kernel.
            kernels.push(unsafe { std::mem::transmute::<usize, KernelCode>(address_of(&kernel_symbol(kernel))?) });
            let product = manifest.kernels[kernel].halved.map(|_| address_of(&product_symbol(kernel))).transpose()?;
            // SAFETY: and that this is its product.
            products.push(product.map(|address| unsafe { std::mem::transmute::<usize, ProductCode>(address) }));
        }
        Ok(Self { manifest, entries, kernels, products, _code: code })
    }

    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// Runs an entry. The error is all zeros if a request, and no check, stopped it.
    pub(crate) fn call<E: Engine>(&self, entry: usize, engine: &mut E) -> Result<(), FailedCheck> {
        let mut failed = FailedCheck::default();
        let addresses = engine.addresses();
        let mut served = Served { engine, panic: None };
        // SAFETY: the engine sizes each buffer as the manifest says, the code checks every index that a program
        // computes, and `engine` is used only through `perform` until the call returns.
        let status = unsafe { self.entries[entry](addresses, &mut failed, perform::<E>, (&raw mut served).cast()) };
        if let Some(panic) = served.panic {
            resume_unwind(panic);
        }
        if status == 0 { Ok(()) } else { Err(failed) }
    }

    /// Runs a kernel on a range of its set, with the record at the address `record`.
    pub(crate) fn run(
        &self,
        kernel: KernelId,
        addresses: &[usize],
        record: usize,
        range: std::ops::Range<u32>,
    ) -> bool {
        let (start, end) = (range.start as i32, range.end as i32);
        // SAFETY: as in `call`. Tasks that run at once have records of their own, and the compiler has shown that
        // they write to different elements.
        unsafe { self.kernels[kernel.index()](addresses.as_ptr(), record as *mut u8, start, end) == 0 }
    }

    /// Runs the product that a kernel starts with, on one task. Tells whether all the factors that it met were finite.
    pub(crate) fn multiply(&self, kernel: KernelId, addresses: &[usize], plan: &Indices) -> bool {
        // SAFETY: as in `run`. The plan is made from the matrix's present pattern.
        self.products[kernel.index()]
            .is_none_or(|product| unsafe { product(addresses.as_ptr(), plan.address() as *const u32) == 0 })
    }
}

/// Zeroes some bytes of a buffer, beside kernels that run meanwhile.
pub(crate) fn clear(addresses: &[usize], buffer: BufferId, bytes: std::ops::Range<usize>) {
    let start = std::ptr::with_exposed_provenance_mut::<u8>(addresses[buffer.index()] + bytes.start);
    // SAFETY: they are the rows of one chunk, by the matrix's present pattern, and the compiler has shown that only
    // that chunk's task writes to them.
    unsafe { start.write_bytes(0, bytes.len()) }
}

/// A panic cannot unwind through generated code, so it waits here until that code has returned.
struct Served<'a, E> {
    engine: &'a mut E,
    panic: Option<Box<dyn Any + Send>>,
}

unsafe extern "C" fn perform<E: Engine>(engine: *mut c_void, request: u32, first: i32, second: i32, at: i32) -> i32 {
    // SAFETY: this is the pointer that `call` passed, and host code runs on one thread.
    let Served { engine, panic } = unsafe { &mut *engine.cast::<Served<E>>() };
    let outcome = catch_unwind(AssertUnwindSafe(|| engine.perform(RequestId(request), [first, second], at)));
    i32::from(!outcome.map_err(|payload| *panic = Some(payload)).unwrap_or(false))
}
