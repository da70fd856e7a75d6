//! Words syntax errors, and leaves out those that only echo an earlier one.

use simc_model::Span;

use crate::lexer::{Lexeme, Token};
use crate::{Diagnostic, MAX_ERRORS, Sources};

pub enum Problem {
    /// `start` is past every token if the file ended too soon. Terminals are spelt as in the grammar.
    Unexpected {
        start: u32,
        expected: Vec<String>,
    },
    Refused(Diagnostic),
}

/// Merges the lexer's errors with the parser's, keeping one to a statement.
pub fn report(
    mut errors: Vec<Diagnostic>,
    problems: Vec<Problem>,
    lexemes: &[Lexeme],
    sources: &Sources,
) -> Vec<Diagnostic> {
    let start = |error: &Diagnostic| error.span().map_or(0, |span| span.start);
    let flaws: Vec<u32> = errors.iter().map(start).collect();
    let mut last_told = None;
    for problem in problems {
        match problem {
            Problem::Refused(diagnostic) => errors.push(diagnostic),
            Problem::Unexpected { start, expected } => {
                let (before, after) = lexemes.split_at(lexemes.partition_point(|lexeme| lexeme.span.start < start));
                let site = Site { before, found: after.first(), expected: &expected, sources };
                let earlier = last_told.max(flaws.iter().copied().rfind(|&flaw| flaw <= start));
                if !earlier.is_some_and(|earlier| site.echoes(earlier)) {
                    errors.push(site.describe());
                    last_told = Some(start);
                }
            }
        }
    }
    errors.sort_by_key(start);
    errors.dedup_by_key(|error| error.span().map(|span| sources.locate(span.file, span.start).line));
    errors.truncate(MAX_ERRORS);
    errors
}

/// Where the parser could not go on.
struct Site<'a> {
    before: &'a [Lexeme<'a>],
    found: Option<&'a Lexeme<'a>>,
    expected: &'a [String],
    sources: &'a Sources,
}

