//! Checks `map` and `apply`.

use std::rc::Rc;

use simc_model::{Dim, Scalar, SetId, SetKind, Span, TensorType};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Name};

use super::Chosen;
use super::calls::{Invocation, values_among};
use super::instances::Instance;
use super::signature::Formal;
use crate::checker::{Checked, Checker};
use crate::declarations::Callee;
use crate::model::{Element, Meaning, Tuple, Ty, Value, shapes};
use crate::typed::{ExprKind, Map, Reduction};
use crate::wording::count;

/// A set that a map names.
#[derive(Clone, Copy)]
struct Mention<'a> {
    set: SetId,
    name: &'a Name,
}

impl Checker<'_> {
    pub fn map(&mut self, span: Span, map: &ast::Map) -> Checked<Value> {
        let callee = self.resolve_function(&map.function);
        let declared = if let Ok(Callee::Declared(callee)) = &callee { Some(callee) } else { None };
        let arguments = self.partial_arguments(declared, &map.arguments);
        let target = self.mention(&map.set);
        let through = map.through.as_ref().map(|grid| self.mention(grid)).transpose();
        let (arguments, target, through) = (arguments?, target?, through?);
        let Callee::Declared(callee) = callee? else {
            return self.fail_at(map.function.span, "a built-in function cannot be mapped, since it takes no element");
        };
        map.with.iter().try_for_each(|name| self.require_endpoint_set(name, target))?;

        let mut call = self.invocation(&callee, &map.generics)?;
        self.pass_all(&mut call, span, &arguments, target, through)?;
        let choice = self.choose(&callee, &mut call, &arguments, span)?;
        let ty = self.result_type(&call, span)?;
        let reduction = map.reduction.as_ref().map(|operator| self.reduction(operator, &call)).transpose()?;
        if call.function.body.is_none() {
            self.frame.obstruct(span, "an `extern func` cannot be given an element");
        }
        let Instance { function, reach, .. } = self.called_instance(&choice, span)?;
        match through {
            None => reach.grids.iter().for_each(|&grid| self.frame.reach.add_grid(grid)),
            Some(grid) => self.require_only_grid(&reach.grids, grid)?,
        }
        if let Some((&set, &assignment)) = reach.queries.first() {
            let error =
                Diagnostic::at(span, format!("`{}` cannot be assigned inside a map", self.domains.get(set).name));
            return self.fail(error.label(assignment, "the mapped function comes here"));
        }
        let arguments = values_among(arguments);
        let reaches_further = self.domains.endpoints(target.set).iter().any(|set| reach.opened.contains(set));
        let (set, through) = (target.set, through.map(|grid| grid.set));
        let mut map = Map { function, arguments, set, through, reduction, reaches_further, stencils: Vec::new() };
        map.stencils = self.stencils(&map, span)?;
        Ok(Value::computed(span, ty, ExprKind::Map(Box::new(map))))
    }

    /// The type of the elements of a set.
    pub fn member_of(&self, set: SetId) -> Element {
        Element { kind: self.domains.set(set).map(|(element, _)| element), home: Some(Dim::Set(set)) }
    }

    fn partial_arguments(&mut self, callee: Option<&Chosen>, arguments: &[ast::Expr]) -> Checked<Vec<Value>> {
        let arguments = self.arguments_for(callee, arguments)?;
        match arguments.iter().find(|argument| !can_lead(&argument.ty)) {
            Some(wrong) => self.fail(self.error_about(wrong.span, &wrong.ty, "a map's arguments must be tensors")),
            None => Ok(arguments),
        }
    }

    fn mention<'a>(&mut self, name: &'a Name) -> Checked<Mention<'a>> {
        let is_generic = matches!(self.resolve_value(name, "set")?.meaning?, Meaning::Generic { .. });
        match self.domain(name, "a map goes over an extern set")? {
            Dim::Set(set) if !is_generic => Ok(Mention { set, name }),
            _ => self.fail_at(name.span, format!("`{name}` is a generic parameter, and a map needs a known set")),
        }
    }

    fn require_endpoint_set(&mut self, name: &Name, target: Mention) -> Checked<()> {
        let set = self.mention(name)?.set;
        if !self.domains.endpoints(target.set).contains(&set) {
            return self.fail_at(name.span, format!("`{}` has no endpoints in `{name}`", target.name));
        }
        Ok(())
    }

    /// Matches the arguments, the element, perhaps its endpoints and perhaps the grid with the parameters.
    fn pass_all(
        &mut self,
        call: &mut Invocation,
        span: Span,
        arguments: &[Value],
        target: Mention,
        through: Option<Mention>,
    ) -> Checked<()> {
        through.into_iter().try_for_each(|grid| self.require_grid_over(grid, target))?;
        let signature = Rc::clone(&call.signature);
        let has_endpoints = !self.domains.endpoints(target.set).is_empty();
        let (element, rest) = match (signature.parameters.get(arguments.len()..), through) {
            (Some([element]), None) => (element, None),
            (Some([element, rest]), _) if has_endpoints || through.is_some() => (element, Some(rest)),
            _ => return self.fail(self.wrong_parameters(call, span, arguments.len(), target, through)),
        };
        if can_lead(&element.ty) || signature.parameters[..arguments.len()].iter().any(|formal| !can_lead(&formal.ty)) {
            return self.fail(self.wrong_parameters(call, span, arguments.len(), target, through));
        }
        self.pass_arguments(call, arguments)?;
        self.supply(call, element, &Ty::Element(self.member_of(target.set)), target)?;
        match (rest, through) {
            (Some(formal), Some(grid)) => self.supply_grid(call, formal, grid),
            (Some(formal), None) => {
                let tuple = self.endpoint_tuple(call, formal, target)?;
                self.supply(call, formal, &Ty::Tuple(tuple), target)
            }
            (None, _) => Ok(()),
        }
    }

    fn wrong_parameters(
        &self,
        call: &Invocation,
        span: Span,
        arguments: usize,
        target: Mention,
        through: Option<Mention>,
    ) -> Diagnostic {
        let name = &call.function.header.name;
        let last = match through {
            Some(_) => ", then the grid",
            None if self.domains.endpoints(target.set).is_empty() => "",
            None => ", then optionally its endpoints",
        };
        let supplied =
            format!("this gives {}, then an element of `{}`{last}", count(arguments, "argument"), target.name);
        let error = Diagnostic::error(format!("the parameters of `{name}` do not fit this map")).label(span, supplied);
        let leading = call.signature.parameters.iter().take_while(|formal| can_lead(&formal.ty));
        let leading: Vec<_> = leading.map(|formal| formal.name.text.as_str()).collect();
        let hint =
            (leading.len() > arguments).then(|| format!("give the tensors first: `{name}({})`", leading.join(", ")));
        call.point_at(error, name.span, &format!("it has {}", count(call.signature.parameters.len(), "parameter")))
            .maybe_hint(hint)
    }

    fn supply(&mut self, call: &mut Invocation, formal: &Formal, supplied: &Ty, target: Mention) -> Checked<()> {
        if call.bindings.admit(&formal.ty, supplied) {
            return Ok(());
        }
        let message = format!("`{}` cannot be mapped to `{}`", call.function.header.name, target.name);
        let error =
            Diagnostic::error(message).label(target.name.span, format!("this gives {}", self.describe(supplied)));
        let wanted = format!("this is {}", self.describe(&call.bindings.apply(&formal.ty)));
        self.fail(error.label(formal.name.span, wanted))
    }

    /// The endpoints of an edge, as the kind of tuple that the parameter asks for.
    fn endpoint_tuple(&mut self, call: &Invocation, formal: &Formal, target: Mention) -> Checked<Tuple> {
        let sets = self.domains.endpoints(target.set);
        match &formal.ty {
            Ty::Tuple(Tuple::Named(members)) if members.len() == sets.len() => {
                Ok(Tuple::Named(members.keys().cloned().zip(sets.iter().map(|&set| self.member_of(set))).collect()))
            }
            _ if sets.iter().all(|set| *set == sets[0]) => {
                Ok(Tuple::Unnamed { member: self.member_of(sets[0]), length: sets.len() })
            }
            _ => {
                let message = format!("the {} endpoints of `{}` come from different sets", sets.len(), target.name);
                let error =
                    call.point_at(Diagnostic::at(target.name.span, message), formal.name.span, "this cannot hold them");
                self.fail(error.hint("name each of them, as in `(from : A, into : B)`"))
            }
        }
    }

    fn require_grid_over(&mut self, grid: Mention, target: Mention) -> Checked<()> {
        match self.domains.set(grid.set) {
            Some((_, &SetKind::Grid { points, .. })) if points == target.set => Ok(()),
            Some((_, &SetKind::Grid { points, .. })) => {
                let error = Diagnostic::error(format!("`{}` is not a grid over `{}`", grid.name, target.name));
                self.fail(error.label(grid.name.span, format!("its points are `{}`", self.domains.get(points).name)))
            }
            _ => self.fail(self.error_about(grid.name.span, &Ty::Set(grid.set), "a map can only go through a grid")),
        }
    }

    fn supply_grid(&mut self, call: &mut Invocation, formal: &Formal, grid: Mention) -> Checked<()> {
        let lattice = |set| match self.domains.set(set)? {
            (element, &SetKind::Grid { points, dimensions }) => Some(((element, dimensions), Dim::Set(points))),
            _ => None,
        };
        let mut fits = |parameter| {
            let both = lattice(parameter).zip(lattice(grid.set));
            both.is_some_and(|(wanted, given)| wanted.0 == given.0 && call.bindings.unify(wanted.1, given.1))
        };
        let problem = match formal.ty {
            _ if formal.inout => "this cannot be `inout`".to_owned(),
            Ty::Set(parameter) if fits(parameter) => {
                call.bindings.bind_grid(parameter, grid.set);
                return Ok(());
            }
            _ => format!("this must have the type of `{}`", grid.name),
        };
        let message = format!("`{}` cannot be mapped through `{}`", call.function.header.name, grid.name);
        self.fail(Diagnostic::at(grid.name.span, message).label(formal.name.span, problem))
    }

    fn require_only_grid(&mut self, read: &[SetId], grid: Mention) -> Checked<()> {
        let Some(&other) = read.iter().find(|&&other| other != grid.set) else { return Ok(()) };
        let message = format!("the function reads links of `{}` by offset", self.domains.get(other).name);
        self.fail(Diagnostic::error(message).label(grid.name.span, "but the map goes through this grid"))
    }

    fn reduction(&mut self, operator: &Name, call: &Invocation) -> Checked<Reduction> {
        let reduction = match operator.text.as_str() {
            "+" => Reduction::Add,
            "*" => Reduction::Multiply,
            "min" => Reduction::Min,
            "max" => Reduction::Max,
            "and" => Reduction::And,
            "or" => Reduction::Or,
            _ => {
                let error = Diagnostic::at(operator.span, format!("there is no reduction `{operator}`"));
                return self.fail(error.hint("the reductions are `+`, `*`, `min`, `max`, `and` and `or`"));
            }
        };
        for (result, written) in call.signature.results.iter().zip(&call.function.header.results) {
            let result = call.bindings.apply(result);
            match result.tensor() {
                Some(ty) if self.can_reduce(reduction, ty) => {}
                _ if reduction == Reduction::Add => self.frame.obstruct(operator.span, "only numbers can be summed"),
                _ => {
                    let error = Diagnostic::at(
                        operator.span,
                        format!("`reduce {operator}` cannot combine {}", self.describe(&result)),
                    );
                    return self.fail(call.point_at(error, written.name.span, "the result"));
                }
            }
        }
        Ok(reduction)
    }

    fn can_reduce(&self, reduction: Reduction, ty: &TensorType) -> bool {
        match reduction {
            Reduction::Add => shapes::is_numeric(ty),
            _ if self.domains.is_system_matrix(ty) => false,
            Reduction::Multiply => shapes::is_numeric(ty),
            Reduction::Min | Reduction::Max => matches!(ty.scalar, Scalar::Int | Scalar::Float),
            Reduction::And | Reduction::Or => ty.scalar == Scalar::Bool,
        }
    }
}

/// Whether this can be an argument of a map, which stands before the element.
fn can_lead(ty: &Ty) -> bool {
    matches!(ty, Ty::Tensor(_) | Ty::Function(_))
}
