//! Why a request failed.

use std::fmt;

use serde::{Deserialize, Serialize};
use simc_ranks::Network;

/// The outcome of a request.
pub type Result<T = ()> = std::result::Result<T, Error>;

/// A failure. It displays as a complete message, with the source line if there is one.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone, Serialize, Deserialize)]
struct Details {
    kind: ErrorKind,
    text: String,
    diagnostics: Vec<Diagnostic>,
    element: Option<(String, usize)>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A value is out of range or malformed.
    Argument,
    /// The program has nothing of this name.
    Name,
    /// The data is not of the declared type.
    Type,
    /// A count or a shape is not the one needed.
    Length,
    /// A bad endpoint or element, or a change that this set does not allow.
    Topology,
    /// A size is past a limit, or past the memory that is free.
    Memory,
    /// The simulation is in another call. Rust's borrows rule this out.
    #[doc(hidden)]
    Busy,
    /// The program cannot be read or compiled.
    Compile,
    /// The program stopped: a failed check, solver or extern function.
    Fault,
    /// The system refused a thread, a library or a GPU.
    System,
    /// A defect in simc.
    Internal,
}

/// One thing that is wrong in a program or in its run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The cause alone.
    pub message: String,
    /// Where it is.
    pub place: Option<Place>,
}

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    /// The path or name that the file was compiled under.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Error {
    /// Which kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Where the first compile error is, or the statement at which a run stopped.
    pub fn place(&self) -> Option<&Place> {
        self.0.diagnostics.first()?.place.as_ref()
    }

    /// The set and the element that a map or loop had reached when a run stopped.
    pub fn element(&self) -> Option<(&str, usize)> {
        self.0.element.as_ref().map(|(set, element)| (set.as_str(), *element))
    }

    /// Each compile error, or the one fault of a run.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    #[doc(hidden)]
    pub fn new(kind: ErrorKind, text: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, text: text.into(), diagnostics: Vec::new(), element: None }))
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_diagnostic(mut self, message: String, place: Option<Place>) -> Self {
        self.0.diagnostics.push(Diagnostic { message, place });
        self
    }

    pub(crate) fn with_element(mut self, element: Option<(String, usize)>) -> Self {
        self.0.element = element;
        self
    }
}

impl ErrorKind {
    #[doc(hidden)]
    pub fn fail<T>(self, text: impl Into<String>) -> Result<T> {
        Err(Error::new(self, text))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0.text)
    }
}

/// `unwrap` and `main` show this, so it keeps the message's lines.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}

/// If any rank has failed, all fail as the lowest did. So none is left waiting for the others.
#[doc(hidden)]
pub fn agree<T>(network: &dyn Network, outcome: Result<T>) -> Result<T> {
    let Some(rank) = network.first_where(outcome.is_err()).filter(|_| network.rank_count() > 1) else { return outcome };
    let own = outcome.err().and_then(|error| postcard::to_stdvec(&error.0).ok()).unwrap_or_default();
    let Ok(details) = postcard::from_bytes::<Details>(&network.broadcast(rank, &own)) else {
        return ErrorKind::System.fail(format!("rank {rank} failed, and runs another version of simc"));
    };
    Err(Error(Box::new(Details { text: format!("on rank {rank}, {}", details.text), ..details })))
}

/// The position of a name among those of one `kind`.
pub(crate) fn find<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
    const MOST_SHOWN: usize = 80;
    // An empty name only keeps the place of something private.
    known.clone().position(|other| other == name && !name.is_empty()).ok_or_else(|| {
        let name: String = name.chars().take(MOST_SHOWN).flat_map(char::escape_debug).collect();
        let mut known: Vec<&str> = known.filter(|other| !other.is_empty()).collect();
        known.dedup();
        let advice =
            if known.is_empty() { "there are none".into() } else { format!("choose from `{}`", known.join("`, `")) };
        Error::new(ErrorKind::Name, format!("unknown {kind} `{name}`; {advice}"))
    })
}

pub(crate) fn expect_count(owner: impl fmt::Display, things: &str, needed: usize, given: usize) -> Result {
    if given == needed {
        return Ok(());
    }
    ErrorKind::Length.fail(format!("the count of {things} for {owner} must be {needed}, not {given}"))
}
