//! Prints a syntax tree as source text in which every operation has its own parentheses.

mod expressions;
mod types;

use std::fmt::{self, Display, Formatter};

use crate::ast::{Block, Declaration, Derivative, Function, Header, Item, Statement, StatementKind, Test, WILDCARD};
use crate::{Diagnostic, Sources, parse};

/// The tree of a file, as a program that parses to the same tree.
pub fn print_ast(sources: &Sources, file: u32) -> Result<String, Vec<Diagnostic>> {
    Ok(parse(sources, file)?.iter().map(|item| format!("{item}\n")).collect())
}

impl Display for Item {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Import(name) => write!(out, "import {name};"),
            Self::Element { name, fields } => {
                writeln!(out, "element {name}")?;
                fields.iter().try_for_each(|field| writeln!(out, "  {field};"))?;
                write!(out, "end")
            }
            Self::Extern { binding, default } => write!(out, "extern {binding}{};", After(" = ", default)),
            Self::Constant(declaration) => write!(out, "const {declaration};"),
            Self::Variable(declaration) => write!(out, "var {declaration};"),
            Self::Function(function) => function.fmt(out),
            Self::Test(Test { function, arguments, expected, .. }) => {
                write!(out, "%! {function}({}) == {expected};", Commas(arguments))
            }
        }
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Some(body) = &self.body else { return write!(out, "extern func {};", self.header) };
        writeln!(out, "{}func {}", if self.exported { "export " } else { "" }, self.header)?;
        write_block(out, body, 1)?;
        write!(out, "end")
    }
}

impl Display for Header {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let generics: Vec<_> = self.generics.iter().filter(|generic| generic.name.text != WILDCARD).collect();
        write!(out, "{}{}({})", self.name, Angled(&generics), Commas(&self.parameters))?;
        if self.results.is_empty() { Ok(()) } else { write!(out, " -> ({})", Commas(&self.results)) }
    }
}

impl Display for Declaration {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}{}{}", self.name, After(" : ", &self.ty), After(" = ", &self.value))
    }
}

fn write_block(out: &mut Formatter, block: &Block, depth: usize) -> fmt::Result {
    block.iter().try_for_each(|statement| write_statement(out, statement, depth))
}

fn write_statement(out: &mut Formatter, statement: &Statement, depth: usize) -> fmt::Result {
    let margin = "  ".repeat(depth);
    let part = |out: &mut Formatter, head: fmt::Arguments, body: &Block| {
        // A `;` keeps the head from running into a statement that opens with a bracket.
        let guard =
            if matches!(body.first(), Some(Statement { kind: StatementKind::Evaluate(_), .. })) { ";" } else { "" };
        writeln!(out, "{margin}{head}{guard}")?;
        write_block(out, body, depth + 1)
    };
    let last_line = match &statement.kind {
        StatementKind::Variable(declaration) => format!("var {declaration};"),
        StatementKind::Constant(declaration) => format!("const {declaration};"),
        StatementKind::IndexVariable(name) => format!("ivar {name};"),
        StatementKind::Assign { targets, value } => format!("{} = {value};", Commas(targets)),
        StatementKind::Differentiate(derivative) => {
            let Derivative { targets, value, place, mask, definite } = &**derivative;
            format!("{} = {value} wrt {place}{}{};", Commas(targets), After(" where ", mask), After(" ", definite))
        }
        StatementKind::If { branches, otherwise } => {
            for (position, (condition, body)) in branches.iter().enumerate() {
                part(out, format_args!("{} {condition}", if position == 0 { "if" } else { "elif" }), body)?;
            }
            if !otherwise.is_empty() {
                part(out, format_args!("else"), otherwise)?;
            }
            "end".to_owned()
        }
        StatementKind::While { condition, body } => {
            part(out, format_args!("while {condition}"), body)?;
            "end".to_owned()
        }
        StatementKind::DoWhile { body, condition } => {
            part(out, format_args!("do"), body)?;
            format!("end while {condition};")
        }
        StatementKind::For { variable, domain, end, body } => {
            part(out, format_args!("for {variable} in {domain}{}", After(":", end)), body)?;
            "end".to_owned()
        }
        StatementKind::Print { operands, newline } => {
            format!("{} {};", if *newline { "println" } else { "print" }, Commas(operands))
        }
        StatementKind::Apply(map) => format!("apply {map};"),
        StatementKind::Assert { condition, message, shown } => {
            let (message, shown) = (message.as_deref().map(expressions::quote), shown.first().map(|_| Commas(shown)));
            format!("assert {condition}{}{};", After(", ", &message), After(", ", &shown))
        }
        StatementKind::Evaluate(expr) => format!("{expr};"),
    };
    writeln!(out, "{margin}{last_line}")
}

struct Commas<'a, T>(&'a [T]);

impl<T: Display> Display for Commas<'_, T> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut separator = "";
        self.0.iter().try_for_each(|item| write!(out, "{}{item}", std::mem::replace(&mut separator, ", ")))
    }
}

/// Generic parameters or arguments, if there are any.
struct Angled<'a, T>(&'a [T]);

impl<T: Display> Display for Angled<'_, T> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        if self.0.is_empty() { Ok(()) } else { write!(out, "<{}>", Commas(self.0)) }
    }
}

/// An optional part, with the text that announces it.
struct After<'a, T>(&'static str, &'a Option<T>);

impl<T: Display> Display for After<'_, T> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.1.iter().try_for_each(|part| write!(out, "{}{part}", self.0))
    }
}
