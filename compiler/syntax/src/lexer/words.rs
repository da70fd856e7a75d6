//! Finds the words that are keywords only where they could not be names, and the `func` that starts a type.

use super::{Lexeme, Token, near};

pub fn mark_contextual_words(lexemes: &mut [Lexeme]) {
    let assert_is_a_name =
        (0..lexemes.len()).any(|at| lexemes[at].token == Token::Name("assert") && declares(lexemes, at));
    for at in 0..lexemes.len() {
        let (before, after) = (near(lexemes, at, -1), near(lexemes, at, 1));
        if lexemes[at].token == Token::Func && *after == Token::OpenParenthesis && precedes_type(before) {
            lexemes[at].token = Token::FuncType;
            continue;
        }
        let Token::Name(word) = lexemes[at].token else { continue };
        // No statement opens with two names.
        let opens_pair = matches!(before, Token::Semicolon | Token::End) && matches!(after, Token::Name(_));
        lexemes[at].token = match word {
            "import" if opens_pair => Token::Import,
            "proc" if opens_pair => Token::Proc,
            "assert" if opens_pair || !(assert_is_a_name || *before == Token::Dot) => Token::Assert,
            "lattice"
                if *before == Token::Colon
                    && *after == Token::OpenBracket
                    && *near(lexemes, at, 4) == Token::OpenBrace =>
            {
                Token::Lattice
            }
            _ => continue,
        };
    }
    mark_derivatives(lexemes);
}

fn precedes_type(token: &Token) -> bool {
    matches!(token, Token::Colon | Token::OpenParenthesis | Token::Comma | Token::Arrow | Token::Inout)
}

/// Each of these words follows a whole expression, on a right side and outside its brackets.
fn mark_derivatives(lexemes: &mut [Lexeme]) {
    let (mut depth, mut is_right_side, mut has_wrt) = (0_usize, false, false);
    for at in 0..lexemes.len() {
        let token = &lexemes[at].token;
        depth = (depth + usize::from(token.opens())).saturating_sub(usize::from(token.closes()));
        let follows_expression = near(lexemes, at, -1).ends_operand() || *near(lexemes, at, -2) == Token::Reduce;
        match token {
            _ if depth > 0 => {}
            Token::Assign => is_right_side = true,
            Token::Semicolon => (is_right_side, has_wrt) = (false, false),
            _ if !(is_right_side && follows_expression) => {}
            // In `+i wrt(i)` it is a name.
            Token::Name("wrt") if near(lexemes, at, 1).only_starts_operand() => {
                (lexemes[at].token, has_wrt) = (Token::Wrt, true);
            }
            Token::Name("where") if has_wrt => lexemes[at].token = Token::Where,
            Token::Name("definite") if has_wrt => lexemes[at].token = Token::Definite,
            _ => {}
        }
    }
}

fn declares(lexemes: &[Lexeme], at: usize) -> bool {
    matches!(near(lexemes, at, -1), Token::Func | Token::Element | Token::Ivar | Token::For)
        || matches!(near(lexemes, at, 1), Token::Colon | Token::Assign | Token::Comma | Token::Greater)
}
