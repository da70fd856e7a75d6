//! What a running program asks of its host: printing, direct solvers and C functions.

use std::io::Write;
use std::path::Path;

use simc_model::{Precision, Service, Span, Tensor};

pub struct Host {
    output: Box<dyn Write + Send>,
    precision: Precision,
}

impl Host {
    pub fn new(output: Box<dyn Write + Send>, precision: Precision) -> Self {
        Self { output, precision }
    }

    pub fn link(&mut self, path: &Path) -> Result<(), String> {
        Err(format!("cannot load {}", path.display()))
    }

    pub fn flush(&mut self) -> Result<(), String> {
        self.output.flush().map_err(|error| error.to_string())
    }

    pub fn perform(
        &mut self,
        service: &Service,
        site: Span,
        arguments: &mut [Tensor],
        results: &mut [Tensor],
    ) -> Result<(), String> {
        let _ = (&self.output, self.precision, site, arguments, results);
        Err(format!("{service:?} is not available"))
    }
}
