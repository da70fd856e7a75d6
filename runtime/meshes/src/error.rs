//! What is wrong with an input, and where.

use std::fmt::{self, Display};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// A file, perhaps with a line or a JSON path; or a command-line option.
    pub place: String,
    pub cause: String,
}

impl Error {
    pub fn new(place: impl Display, cause: impl Display) -> Self {
        Self { place: place.to_string(), cause: cause.to_string() }
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}: {}", self.place, self.cause)
    }
}

impl std::error::Error for Error {}

/// Says that there is no `kind` of this name, and offers the nearest of the `known` names, or else all of them.
pub fn unknown_name(kind: &str, name: &str, known: &[&str]) -> String {
    let name = excerpt(name);
    let distance = |other: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
    let nearest = known.iter().min_by_key(|other| distance(other));
    let advice = match nearest {
        None => "there are none".to_owned(),
        Some(nearest) if distance(nearest) <= (name.len() + 1) / 3 => format!("did you mean `{nearest}`?"),
        Some(_) => format!("choose from `{}`", known.join("`, `")),
    };
    format!("unknown {kind} `{name}`; {advice}")
}

pub fn position_of(kind: &str, name: &str, known: &[&str]) -> std::result::Result<usize, String> {
    // An empty name only keeps the place of something private.
    let public = || Vec::from_iter(known.iter().copied().filter(|other| !other.is_empty()));
    let position = known.iter().position(|other| *other == name && !name.is_empty());
    position.ok_or_else(|| unknown_name(kind, name, &public()))
}

/// Text from an input, made short and harmless enough for a message.
pub fn excerpt(text: &str) -> String {
    const LENGTH: usize = 40;
    let shown: String = text.chars().take(LENGTH).flat_map(char::escape_debug).collect();
    if text.chars().nth(LENGTH).is_some() { shown + "..." } else { shown }
}
