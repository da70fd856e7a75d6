//! The source files of one command, and the reporting of its errors.

use std::path::Path;
use std::process::ExitCode;

use simc_model::Fault;
use simc_syntax::{Case, Diagnostic, Sources};
use simc_types::typed::Program;

use super::console;

pub type Outcome<T = ()> = Result<T, Failure>;

/// Errors that have not been reported yet.
pub struct Failure(pub Vec<Diagnostic>);

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum MessageFormat {
    #[default]
    Human,
    /// One object a line
    Json,
}

#[derive(Default)]
pub struct Session {
    pub sources: Sources,
    pub format: MessageFormat,
    status: u8,
}

impl Session {
    pub fn load_cases(&mut self, path: &Path) -> Outcome<Vec<Case>> {
        let file = self.sources.load(path)?;
        Ok(simc_syntax::cases(&mut self.sources, file))
    }

    /// A file that must hold exactly one program.
    pub fn load_single(&mut self, path: &Path) -> Outcome<u32> {
        match &self.load_cases(path)?[..] {
            [case] => Ok(case.file),
            cases => {
                let message = format!("`{}` starts with `%%%`, so it holds {} programs", path.display(), cases.len());
                Err(Diagnostic::error(message).hint("`simc test` runs a case file").into())
            }
        }
    }

    pub fn check(&mut self, file: u32) -> Outcome<Program> {
        simc_types::check(&mut self.sources, file).map_err(Failure)
    }

    /// Prints the errors of a failure, which also decides the exit status.
    pub fn report<T>(&mut self, outcome: Outcome<T>) -> Option<T> {
        let Failure(diagnostics) = match outcome {
            Ok(value) => return Some(value),
            Err(failure) => failure,
        };
        self.status = 1;
        for diagnostic in diagnostics {
            match self.format {
                MessageFormat::Human => {
                    console::say(diagnostic.render(&self.sources, console::has_colour()).trim_end())
                }
                MessageFormat::Json => console::say(diagnostic.to_json(&self.sources)),
            }
        }
        None
    }

    /// The path and text of each file that has been loaded, apart from the built-in modules.
    pub fn user_files(&self) -> impl Iterator<Item = (&Path, &str)> {
        self.sources.files().filter_map(|file| Some((self.sources.path(file)?, self.sources.text(file))))
    }

    /// Sets the exit status, unless there has been an error.
    pub fn end_with(&mut self, status: u8) {
        if self.status == 0 {
            self.status = status;
        }
    }

    pub fn status(&self) -> u8 {
        self.status
    }

    pub fn exit_code(&self) -> ExitCode {
        self.status.into()
    }
}

impl Failure {
    pub fn of_fault(fault: &Fault, program: &Program) -> Self {
        Diagnostic::from_fault(fault, &program.schema).into()
    }

    pub fn of_several_ranks(option: &str) -> Self {
        Self::from(format!("`{option}` does not run on several ranks")).hint("start simc without `mpirun` or `srun`")
    }

    /// The errors of all the outcomes.
    pub fn of_all(outcomes: Vec<Outcome>) -> Outcome {
        let failures: Vec<_> = outcomes.into_iter().filter_map(Result::err).collect();
        if failures.is_empty() { Ok(()) } else { Err(Self(failures.into_iter().flat_map(|it| it.0).collect())) }
    }

    /// Adds a hint to each error.
    pub fn hint(self, hint: &str) -> Self {
        Self(self.0.into_iter().map(|diagnostic| diagnostic.hint(hint)).collect())
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Diagnostic::error(message).into()
    }
}

impl From<simc_files::Error> for Failure {
    fn from(error: simc_files::Error) -> Self {
        error.to_string().into()
    }
}
