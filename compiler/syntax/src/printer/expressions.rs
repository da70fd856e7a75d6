//! Prints expressions.

use std::fmt::{self, Display, Formatter};

use super::{After, Angled, Commas};
use crate::ast::{Expr, ExprKind, Literal, Map, Unary};
use crate::lexer::ESCAPES;

impl Display for Expr {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match &self.kind {
            ExprKind::Literal(literal) => literal.fmt(out),
            ExprKind::Name(name) => name.fmt(out),
            ExprKind::Dense(rows) => {
                let rows: Vec<_> = rows.iter().map(|row| Commas(row).to_string()).collect();
                write!(out, "[{}]", rows.join("; "))
            }
            ExprKind::Colon => out.write_str(":"),
            ExprKind::Parentheses { base, generics, arguments } => {
                write!(out, "{base}{}({})", Angled(generics), Commas(arguments))
            }
            ExprKind::Braces { base, indices } => write!(out, "{base}{{{}}}", Commas(indices)),
            ExprKind::Brackets { base, offsets } => write!(out, "{base}[{}]", Commas(offsets)),
            ExprKind::Field { base, name } => write!(out, "{base}.{name}"),
            ExprKind::Unary { operator: Unary::Transpose, operand } => write!(out, "({operand}')"),
            ExprKind::Unary { operator: Unary::Not, operand } => write!(out, "(not {operand})"),
            ExprKind::Unary { operator, operand } => write!(out, "({}{operand})", operator.symbol()),
            ExprKind::Binary { operator, left, right } => write!(out, "({left} {} {right})", operator.symbol()),
            ExprKind::Compare { operands, comparisons } => {
                write!(out, "({}", operands[0])?;
                for (comparison, operand) in comparisons.iter().zip(&operands[1..]) {
                    write!(out, " {} {operand}", comparison.symbol())?;
                }
                out.write_str(")")
            }
            ExprKind::Map(map) => write!(out, "(map {map})"),
            ExprKind::Indexed { free, summed, body } => {
                if !free.is_empty() {
                    write!(out, "({}) ", Commas(free))?;
                }
                summed.iter().try_for_each(|name| write!(out, "+{name} "))?;
                body.fmt(out)
            }
        }
    }
}

impl Display for Map {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Self { function, generics, arguments, set, with, through, reduction } = self;
        write!(out, "{function}{}({}) to {set}", Angled(generics), Commas(arguments))?;
        write!(out, "{}{}{}", After(" with ", with), After(" through ", through), After(" reduce ", reduction))
    }
}

impl Display for Literal {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Int(value) => value.fmt(out),
            Self::Float(value) => write!(out, "{value:?}"),
            Self::Bool(value) => value.fmt(out),
            Self::Complex([real, imaginary]) => write!(out, "<{real:?}, {imaginary:?}>"),
            Self::String(text) => out.write_str(&quote(text)),
        }
    }
}

pub fn quote(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match ESCAPES.iter().find(|&&(_, meaning)| meaning == character && !matches!(character, '\'' | '?')) {
            Some(&(letter, _)) => quoted.extend(['\\', letter]),
            None => quoted.push(character),
        }
    }
    quoted + "\""
}
