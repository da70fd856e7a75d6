//! Finds `import`, `proc`, `assert` and `lattice`, which are keywords only where they could not be names.

use super::{Lexeme, Token, near};

pub fn mark_contextual_words(lexemes: &mut [Lexeme]) {
    let assert_is_a_name =
        (0..lexemes.len()).any(|at| lexemes[at].token == Token::Name("assert") && declares(lexemes, at));
    for at in 0..lexemes.len() {
        let Token::Name(word) = lexemes[at].token else { continue };
        let (before, after) = (near(lexemes, at, -1), near(lexemes, at, 1));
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
}

fn declares(lexemes: &[Lexeme], at: usize) -> bool {
    matches!(near(lexemes, at, -1), Token::Func | Token::Element | Token::Ivar | Token::For)
        || matches!(near(lexemes, at, 1), Token::Colon | Token::Assign | Token::Comma | Token::Greater)
}
