//! Turns text into tokens, then settles from their context what one token of lookahead cannot.

mod literals;
mod names;
mod scan;
mod scopes;
mod token;
mod words;

use logos::Logos;
use simc_model::Span;

pub use self::scan::ESCAPES;
pub use self::token::Token;
use crate::{Diagnostic, MAX_ERRORS};

/// Of brackets, and of blocks.
const MAX_NESTING: usize = 256;

#[derive(Clone, Debug)]
pub struct Lexeme<'a> {
    pub token: Token<'a>,
    pub span: Span,
}

/// The tokens of a file, unless it nests too deeply to be parsed.
pub fn tokenise<'a>(text: &'a str, file: u32, errors: &mut Vec<Diagnostic>) -> Option<Vec<Lexeme<'a>>> {
    let mut lexemes = scan_all(text, file, errors);
    words::mark_contextual_words(&mut lexemes);
    if let Err(span) = limit_brackets(&lexemes).and_then(|()| names::mark_generics_and_indices(&mut lexemes)) {
        errors.push(Diagnostic::at(span, format!("this is nested more than {MAX_NESTING} deep")));
        return None;
    }
    Some(literals::separate_items(literals::join_complex_numbers(lexemes)))
}

fn scan_all<'a>(text: &'a str, file: u32, errors: &mut Vec<Diagnostic>) -> Vec<Lexeme<'a>> {
    let mut lexemes = Vec::new();
    for (outcome, bytes) in Token::lexer(text).spanned() {
        let span = Span::new(file, bytes.start as u32, bytes.end as u32);
        match outcome {
            Ok(Token::Comment) => {}
            Ok(token) => lexemes.push(Lexeme { token, span }),
            Err(_) if errors.len() >= MAX_ERRORS => break,
            Err(flaw) => {
                errors.push(flaw.describe(span, text.get(bytes.start..).unwrap_or_default()));
                lexemes.extend(flaw.stand_in().map(|token| Lexeme { token, span }));
            }
        }
    }
    lexemes
}

fn limit_brackets(lexemes: &[Lexeme]) -> Result<(), Span> {
    let mut depth = 0_usize;
    for Lexeme { token, span } in lexemes {
        depth = (depth + usize::from(token.opens())).saturating_sub(usize::from(token.closes()));
        if depth > MAX_NESTING {
            return Err(*span);
        }
    }
    Ok(())
}

/// The token at some distance from a position. Both ends of the file read as `;`.
fn near<'l, 'a>(lexemes: &'l [Lexeme<'a>], position: usize, distance: isize) -> &'l Token<'a> {
    let lexeme = position.checked_add_signed(distance).and_then(|position| lexemes.get(position));
    lexeme.map_or(&Token::Semicolon, |lexeme| &lexeme.token)
}
