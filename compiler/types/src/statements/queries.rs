//! Checks the assignment of a spatial query to a `var` set.
//!
//! Invariant: when the set changes, no tensor over it and no element of it is in use, here or in any caller.

use simc_model::{Dim, Query, Scalar, SetId, Span, TensorType};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Name};

use crate::builtins::Builtin;
use crate::checker::{Checked, Checker};
use crate::model::{Meaning, Symbol, Ty, Value, shapes};
use crate::typed::{ExprKind, StatementKind};
use crate::wording::count;

impl Checker<'_> {
    pub(super) fn query(&mut self, span: Span, set: SetId, target: Span, value: &ast::Expr) -> Checked<()> {
        let name = self.domains.get(set).name.clone();
        let Some((function, arguments)) = self.as_query(value) else {
            let message = format!("`{name}` can only be assigned a call of the built-in `overlaps` or `within`");
            return self.fail_at(value.span, message);
        };
        if !self.is_computed(set) {
            let error = Diagnostic::at(target, format!("only the host can say which elements `{name}` has"));
            return self.fail(error.hint("declare it with `var`, outside any function"));
        }
        let query = self.form_of_query(value.span, function, arguments.len())?;
        let homes = self.domains.endpoints(set).to_vec();
        if query.is_in_one_set() && homes[0] != homes[1] {
            let [first, second] = [homes[0], homes[1]].map(|home| &self.domains.get(home).name);
            let error = Diagnostic::error(format!("`{name}` joins `{first}` to `{second}`"));
            return self.fail(error.label(value.span, "this searches within one set").hint(usage(query)));
        }
        let (places, radius) = arguments.split_at(query.sides().len());
        let mut arguments = self.each(places, Self::value)?;
        self.require_places(query, &arguments, &homes)?;
        for radius in radius {
            arguments.push(self.scalar(radius, Scalar::Float, "a radius")?.widen());
        }
        self.note_query(set, span, None)?;
        let arguments = arguments.into_iter().map(Value::into_expr).collect();
        self.frame.emit(span, StatementKind::Query { set, query, arguments });
        Ok(())
    }

    /// The function and the arguments, if this is a call of a query.
    pub(super) fn as_query<'e>(&self, expr: &'e ast::Expr) -> Option<(&'e Name, &'e [ast::Expr])> {
        let ast::ExprKind::Parentheses { base, generics, arguments } = &expr.kind else { return None };
        let name = base.name().filter(|_| generics.is_empty())?;
        matches!(self.builtin_named(name)?, Builtin::Query).then_some((name, arguments))
    }

    fn form_of_query(&mut self, span: Span, function: &Name, given: usize) -> Checked<Query> {
        let forms = match function.text == Query::Within.name() {
            true => [Query::WithinInOneSet, Query::Within],
            false => [Query::OverlapsInOneSet, Query::Overlaps],
        };
        let arity = |query: Query| query.sides().len() + usize::from(query.has_radius());
        forms.into_iter().find(|&form| arity(form) == given).ok_or_else(|| {
            let error =
                Diagnostic::error(format!("`{function}` takes {} or {} arguments", arity(forms[0]), arity(forms[1])));
            self.report(error.label(span, format!("this call has {}", count(given, "argument"))).hint(usage(forms[0])))
        })
    }

    /// Each must have, for every element of its side's set, as many floats as the first.
    fn require_places(&mut self, query: Query, places: &[Value], homes: &[SetId]) -> Checked<()> {
        let block = places[0].ty.tensor().map(shapes::block);
        let size = match block.as_ref().map(shapes::outer_dimensions) {
            Some(&[size @ Dim::Range(1..=3)]) => size,
            // A generic size is checked in each instance.
            Some(&[size @ Dim::Set(_)]) if self.domains.is_range(size) => size,
            _ => {
                let message = format!("`{}` needs a vector of 1 to 3 floats for each element", query.name());
                return self.fail(self.error_about(places[0].span, &places[0].ty, message));
            }
        };
        for (place, &side) in places.iter().zip(query.sides()) {
            let wanted =
                TensorType { scalar: Scalar::Float, levels: vec![vec![Dim::Set(homes[side])], vec![size]], row: false };
            if !place.ty.tensor().is_some_and(|ty| shapes::equal_but_for_orientation(ty, &wanted)) {
                let message = format!("`{}` needs a `{}` here", query.name(), self.spell(&wanted));
                let error = self.error_about(place.span, &place.ty, message);
                return self.fail(error.hint("the arguments follow the order of the set's endpoints"));
            }
        }
        Ok(())
    }

    /// Notes that a set is assigned here, or by a `call` here.
    pub fn note_query(&mut self, set: SetId, assignment: Span, call: Option<Span>) -> Checked<()> {
        self.frame.reach.queries.entry(set).or_insert(assignment);
        let holds = |symbol: &&Symbol| match &symbol.meaning {
            Ok(Meaning::Value(ty, _)) => self.computed_sets_in(ty).contains(&set),
            _ => false,
        };
        let named = self.frame.symbols().filter(holds).min_by_key(|symbol| symbol.declared.start);
        let result = self.frame.results.iter().find(|(other, _)| *other == set);
        let (stale, what, hint) = match (named, result) {
            (Some(symbol), _) if symbol.is_element() => {
                (symbol.declared, "is one of its elements", "assign the set after the loop")
            }
            (Some(symbol), _) => (
                symbol.declared,
                "has it as a dimension",
                "declare that after the assignment, or in a function of its own",
            ),
            (None, Some(&(_, result))) => (result, "has it as a dimension", "make the call in a statement of its own"),
            (None, None) => return Ok(()),
        };
        let message = format!("`{}` cannot change while something depends on its size", self.domains.get(set).name);
        let error = Diagnostic::at(call.unwrap_or(assignment), message).label(stale, format!("this {what}"));
        self.fail(if call.is_some() { error.label(assignment, "the call comes here") } else { error }.hint(hint))
    }

    /// A call's result lives until the end of its statement.
    pub fn note_result(&mut self, value: &Value) {
        if matches!(value.kind, ExprKind::Call { .. } | ExprKind::Map(_) | ExprKind::Service { .. }) {
            let sets = self.computed_sets_in(&value.ty);
            self.frame.results.extend(sets.into_iter().map(|set| (set, value.span)));
        }
    }

    pub fn is_computed(&self, set: SetId) -> bool {
        self.schema.sets.get(set.index()).is_some_and(|set| set.computed)
    }

    /// The `var` sets that are dimensions of a tensor, or the home of an element.
    pub fn computed_sets_in(&self, ty: &Ty) -> Vec<SetId> {
        let dimensions: Vec<Dim> = match ty {
            Ty::Tensor(ty) => ty.axes().collect(),
            Ty::Element(element) => element.home.into_iter().collect(),
            Ty::Results(results) => return results.iter().flat_map(|ty| self.computed_sets_in(ty)).collect(),
            Ty::Tuple(_) | Ty::Set(_) | Ty::Function(_) => Vec::new(),
        };
        let sets = dimensions.into_iter().filter_map(|dim| if let Dim::Set(set) = dim { Some(set) } else { None });
        sets.filter(|&set| self.is_computed(set)).collect()
    }
}

fn usage(query: Query) -> &'static str {
    match query.has_radius() {
        true => "write `within(x, radius)` for one set, or `within(x, y, radius)` for two",
        false => "write `overlaps(low, high)` for one set, or `overlaps(low, high, otherLow, otherHigh)` for two",
    }
}
