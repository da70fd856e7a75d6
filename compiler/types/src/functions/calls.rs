//! Checks calls, and what maps share with them: binding generic parameters and matching arguments.

use std::rc::Rc;

use simc_model::{Dim, Service, Span};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Dimension, Name};

use super::signature::{Formal, Signature};
use super::{Bindings, Choice, Chosen};
use crate::checker::{Checked, Checker};
use crate::declarations::Callee;
use crate::model::{Ty, Value};
use crate::typed::{Expr, ExprKind};
use crate::wording::count;

/// One call or map, while its arguments are matched.
pub struct Invocation {
    pub function: Rc<ast::Function>,
    pub signature: Rc<Signature>,
    pub bindings: Bindings,
    /// Errors do not point into built-in modules.
    pub is_library: bool,
}

impl Checker<'_> {
    pub fn call(&mut self, span: Span, name: &Name, generics: &[Dimension], arguments: &[ast::Expr]) -> Checked<Value> {
        match self.resolve_function(name)? {
            Callee::Builtin(builtin) => self.call_builtin(builtin, span, name, generics, arguments),
            Callee::Declared(callee) => {
                let arguments = self.arguments_for(Some(&callee), arguments)?;
                self.call_declared(&callee, span, generics, arguments)
            }
        }
    }

    pub fn arguments(&mut self, arguments: &[ast::Expr]) -> Checked<Vec<Value>> {
        self.without_index_variables("in the arguments of a call", |checker| checker.each(arguments, Self::value))
    }

    pub fn call_prelude(&mut self, name: &str, span: Span, arguments: Vec<Value>) -> Checked<Value> {
        let id = self.prelude_function(name, span)?;
        self.call_declared(&id.into(), span, &[], arguments)
    }

    fn call_declared(
        &mut self,
        callee: &Chosen,
        span: Span,
        generics: &[Dimension],
        arguments: Vec<Value>,
    ) -> Checked<Value> {
        let mut call = self.invocation(callee, generics)?;
        let (function, signature) = (Rc::clone(&call.function), Rc::clone(&call.signature));
        let name = &function.header.name;
        if arguments.len() != signature.parameters.len() {
            let error = wrong_count(span, &name.text, signature.parameters.len(), arguments.len());
            return self.fail(call.point_at(error, name.span, "declared here"));
        }
        self.pass_arguments(&mut call, &arguments)?;
        let choice = self.choose(callee, &mut call, &arguments, span)?;
        let ty = self.result_type(&call, span)?;
        let mut values = arguments.iter().map(|argument| &argument.ty).chain(&signature.results);
        if function.body.is_none() && values.any(|ty| ty.tensor().is_none()) {
            self.frame.obstruct(span, "only tensors and opaques can pass to or from an `extern func`");
        }
        let arguments = values_among(arguments);
        let kind = if function.body.is_some() {
            ExprKind::Call { function: self.instance_for_call(&choice, span)?, arguments }
        } else {
            let inout = signature.parameters.iter().map(|parameter| parameter.inout).collect();
            ExprKind::Service { service: Service::Foreign(name.text.clone()), arguments, inout }
        };
        Ok(Value::computed(span, ty, kind))
    }

    /// The instance that a call asks for, once every argument but the functions has been matched.
    pub(super) fn choose(
        &mut self,
        callee: &Chosen,
        call: &mut Invocation,
        arguments: &[Value],
        span: Span,
    ) -> Checked<Choice> {
        let functions = self.pass_functions(call, arguments)?;
        Ok(Choice { declaration: callee.declaration, dimensions: self.bound_dimensions(call, span)?, functions })
    }

    /// Starts a call by binding the generic arguments that are written out.
    pub(super) fn invocation(&mut self, callee: &Chosen, generics: &[Dimension]) -> Checked<Invocation> {
        let declaration = self.functions.declaration(callee.declaration);
        let (function, signature) = (Rc::clone(&declaration.ast), declaration.signature.clone()?);
        let is_library = self.modules.get(declaration.view.module).is_library;
        let mut bindings = Bindings::starting_with(&signature, &callee.dimensions);
        let dimensions = self.generic_arguments(&function.header.name.text, generics, signature.generics.len())?;
        for (&placeholder, dim) in signature.generics.iter().zip(dimensions) {
            bindings.unify(placeholder, dim);
        }
        Ok(Invocation { function, signature, bindings, is_library })
    }

    pub fn generic_arguments(&mut self, function: &str, generics: &[Dimension], most: usize) -> Checked<Vec<Dim>> {
        if let Some(extra) = generics.get(most) {
            return self.fail_at(extra.span(), format!("`{function}` takes {}", count(most, "generic argument")));
        }
        self.each(generics, Self::dimension)
    }

    /// Matches arguments with the leading parameters.
    pub(super) fn pass_arguments(&mut self, call: &mut Invocation, arguments: &[Value]) -> Checked<()> {
        let signature = Rc::clone(&call.signature);
        let passed = self.each(signature.parameters.iter().zip(arguments), |checker, (formal, argument)| {
            let are_functions = formal.ty.function().and(argument.ty.function()).is_some();
            if !are_functions && !call.bindings.admit(&formal.ty, &argument.ty) {
                return checker.fail(checker.wrong_argument(call, formal, argument));
            }
            if formal.inout {
                checker.require_writable(argument.access, argument.span, "passed as `inout`")?;
            }
            Ok(())
        });
        passed.map(drop)
    }

    fn wrong_argument(&self, call: &Invocation, formal: &Formal, argument: &Value) -> Diagnostic {
        let wanted = call.bindings.apply(&formal.ty);
        let needed = self.describe_parameter(call, formal);
        let message = format!("`{}` needs {needed} for `{}`", call.function.header.name, formal.name);
        let hint = match (&wanted, &argument.ty) {
            (Ty::Set(_), _) => {
                Some("no call can supply a set: use the extern by name, or a generic dimension".to_owned())
            }
            (Ty::Function(_), _) => Some("give the name of a function, and nothing more".to_owned()),
            (Ty::Tensor(wanted), Ty::Tensor(found)) if found.order() == 0 && wanted.order() > 0 => {
                Some("a scalar fills a tensor only in an assignment".to_owned())
            }
            (Ty::Tensor(wanted), Ty::Tensor(found)) => self.mismatch_hint(wanted, found, argument.span),
            _ => None,
        };
        call.point_at(self.error_about(argument.span, &argument.ty, message), formal.name.span, "the parameter")
            .maybe_hint(hint)
    }

    /// What every generic parameter stands for, once all arguments have been matched.
    pub(super) fn bound_dimensions(&mut self, call: &Invocation, span: Span) -> Checked<Vec<Dim>> {
        let header = &call.function.header;
        let dimensions = call.bindings.dimensions();
        for ((generic, &placeholder), &dim) in header.generics.iter().zip(&call.signature.generics).zip(&dimensions) {
            let name = &generic.name;
            let error = if dim == placeholder {
                Diagnostic::at(span, format!("nothing here says what `{name}` is"))
                    .hint(format!("give it between angle brackets, as in `{}<...>(...)`", header.name))
            } else if generic.is_range && !self.domains.is_range(dim) {
                Diagnostic::at(
                    span,
                    format!("`0:{name}` takes only a range, and here it is `{}`", self.spell_dimension(dim)),
                )
            } else {
                continue;
            };
            return self.fail(call.point_at(error, name.span, "the generic parameter"));
        }
        Ok(dimensions)
    }

    pub(super) fn result_type(&mut self, call: &Invocation, span: Span) -> Checked<Ty> {
        for result in &call.signature.results {
            if let Ty::Tensor(ty) = call.bindings.apply(result) {
                self.require_modest_size(&ty, span)?;
            }
        }
        Ok(call.bindings.results(&call.signature))
    }
}

impl Invocation {
    /// Adds a label in the called function's header.
    pub fn point_at(&self, error: Diagnostic, span: Span, message: &str) -> Diagnostic {
        if self.is_library { error } else { error.label(span, message) }
    }
}

/// A function among the arguments has chosen the instance, and is not passed.
pub fn values_among(arguments: Vec<Value>) -> Vec<Expr> {
    arguments.into_iter().filter(|argument| argument.ty.function().is_none()).map(Value::into_expr).collect()
}

pub fn wrong_count(span: Span, function: &str, wanted: usize, given: usize) -> Diagnostic {
    let error = Diagnostic::error(format!("`{function}` takes {}", count(wanted, "argument")));
    error.label(span, format!("this call has {}", count(given, "argument")))
}
