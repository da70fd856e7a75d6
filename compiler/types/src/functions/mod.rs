//! Checks functions: each once as it is written, and a generic one again for each instance.
//!
//! The first check of a generic function is that of an instance whose dimensions are placeholders. The bodies of
//! built-in modules are checked only when they are called.

mod calls;
mod frame;
mod homes;
mod instances;
mod maps;
mod passing;
mod signature;
mod stencils;

use std::collections::HashMap;
use std::rc::Rc;

use simc_model::{Dim, id};
use simc_syntax::Diagnostic;
use simc_syntax::ast;

pub use self::calls::wrong_count;
pub use self::frame::Frame;
use self::frame::Reach;
pub use self::instances::Choice;
use self::instances::Instance;
pub use self::passing::Chosen;
use self::passing::is_function;
pub use self::signature::Bindings;
use self::signature::{Formal, Signature};
use crate::checker::{Checked, Checker};
use crate::declarations::{ModuleId, View};
use crate::model::{Domain, DomainKind, Meaning, Role, Ty};
use crate::typed::{self, ExprKind, FunctionId, LocalId};

id!(DeclarationId);

#[derive(Default)]
pub struct Functions {
    /// A function stands after those that it calls.
    pub typed: Vec<typed::Function>,
    declarations: Vec<Declaration>,
    instances: HashMap<Choice, Checked<Instance>>,
    generic_instances: usize,
    /// The length of the text of all generic instances.
    generic_bytes: usize,
}

pub struct Declaration {
    pub ast: Rc<ast::Function>,
    pub signature: Checked<Rc<Signature>>,
    view: View,
    /// What the first check of the body found.
    reach: Checked<Reach>,
    /// Only the type of a parameter.
    is_placeholder: bool,
}

/// The locals of a header, with their types.
struct Interface {
    parameters: Vec<(LocalId, Ty)>,
    results: Vec<(LocalId, Ty)>,
}

impl Functions {
    pub fn declaration(&self, id: DeclarationId) -> &Declaration {
        &self.declarations[id.index()]
    }

    fn declare(&mut self, declaration: Declaration) -> DeclarationId {
        self.declarations.push(declaration);
        DeclarationId::new(self.declarations.len() - 1)
    }
}

impl Checker<'_> {
    pub fn function_declaration(&mut self, function: &Rc<ast::Function>) -> DeclarationId {
        if let (true, Some(generic)) = (function.exported, function.header.generics.first()) {
            let error = Diagnostic::at(generic.name.span, "an exported function cannot be generic");
            self.report(error.hint("export a plain function that calls this one"));
        }
        if let Some(parameter) = function.header.parameters.iter().find(|parameter| is_function(parameter))
            && (function.exported || function.body.is_none())
        {
            let owner = if function.exported { "an exported function" } else { "an `extern func`" };
            let error = Diagnostic::at(parameter.binding.ty.span, format!("{owner} cannot take a function"));
            self.report(error.hint("functions are passed as the program is compiled, so a host never sees one"));
        }

        let placeholders: Vec<Dim> = function.header.generics.iter().map(|generic| self.placeholder(generic)).collect();
        let signature = self.open_function(function, &placeholders, &[]).map(|interface| {
            let parameters = function.header.parameters.iter().zip(interface.parameters);
            let formal = |(parameter, (_, ty)): (&ast::Parameter, _)| Formal {
                name: parameter.binding.name.clone(),
                inout: parameter.inout,
                ty,
            };
            let results = interface.results.into_iter().map(|(_, ty)| ty).collect();
            Rc::new(Signature { generics: placeholders.clone(), parameters: parameters.map(formal).collect(), results })
        });
        let formals = signature.iter().flat_map(|signature| &signature.parameters);
        let functions = formals.filter_map(|formal| formal.ty.function().cloned()).collect();
        let (ast, view, reach) = (Rc::clone(function), self.frame.view, Ok(Reach::default()));
        let id = self.functions.declare(Declaration { ast, signature, view, reach, is_placeholder: false });
        if function.body.is_some() && !self.module().is_library {
            let choice = Choice { declaration: id, dimensions: placeholders, functions };
            self.functions.declarations[id.index()].reach = self.instance(&choice).map(|instance| instance.reach);
        }
        id
    }

    pub fn exports(&self, module: ModuleId) -> Vec<FunctionId> {
        let own = self.modules.get(module).functions.own().map(|(_, entry)| entry.item);
        let mut exported: Vec<_> = own.filter(|&id| self.functions.declaration(id).ast.exported).collect();
        exported.sort();
        let instance = |declaration| {
            let choice = Choice { declaration, dimensions: Vec::new(), functions: Vec::new() };
            self.functions.instances.get(&choice)?.as_ref().ok()
        };
        exported.into_iter().filter_map(instance).map(|instance| instance.function).collect()
    }

    fn placeholder(&mut self, generic: &ast::Generic) -> Dim {
        let kind = if generic.is_range { DomainKind::GenericRange } else { DomainKind::Generic };
        Dim::Set(self.domains.add_placeholder(Domain { name: generic.name.text.clone(), kind }))
    }

    /// Declares the generic parameters, the parameters and the results in a scope of their own.
    /// A dimension beyond the generic ones is the grid that a map supplies.
    fn open_function(
        &mut self,
        function: &ast::Function,
        dimensions: &[Dim],
        functions: &[Chosen],
    ) -> Checked<Interface> {
        let header = &function.header;
        self.frame.name = Some(header.name.span);
        self.frame.open_scope();
        for (generic, &dim) in header.generics.iter().zip(dimensions) {
            self.declare(&generic.name, Role::Generic, Ok(Meaning::Generic { dim, is_range: generic.is_range }));
        }
        let mut functions = functions.iter();
        let parameters = self.each(&header.parameters, |checker, parameter @ ast::Parameter { inout, binding }| {
            if is_function(parameter) {
                let given = functions.next().map(|function| Ok(Ty::Function(function.clone())));
                let ty = given.unwrap_or_else(|| checker.resolve_type(binding));
                return Ok((checker.declare_local(&binding.name, Role::FunctionParameter, ty.clone())?, ty?));
            }
            checker.declare_binding(binding, if *inout { Role::InoutParameter } else { Role::Parameter })
        });
        if let (Some(&Dim::Set(grid)), Some(last)) = (dimensions.get(header.generics.len()), header.parameters.last()) {
            self.frame.bind(&last.binding.name, Role::Parameter, Ok(Meaning::Value(Ty::Set(grid), ExprKind::inert())));
        }
        let results = self.each(&header.results, |checker, binding| checker.declare_binding(binding, Role::Result));
        self.limit_list(header.generics.iter().map(|generic| &generic.name), "generic parameters")?;
        let mut interface = Interface { parameters: parameters?, results: results? };
        self.find_homes(function, &mut interface);
        self.frame.failure.map_or(Ok(interface), Err)
    }

    fn declare_binding(&mut self, binding: &ast::Binding, role: Role) -> Checked<(LocalId, Ty)> {
        let ty = self.resolve_type(binding);
        if role == Role::Result && !matches!(ty, Ok(Ty::Tensor(_))) {
            self.frame.obstruct(binding.ty.span, "a result that is not a tensor can never be assigned");
        }
        Ok((self.declare_local(&binding.name, role, ty.clone())?, ty?))
    }
}
