//! What a running program asks of its host: printing, direct solvers and C functions.

use std::io::Write;

use simc_model::{Precision, Service, Span, Tensor};

pub struct Host {
    output: Box<dyn Write + Send>,
    precision: Precision,
}

impl Host {
    /// `output` receives what the program prints.
    pub fn new(output: Box<dyn Write + Send>, precision: Precision) -> Self {
        Self { output, precision }
    }

    /// Carries out one request from the source place `site`.
    ///
    /// `results` arrive as zeros of the right shape. Only a C function changes its `arguments`.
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
