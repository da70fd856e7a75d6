//! The tokens, and the patterns that make them.

use logos::Logos;

use super::scan::{self, Flaw};

#[derive(Logos, Clone, Debug, PartialEq)]
#[logos(error = Flaw, skip r"[ \t\r\n\x0b\x0c]+")]
#[rustfmt::skip]
pub enum Token<'a> {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name(&'a str),
    #[regex("[0-9]+", scan::int)]
    Int(i32),
    #[regex(r"[0-9]+\.[0-9]*([eE][+-]?[0-9]*)?|[0-9]+[eE][+-]?[0-9]*|\.[0-9]+", scan::float)]
    Float(f64),
    #[token("\"", scan::string)]
    String(String),
    /// Never reaches the parser.
    #[token("%", scan::comment)]
    Comment,
    #[token("return")] #[token("new")] #[token("delete")]
    Reserved,

    #[token("int")] IntType,
    #[token("float")] FloatType,
    #[token("bool")] BoolType,
    #[token("complex")] ComplexType,
    #[token("string")] StringType,
    #[token("tensor")] Tensor,
    #[token("matrix")] Matrix,
    #[token("vector")] Vector,
    #[token("element")] Element,
    #[token("set")] Set,
    #[token("grid")] Grid,
    #[token("opaque")] Opaque,
    #[token("var")] Var,
    #[token("const")] Const,
    #[token("ivar")] Ivar,
    #[token("extern")] Extern,
    #[token("export")] Export,
    #[token("func")] Func,
    #[token("inout")] Inout,
    #[token("apply")] Apply,
    #[token("map")] Map,
    #[token("to")] To,
    #[token("with")] With,
    #[token("reduce")] Reduce,
    #[token("through")] Through,
    #[token("while")] While,
    #[token("do")] Do,
    #[token("if")] If,
    #[token("elif")] Elif,
    #[token("else")] Else,
    #[token("for")] For,
    #[token("in")] In,
    #[token("end")] End,
    #[token("print")] Print,
    #[token("println")] Println,
    #[token("and")] And,
    #[token("or")] Or,
    #[token("not")] Not,
    #[token("xor")] Xor,
    #[token("true")] True,
    #[token("false")] False,
    #[token("(")] OpenParenthesis,
    #[token(")")] CloseParenthesis,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token("<")] Less,
    #[token(">")] Greater,
    #[token("<=")] LessOrEqual,
    #[token(">=")] GreaterOrEqual,
    #[token("==")] Equal,
    #[token("!=")] NotEqual,
    #[token("=")] Assign,
    #[token(",")] Comma,
    #[token(".")] Dot,
    #[token(":")] Colon,
    #[token(";")] Semicolon,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("\\")] Backslash,
    #[token("^")] Caret,
    #[token("'")] Quote,
    #[token(".*")] DotStar,
    #[token("./")] DotSlash,
    #[token("->")] Arrow,
    #[token("%!")] Test,

    // The rest come from context alone.
    Complex([f64; 2]),
    Import,
    Proc,
    Assert,
    Lattice,
    Wrt,
    Where,
    Definite,
    /// The `func` of a parameter's type.
    FuncType,
    /// The `<` of generic parameters or arguments.
    OpenGenerics,
    /// The `(` of `(i,k) +j ...`.
    OpenFreeIndices,
    /// Its `+`.
    Sum,
}

impl Token<'_> {
    pub fn is_number(&self) -> bool {
        matches!(self, Self::Int(_) | Self::Float(_) | Self::Complex(_))
    }

    pub fn is_sign(&self) -> bool {
        matches!(self, Self::Plus | Self::Minus)
    }

    /// Whether this starts an operand and could not continue one.
    pub fn only_starts_operand(&self) -> bool {
        self.is_atom() || matches!(self, Self::IntType | Self::FloatType)
    }

    pub fn ends_operand(&self) -> bool {
        self.is_atom() || self.closes() || *self == Self::Quote
    }

    pub fn opens(&self) -> bool {
        matches!(self, Self::OpenParenthesis | Self::OpenFreeIndices | Self::OpenBracket | Self::OpenBrace)
    }

    pub fn closes(&self) -> bool {
        matches!(self, Self::CloseParenthesis | Self::CloseBracket | Self::CloseBrace)
    }

    fn is_atom(&self) -> bool {
        self.is_number() || matches!(self, Self::Name(_) | Self::String(_) | Self::True | Self::False)
    }
}
