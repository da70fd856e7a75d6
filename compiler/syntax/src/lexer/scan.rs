//! Reads numbers, strings and comments, and says what is wrong with text that makes no token.

use logos::Lexer;
use simc_model::Span;

use super::Token;
use crate::Diagnostic;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Flaw {
    #[default]
    Character,
    Octal,
    LargeInt,
    Float,
    Escape(char),
    OpenString,
    OpenComment,
    StrayCommentEnd,
}

pub fn int<'a>(lexer: &Lexer<'a, Token<'a>>) -> Result<i32, Flaw> {
    let digits = lexer.slice();
    let is_octal = digits.starts_with('0');
    if is_octal && digits.contains(['8', '9']) {
        return Err(Flaw::Octal);
    }
    i32::from_str_radix(digits, if is_octal { 8 } else { 10 }).map_err(|_| Flaw::LargeInt)
}

pub fn float<'a>(lexer: &Lexer<'a, Token<'a>>) -> Result<f64, Flaw> {
    let text = lexer.slice();
    let has_digits_around_point = text.split('.').all(|part| part.starts_with(|first: char| first.is_ascii_digit()));
    text.parse().ok().filter(|_| has_digits_around_point).ok_or(Flaw::Float)
}

/// Reads from after the opening quote.
pub fn string<'a>(lexer: &mut Lexer<'a, Token<'a>>) -> Result<String, Flaw> {
    let rest = lexer.remainder();
    let (mut text, mut flaw) = (String::new(), None);
    let mut characters = rest.char_indices();
    while let Some((position, character)) = characters.next() {
        match character {
            '"' => {
                lexer.bump(position + 1);
                return flaw.map_or(Ok(text), Err);
            }
            '\\' => match characters.next().map(|(_, letter)| unescape(letter).ok_or(Flaw::Escape(letter))) {
                Some(Ok(meaning)) => text.push(meaning),
                Some(Err(unknown)) => flaw = flaw.or(Some(unknown)),
                None => {}
            },
            _ => text.push(character),
        }
    }
    lexer.bump(rest.len());
    Err(Flaw::OpenString)
}

/// Each letter that may follow a backslash, and what the two stand for.
pub const ESCAPES: [(char, char); 11] = [
    ('a', '\x07'),
    ('b', '\x08'),
    ('f', '\x0c'),
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('v', '\x0b'),
    ('\\', '\\'),
    ('"', '"'),
    ('\'', '\''),
    ('?', '?'),
];

fn unescape(letter: char) -> Option<char> {
    ESCAPES.iter().find(|(known, _)| *known == letter).map(|&(_, meaning)| meaning)
}

/// Reads from after the `%`.
pub fn comment<'a>(lexer: &mut Lexer<'a, Token<'a>>) -> Result<(), Flaw> {
    let rest = lexer.remainder();
    let (length, outcome) = match rest.chars().next() {
        Some('{') => rest.find("%}").map_or((rest.len(), Err(Flaw::OpenComment)), |end| (end + 2, Ok(()))),
        Some('}') => (1, Err(Flaw::StrayCommentEnd)),
        _ => (rest.find('\n').unwrap_or(rest.len()), Ok(())),
    };
    lexer.bump(length);
    outcome
}

impl Flaw {
    /// The token that was probably meant, with which parsing goes on.
    pub fn stand_in(&self) -> Option<Token<'static>> {
        match self {
            Self::Octal | Self::LargeInt => Some(Token::Int(1)),
            Self::Float => Some(Token::Float(1.0)),
            Self::Escape(_) | Self::OpenString => Some(Token::String(String::new())),
            Self::Character | Self::OpenComment | Self::StrayCommentEnd => None,
        }
    }

    pub fn describe(&self, span: Span, text: &str) -> Diagnostic {
        let error = |message: &str| Diagnostic::at(span, message);
        match self {
            Self::Character => stray_character(span, text.chars().next().unwrap_or_default()),
            Self::Octal => error("this int has a digit that is not octal")
                .hint("a leading zero makes an int octal; leave it out for a decimal"),
            Self::LargeInt => error("this int is too large").hint("the largest is 2147483647; add `.0` for a float"),
            Self::Float => error("this number is incomplete")
                .hint("a float has digits on both sides of its point and in its exponent: `3.0`, `0.5`, `4e1`"),
            Self::Escape(letter) => error(&format!("`\\{}` is not an escape", letter.escape_debug()))
                .hint(r#"the escapes are \a \b \f \n \r \t \v \\ \' \" \?"#),
            Self::OpenString => error("this string has no closing quote"),
            Self::OpenComment => error("this comment has no closing `%}`"),
            Self::StrayCommentEnd => error("this `%}` closes no comment").hint("block comments do not nest"),
        }
    }
}

fn stray_character(span: Span, character: char) -> Diagnostic {
    let hint = match character {
        '#' => Some("a comment starts with `%`"),
        '!' | '~' => Some("write `not` to negate and `!=` to compare"),
        '&' => Some("write `and` for bools and `bitAnd(a, b)` for ints"),
        '|' => Some("write `or` for bools and `bitOr(a, b)` for ints"),
        _ if !character.is_ascii() => Some("only comments and strings may hold characters outside ASCII"),
        _ => None,
    };
    let code = format!("U+{:04X}", character as u32);
    let shown = if character.is_ascii_graphic() { format!("`{character}`") } else { code };
    Diagnostic::at(span, format!("the character {shown} has no meaning here")).maybe_hint(hint)
}
