//! Loads an object file into this process.
#![allow(unsafe_code)]

use std::sync::Arc;

use simc_engine::abi::Executable;
use simc_engine::manifest::Manifest;

use crate::platform::Image;

/// `object` was generated with `manifest`, for this processor.
pub fn load(object: &[u8], manifest: Manifest) -> Result<Executable, String> {
    let explain = |cause| format!("the compiled code cannot be loaded: {cause}");
    let image = Arc::new(Image::load(object).map_err(explain)?);
    // SAFETY: the symbols are this object's, and the image keeps it loaded.
    unsafe { Executable::new(manifest, |symbol| image.address_of(symbol), Box::new(Arc::clone(&image))) }
        .map_err(explain)
}
