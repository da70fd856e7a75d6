//! What is known while one function is checked: its scopes, its locals and the statements so far.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use simc_model::{Dim, SetId, Span};
use simc_syntax::ast::Name;

use crate::checker::{Checked, Checker, Reported};
use crate::declarations::View;
use crate::model::{ElementId, Meaning, Role, Symbol, Ty, Value};
use crate::statements::Indexing;
use crate::typed::{Block, ExprKind, Local, LocalId, Statement, StatementKind};

#[derive(Default)]
pub struct Frame {
    pub view: View,
    /// The place of the function's name.
    pub name: Option<Span>,
    /// Whether generic parameters have been replaced by dimensions.
    pub is_instance: bool,
    pub failure: Option<Reported>,
    pub obstacle: Option<Obstacle>,
    pub reach: Reach,
    pub locals: Vec<Local>,
    pub indices: Vec<Dim>,
    /// The innermost block, so far.
    pub block: Block,
    /// How many blocks and expressions enclose the one being checked.
    pub depth: usize,
    pub loops: usize,
    /// Present during an assignment.
    pub indexing: Option<Indexing>,
    /// The results over `var` sets of the calls so far in this statement.
    pub results: Vec<(SetId, Span)>,
    /// Names that have been reported as unknown.
    pub unknown: HashMap<String, Reported>,
    /// Names whose block has ended.
    pub expired: HashMap<String, Span>,
    scopes: Vec<HashMap<String, Symbol>>,
}

/// Why a function that Simit accepts has no meaning. Calling it stops the run.
#[derive(Clone, Copy)]
pub struct Obstacle {
    pub span: Span,
    reason: &'static str,
}

/// What a function comes to once its calls are followed.
#[derive(Clone, Default)]
pub struct Reach {
    pub depth: usize,
    pub calls: usize,
    /// The extern grids whose links it reads by offset.
    pub grids: Vec<SetId>,
    /// The edge sets to whose elements it may apply `endpoints`.
    pub opened: IndexSet<SetId>,
    /// The `var` sets that it assigns, each with one place where it does.
    pub queries: IndexMap<SetId, Span>,
}

impl Obstacle {
    pub fn message(self) -> String {
        format!("this cannot run: {}", self.reason)
    }
}

impl Reach {
    pub fn add_grid(&mut self, grid: SetId) {
        if !self.grids.contains(&grid) {
            self.grids.push(grid);
        }
    }
}

impl Frame {
    pub fn new(view: View) -> Self {
        Self { view, ..Self::default() }
    }

    pub fn lookup(&self, name: &str) -> Option<&Symbol> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name))
    }

    pub fn lookup_mut(&mut self, name: &str) -> Option<&mut Symbol> {
        self.scopes.iter_mut().rev().find_map(|scope| scope.get_mut(name))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.scopes.iter().flat_map(HashMap::keys).map(String::as_str)
    }

    /// Every name in scope, even one that another hides.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.scopes.iter().flat_map(HashMap::values)
    }

    /// The parameters that are elements of this type, in order, each with the span of its name.
    pub fn element_parameters(&self, kind: Option<ElementId>) -> Vec<(String, Value)> {
        let header = self.scopes.first().into_iter().flatten();
        let mut found = Vec::from_iter(header.filter_map(|(name, symbol)| match &symbol.meaning {
            Ok(Meaning::Value(ty @ Ty::Element(element), local))
                if element.kind == kind && symbol.role != Role::Result =>
            {
                Some((name.clone(), Value::computed(symbol.declared, ty.clone(), local.clone())))
            }
            _ => None,
        }));
        found.sort_by_key(|(_, parameter)| parameter.span.start);
        found
    }

    pub fn open_scope(&mut self) {
        self.scopes.push(HashMap::new());
    }

    pub fn close_scope(&mut self) {
        let symbols = self.scopes.pop().into_iter().flatten();
        let values =
            symbols.filter(|(_, symbol)| matches!(symbol.meaning, Ok(Meaning::Value(..) | Meaning::Alias(..))));
        self.expired.extend(values.map(|(name, symbol)| (name, symbol.declared)));
    }

    /// Gives the place of an earlier declaration in the same scope, if there is one.
    pub fn bind(&mut self, name: &Name, role: Role, meaning: Checked<Meaning>) -> Option<Span> {
        let symbol = Symbol { role, declared: name.span, meaning };
        self.scopes.last_mut()?.insert(name.text.clone(), symbol).map(|earlier| earlier.declared)
    }

    pub fn emit(&mut self, span: Span, kind: StatementKind) {
        self.block.push(Statement { span, kind });
    }

    pub fn obstruct(&mut self, span: Span, reason: &'static str) {
        self.obstacle.get_or_insert(Obstacle { span, reason });
    }
}

impl Checker<'_> {
    pub fn in_frame<T>(&mut self, frame: Frame, check: impl FnOnce(&mut Self) -> T) -> (T, Frame) {
        let outer = std::mem::replace(&mut self.frame, frame);
        let outcome = check(self);
        (outcome, std::mem::replace(&mut self.frame, outer))
    }

    pub fn declare(&mut self, name: &Name, role: Role, meaning: Checked<Meaning>) {
        if let Some(first) = self.frame.bind(name, role, meaning) {
            self.report_duplicate(name, first, "name");
        }
    }

    /// Declares the name even if its type has failed, so that its uses say nothing more.
    pub fn declare_local(&mut self, name: &Name, role: Role, ty: Checked<Ty>) -> Checked<LocalId> {
        let local = LocalId::new(self.frame.locals.len());
        self.declare(name, role, ty.clone().map(|ty| Meaning::Value(ty, ExprKind::Local(local))));
        self.frame.locals.push(Local { name: name.text.clone(), ty: ty?.into(), writable: role.is_writable() });
        Ok(local)
    }
}
