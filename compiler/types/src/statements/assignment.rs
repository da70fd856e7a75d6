//! Checks assignments, and decides what can be written.

use simc_model::{Span, TensorType};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, ExprKind, Name};

use super::indexing::{Head, Indexing};
use crate::checker::{Checked, Checker, Reported};
use crate::declarations::Named;
use crate::model::{Access, Meaning, Operand, Role, Ty, Value};
use crate::typed::{StatementKind, Target};
use crate::wording::count;

pub enum Destination<'a> {
    /// An implicit declaration, with the index variables that give it its dimensions.
    New {
        name: &'a Name,
        indices: Vec<&'a Name>,
    },
    Place(Operand),
}

impl Checker<'_> {
    pub(super) fn assignment(&mut self, span: Span, targets: &[ast::Expr], value: &ast::Expr) -> Checked<()> {
        if let [target] = targets
            && let Some(set) = self.set_named(target)
            && (self.is_computed(set) || self.as_query(value).is_some())
        {
            return self.query(span, set, target.span, value);
        }
        let outcome = self.sides(targets, value).and_then(|(destinations, value, indexing)| {
            if indexing.is_used() {
                self.assign_indexed(span, destinations, value, &indexing)
            } else {
                self.assign(span, destinations, value)
            }
        });
        outcome.inspect_err(|&reported| self.declare_failed(targets, reported))
    }

    /// Declares the targets of a statement with an error, so that their uses say nothing more.
    pub(super) fn declare_failed(&mut self, targets: &[ast::Expr], reported: Reported) {
        for (name, _) in targets.iter().filter_map(declarable) {
            if self.is_free(&name.text) {
                self.declare(name, Role::Implicit, Err(reported));
            }
        }
    }

    /// The right side is checked first, since it does not see what the left side declares.
    fn sides<'a>(
        &mut self,
        targets: &'a [ast::Expr],
        value: &'a ast::Expr,
    ) -> Checked<(Vec<Destination<'a>>, Value, Indexing)> {
        let head = Head::of(value);
        self.begin_indexing(&head, targets);
        let value = self.expression(head.body);
        self.frame.indexing.iter_mut().for_each(Indexing::turn_to_left_side);
        let destinations = self.each(targets, |checker, target| checker.destination(target, head.free));
        let (indexing, destinations, value) = (self.end_indexing(), destinations?, value?);
        self.require_summed(&indexing, head.summed)?;
        Ok((destinations, value, indexing))
    }

    pub(super) fn destination<'a>(&mut self, target: &'a ast::Expr, free: &'a [Name]) -> Checked<Destination<'a>> {
        if let Some((name, mut indices)) = declarable(target) {
            if self.is_free(&name.text) && (indices.is_empty() || free.is_empty()) {
                indices.extend(free);
                return Ok(Destination::New { name, indices });
            }
            if let Some(Named::Function) = self.lookup(&name.text) {
                let error = Diagnostic::at(name.span, format!("`{name}` is a function, so it cannot be assigned"));
                return self
                    .fail(error.hint(format!("`var {name} = ...` or `const {name} = ...` would hide the function")));
            }
        }
        let Value { span, ty, kind, access } = self.value(target)?;
        let Ty::Tensor(ty) = ty else { return self.fail(self.not_assignable(span, &ty)) };
        self.require_writable(access, span, "assigned")?;
        let place = Operand { span, ty, kind, access };
        Ok(Destination::Place(if free.is_empty() { place } else { self.index_whole(place, free)? }))
    }

    fn assign(&mut self, span: Span, destinations: Vec<Destination>, value: Value) -> Checked<()> {
        let types = match &value.ty {
            Ty::Results(types) => types.as_slice(),
            only => std::slice::from_ref(only),
        };
        if types.len() != destinations.len() {
            let error = Diagnostic::error(format!("this assignment has {}", count(destinations.len(), "target")));
            return self.fail(error.label(value.span, format!("this gives {}", count(types.len(), "value"))));
        }
        if let ([Destination::New { name, indices }], Ty::Element(_) | Ty::Tuple(_)) = (&destinations[..], &value.ty)
            && indices.is_empty()
            && matches!(value.access, Access::Reached(_))
        {
            return self.name_element(span, name, value);
        }
        let targets = self.each(destinations.into_iter().zip(types), |checker, (destination, ty)| match ty {
            Ty::Tensor(ty) => checker.target(destination, ty, value.span),
            Ty::Element(_) | Ty::Tuple(_) if matches!(destination, Destination::New { .. }) => {
                let error = checker.error_about(value.span, ty, "only tensors and opaques can be assigned");
                checker.fail(
                    error.hint("use it as it is: only what a lattice or `endpoints` leads to can be given a name"),
                )
            }
            _ => checker.fail(checker.not_assignable(value.span, ty)),
        })?;
        self.frame.emit(span, StatementKind::Assign { targets, value: value.into_expr() });
        Ok(())
    }

    fn name_element(&mut self, span: Span, name: &Name, value: Value) -> Checked<()> {
        let local = self.declare_local(name, Role::Implicit, Ok(value.ty.clone()))?;
        self.frame.bind(name, Role::Implicit, Ok(Meaning::Alias(value.ty.clone(), local, value.access)));
        self.frame
            .emit(span, StatementKind::Assign { targets: vec![Target::Declare(local)], value: value.into_expr() });
        Ok(())
    }

    pub(super) fn target(&mut self, destination: Destination, ty: &TensorType, value: Span) -> Checked<Target> {
        match destination {
            Destination::New { name, indices } => {
                self.indexed_dimensions(&Indexing::default(), &indices)?;
                self.declare_local(name, Role::Implicit, Ok(ty.clone().into())).map(Target::Declare)
            }
            Destination::Place(place) => {
                self.require_fit(&place.ty, ty, value)?;
                Ok(Target::Place(place.into_expr()))
            }
        }
    }

    fn not_assignable(&self, span: Span, ty: &Ty) -> Diagnostic {
        let error = self.error_about(span, ty, "only tensors and opaques can be assigned");
        error.maybe_hint(matches!(ty, Ty::Element(_)).then_some("assign one of its fields instead"))
    }

    /// `action` completes "this cannot be ...".
    pub fn require_writable(&mut self, access: Access, span: Span, action: &str) -> Checked<()> {
        let (role, declared) = match access {
            Access::Named { role, .. } if role.is_writable() => return Ok(()),
            Access::Named { role, declared } => (role, declared),
            Access::Offset => {
                return self.fail_at(span, format!("what is reached by a grid offset cannot be {action}"));
            }
            Access::Reached(way) => {
                return self.fail_at(span, format!("what is reached by {way} cannot be {action}"));
            }
            Access::Computed => return self.fail_at(span, format!("a computed value cannot be {action}")),
        };
        let name = self.quote(declared);
        let is_element = self.frame.lookup(name).is_some_and(|symbol| symbol.is_element());
        let (reason, hint) = match role {
            Role::Implicit => {
                ("a name declared without `var` is a constant", format!("declare it with `var {name} = ...`"))
            }
            Role::Parameter if is_element => ("a plain parameter is read-only", format!("declare it `inout {name}`")),
            Role::Parameter => {
                ("a plain parameter is read-only", format!("declare it `inout {name}`, or copy it to a `var`"))
            }
            Role::LoopVariable if is_element => {
                ("a loop's element is read-only", format!("write to the set's field: `S.f({name}) = ...`"))
            }
            Role::LoopVariable => ("a loop variable is read-only", "count with a `var` in a `while` loop".to_owned()),
            Role::Generic => ("a generic parameter is read-only", "copy it to a `var`".to_owned()),
            _ => ("this is a constant", "use `var` in a function, or `extern` outside one".to_owned()),
        };
        let subject = if self.quote(span) == name { format!("`{name}`") } else { format!("a part of `{name}`") };
        self.fail(Diagnostic::at(span, format!("{subject} cannot be {action}")).label(declared, reason).hint(hint))
    }
}

/// The name in a target `x` or `x{i,j}`, and those in its braces.
fn declarable(target: &ast::Expr) -> Option<(&Name, Vec<&Name>)> {
    match &target.kind {
        ExprKind::Name(name) => Some((name, Vec::new())),
        ExprKind::Braces { base, indices } => base.name().zip(indices.iter().map(ast::Expr::name).collect()),
        _ => None,
    }
}
