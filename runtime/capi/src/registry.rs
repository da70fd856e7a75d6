//! The objects that C holds handles to. A handle is only ever looked up, so a stale or foreign one does no harm.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use simc_embed::{Error, ErrorKind, Result};

pub struct Registry<T> {
    /// What messages call one.
    noun: &'static str,
    objects: Mutex<BTreeMap<usize, Arc<T>>>,
}

impl<T> Registry<T> {
    pub const fn new(noun: &'static str) -> Self {
        Self { noun, objects: Mutex::new(BTreeMap::new()) }
    }

    pub fn insert<Handle>(&self, handle: *const Handle, object: T) {
        let object = Arc::new(object);
        self.with_objects(|objects| objects.insert(handle.addr(), object));
    }

    pub fn get<Handle>(&self, handle: *const Handle) -> Result<Arc<T>> {
        self.with_objects(|objects| objects.get(&handle.addr()).cloned()).ok_or_else(|| self.unknown(handle.is_null()))
    }

    pub fn remove<Handle>(&self, handle: *const Handle) -> Result<Arc<T>> {
        let object = self.with_objects(|objects| {
            let object = objects.remove(&handle.addr());
            if objects.is_empty() {
                // An emptied map keeps a node, which would leak when the library is unloaded.
                *objects = BTreeMap::new();
            }
            object
        });
        object.ok_or_else(|| self.unknown(handle.is_null()))
    }

    fn with_objects<U>(&self, visit: impl FnOnce(&mut BTreeMap<usize, Arc<T>>) -> U) -> U {
        let _no_fork = crate::fork::delay();
        visit(&mut self.objects.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn unknown(&self, is_null: bool) -> Error {
        let cause = if is_null { "is null" } else { "no longer exists, or was not made by this library" };
        Error::new(ErrorKind::Argument, format!("the {} {cause}", self.noun))
    }
}

/// One that this library has never given. Counting starts from an address of its own, so that another's differ.
pub fn fresh_handle<Handle>() -> *mut Handle {
    static GIVEN: AtomicUsize = AtomicUsize::new(0);
    let start = (&raw const GIVEN).addr() << 16;
    std::ptr::without_provenance_mut(start.wrapping_add(8 * GIVEN.fetch_add(1, Ordering::Relaxed)))
}
