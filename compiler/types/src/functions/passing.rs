//! Functions as arguments. A function that takes one has an instance for each, in which the parameter is that function.
//!
//! Invariant: a function that takes a function cannot be passed itself, so there is still no recursion.

use std::rc::Rc;

use simc_model::{Dim, Span};
use simc_syntax::Diagnostic;
use simc_syntax::ast;

use super::calls::Invocation;
use super::frame::Reach;
use super::signature::{Formal, Signature};
use super::{Bindings, Declaration, DeclarationId};
use crate::checker::{Checked, Checker};
use crate::declarations::{Callee, Named};
use crate::model::{Domains, Ty, Value};
use crate::typed::ExprKind;

/// A function, with as many of its generic arguments as are settled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Chosen {
    pub declaration: DeclarationId,
    pub dimensions: Vec<Dim>,
}

impl From<DeclarationId> for Chosen {
    fn from(declaration: DeclarationId) -> Self {
        Self { declaration, dimensions: Vec::new() }
    }
}

impl Checker<'_> {
    /// The type of a parameter, as a function with no body. It is to functions what a placeholder is to dimensions.
    pub fn placeholder_function(&mut self, function: &Rc<ast::Function>) -> Checked<Chosen> {
        let parameters = self.each(&function.header.parameters, |checker, ast::Parameter { inout, binding }| {
            Ok(Formal { name: binding.name.clone(), inout: *inout, ty: checker.resolve_type(binding)? })
        });
        let results = self.each(&function.header.results, Self::resolve_type);
        let signature = Ok(Rc::new(Signature { generics: Vec::new(), parameters: parameters?, results: results? }));
        let (ast, view, reach) = (Rc::clone(function), self.frame.view, Ok(Reach::default()));
        Ok(self.functions.declare(Declaration { ast, signature, view, reach, is_placeholder: true }).into())
    }

    pub(super) fn is_abstract_function(&self, function: &Chosen) -> bool {
        self.functions.declaration(function.declaration).is_placeholder
            || function.dimensions.iter().copied().any(Domains::is_placeholder)
    }

    /// The arguments of a call or a map. Only a function can stand where the callee takes one, and nowhere else.
    pub(super) fn arguments_for(&mut self, callee: Option<&Chosen>, arguments: &[ast::Expr]) -> Checked<Vec<Value>> {
        let function = callee.map(|callee| Rc::clone(&self.functions.declaration(callee.declaration).ast));
        let parameters = function.as_ref().map_or(&[][..], |function| &function.header.parameters);
        self.without_index_variables("in the arguments of a call", |checker| {
            checker.each(arguments.iter().enumerate(), |checker, (position, argument)| {
                let takes_function = parameters.get(position).map_or(callee.is_none(), is_function);
                match argument.name().filter(|_| takes_function) {
                    Some(name) if matches!(checker.lookup(&name.text), Some(Named::Function)) => {
                        checker.function_argument(name)
                    }
                    _ => checker.value(argument),
                }
            })
        })
    }

    fn function_argument(&mut self, name: &ast::Name) -> Checked<Value> {
        match self.resolve_function(name)? {
            Callee::Declared(function) => Ok(Value::computed(name.span, Ty::Function(function), ExprKind::inert())),
            Callee::Builtin(_) => {
                let error = Diagnostic::at(name.span, format!("the built-in function `{name}` cannot be an argument"));
                self.fail(error.hint("pass a function of your own that calls it"))
            }
        }
    }

    /// Settles the generic parameters on both sides, after all other arguments have had their say.
    pub(super) fn pass_functions(&mut self, call: &mut Invocation, arguments: &[Value]) -> Checked<Vec<Chosen>> {
        let signature = Rc::clone(&call.signature);
        let mut passed = Vec::new();
        for (formal, argument) in signature.parameters.iter().zip(arguments) {
            if let (Ty::Function(wanted), Ty::Function(given)) = (&formal.ty, &argument.ty) {
                let wanted = self.functions.declaration(wanted.declaration).signature.clone()?;
                deduce(call, &wanted, &mut self.invocation(given, &[])?);
                passed.push((formal, wanted, given, argument.span));
            }
        }
        self.each(passed, |checker, (formal, wanted, given, span)| {
            let mut argument = checker.invocation(given, &[])?;
            if !fits(call, &wanted, &mut argument) {
                return checker.fail(checker.wrong_function(call, formal, given, span));
            }
            Ok(Chosen { declaration: given.declaration, dimensions: checker.settled(&argument, span)? })
        })
    }

    fn settled(&mut self, argument: &Invocation, span: Span) -> Checked<Vec<Dim>> {
        let header = &argument.function.header;
        let mut generics = header.generics.iter().zip(&argument.signature.generics);
        let Some((open, _)) = generics.find(|&(_, &placeholder)| argument.bindings.is_open(placeholder)) else {
            return self.bound_dimensions(argument, span);
        };
        let error = Diagnostic::at(span, format!("nothing here says what `{}` of `{}` is", open.name, header.name));
        self.fail(error.hint("pass a function that calls it with generic arguments"))
    }

    fn wrong_function(&self, call: &Invocation, formal: &Formal, given: &Chosen, span: Span) -> Diagnostic {
        let wanted = self.describe_parameter(call, formal);
        let message = format!("`{}` needs {wanted} for `{}`", call.function.header.name, formal.name);
        let takes_function =
            self.functions.declaration(given.declaration).ast.header.parameters.iter().any(is_function);
        call.point_at(self.error_about(span, &Ty::Function(given.clone()), message), formal.name.span, "the parameter")
            .maybe_hint(takes_function.then_some("a function that takes a function cannot be passed itself"))
    }

    /// The parameter's type, with what the call has settled so far.
    pub(super) fn describe_parameter(&self, call: &Invocation, formal: &Formal) -> String {
        match &formal.ty {
            Ty::Function(function) => self.describe_function(function, &|ty| call.bindings.apply(ty)),
            Ty::Set(_) => "a set of its own".to_owned(),
            ty => self.describe(&call.bindings.apply(ty)),
        }
    }

    pub fn describe_function(&self, function: &Chosen, settle: &dyn Fn(&Ty) -> Ty) -> String {
        let Ok(signature) = &self.functions.declaration(function.declaration).signature else {
            return "a function".to_owned();
        };
        let bindings = Bindings::starting_with(signature, &function.dimensions);
        let spell = |ty: &Ty| self.spell_type(&settle(&bindings.apply(ty)));
        let parameter = |formal: &Formal| format!("{}{}", if formal.inout { "inout " } else { "" }, spell(&formal.ty));
        let parameters = Vec::from_iter(signature.parameters.iter().map(parameter)).join(", ");
        match &Vec::from_iter(signature.results.iter().map(spell))[..] {
            [] => format!("a `func({parameters})`"),
            [only] => format!("a `func({parameters}) -> {only}`"),
            several => format!("a `func({parameters}) -> ({})`", several.join(", ")),
        }
    }
}