impl Site<'_> {
    /// Whether an error at the offset `earlier` probably caused this one, by leaving a statement or a block open.
    fn echoes(&self, earlier: u32) -> bool {
        let since = &self.before[self.before.partition_point(|lexeme| lexeme.span.start < earlier)..];
        let is_about_blocks = self.found.is_none_or(|found| self.expects("if") && is_structural(&found.token));
        if is_about_blocks || self.expects("element") {
            return !since.iter().skip(1).any(|lexeme| lexeme.token == Token::Func);
        }
        let after_semicolon = self.found.filter(|_| since.last().is_some_and(|last| last.token == Token::Semicolon));
        let mut neighbours = since.iter().zip(since.iter().skip(1).chain(after_semicolon));
        !neighbours.any(|(last, next)| self.is_new_statement(last, next))
    }

    fn is_new_statement(&self, last: &Lexeme, next: &Lexeme) -> bool {
        let is_word = |lexeme: &Lexeme| {
            self.sources.excerpt(lexeme.span).starts_with(char::is_alphabetic)
                && !matches!(lexeme.token, Token::And | Token::Or | Token::Xor)
        };
        let can_end = last.token.ends_operand() || last.token == Token::Semicolon || is_word(last);
        can_end && is_word(next) && self.is_below(next, last.span)
    }

    fn describe(&self) -> Diagnostic {
        let after_last = self.before.last().map(|last| Span { start: last.span.end, ..last.span });
        let Some(found) = self.found else {
            let error = Diagnostic::error(format!("expected {} before the end of the file", self.expectation()));
            return self.with_open_block(error.label(after_last.unwrap_or_default(), ""));
        };
        if let Some(end) =
            after_last.filter(|&end| self.expects(";") && !self.expects("if") && self.is_below(found, end))
        {
            return Diagnostic::at(end, "a `;` is missing").hint("a line break does not end a statement");
        }
        let message = format!("expected {}, found {}", self.expectation(), self.spell(found));
        self.with_open_block(Diagnostic::at(found.span, message).maybe_hint(self.hint(found)))
    }

    fn is_below(&self, found: &Lexeme, place: Span) -> bool {
        self.sources.excerpt(Span { end: found.span.start, ..place }).contains('\n')
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|expected| expected.trim_matches('"') == terminal)
    }

    fn expectation(&self) -> String {
        let ends_block = self.found.is_none_or(|found| starts_declaration(&found.token));
        let classes = [
            ("element", "a declaration"),
            ("if", if ends_block { "`end`" } else { "a statement" }),
            ("true", "an expression"),
            ("vector", "a type"),
        ];
        if let Some((_, class)) = classes.iter().find(|(terminal, _)| self.expects(terminal)) {
            return (*class).to_owned();
        }
        let terminals = self.expected.iter().map(|terminal| terminal.trim_matches('"'));
        // After an operand, the operators that could continue it are of no interest.
        let terminals = terminals.filter(|terminal| !self.expects("xor") || [",", ";", "="].contains(terminal));
        let mut choices: Vec<String> = terminals.filter_map(spell_terminal).collect();
        let last = choices.pop().unwrap_or_else(|| "something else".to_owned());
        if choices.is_empty() { last } else { format!("{} or {last}", choices.join(", ")) }
    }

    fn spell(&self, found: &Lexeme) -> String {
        match (&found.token, self.sources.excerpt(found.span)) {
            (Token::String(_), _) => "a string".to_owned(),
            (_, "") => "another item".to_owned(),
            (_, text) => format!("`{text}`"),
        }
    }

    fn hint(&self, found: &Lexeme) -> Option<String> {
        let text = self.sources.excerpt(found.span);
        let hint = match (self.before.last().map(|last| &last.token), &found.token) {
            _ if text == "return" => "there is no `return`: assign to the function's named results",
            (_, Token::Map) => "a map is not an operand: put it in parentheses",
            (_, Token::FuncType) => "only a plain parameter can be a function, and it cannot take or give one",
            (_, Token::Wrt | Token::Where | Token::Definite) => {
                "the form is `E, g, H = VALUE wrt PLACE where MASK definite;`, with no `var` or `const`"
            }
            (Some(Token::Name("then")), _) | (_, Token::Name("then")) => "a condition takes no `then`",
            (Some(Token::Plus | Token::Minus | Token::Star), Token::Assign) => "write `x = x + y;` in full",
            (Some(last), Token::Assign) if self.expects("if") && last.ends_operand() => {
                "`==` compares, and `=` assigns"
            }
            (_, Token::Slash) if self.expects("if") || self.expects("element") => "a comment starts with `%`",
            (Some(Token::Star), Token::Star) => "write a power as `x ^ y`",
            (Some(Token::Quote), Token::OpenParenthesis) => "`'` follows all indexing: write `(v')(i)` or `v(i)'`",
            (_, Token::Less) if self.expects("true") => "a complex literal is two floats, as in `<1.0, -2.0>`",
            (_, Token::Colon) if self.expects(")") => "a slice keeps a whole dimension: `A(i,:)`",
            _ if self.is_name_of_function() && self.expects("(") => "only an `export func` may leave out its `()`",
            (_, Token::Name(_) | Token::Assert | Token::Proc | Token::Import) => return None,
            (_, token) if text.starts_with(char::is_alphabetic) && self.wants_name(token) => {
                return Some(format!("`{text}` is reserved and cannot be a name"));
            }
            _ => return None,
        };
        Some(hint.to_owned())
    }

    fn is_name_of_function(&self) -> bool {
        matches!(self.before, [.., Lexeme { token: Token::Func, .. }, _])
    }

    fn wants_name(&self, found: &Token) -> bool {
        self.expects("NAME") && !(is_structural(found) && self.expects("true"))
    }

    /// Points at the function that still lacks an `end`.
    fn with_open_block(&self, error: Diagnostic) -> Diagnostic {
        let lacks_end = self.expects("if") && self.found.is_none_or(|found| starts_declaration(&found.token));
        let start = self.before.iter().rposition(|lexeme| matches!(lexeme.token, Token::Func | Token::Proc));
        let Some(function) = start.filter(|_| lacks_end).map(|start| &self.before[start..]) else { return error };
        let has_else_if = function.windows(2).any(|pair| pair[0].token == Token::Else && pair[1].token == Token::If);
        error
            .label(function[0].span, "this function, or a block in it, is still open")
            .maybe_hint(has_else_if.then_some("`else if` needs an `end` of its own; `elif` does not"))
    }
}

fn is_structural(token: &Token) -> bool {
    matches!(token, Token::End | Token::Else | Token::Elif) || starts_declaration(token)
}

fn starts_declaration(token: &Token) -> bool {
    matches!(token, Token::Func | Token::Export | Token::Extern | Token::Element | Token::Proc | Token::Test)
}

fn spell_terminal(terminal: &str) -> Option<String> {
    Some(match terminal {
        "NAME" => "a name".to_owned(),
        "INT" => "an int".to_owned(),
        "STRING" => "a string".to_owned(),
        "generic <" | "with" | "wrt" | "where" | "definite" => return None,
        _ => format!("`{terminal}`"),
    })
}
