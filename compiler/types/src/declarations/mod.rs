//! Checks what stands at the top level of a file, in order.

mod modules;
mod names;
mod namespace;
mod test_lines;
mod types;

use std::sync::Arc;

use indexmap::IndexMap;
use simc_model::{Extern, ExternId, Field, Scalar, Set, SetKind, TensorType, Values};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Item, Name, TypeKind};

pub use self::modules::{ModuleId, Modules, View};
pub use self::names::{Callee, Named};
use self::types::MAX_LIST;
use crate::checker::{Checked, Checker};
use crate::functions::Frame;
use crate::model::{ElementId, ElementType, FieldType, Meaning, Role, Symbol, Ty, shapes};
use crate::typed::ExprKind;

impl Checker<'_> {
    fn items(&mut self, module: ModuleId, items: &[Item]) {
        for item in items {
            if self.has_given_up() {
                break;
            }
            let view = self.modules.next_view(module);
            self.in_frame(Frame::new(view), |checker| checker.item(item));
        }
    }

    fn item(&mut self, item: &Item) {
        match item {
            Item::Import(name) => self.import(name),
            Item::Element { name, fields } => self.element_declaration(name, fields),
            Item::Extern { binding, default } => {
                let meaning = self.extern_meaning(binding, default.as_ref());
                self.declare_global(&binding.name, Role::Extern, meaning);
            }
            Item::Constant(declaration) => {
                let meaning = self.global_constant(declaration);
                self.declare_global(&declaration.name, Role::Constant, meaning);
            }
            Item::Variable(declaration) => {
                let meaning = self.computed_set(declaration);
                self.declare_global(&declaration.name, Role::Extern, meaning);
            }
            Item::Function(function) => {
                let id = self.function_declaration(function);
                self.declare_in(|module| &mut module.functions, &function.header.name, id, "function");
            }
            Item::Test(_) => {}
        }
    }

    fn declare_global(&mut self, name: &Name, role: Role, meaning: Checked<Meaning>) {
        self.declare_in(|module| &mut module.values, name, Symbol { role, declared: name.span, meaning }, "name");
    }

    fn element_declaration(&mut self, name: &Name, bindings: &[ast::Binding]) {
        let names = bindings.iter().map(|binding| &binding.name);
        let bindings = if self.limit_list(names.clone(), "fields").is_ok() { bindings } else { &[] };
        self.require_distinct(names, "field");
        let mut positions = 0..;
        let mut fields = IndexMap::new();
        for ast::Binding { name, ty } in bindings {
            let ty = self.tensor_type(ty, "a field");
            let field = ty.map(|ty| FieldType { position: if ty.is_system() { None } else { positions.next() }, ty });
            fields.insert(name.text.clone(), field);
        }
        let id = ElementId::new(self.elements.len());
        self.elements.push(ElementType { name: name.text.clone(), fields });
        self.declare_in(|module| &mut module.elements, name, id, "element type");
    }

    fn extern_meaning(&mut self, binding: &ast::Binding, default: Option<&ast::Expr>) -> Checked<Meaning> {
        let ast::Binding { name, ty } = binding;
        self.claim_extern_name(name)?;
        if let (TypeKind::Set { .. } | TypeKind::Grid { .. } | TypeKind::Lattice { .. }, None) = (&ty.kind, default) {
            return self.global_set(name, ty, false);
        }
        let resolved = self.resolve_type(binding)?;
        if let Some(&set) = self.computed_sets_in(&resolved).first() {
            let message =
                format!("an extern cannot have the `var` set `{}` as a dimension", self.domains.get(set).name);
            return self.fail(Diagnostic::at(ty.span, message).hint("make it a field of that set"));
        }
        match (resolved, default) {
            (Ty::Tensor(ty), _) if ty.scalar != Scalar::Opaque && (default.is_none() || !ty.is_system()) => {
                let default = default.map(|default| self.default_value(&ty, default)).transpose()?;
                let id = ExternId::new(self.schema.externs.len());
                self.schema.externs.push(Extern { name: name.text.clone(), ty: ty.clone(), default });
                Ok(Meaning::Value(ty.into(), ExprKind::Extern(id)))
            }
            (_, Some(default)) => self.fail_at(default.span, "only an extern of a fixed size can have a default"),
            (ty, None) => Ok(Meaning::Unsupplied(ty)),
        }
    }

    fn computed_set(&mut self, declaration: &ast::Declaration) -> Checked<Meaning> {
        let ast::Declaration { name, ty: Some(ty @ ast::Type { kind: TypeKind::Set { .. }, .. }), value: None } =
            declaration
        else {
            let error = Diagnostic::at(declaration.name.span, "only an edge set, with no value, can be a global `var`");
            return self.fail(error.hint("use `const` or `extern`"));
        };
        self.claim_extern_name(name)?;
        self.global_set(name, ty, true)
    }

    fn global_set(&mut self, name: &Name, ty: &ast::Type, computed: bool) -> Checked<Meaning> {
        if self.schema.sets.len() == MAX_LIST {
            return self.fail_at(name.span, format!("there can be at most {MAX_LIST} sets"));
        }
        let (element, kind) = self.set_type(ty)?;
        let is_private = kind == SetKind::Vertices && self.module().is_library;
        if computed && !is_private && !matches!(&kind, SetKind::Edges(endpoints) if endpoints.len() == 2) {
            let error = Diagnostic::at(ty.span, "a `var` set holds pairs, so it needs two endpoints");
            return self.fail(error.hint("write it as `set{Pair}(first, second)`"));
        }
        let stored = self.elements[element.index()].fields.iter().filter_map(|(name, field)| {
            let field = field.as_ref().ok().filter(|field| field.position.is_some())?;
            Some(Field { name: name.clone(), ty: field.ty.clone() })
        });
        self.schema.sets.push(Set { name: name.text.clone(), kind: kind.clone(), fields: stored.collect(), computed });
        let set = self.domains.add_extern(types::set_domain(name, element, kind));
        Ok(Meaning::Value(Ty::Set(set), ExprKind::inert()))
    }

    fn default_value(&mut self, ty: &TensorType, default: &ast::Expr) -> Checked<Values> {
        let value = self.tensor(default, "a default")?;
        let value = self.fit_initialiser(ty, value, Role::Constant)?;
        self.constant(value, shapes::local_size(ty))
    }

    fn global_constant(&mut self, declaration: &ast::Declaration) -> Checked<Meaning> {
        let (ty, value) = self.initialiser(declaration, Role::Constant)?;
        let Some(value) = value.filter(|value| value.ty == ty) else {
            let error = Diagnostic::at(declaration.name.span, "a global constant cannot be filled from a scalar");
            return self.fail(error.hint("write out every component"));
        };
        let values = self.constant(value, shapes::local_size(&ty))?;
        Ok(Meaning::Value(ty.into(), ExprKind::Literal(Arc::new(values))))
    }
}