pub fn is_function(parameter: &ast::Parameter) -> bool {
    matches!(parameter.binding.ty.kind, ast::TypeKind::Function(_))
}

fn types(signature: &Signature) -> impl Iterator<Item = &Ty> {
    signature.parameters.iter().map(|formal| &formal.ty).chain(&signature.results)
}

/// Takes from a function argument the dimensions that the call does not know yet.
fn deduce(call: &mut Invocation, wanted: &Signature, argument: &mut Invocation) {
    let tensors = types(wanted).zip(types(&argument.signature)).filter_map(|(a, b)| a.tensor().zip(b.tensor()));
    let pairs: Vec<(Dim, Dim)> = tensors.flat_map(|(wanted, given)| wanted.axes().zip(given.axes())).collect();
    for &(wanted, given) in pairs.iter().filter(|(wanted, _)| !call.bindings.is_open(*wanted)) {
        argument.bindings.unify(given, call.bindings.dimension(wanted));
    }
    for &(wanted, given) in pairs.iter().filter(|(_, given)| !argument.bindings.is_open(*given)) {
        call.bindings.unify(wanted, argument.bindings.dimension(given));
    }
}

/// The homes of elements, and grids, are checked where the parameter is called or mapped.
fn fits(call: &Invocation, wanted: &Signature, argument: &mut Invocation) -> bool {
    let Invocation { signature: given, bindings, .. } = argument;
    wanted.parameters.iter().map(|formal| formal.inout).eq(given.parameters.iter().map(|formal| formal.inout))
        && wanted.results.len() == given.results.len()
        && types(wanted).zip(types(given)).all(|pair| match pair {
            (Ty::Set(_), Ty::Set(_)) => true,
            (wanted, given) => bindings.admit(given, &call.bindings.apply(wanted)),
        })
}
