//! Cuts PTX into tokens, and steps through them.

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r]+|//[^\n]*")]
pub enum Token<'a> {
    #[regex(r"[%$_a-zA-Z][$_.a-zA-Z0-9]*")]
    Word(&'a str),
    /// Without its dot.
    #[regex(r"\.[_a-zA-Z0-9]+", |lexer| &lexer.slice()[1..])]
    Directive(&'a str),
    #[regex(r"[0-9][.a-zA-Z0-9]*")]
    Number(&'a str),
    #[regex(r#""[^"\n]*""#)]
    Text(&'a str),
    #[regex(r"[-+,;:@!|=<>(){}\[\]\n]", |lexer| lexer.slice().chars().next())]
    Mark(char),
    End,
}

pub struct Tokens<'a> {
    lexer: logos::Lexer<'a, Token<'a>>,
    pub next: Token<'a>,
    pub line: u32,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Self { lexer: Token::lexer(text), next: Token::End, line: 1 };
        tokens.take();
        tokens
    }

    pub fn take(&mut self) -> Token<'a> {
        let taken = self.next;
        loop {
            // No rule of the grammar takes a question mark, so a stray character is reported where it stands.
            self.next = self.lexer.next().map_or(Token::End, |token| token.unwrap_or(Token::Mark('?')));
            if self.next != Token::Mark('\n') {
                return taken;
            }
            self.line += 1;
        }
    }

    pub fn skip(&mut self, token: Token) -> bool {
        let is_next = self.next == token;
        if is_next {
            self.take();
        }
        is_next
    }

    pub fn expect(&mut self, token: Token) -> Result<(), String> {
        if self.skip(token) { Ok(()) } else { Err(format!("expected {token:?}")) }
    }

    /// Takes the next token if `read` makes something of it.
    pub fn take_as<T>(&mut self, what: &str, read: impl FnOnce(Token<'a>) -> Option<T>) -> Result<T, String> {
        let value = read(self.next).ok_or_else(|| format!("expected {what}"))?;
        self.take();
        Ok(value)
    }

    pub fn word(&mut self) -> Result<&'a str, String> {
        self.take_as("a name", |token| if let Token::Word(word) = token { Some(word) } else { None })
    }

    pub fn integer(&mut self) -> Result<u64, String> {
        let is_negative = self.skip(Token::Mark('-'));
        let magnitude = self.take_as("an integer", |token| {
            let Token::Number(digits) = token else { return None };
            let digits = digits.strip_suffix('U').unwrap_or(digits);
            match digits.strip_prefix("0x") {
                Some(digits) => u64::from_str_radix(digits, 16).ok(),
                None => u64::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }).ok(),
            }
        })?;
        Ok(if is_negative { magnitude.wrapping_neg() } else { magnitude })
    }

    /// Items with commas between them, and then a closing mark.
    pub fn list<T>(&mut self, close: char, item: impl Fn(&mut Self) -> Result<T, String>) -> Result<Vec<T>, String> {
        let mut items = Vec::new();
        while !self.skip(Token::Mark(close)) {
            if !items.is_empty() {
                self.expect(Token::Mark(','))?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
