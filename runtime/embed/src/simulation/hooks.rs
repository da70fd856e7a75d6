//! What a host lends to its program: somewhere to print, and extern functions.

use std::io::{self, Write};
use std::path::Path;

use simc_host::Host;
use simc_model::{Precision, Tensor};

use super::Simulation;
use crate::error::find;
use crate::{ErrorKind, Frame, Function, Result};

impl Simulation {
    /// Sends what the program prints to `receive`, and not to standard output. It all arrives before a call returns.
    pub fn on_print(&mut self, receive: impl FnMut(&str) + Send + 'static) {
        self.host_mut().print_to(Box::new(Printer(receive)));
    }

    /// Defines an `extern func`. An error from `body` stops the program, and becomes the message of the fault.
    pub fn supply(
        &mut self,
        function: &str,
        mut body: impl FnMut(&mut Frame) -> std::result::Result<(), Box<dyn std::error::Error>> + Send + 'static,
    ) -> Result {
        let (declared, precision) = (self.extern_function(function)?.clone(), self.program.description().precision);
        let serve = move |arguments: &mut [Tensor], results: &mut [Tensor]| {
            let outcome = Frame::serve(&declared, precision, (arguments, results), &mut body);
            outcome.map_err(|cause| format!("the extern function `{}` failed: {cause}", declared.name))
        };
        self.host_mut().supply(function, Some(Box::new(serve)));
        Ok(())
    }

    /// Undoes `supply`.
    #[doc(hidden)]
    pub fn withdraw(&mut self, function: &str) -> Result {
        self.extern_function(function)?;
        self.host_mut().supply(function, None);
        Ok(())
    }

    /// Only C may ask for this, since nothing can check that the library matches the program.
    #[doc(hidden)]
    pub fn link(&mut self, library: &Path) -> Result {
        self.host_mut().link(library).or_else(|cause| ErrorKind::System.fail(cause))
    }

    fn extern_function(&self, name: &str) -> Result<&Function> {
        let called = &self.program.description().extern_functions;
        let known = called.iter().map(|function| function.name.as_str());
        Ok(&called[find("or unused extern function", name, known)?])
    }

    fn host_mut(&mut self) -> &mut Host {
        self.instance.as_mut().map_or(&mut self.host, |instance| instance.host_mut())
    }
}

pub(super) fn host(precision: Precision) -> Host {
    let print = |text: &str| {
        // A host need not have a standard output.
        let mut output = io::stdout().lock();
        let _ = output.write_all(text.as_bytes()).and_then(|()| output.flush());
    };
    Host::embedded(Box::new(Printer(print)), precision)
}

/// The host writes whole strings, so no character is cut in two.
struct Printer<F>(F);

impl<F: FnMut(&str)> Write for Printer<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(&String::from_utf8_lossy(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
