//! Marks what depends on the meaning of a name: generic arguments, and the head of `(i,k) +j ...`.

use simc_model::Span;

use super::scopes::Scopes;
use super::{Lexeme, MAX_NESTING, Token, near};

/// The error is the place where blocks nest too deeply.
pub fn mark_generics_and_indices(lexemes: &mut [Lexeme]) -> Result<(), Span> {
    let has_imports = lexemes.iter().any(|lexeme| lexeme.token == Token::Import);
    let mut scopes = Scopes::default();
    for at in 0..lexemes.len() {
        scopes.advance(lexemes, at);
        match lexemes[at].token {
            _ if scopes.depth() > MAX_NESTING => return Err(lexemes[at].span),
            Token::Less if opens_generics(lexemes, at, &scopes) => lexemes[at].token = Token::OpenGenerics,
            Token::Assign => {
                let right_side = &mut lexemes[at + 1..];
                let length = index_head_length(right_side, &scopes, has_imports).unwrap_or_default();
                right_side[..length].iter_mut().for_each(mark_index_head);
            }
            _ => {}
        }
    }
    Ok(())
}

fn opens_generics(lexemes: &[Lexeme], at: usize, scopes: &Scopes) -> bool {
    let Token::Name(name) = near(lexemes, at, -1) else { return false };
    match near(lexemes, at, -2) {
        Token::Func | Token::Proc | Token::Map | Token::Apply => return true,
        Token::Dot => return false,
        _ => {}
    }
    let Some(close) = end_of_list(lexemes, at, |token| matches!(token, Token::Name(_) | Token::Int(_))) else {
        return false;
    };
    lexemes[close].token == Token::Greater
        && *near(lexemes, close, 1) == Token::OpenParenthesis
        && (*near(lexemes, close, 2) == Token::CloseParenthesis || !scopes.is_value(name))
}

/// The position of what follows the list of one-token items that starts after `open`.
fn end_of_list(lexemes: &[Lexeme], open: usize, is_item: fn(&Token) -> bool) -> Option<usize> {
    let mut at = open;
    loop {
        at += 2;
        if !is_item(near(lexemes, at, -1)) {
            return None;
        }
        if lexemes.get(at)?.token != Token::Comma {
            return Some(at);
        }
    }
}

/// How many tokens at the start of a right side declare index variables.
fn index_head_length(side: &[Lexeme], scopes: &Scopes, has_imports: bool) -> Option<usize> {
    let is_name = |token: &Token| matches!(token, Token::Name(_));
    let mut length = 0;
    if side.first()?.token == Token::OpenParenthesis {
        length = 1 + end_of_list(side, 0, is_name).filter(|&close| side[close].token == Token::CloseParenthesis)?;
    }
    while *near(side, length, 0) == Token::Plus && is_name(near(side, length, 1)) {
        length += 2;
    }
    let last_name = side[..length].iter().rfind(|lexeme| is_name(&lexeme.token))?;
    // `(i) -a(i)` and `+j (a(j))` could be ordinary expressions, if the name were a value or a function.
    let is_index_variable = || match last_name.token {
        Token::Name(name) => !scopes.is_value(name) && is_used_as_index(&side[length..], name),
        _ => false,
    };
    let is_head = match near(side, length, 0) {
        Token::OpenParenthesis => is_index_variable(),
        // The scopes know nothing of imported values.
        Token::Minus => !has_imports && is_index_variable(),
        next => next.only_starts_operand(),
    };
    is_head.then_some(length)
}

fn is_used_as_index(rest: &[Lexeme], name: &str) -> bool {
    let mut statement = (0..rest.len()).take_while(|&at| !matches!(rest[at].token, Token::Semicolon | Token::Assign));
    statement.any(|at| {
        let (before, after) = (near(rest, at, -1), near(rest, at, 1));
        rest[at].token == Token::Name(name)
            && (before.opens() || *before == Token::Comma)
            && (after.closes() || *after == Token::Comma)
    })
}

fn mark_index_head(lexeme: &mut Lexeme) {
    match lexeme.token {
        Token::OpenParenthesis => lexeme.token = Token::OpenFreeIndices,
        Token::Plus => lexeme.token = Token::Sum,
        _ => {}
    }
}
