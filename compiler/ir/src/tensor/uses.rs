//! Which variables a statement reads and writes.

use std::collections::HashMap;

use indexmap::IndexSet;
use simc_engine::manifest::Rule;
use simc_types::typed::Reduction;

use super::{Expr, IndexId, Kind, Module, Names, Pattern, Stage, Statement, VariableId};

#[derive(Clone, Copy, Debug)]
pub struct Use<'a> {
    pub variable: VariableId,
    pub mode: Mode,
    pub place: Place<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Read,
    Write,
    Update(Reduction),
}

#[derive(Clone, Copy, Debug)]
pub enum Place<'a> {
    At(&'a [Expr]),
    /// The row of the sweep's element.
    Row,
    Whole,
}

impl Statement {
    /// The uses in this statement alone, reads first.
    pub fn for_each_own_use<'a>(&'a self, visit: &mut impl FnMut(Use<'a>)) {
        let mut report = |variable, mode, place| visit(Use { variable, mode, place });
        for expr in self.exprs() {
            expr.walk(&mut |expr| {
                if let Some(access) = expr.access() {
                    report(access.variable, Mode::Read, Place::At(&access.indices));
                }
            });
        }
        self.pattern().into_iter().flat_map(matrices_in).for_each(|matrix| report(matrix, Mode::Read, Place::Whole));
        match &self.kind {
            Kind::Assign(assign) => {
                let mode = assign.update.map_or(Mode::Write, Mode::Update);
                report(assign.target.variable, mode, Place::At(&assign.target.indices));
            }
            Kind::Shape { matrix, .. } | Kind::InsertDiagonal(matrix) => report(*matrix, Mode::Write, Place::Whole),
            Kind::Insert(entry) => report(entry.variable, Mode::Write, Place::Whole),
            Kind::Swap { vectors, .. } => {
                for mode in [Mode::Read, Mode::Write] {
                    vectors.iter().for_each(|&vector| report(vector, mode, Place::Whole));
                }
            }
            Kind::For { counter: scalar, .. } | Kind::Resume(scalar) => report(*scalar, Mode::Write, Place::Whole),
            Kind::Service { arguments, inout, results, .. } => {
                arguments.iter().for_each(|&argument| report(argument, Mode::Read, Place::Whole));
                let changed = arguments.iter().zip(inout).filter_map(|(argument, &inout)| inout.then_some(argument));
                changed.chain(results).for_each(|&variable| report(variable, Mode::Write, Place::Whole));
            }
            Kind::Query { arguments, fields, .. } => {
                arguments.iter().for_each(|&argument| report(argument, Mode::Read, Place::Whole));
                fields.iter().for_each(|&field| report(field, Mode::Write, Place::Whole));
            }
            Kind::Sweep(sweep) => {
                sweep.stages.iter().filter(|stage| stage.body().is_none()).for_each(|stage| stage.for_each_use(visit));
            }
            _ => {}
        }
    }

    pub fn for_each_use<'a>(&'a self, visit: &mut impl FnMut(Use<'a>)) {
        self.walk(&mut |statement| statement.for_each_own_use(visit));
    }

    /// The pattern that this statement gives to a matrix.
    pub fn pattern(&self) -> Option<&Pattern> {
        match &self.kind {
            Kind::Assign(assign) => assign.pattern.as_ref(),
            Kind::Shape { pattern, .. } => Some(pattern),
            _ => None,
        }
    }

    /// Replaces variables throughout, except in the product of a sweep.
    pub fn rename_variables(&mut self, rename: &impl Fn(VariableId) -> VariableId) {
        let replace = |variable: &mut VariableId| *variable = rename(*variable);
        self.walk_mut(&mut |statement| {
            for expr in statement.exprs_mut() {
                expr.rewrite(&mut |expr| {
                    if let Expr::Read(access) | Expr::Stored(access) = expr {
                        replace(&mut access.variable);
                    }
                });
            }
            match &mut statement.kind {
                Kind::Assign(assign) => {
                    replace(&mut assign.target.variable);
                    assign.pattern = assign.pattern.take().map(|rule| rule.substitute(&mut |of| Rule::Of(rename(of))));
                }
                Kind::Insert(entry) => replace(&mut entry.variable),
                Kind::For { counter: variable, .. } | Kind::InsertDiagonal(variable) => replace(variable),
                Kind::Service { arguments, results, .. } => arguments.iter_mut().chain(results).for_each(replace),
                Kind::Query { arguments, .. } => arguments.iter_mut().for_each(replace),
                Kind::Decomposition { matrix, factors, .. } => factors.iter_mut().chain([matrix]).for_each(replace),
                _ => {}
            }
        });
    }

    pub fn rename_index(&mut self, old: IndexId, new: IndexId) {
        let replacement = [(old, Expr::Index(new))];
        self.walk_mut(&mut |statement| {
            statement.exprs_mut().into_iter().for_each(|expr| expr.substitute(&replacement))
        });
    }
}

impl Stage {
    pub fn for_each_use<'a>(&'a self, visit: &mut impl FnMut(Use<'a>)) {
        match self {
            Self::Elements(body) | Self::Components { body, .. } => {
                body.iter().for_each(|statement| statement.for_each_use(visit));
            }
            &Self::Product { result, matrix, vector } => {
                visit(Use { variable: matrix, mode: Mode::Read, place: Place::Row });
                visit(Use { variable: vector, mode: Mode::Read, place: Place::Whole });
                visit(Use { variable: result, mode: Mode::Write, place: Place::Row });
            }
        }
    }
}

pub fn matrices_in(pattern: &Pattern) -> Vec<VariableId> {
    let mut matrices = Vec::new();
    pattern.for_each_leaf(&mut |leaf| {
        if let Rule::Of(matrix) = leaf {
            matrices.push(*matrix);
        }
    });
    matrices
}

#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub reads: IndexSet<VariableId>,
    /// Updates too.
    pub writes: IndexSet<VariableId>,
}

impl Effects {
    pub fn of<'a>(statements: impl IntoIterator<Item = &'a Statement>) -> Self {
        let mut effects = Self::default();
        for statement in statements {
            statement.for_each_use(&mut |used| {
                if used.mode == Mode::Read { &mut effects.reads } else { &mut effects.writes }.insert(used.variable);
            });
        }
        effects
    }

    /// Whether the order of the two matters.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        !(self.writes.is_disjoint(&other.writes)
            && self.writes.is_disjoint(&other.reads)
            && self.reads.is_disjoint(&other.writes))
    }
}

/// How often each variable is named. One that is named only inside a loop body starts afresh on each turn.
#[derive(Default)]
pub struct Mentions(pub HashMap<VariableId, usize>);

impl Mentions {
    pub fn in_module(module: &Module) -> Self {
        Self::of(module.statements())
    }

    pub fn of<'a>(statements: impl IntoIterator<Item = &'a Statement>) -> Self {
        let mut mentions = Self::default();
        for statement in statements {
            statement.for_each_use(&mut |used| *mentions.0.entry(used.variable).or_default() += 1);
        }
        mentions
    }

    /// Whether a variable is a temporary, and all these mentions of it are in `part`.
    pub fn is_private_to(&self, part: &Self, variable: VariableId, names: &Names) -> bool {
        names.is_temporary(variable) && part.count(variable) == self.count(variable)
    }

    pub fn count(&self, variable: VariableId) -> usize {
        self.0.get(&variable).copied().unwrap_or(0)
    }
}
