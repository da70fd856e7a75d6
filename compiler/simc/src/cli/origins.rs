//! Names the statements that a profile or an explanation is about.

use simc_engine::profile::Origin;
use simc_model::Span;
use simc_syntax::Sources;

const MOST_CHARACTERS: usize = 56;

/// The folder is left out, since imports lie side by side.
pub fn file(sources: &Sources, file: u32) -> &str {
    let name = sources.name(file);
    name.rsplit('/').next().unwrap_or(name)
}

/// Such as `fem.sim:12`.
pub fn place(sources: &Sources, span: Span) -> String {
    format!("{}:{}", file(sources, span.file), sources.locate(span.file, span.start).line)
}

/// The start of a statement's first line.
pub fn text(sources: &Sources, span: Span) -> String {
    let line = sources.excerpt(span).lines().next().unwrap_or_default();
    let words = line.split('%').next().unwrap_or_default().split(|it: char| it.is_whitespace() || it.is_control());
    let text = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    if text.chars().count() <= MOST_CHARACTERS {
        return text;
    }
    text.chars().take(MOST_CHARACTERS - 3).chain("...".chars()).collect()
}

/// A line for each statement. Those that follow one another name a common caller once.
pub fn lines(sources: &Sources, origins: &[Origin]) -> Vec<String> {
    let mut last_caller = None;
    let line = |&Origin { statement, caller }: &Origin| {
        let is_new = std::mem::replace(&mut last_caller, caller) != caller;
        let from = caller.filter(|_| is_new).map(|caller| format!("  (from {})", place(sources, caller)));
        format!("{}  {}{}", place(sources, statement), text(sources, statement), from.unwrap_or_default())
    };
    origins.iter().map(line).collect()
}
