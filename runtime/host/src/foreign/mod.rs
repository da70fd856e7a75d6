//! Calls to the C functions that a program declares with `extern func`.

mod arguments;
mod encoding;
mod native;
mod sparse;

use std::path::Path;

use simc_model::{Precision, Tensor};

use arguments::{Arguments, Role};
use encoding::Encoding;
pub use encoding::FIRST_POINTER_HANDLE;
use native::Library;

pub struct Libraries {
    linked: Vec<Library>,
    encoding: Encoding,
    /// What to do about a function that no library has.
    pub advice: &'static str,
}

impl Libraries {
    pub fn new(precision: Precision) -> Self {
        Self {
            linked: Vec::new(),
            encoding: Encoding::new(precision),
            advice: "name a library that has it with --link",
        }
    }

    pub fn link(&mut self, path: &Path) -> Result<(), String> {
        // The loader would not look for a bare file name in the working directory.
        let library = Library::open(&path.canonicalize().unwrap_or_else(|_| path.into()));
        self.linked.push(library.map_err(|cause| format!("cannot link {}: {cause}", path.display()))?);
        Ok(())
    }

    pub fn call(&mut self, name: &str, parameters: &mut [Tensor], results: &mut [Tensor]) -> Result<(), String> {
        let symbol = match self.encoding.precision {
            Precision::F32 => format!("s{name}"),
            Precision::F64 => format!("d{name}"),
        };
        let function =
            self.linked.iter().find_map(|library| library.function(&symbol)).ok_or_else(|| {
                format!("the extern function `{name}` needs the C symbol `{symbol}`: {}", self.advice)
            })?;
        let parameters = parameters.iter_mut().map(|tensor| (tensor, Role::Parameter));
        let tensors = parameters.chain(results.iter_mut().map(|tensor| (tensor, Role::Result)));
        let arguments = Arguments::expand(tensors, &mut self.encoding);
        let arguments = arguments.map_err(|cause| format!("cannot call `{symbol}`: {cause}"))?;
        arguments.call(&function).map_err(|cause| format!("`{symbol}` returned a bad matrix: {cause}"))
    }
}
