//! Checks blocks and statements.

mod assignment;
mod derivatives;
mod indexing;
mod locals;
mod queries;
mod sums;

use simc_model::{Dim, Scalar, Service, Span, TensorType, Values};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Name};

pub use self::indexing::Indexing;
use crate::checker::{Checked, Checker};
use crate::expressions::service;
use crate::model::{Meaning, Operand, Role, Ty, Value, shapes};
use crate::typed::{Block, Expr, LocalId, Statement, StatementKind};

impl Checker<'_> {
    pub fn block(&mut self, statements: &[ast::Statement]) -> Block {
        self.frame.open_scope();
        self.finish_block(statements)
    }

    /// Checks statements in the scope that was opened last, and closes it.
    fn finish_block(&mut self, statements: &[ast::Statement]) -> Block {
        let outer = std::mem::take(&mut self.frame.block);
        self.frame.depth += 1;
        for statement in statements {
            self.frame.results.clear();
            self.frame.failure = self.statement(statement).err().or(self.frame.failure);
        }
        self.frame.results.clear();
        self.frame.depth -= 1;
        self.frame.close_scope();
        std::mem::replace(&mut self.frame.block, outer)
    }

    fn statement(&mut self, statement: &ast::Statement) -> Checked<()> {
        let span = statement.span;
        let kind = match &statement.kind {
            ast::StatementKind::Variable(declaration) => return self.local(span, declaration, Role::Variable),
            ast::StatementKind::Constant(declaration) => return self.local(span, declaration, Role::Constant),
            ast::StatementKind::IndexVariable(name) => {
                self.declare(name, Role::Constant, Ok(Meaning::IndexVariable));
                return Ok(());
            }
            ast::StatementKind::Assign { targets, value } => return self.assignment(span, targets, value),
            ast::StatementKind::Differentiate(derivative) => return self.derivative(span, derivative),
            ast::StatementKind::Print { operands, newline } => return self.print(span, operands, *newline),
            ast::StatementKind::If { branches, otherwise } => {
                let branches = self.each(branches, Self::branch);
                StatementKind::If { otherwise: self.block(otherwise), branches: branches? }
            }
            ast::StatementKind::While { condition, body } => {
                let condition = self.condition(condition);
                StatementKind::While { body: self.loop_body(body), condition: condition? }
            }
            ast::StatementKind::DoWhile { body, condition } => {
                StatementKind::DoWhile { body: self.loop_body(body), condition: self.condition(condition)? }
            }
            ast::StatementKind::For { variable, domain, end: None, body } => self.for_domain(variable, domain, body)?,
            ast::StatementKind::For { variable, domain, end: Some(end), body } => {
                let (start, end) = (self.bound(domain), self.bound(end));
                let (counter, body) = self.for_body(variable, Ok(TensorType::scalar(Scalar::Int).into()), body)?;
                StatementKind::ForRange { counter, start: start?, end: end?, body }
            }
            ast::StatementKind::Apply(map) => self.apply(span, map)?,
            ast::StatementKind::Assert { condition, message: Some(message), shown } if !shown.is_empty() => {
                self.assert_showing(span, condition, message, shown)?
            }
            ast::StatementKind::Assert { condition, message, .. } => {
                let fallback = || format!("the assertion `{}` failed", self.quote(condition.span));
                StatementKind::Assert {
                    message: message.clone().unwrap_or_else(fallback),
                    condition: self.condition(condition)?,
                }
            }
            ast::StatementKind::Evaluate(expr) if self.is_break(expr) => match self.frame.loops {
                0 => return self.fail_at(span, "this `break` is in no loop"),
                _ => StatementKind::Break,
            },
            ast::StatementKind::Evaluate(expr) => match self.expression(expr)? {
                Value { ty: Ty::Set(_), .. } => return Ok(()),
                value => StatementKind::Evaluate(value.into_expr()),
            },
        };
        self.frame.emit(span, kind);
        Ok(())
    }

    fn is_break(&self, expr: &ast::Expr) -> bool {
        expr.name().is_some_and(|name| name.text == "break" && self.lookup("break").is_none())
    }

    fn branch(&mut self, (condition, body): &(ast::Expr, ast::Block)) -> Checked<(Expr, Block)> {
        let (condition, body) = (self.condition(condition), self.block(body));
        Ok((condition?, body))
    }

    fn condition(&mut self, condition: &ast::Expr) -> Checked<Expr> {
        Ok(self.scalar(condition, Scalar::Bool, "a condition")?.into_expr())
    }

    fn bound(&mut self, bound: &ast::Expr) -> Checked<Expr> {
        Ok(self.scalar(bound, Scalar::Int, "the bound of a loop")?.into_expr())
    }

    fn loop_body(&mut self, body: &[ast::Statement]) -> Block {
        self.frame.open_scope();
        self.finish_loop(body)
    }

    fn for_body(&mut self, variable: &Name, ty: Checked<Ty>, body: &[ast::Statement]) -> Checked<(LocalId, Block)> {
        self.frame.open_scope();
        let local = self.declare_local(variable, Role::LoopVariable, ty);
        let body = self.finish_loop(body);
        Ok((local?, body))
    }

    fn finish_loop(&mut self, body: &[ast::Statement]) -> Block {
        self.frame.loops += 1;
        let body = self.finish_block(body);
        self.frame.loops -= 1;
        body
    }

    fn for_domain(&mut self, variable: &Name, domain: &ast::Expr, body: &[ast::Statement]) -> Checked<StatementKind> {
        const RULE: &str = "a loop goes over a set, a generic parameter, or a range such as `0:n`";
        let dim = match domain.name() {
            Some(name) => self.domain(name, RULE),
            None => self.fail(Diagnostic::at(domain.span, "this is not the name of a set").hint(RULE)),
        };
        let ty = dim.map(|dim| match dim {
            Dim::Range(_) => TensorType::scalar(Scalar::Int).into(),
            Dim::Set(set) => Ty::Element(self.member_of(set)),
        });
        let (local, body) = self.for_body(variable, ty, body)?;
        let int = |value| Operand::int(domain.span, value).into_expr();
        Ok(match dim? {
            Dim::Range(size) => StatementKind::ForRange { counter: local, start: int(0), end: int(size), body },
            Dim::Set(set) => StatementKind::ForSet { element: local, set, body },
        })
    }

    fn print(&mut self, span: Span, operands: &[ast::Expr], newline: bool) -> Checked<()> {
        let operands = self.each(operands, |checker, operand| checker.tensor(operand, "what is printed"))?;
        let newline = newline.then(|| Operand::literal(span, Values::String(vec!["\n".to_owned()])));
        for operand in operands.into_iter().chain(newline) {
            let print = Value::computed(span, Ty::Results(Vec::new()), service(Service::Print, [operand]));
            self.frame.emit(span, StatementKind::Evaluate(print.into_expr()));
        }
        Ok(())
    }

    /// The values are computed only if the condition fails.
    fn assert_showing(
        &mut self,
        span: Span,
        condition: &ast::Expr,
        message: &str,
        shown: &[ast::Expr],
    ) -> Checked<StatementKind> {
        let condition = self.condition(condition);
        let shown = self.each(shown, |checker, value| {
            let operand = checker.tensor(value, "what an assertion shows")?;
            if !operand.ty.levels.is_empty() {
                return checker.fail_at(value.span, "an assertion can show only scalars");
            }
            Ok(operand)
        })?;
        let message = Operand::literal(span, Values::String(vec![message.to_owned()]));
        let fail =
            Value::computed(span, Ty::Results(Vec::new()), service(Service::Fail, [message].into_iter().chain(shown)));
        let otherwise = vec![Statement { span, kind: StatementKind::Evaluate(fail.into_expr()) }];
        Ok(StatementKind::If { branches: vec![(condition?, Vec::new())], otherwise })
    }

    fn apply(&mut self, span: Span, map: &ast::Map) -> Checked<StatementKind> {
        let value = self.map(span, map)?;
        if value.ty != Ty::Results(Vec::new()) {
            let error =
                Diagnostic::at(map.function.span, format!("`{}` has results, which `apply` cannot take", map.function));
            return self.fail(error.hint(format!("write `x = map {} to {} reduce +;`", map.function, map.set)));
        }
        Ok(StatementKind::Evaluate(value.into_expr()))
    }

    /// Checks that a value of type `found`, at `span`, can be stored in a `target`.
    fn require_fit(&mut self, target: &TensorType, found: &TensorType, span: Span) -> Checked<()> {
        if shapes::fits(target, found) {
            return Ok(());
        }
        let error = self.error_about(
            span,
            &found.clone().into(),
            format!("this does not fit {}", self.describe_tensor(target)),
        );
        self.fail(error.maybe_hint(self.mismatch_hint(target, found, span)))
    }
}
