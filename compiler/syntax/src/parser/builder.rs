//! The grammar's actions: they make nodes, bound the depth of expressions, and collect errors.

use std::cell::RefCell;
use std::convert::Infallible;
use std::rc::Rc;

use lalrpop_util::ParseError;
use simc_model::Span;

use super::errors::Problem;
use crate::ast::{
    Binary, Block, Comparison, Count, Dimension, Expr, ExprKind, Function, Generic, Header, Name, Parameter, TypeKind,
    Unary, WILDCARD,
};
use crate::lexer::Token;
use crate::{Diagnostic, MAX_ERRORS, ast};

const MAX_EXPRESSION_DEPTH: u32 = 4000;

/// Most problems echo an earlier one and are never shown.
const MAX_PROBLEMS: usize = 10 * MAX_ERRORS;

/// Prefix operators, each with its place.
type Prefixes = Vec<(u32, Unary)>;

/// What follows a `^`.
pub type PowerStep = (Prefixes, Expr);

pub struct Builder<'a> {
    text: &'a str,
    file: u32,
    problems: RefCell<Vec<Problem>>,
}

impl<'a> Builder<'a> {
    pub fn new(text: &'a str, file: u32) -> Self {
        Self { text, file, problems: RefCell::default() }
    }

    pub fn has_given_up(&self) -> bool {
        self.problems.borrow().len() >= MAX_PROBLEMS
    }

    pub fn into_problems(self) -> Vec<Problem> {
        self.problems.into_inner()
    }

    pub fn recovered(&self, error: ParseError<u32, Token, Infallible>) {
        let (start, expected) = match error {
            ParseError::UnrecognizedToken { token: (start, ..), expected } => (start, expected),
            ParseError::UnrecognizedEof { expected, .. } => (u32::MAX, expected),
            ParseError::ExtraToken { token: (start, ..) } | ParseError::InvalidToken { location: start } => {
                (start, Vec::new())
            }
        };
        self.problems.borrow_mut().push(Problem::Unexpected { start, expected });
    }

    fn refuse(&self, diagnostic: Diagnostic) {
        self.problems.borrow_mut().push(Problem::Refused(diagnostic));
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span::new(self.file, start, end)
    }

    pub fn word(&self, start: u32, end: u32) -> Name {
        Name { text: self.text[start as usize..end as usize].to_owned(), span: self.span(start, end) }
    }

    pub fn function(&self, start: u32, end: u32, exported: bool, (header, body): (Header, Block)) -> Function {
        Function { span: self.span(start, end), exported, header, body: Some(body) }
    }

    pub fn header(
        &self,
        name: Name,
        mut generics: Vec<Generic>,
        parameters: Vec<Parameter>,
        results: Vec<ast::Binding>,
    ) -> Header {
        let wildcard = parameters.iter().find_map(|parameter| wildcard_in(&parameter.binding.ty.kind));
        generics.extend(wildcard.map(|name| Generic { name: name.clone(), is_range: false }));
        Header { name, generics, parameters, results }
    }

    pub fn function_parameter(
        &self,
        name: Name,
        start: u32,
        parameters: Vec<(bool, ast::Type)>,
        results: Vec<ast::Type>,
        end: u32,
    ) -> Parameter {
        let numbered = |noun: &str, position: usize, ty: ast::Type| ast::Binding {
            name: Name { text: format!("{noun} {}", position + 1), span: ty.span },
            ty,
        };
        let parameter = |(position, (inout, ty))| Parameter { inout, binding: numbered("argument", position, ty) };
        let header = Header {
            name: name.clone(),
            generics: Vec::new(),
            parameters: parameters.into_iter().enumerate().map(parameter).collect(),
            results: results.into_iter().enumerate().map(|(position, ty)| numbered("result", position, ty)).collect(),
        };
        let span = self.span(start, end);
        let kind = TypeKind::Function(Rc::new(Function { span, exported: false, header, body: None }));
        Parameter { inout: false, binding: ast::Binding { name, ty: ast::Type { span, kind } } }
    }

