//! Parses a file, going on after a syntax error to find the next.

mod builder;
mod errors;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused_imports)]
    grammar,
    "/parser/grammar.rs"
);

use self::builder::Builder;
use crate::ast::Item;
use crate::lexer::{Lexeme, tokenise};
use crate::{Diagnostic, Sources};

/// The declarations of a file, or its syntax errors in order.
pub fn parse(sources: &Sources, file: u32) -> Result<Vec<Item>, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let Some(lexemes) = tokenise(sources.text(file), file, &mut errors) else { return Err(errors) };
    let builder = Builder::new(sources.text(file), file);
    let tokens = lexemes.iter().take_while(|_| !builder.has_given_up());
    let tokens = tokens.map(|Lexeme { token, span }| (span.start, token.clone(), span.end));
    let items = grammar::ProgramParser::new().parse(&builder, tokens).unwrap_or_else(|error| {
        builder.recovered(error);
        Vec::new()
    });
    let errors = errors::report(errors, builder.into_problems(), &lexemes, sources);
    if errors.is_empty() { Ok(items) } else { Err(errors) }
}
