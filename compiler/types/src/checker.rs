//! The checker's state, and the way errors are reported.

use simc_model::{Schema, Span};
use simc_syntax::{Diagnostic, MAX_ERRORS, Sources};

use crate::declarations::Modules;
use crate::functions::{Frame, Functions};
use crate::model::{Domains, ElementType};
use crate::typed::Program;

/// Parses and checks a file and those that it imports.
///
/// The deepest programs that it accepts need a stack of some tens of megabytes.
pub fn check(sources: &mut Sources, file: u32) -> Result<Program, Vec<Diagnostic>> {
    let items = simc_syntax::parse(sources, file)?;
    let mut checker = Checker {
        sources,
        errors: Vec::new(),
        modules: Modules::default(),
        elements: Vec::new(),
        domains: Domains::default(),
        schema: Schema::default(),
        functions: Functions::default(),
        constant_work: 0,
        frame: Frame::default(),
    };
    let module = checker.main_module(file, &items);
    let tests = checker.tests(module, &items);
    let exports = checker.exports(module);
    if !checker.errors.is_empty() {
        return Err(checker.errors);
    }
    Ok(Program { schema: checker.schema, functions: checker.functions.typed, exports, tests })
}

pub struct Checker<'a> {
    pub sources: &'a mut Sources,
    pub errors: Vec<Diagnostic>,
    pub modules: Modules,
    pub elements: Vec<ElementType>,
    pub domains: Domains,
    pub schema: Schema,
    pub functions: Functions,
    /// How many components have been computed for constants.
    pub constant_work: usize,
    /// The function, or the top-level declaration, being checked.
    pub frame: Frame,
}

/// Proof that an error has been reported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reported(());

pub type Checked<T> = Result<T, Reported>;

impl Checker<'_> {
    pub fn report(&mut self, error: Diagnostic) -> Reported {
        if !self.has_given_up() && !self.errors.contains(&error) {
            self.errors.push(error);
        }
        self.frame.failure = Some(Reported(()));
        Reported(())
    }

    pub fn fail<T>(&mut self, error: Diagnostic) -> Checked<T> {
        Err(self.report(error))
    }

    pub fn fail_at<T>(&mut self, span: Span, message: impl Into<String>) -> Checked<T> {
        self.fail(Diagnostic::at(span, message))
    }

    pub fn has_given_up(&self) -> bool {
        self.errors.len() >= MAX_ERRORS
    }

    /// Checks every item, even after one has failed.
    pub fn each<I, T>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut check: impl FnMut(&mut Self, I) -> Checked<T>,
    ) -> Checked<Vec<T>> {
        let outcomes: Vec<_> = items.into_iter().map(|item| check(self, item)).collect();
        outcomes.into_iter().collect()
    }
}
