//! Makes each complex number one token, and puts a comma between all items of a tensor literal.
//!
//! Among signed numbers alone, every sign starts an item. Among expressions, a sign or a `(` does so only in a row
//! with no commas, with a space before it and, for a sign, none after.

use simc_model::Span;

use super::{Lexeme, Token, near};

pub fn join_complex_numbers(lexemes: Vec<Lexeme>) -> Vec<Lexeme> {
    let mut joined: Vec<Lexeme> = Vec::with_capacity(lexemes.len());
    let mut at = 0;
    while let Some(first) = lexemes.get(at) {
        let (token, length) = complex_number(&lexemes, at).unwrap_or_else(|| (first.token.clone(), 1));
        at += length;
        joined.push(Lexeme { token, span: Span { end: lexemes[at - 1].span.end, ..first.span } });
    }
    joined
}

/// The complex number that starts at `start`, and its length in tokens.
fn complex_number<'a>(lexemes: &[Lexeme<'a>], start: usize) -> Option<(Token<'a>, usize)> {
    let mut at = start;
    let mut part_after = |mark: Token| {
        (*near(lexemes, at, 0) == mark).then_some(())?;
        let sign = near(lexemes, at, 1);
        at += 2 + usize::from(sign.is_sign());
        let Token::Float(size) = *near(lexemes, at, -1) else { return None };
        Some(if *sign == Token::Minus { -size } else { size })
    };
    let parts = [part_after(Token::Less)?, part_after(Token::Comma)?];
    // `f(a < 1.0, 2.0 > b)` holds two comparisons.
    let (before, after) = (near(lexemes, start, -1), near(lexemes, at, 1));
    let has_right_operand = after.only_starts_operand() || after.is_sign() || after.opens() || *after == Token::Not;
    let compares = before.ends_operand() && *before != Token::Greater && has_right_operand;
    (*near(lexemes, at, 0) == Token::Greater && !compares).then_some((Token::Complex(parts), at + 1 - start))
}

pub fn separate_items(lexemes: Vec<Lexeme>) -> Vec<Lexeme> {
    let starts = item_starts(&lexemes);
    let mut separated = Vec::with_capacity(lexemes.len());
    for (lexeme, starts_item) in lexemes.into_iter().zip(starts) {
        if starts_item {
            separated.push(Lexeme { token: Token::Comma, span: Span { end: lexeme.span.start, ..lexeme.span } });
        }
        separated.push(lexeme);
    }
    separated
}

/// For each token, whether it starts an item that no comma announces.
fn item_starts(lexemes: &[Lexeme]) -> Vec<bool> {
    let mut starts = vec![false; lexemes.len()];
    let mut brackets: Vec<Option<Literal>> = Vec::new();
    for (at, Lexeme { token, .. }) in lexemes.iter().enumerate() {
        if token.closes() {
            brackets.pop().flatten().into_iter().flat_map(Literal::finish).for_each(|start| starts[start] = true);
            continue;
        }
        if let Some(Some(literal)) = brackets.last_mut() {
            literal.take(lexemes, at);
        }
        if token.opens() {
            brackets.push(opens_literal(lexemes, at).then(Literal::default));
        }
    }
    starts
}

fn opens_literal(lexemes: &[Lexeme], at: usize) -> bool {
    let has_owner = match near(lexemes, at, -1) {
        Token::Name(_) => *near(lexemes, at, -2) != Token::Ivar,
        before => matches!(before, Token::Vector | Token::Matrix | Token::Tensor | Token::Grid | Token::Lattice),
    };
    lexemes[at].token == Token::OpenBracket && !has_owner
}

/// The places in one pair of brackets where an item may start.
#[derive(Default)]
struct Literal {
    has_expressions: bool,
    certain: Vec<usize>,
    /// They count if there are no expressions.
    signs: Vec<usize>,
    /// They count if there are.
    spaced: Vec<usize>,
    spaced_in_row: Vec<usize>,
    row_has_comma: bool,
}

impl Literal {
    fn take(&mut self, lexemes: &[Lexeme], at: usize) {
        let token = &lexemes[at].token;
        match token {
            Token::Comma => self.row_has_comma = true,
            Token::Semicolon => self.end_row(),
            _ => self.has_expressions |= !near(lexemes, at, isize::from(token.is_sign())).is_number(),
        }
        if !near(lexemes, at, -1).ends_operand() {
            return;
        }
        let is_spaced = |at: usize| lexemes.get(at).is_some_and(|next| lexemes[at - 1].span.end < next.span.start);
        if token.is_sign() {
            self.signs.push(at);
        }
        if token.is_number() || opens_literal(lexemes, at) || (token.only_starts_operand() && is_spaced(at)) {
            self.certain.push(at);
        } else if is_spaced(at) && (*token == Token::OpenParenthesis || (token.is_sign() && !is_spaced(at + 1))) {
            self.spaced_in_row.push(at);
        }
    }

    fn end_row(&mut self) {
        if std::mem::take(&mut self.row_has_comma) {
            self.spaced_in_row.clear();
        }
        self.spaced.append(&mut self.spaced_in_row);
    }

    fn finish(mut self) -> impl Iterator<Item = usize> {
        self.end_row();
        self.certain.into_iter().chain(if self.has_expressions { self.spaced } else { self.signs })
    }
}
