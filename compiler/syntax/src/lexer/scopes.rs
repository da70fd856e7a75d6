//! Follows blocks through the tokens, to know which names stand for values.
//!
//! A function's name is always followed by its arguments, so nothing is lost by taking too many names for values.

use std::collections::HashSet;

use super::{Lexeme, Token, near};

#[derive(Default)]
pub struct Scopes<'a> {
    globals: HashSet<&'a str>,
    blocks: Vec<Block<'a>>,
    /// The name being initialised, which its own initialiser does not see.
    pending: Option<&'a str>,
    /// Whether the last `end` closed a `do`, so that its `while` opens nothing.
    closed_do: bool,
}

struct Block<'a> {
    opener: Token<'a>,
    values: HashSet<&'a str>,
}

impl<'a> Scopes<'a> {
    pub fn depth(&self) -> usize {
        self.blocks.len()
    }

    pub fn is_value(&self, name: &str) -> bool {
        self.globals.contains(name) || self.blocks.iter().any(|block| block.values.contains(name))
    }

    /// Takes in the token at `at`.
    pub fn advance(&mut self, lexemes: &[Lexeme<'a>], at: usize) {
        let (token, before) = (&lexemes[at].token, near(lexemes, at, -1));
        match token {
            Token::Func | Token::Proc | Token::Element => {
                self.blocks.clear();
                self.open(if *before == Token::Extern { before } else { token });
            }
            Token::While if self.closed_do => self.closed_do = false,
            Token::If | Token::While | Token::Do | Token::For => self.open(token),
            Token::Elif | Token::Else => self.blocks.last_mut().into_iter().for_each(|block| block.values.clear()),
            Token::End => self.closed_do = self.blocks.pop().is_some_and(|block| block.opener == Token::Do),
            Token::Semicolon => {
                self.blocks.pop_if(|block| block.opener == Token::Extern);
                self.pending.take().into_iter().for_each(|name| self.declare(name));
            }
            Token::Name(name) if *before == Token::Func => drop(self.globals.remove(name)),
            Token::Name(name) if is_initialised(lexemes, at) => self.pending = Some(name),
            Token::Name(name) if introduces_value(lexemes, at) => self.declare(name),
            _ => {}
        }
    }

    fn declare(&mut self, name: &'a str) {
        self.blocks.last_mut().map_or(&mut self.globals, |block| &mut block.values).insert(name);
    }

    fn open(&mut self, opener: &Token<'a>) {
        self.blocks.push(Block { opener: opener.clone(), values: HashSet::new() });
    }
}

fn is_initialised(lexemes: &[Lexeme], at: usize) -> bool {
    match near(lexemes, at, -1) {
        Token::Var | Token::Const => true,
        // A field, or the last word of a type.
        Token::Dot | Token::Colon => false,
        _ => *near(lexemes, at, 1) == Token::Assign,
    }
}

/// Whether the name at `at` may be declared here: as a binding, a loop variable, a generic parameter or one of
/// several targets.
fn introduces_value(lexemes: &[Lexeme], at: usize) -> bool {
    match (near(lexemes, at, -1), near(lexemes, at, 1)) {
        (Token::Dot, _) => false,
        (_, Token::Colon | Token::In | Token::Greater) => true,
        (_, Token::Comma) => !is_in_brackets(lexemes, at),
        _ => false,
    }
}

/// Whether the list of names that goes on at `at` ends in a closing bracket, as index variables do.
fn is_in_brackets(lexemes: &[Lexeme], at: usize) -> bool {
    const LONGEST_LIST: usize = 64;
    let mut rest = lexemes[at..].iter().take(LONGEST_LIST).map(|lexeme| &lexeme.token);
    rest.find(|token| !matches!(token, Token::Name(_) | Token::Int(_) | Token::Comma)).is_some_and(Token::closes)
}
