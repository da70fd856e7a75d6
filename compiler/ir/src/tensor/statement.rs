//! The parts of a statement, walks through them, and the questions that several passes ask.

use simc_model::{Service, SetId};

use super::{Block, Expr, IndexId, Kind, Names, Stage, Statement};

impl Statement {
    /// The blocks directly inside.
    pub fn blocks(&self) -> Vec<&Block> {
        match &self.kind {
            Kind::If { then, otherwise, .. } => vec![then, otherwise],
            Kind::Loop(body) | Kind::For { body, .. } | Kind::Each { body, .. } => vec![body],
            Kind::Piece(body) | Kind::Once(body) | Kind::Decomposition { body, .. } => vec![body],
            Kind::Ranked(_, body) => vec![body],
            Kind::Derivative(derivative) => vec![&derivative.body],
            Kind::Sweep(sweep) => sweep.stages.iter().filter_map(Stage::body).collect(),
            _ => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match &mut self.kind {
            Kind::If { then, otherwise, .. } => vec![then, otherwise],
            Kind::Loop(body) | Kind::For { body, .. } | Kind::Each { body, .. } => vec![body],
            Kind::Piece(body) | Kind::Once(body) | Kind::Decomposition { body, .. } => vec![body],
            Kind::Ranked(_, body) => vec![body],
            Kind::Derivative(derivative) => vec![&mut derivative.body],
            Kind::Sweep(sweep) => sweep.stages.iter_mut().filter_map(Stage::body_mut).collect(),
            _ => Vec::new(),
        }
    }

    /// The expressions directly inside, the indices of a target among them.
    pub fn exprs(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Assign(assign) => assign.target.indices.iter().chain([&assign.value]).collect(),
            Kind::Insert(entry) => entry.indices.iter().collect(),
            Kind::If { condition, .. } => vec![condition],
            Kind::For { start, end, .. } => vec![start, end],
            Kind::Check { condition, details, .. } => details.iter().chain([condition]).collect(),
            _ => Vec::new(),
        }
    }

    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match &mut self.kind {
            Kind::Assign(assign) => assign.target.indices.iter_mut().chain([&mut assign.value]).collect(),
            Kind::Insert(entry) => entry.indices.iter_mut().collect(),
            Kind::If { condition, .. } => vec![condition],
            Kind::For { start, end, .. } => vec![start, end],
            Kind::Check { condition, details, .. } => details.iter_mut().chain([condition]).collect(),
            _ => Vec::new(),
        }
    }

    /// Visits this statement and then all those inside.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.blocks().into_iter().flatten().for_each(|inner| inner.walk(visit));
    }

    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        self.blocks_mut().into_iter().flatten().for_each(|inner| inner.walk_mut(visit));
    }

    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.blocks().into_iter().flatten().any(|inner| inner.contains(test))
    }

    /// Whether it can leave the loop around it.
    pub fn breaks(&self) -> bool {
        match &self.kind {
            Kind::Break => true,
            Kind::If { then, otherwise, .. } => then.iter().chain(otherwise).any(Self::breaks),
            _ => false,
        }
    }

    /// Whether other statements must keep to their side of it: it can leave its loop, or the host can see it.
    pub fn is_barrier(&self) -> bool {
        self.breaks() || self.contains(&|inner| matches!(inner.kind, Kind::Service { .. } | Kind::Query { .. }))
    }

    /// Those of a `For` whose bounds are literals.
    pub fn literal_turns(&self) -> Option<usize> {
        let Kind::For { start, end, .. } = &self.kind else { return None };
        Some((start.as_int()?..end.as_int()?).len())
    }

    /// As `literal_turns`, with a guess for any other loop.
    pub fn likely_turns(&self) -> usize {
        const TYPICAL_TURNS: usize = 3;
        self.literal_turns().unwrap_or(TYPICAL_TURNS)
    }

    /// The `var` set to which this statement itself gives new elements.
    pub fn changed_set(&self) -> Option<SetId> {
        match self.kind {
            Kind::Query { set, .. } | Kind::Service { service: Service::Coarsen(set), .. } => Some(set),
            _ => None,
        }
    }

    /// Whether a `var` set gets new elements here or anywhere inside.
    pub fn changes_sets(&self) -> bool {
        self.contains(&|inner| inner.changed_set().is_some())
    }

    /// Whether this goes over a whole set, and is no sweep.
    pub fn goes_over_set(&self, names: &Names) -> bool {
        let is_set = |index: &IndexId| names.set_of(*index).is_some();
        let sums = |expr: &Expr| expr.any(&|inner| matches!(inner, Expr::Sum(index, _) if is_set(index)));
        match &self.kind {
            Kind::Each { .. } => true,
            Kind::Assign(assign) => assign.over.iter().any(is_set) || sums(&assign.value),
            _ => false,
        }
    }

    /// Whether only the engine can do this, so that it cannot stand in a kernel.
    pub fn needs_engine(&self) -> bool {
        match &self.kind {
            Kind::Assign(assign) => assign.pattern.is_some(),
            Kind::Shape { .. } | Kind::Insert(_) | Kind::InsertDiagonal(_) | Kind::Service { .. } => true,
            Kind::Sweep(_) | Kind::Once(_) | Kind::Resume(_) | Kind::Query { .. } | Kind::Swap { .. } => true,
            _ => false,
        }
    }
}
