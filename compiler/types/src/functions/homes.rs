//! Finds the home set of each element parameter, before the body is checked.
//!
//! It is the set dimension that the element first indexes, in a parameter, result or extern written as a bare name.
//! Offsets in a lattice, and `coordinates` where only one lattice could be meant, settle it likewise.

use std::collections::HashMap;

use simc_model::Dim;
use simc_syntax::ast::{self, Expr, ExprKind, Name, Statement, StatementKind};

use super::Interface;
use crate::checker::Checker;
use crate::declarations::Named;
use crate::model::{Element, Meaning, Role, Symbol, Tuple, Ty, shapes};

impl Checker<'_> {
    pub(super) fn find_homes(&mut self, function: &ast::Function, interface: &mut Interface) {
        if !interface.parameters.iter().any(|(_, ty)| matches!(ty, Ty::Element(_) | Ty::Tuple(_))) {
            return;
        }
        let mut search = Search { checker: self, hidden: HashMap::new() };
        search.block(function.body.as_deref().unwrap_or_default(), None);
        for (parameter, (_, ty)) in function.header.parameters.iter().zip(&mut interface.parameters) {
            if let Some(housed) = self.parameter_type(&parameter.binding.name.text) {
                *ty = housed.clone();
            }
        }
    }

    fn parameter_type(&mut self, name: &str) -> Option<&mut Ty> {
        match self.frame.lookup_mut(name)? {
            Symbol { role: Role::Parameter | Role::InoutParameter, meaning: Ok(Meaning::Value(ty, _)), .. } => Some(ty),
            _ => None,
        }
    }
}

struct Search<'c, 's, 'a> {
    checker: &'c mut Checker<'s>,
    /// How many visible locals have each name.
    hidden: HashMap<&'a str, usize>,
}

impl<'a> Search<'_, '_, 'a> {
    fn block(&mut self, block: &'a [Statement], loop_variable: Option<&'a Name>) {
        let mut declared = Vec::from_iter(loop_variable.inspect(|name| self.hide(name)));
        for statement in block {
            declared.extend(self.statement(statement).inspect(|name| self.hide(name)));
        }
        for name in declared {
            self.hidden.entry(&name.text).and_modify(|count| *count -= 1);
        }
    }

    fn hide(&mut self, name: &'a Name) {
        *self.hidden.entry(&name.text).or_default() += 1;
    }

    /// Gives the name that the statement declares.
    fn statement(&mut self, statement: &'a Statement) -> Option<&'a Name> {
        match &statement.kind {
            StatementKind::Variable(declaration) | StatementKind::Constant(declaration) => {
                self.expressions(&declaration.value);
                return Some(&declaration.name);
            }
            StatementKind::IndexVariable(name) => return Some(name),
            StatementKind::Assign { targets, value } => self.expressions(targets.iter().chain([value])),
            StatementKind::Differentiate(derivative) => {
                self.expressions(derivative.targets.iter().chain([&derivative.value]).chain(&derivative.mask));
            }
            StatementKind::If { branches, otherwise } => {
                for (condition, body) in branches {
                    self.expressions([condition]);
                    self.block(body, None);
                }
                self.block(otherwise, None);
            }
            StatementKind::While { condition, body } => {
                self.expressions([condition]);
                self.block(body, None);
            }
            StatementKind::DoWhile { body, condition } => {
                self.block(body, None);
                self.expressions([condition]);
            }
            StatementKind::For { variable, domain, end, body } => {
                self.expressions([&**domain].into_iter().chain(end.as_deref()));
                self.block(body, Some(variable));
            }
            StatementKind::Print { operands, .. } => self.expressions(operands),
            StatementKind::Apply(map) => self.expressions(&map.arguments),
            StatementKind::Assert { condition, shown, .. } => self.expressions([condition].into_iter().chain(shown)),
            StatementKind::Evaluate(expr) => self.expressions([expr]),
        }
        None
    }

    fn expressions(&mut self, expressions: impl IntoIterator<Item = &'a Expr>) {
        for expr in expressions {
            expr.walk(&mut |part| match &part.kind {
                ExprKind::Parentheses { base, arguments, .. } => {
                    self.read(base, arguments);
                    self.coordinates(base, arguments);
                }
                ExprKind::Brackets { base, .. } => _ = self.offsets(base),
                _ => {}
            });
        }
    }

    fn offsets(&mut self, base: &Expr) -> Option<()> {
        let lattice = self.unhidden(base).and(self.checker.lattice_named(base))?;
        let [(name, _)] = &self.checker.frame.element_parameters(self.checker.member_of(lattice).kind)[..] else {
            return None;
        };
        let Ty::Element(origin) = self.checker.parameter_type(name)? else { return None };
        origin.home.get_or_insert(Dim::Set(lattice));
        Some(())
    }

    fn coordinates(&mut self, function: &Expr, arguments: &[Expr]) -> Option<()> {
        let name = self.unhidden(function).filter(|name| name.text == "coordinates")?;
        self.checker.builtin_named(name)?;
        let point = *self.element(arguments.first()?)?;
        let mut lattices = self.checker.domains.possible_sets(point);
        lattices.retain(|&set| self.checker.domains.axes(set).is_some());
        let [only] = lattices[..] else { return None };
        self.element(&arguments[0])?.home.get_or_insert(Dim::Set(only));
        Some(())
    }

    fn read(&mut self, tensor: &Expr, indices: &[Expr]) {
        for (dim, index) in self.dimensions(tensor).unwrap_or_default().into_iter().zip(indices) {
            if !self.checker.domains.is_range(dim)
                && let Some(element) = self.element(index)
            {
                element.home.get_or_insert(dim);
            }
        }
    }

    fn dimensions(&self, tensor: &Expr) -> Option<Vec<Dim>> {
        match self.checker.lookup(&self.unhidden(tensor)?.text)? {
            Named::Value(Symbol { meaning: Ok(Meaning::Value(Ty::Tensor(ty), _)), .. }) => {
                Some(shapes::outer_dimensions(&ty).to_vec())
            }
            _ => None,
        }
    }

    /// The element parameter or tuple member that an index is.
    fn element(&mut self, index: &Expr) -> Option<&mut Element> {
        let whole = match &index.kind {
            ExprKind::Parentheses { base, .. } | ExprKind::Field { base, .. } => base,
            _ => index,
        };
        let name = self.unhidden(whole)?;
        match (self.checker.parameter_type(&name.text)?, &index.kind) {
            (Ty::Element(element), ExprKind::Name(_)) => Some(element),
            (Ty::Tuple(Tuple::Unnamed { member, .. }), ExprKind::Parentheses { .. }) => Some(member),
            (Ty::Tuple(Tuple::Named(members)), ExprKind::Field { name, .. }) => members.get_mut(&name.text),
            _ => None,
        }
    }

    fn unhidden<'e>(&self, expr: &'e Expr) -> Option<&'e Name> {
        expr.name().filter(|name| self.hidden.get(name.text.as_str()).is_none_or(|&count| count == 0))
    }
}
