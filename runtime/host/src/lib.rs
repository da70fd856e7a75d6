//! What a running program asks of its host: printing, direct solvers and C functions.

mod foreign;
mod layout;
mod print;
mod solvers;

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::LazyLock;
use std::time::Instant;

use simc_machine::pool::Pool;
use simc_model::{Precision, Service, Span, Tensor, Values};

use foreign::Libraries;
pub use layout::{coordinates, scalar_extent};
use solvers::{Method, Solvers};

/// Output is buffered. Dropping the host flushes it, but only [`Host::flush`] reports a failure.
pub struct Host {
    output: BufWriter<Box<dyn Write + Send>>,
    precision: Precision,
    solvers: Solvers,
    libraries: Libraries,
    supplied: HashMap<String, Supplied>,
}

/// An `extern func` that takes its arguments, which it may change, and fills its results.
pub type Supplied = Box<dyn FnMut(&mut [Tensor], &mut [Tensor]) -> Result<(), String> + Send>;

impl Host {
    /// `output` receives what the program prints.
    pub fn new(output: Box<dyn Write + Send>, precision: Precision) -> Self {
        let (solvers, libraries) = (Solvers::new(precision), Libraries::new(precision));
        Self { output: BufWriter::new(output), precision, solvers, libraries, supplied: HashMap::new() }
    }

    /// As `new`, for a program inside an application, whose messages cannot speak of the command line.
    pub fn embedded(output: Box<dyn Write + Send>, precision: Precision) -> Self {
        let mut host = Self::new(output, precision);
        host.libraries.advice = "supply the function, or link a library that has it";
        host
    }

    /// The former output gets what it has not yet been given.
    pub fn print_to(&mut self, output: Box<dyn Write + Send>) {
        self.output = BufWriter::new(output);
    }

    /// Defines an `extern func`, ahead of any library, or with `None` takes the definition back.
    pub fn supply(&mut self, name: &str, function: Option<Supplied>) {
        self.supplied.remove(name);
        self.supplied.extend(function.map(|function| (name.to_owned(), function)));
    }

    /// Loads a shared library of `extern func`s. Libraries are searched in the order of their linking.
    pub fn link(&mut self, library: &Path) -> Result<(), String> {
        self.libraries.link(library)
    }

    pub fn flush(&mut self) -> Result<(), String> {
        self.output.flush().map_err(output_error)
    }

    /// Carries out one request from the source place `site`.
    ///
    /// `results` arrive as zeros of the right shape. Only an extern function changes its `arguments`.
    pub fn perform(
        &mut self,
        service: &Service,
        site: Span,
        arguments: &mut [Tensor],
        results: &mut [Tensor],
    ) -> Result<(), String> {
        self.perform_on(&mut Pool::alone(), service, site, arguments, results)
    }

    /// As `perform`, and with the same results.
    pub fn perform_on(
        &mut self,
        pool: &mut Pool,
        service: &Service,
        site: Span,
        arguments: &mut [Tensor],
        results: &mut [Tensor],
    ) -> Result<(), String> {
        match (service, arguments, results) {
            (Service::Print, [value], []) => print::print(&mut self.output, value).map_err(output_error),
            (Service::Fail, values, []) => {
                let mut message = Vec::new();
                values.iter().try_for_each(|value| print::print(&mut message, value)).map_err(output_error)?;
                Err(String::from_utf8_lossy(&message).into_owned())
            }
            (Service::Clock, [], [Tensor { values: Values::Float(time), .. }]) => {
                time.fill(self.precision.round(microseconds()));
                Ok(())
            }
            (Service::Concatenate, [left, right], [joined]) => {
                joined.values = Values::String(vec![concatenate(text(left)?, text(right)?)?]);
                Ok(())
            }
            (Service::CompareStrings, [left, right], [order]) => {
                order.values = Values::Int(vec![text(left)?.cmp(text(right)?) as i32]);
                Ok(())
            }
            (Service::Solve, [matrix, right], [solution]) => self.solvers.solve(site, matrix, right, solution),
            (Service::Lu, [matrix], [handle]) => self.solvers.factorise(Method::Lu, site, matrix, handle),
            (Service::Cholesky, [matrix], [handle]) => self.solvers.factorise(Method::Ldlt, site, matrix, handle),
            (Service::SolveFactored, [handle, right], [solution]) => {
                self.solvers.solve_factored(handle, right, solution, pool)
            }
            (Service::FreeFactors, [handle], []) => self.solvers.free(handle),
            (Service::TriangularSolve, [matrix, right], [solution]) => {
                self.solvers.solve_triangular(matrix, right, solution)
            }
            (Service::Foreign(name), arguments, results) => {
                // The C function may print too.
                self.flush()?;
                match self.supplied.get_mut(name) {
                    Some(function) => function(arguments, results),
                    None => self.libraries.call(name, arguments, results),
                }
            }
            _ => Err(format!("{service:?} was given the wrong arguments or results")),
        }
    }
}

/// Counted from the first request, so that single precision can tell times apart.
fn microseconds() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    1.0 + START.elapsed().as_secs_f64() * 1e6
}

fn concatenate(left: &str, right: &str) -> Result<String, String> {
    const MAX_BYTES: usize = 1 << 28;
    if left.len() + right.len() > MAX_BYTES {
        return Err(format!("this string would be longer than the limit of {MAX_BYTES} bytes"));
    }
    Ok([left, right].concat())
}

fn text(tensor: &Tensor) -> Result<&str, String> {
    match &tensor.values {
        Values::String(strings) if strings.len() == 1 => Ok(&strings[0]),
        _ => Err("expected a string".into()),
    }
}

fn output_error(error: io::Error) -> String {
    format!("cannot write the program's output: {error}")
}