    pub fn range_generic(&self, start: Count, name: Name) -> Generic {
        if start.value != 0 {
            self.refuse(
                Diagnostic::at(start.span, "a generic range starts at 0").hint(format!("write `0:{}`", name.text)),
            );
        }
        Generic { name, is_range: true }
    }

    pub fn node(&self, start: u32, end: u32, kind: ExprKind) -> Expr {
        let span = self.span(start, end);
        let mut depth = 1;
        kind.for_each_child(|child| depth = depth.max(child.depth + 1));
        if depth <= MAX_EXPRESSION_DEPTH {
            return Expr { span, kind, depth };
        }
        let message = format!("this expression is more than {MAX_EXPRESSION_DEPTH} operations deep");
        self.refuse(Diagnostic::at(span, message).hint("split it into several statements"));
        self.placeholder(span)
    }

    /// Stands for an expression about which there is an error.
    pub fn placeholder(&self, span: Span) -> Expr {
        Expr { span, kind: ExprKind::Colon, depth: 1 }
    }

    pub fn binary(&self, left: Expr, operator: Binary, right: Expr) -> Expr {
        let (start, end) = (left.span.start, right.span.end);
        self.node(start, end, ExprKind::Binary { operator, left: Box::new(left), right: Box::new(right) })
    }

    pub fn chain(&self, first: Expr, rest: Vec<(Comparison, Expr)>) -> Expr {
        let (start, end) = (first.span.start, rest.last().map_or(first.span.end, |(_, last)| last.span.end));
        let mut parts = (Vec::new(), vec![first]);
        parts.extend(rest);
        self.node(start, end, ExprKind::Compare { comparisons: parts.0, operands: parts.1 })
    }

    pub fn prefixed(&self, prefixes: Prefixes, operand: Expr) -> Expr {
        prefixes.into_iter().rfold(operand, |operand, (start, operator)| {
            self.node(start, operand.span.end, ExprKind::Unary { operator, operand: Box::new(operand) })
        })
    }

    /// Powers group to the right.
    pub fn power(&self, base: Expr, steps: Vec<PowerStep>) -> Expr {
        let raise = |base, exponent| match exponent {
            Some(exponent) => self.binary(base, Binary::Power, exponent),
            None => base,
        };
        let step = |exponent, (signs, operand)| Some(self.prefixed(signs, raise(operand, exponent)));
        raise(base, steps.into_iter().rfold(None, step))
    }

    pub fn transposed(&self, operand: Expr, end: u32) -> Expr {
        self.postfix(operand, end, |operand| ExprKind::Unary { operator: Unary::Transpose, operand })
    }

    pub fn parentheses(&self, base: Expr, arguments: Vec<Expr>, end: u32) -> Expr {
        self.postfix(base, end, |base| ExprKind::Parentheses { base, generics: Vec::new(), arguments })
    }

    pub fn braces(&self, base: Expr, indices: Vec<Expr>, end: u32) -> Expr {
        self.postfix(base, end, |base| ExprKind::Braces { base, indices })
    }

    pub fn brackets(&self, base: Expr, offsets: Vec<Expr>, end: u32) -> Expr {
        self.postfix(base, end, |base| ExprKind::Brackets { base, offsets })
    }

    pub fn field(&self, base: Expr, name: Name) -> Expr {
        self.postfix(base, name.span.end, |base| ExprKind::Field { base, name })
    }

    pub fn call(&self, name: Name, generics: Vec<Dimension>, arguments: Vec<Expr>) -> ExprKind {
        let base = Box::new(self.node(name.span.start, name.span.end, ExprKind::Name(name)));
        ExprKind::Parentheses { base, generics, arguments }
    }

    fn postfix(&self, base: Expr, end: u32, kind: impl FnOnce(Box<Expr>) -> ExprKind) -> Expr {
        self.node(base.span.start, end, kind(Box::new(base)))
    }
}

fn wildcard_in(ty: &TypeKind) -> Option<&Name> {
    let TypeKind::Tensor { levels, .. } = ty else { return None };
    levels.iter().flat_map(|level| &level.dimensions).find_map(|dimension| match dimension {
        Dimension::Named(name) if name.text == WILDCARD => Some(name),
        _ => None,
    })
}
