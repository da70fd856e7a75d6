//! Lists the places over sets that code touches, and how far each is from the element of its loop.

use std::collections::{HashMap, HashSet};

use simc_model::{Dim, SetId, SetKind, Span};
use simc_types::typed::Arithmetic;

use super::bounds::Definitions;
use super::element_of;
use super::widths::Widths;
use crate::tensor::reach::is_endpoint_of_endpoint;
use crate::tensor::support::driver;
use crate::tensor::uses::Mode;
use crate::tensor::{Access, Assign, Expr, IndexId, Kind, Names, Operator, Stage, Statement, VariableId};

pub struct Touch {
    pub span: Span,
    pub set: SetId,
    /// None where only the elements themselves are needed.
    pub variable: Option<VariableId>,
    pub mode: Mode,
    /// In edges or planes, to the element or the row. `None` is anywhere.
    pub distance: Option<usize>,
    /// The halo that it needs, which for a matrix holds the rest of the row too.
    pub depth: usize,
}

impl Touch {
    pub fn writes_further(&self) -> bool {
        self.mode != Mode::Read && self.distance != Some(0)
    }
}

#[derive(Clone, Copy)]
pub struct Survey<'a> {
    pub names: &'a Names,
    pub widths: &'a Widths,
    pub definitions: &'a Definitions<'a>,
}

impl Survey<'_> {
    /// All that a sweep or a serial loop touches. If it `spills`, an edge may itself be in the halo.
    pub fn loop_(self, statement: &Statement, spills: bool) -> Vec<Touch> {
        let element = element_of(statement);
        let is_edge =
            |element| self.names.set_of(element).is_some_and(|set| !self.names.schema.set(set).endpoints().is_empty());
        let mut walk = Walk::new(self, element, statement.span);
        walk.first_layer = usize::from(spills && element.is_some_and(is_edge));
        if let Kind::Sweep(sweep) = &statement.kind {
            sweep.stages.iter().for_each(|stage| walk.product(stage));
        }
        statement.blocks().into_iter().flatten().for_each(|inner| inner.walk(&mut |inner| walk.statement(inner)));
        walk.touches
    }

    /// What a statement itself touches, outside any loop that ranks share out.
    pub fn host_code(self, statement: &Statement) -> Vec<Touch> {
        let mut walk = Walk::new(self, None, statement.span);
        walk.statement(statement);
        walk.touches
    }
}

struct Walk<'a> {
    survey: Survey<'a>,
    element: Option<IndexId>,
    first_layer: usize,
    distances: HashMap<IndexId, Option<usize>>,
    /// These go along rows that only their owners know, so the halo may end at them.
    dead_ends: HashSet<IndexId>,
    span: Span,
    touches: Vec<Touch>,
}

impl<'a> Walk<'a> {
    fn new(survey: Survey<'a>, element: Option<IndexId>, span: Span) -> Self {
        let distances = element.map(|element| (element, Some(0))).into_iter().collect();
        Self { survey, element, first_layer: 0, distances, dead_ends: HashSet::new(), span, touches: Vec::new() }
    }

    fn product(&mut self, stage: &Stage) {
        let &Stage::Product { result, matrix, vector } = stage else { return };
        let Some((rows, columns)) = self.survey.names.variable(matrix).ty.sparse_sets() else { return };
        let width = self.onward(0, self.survey.widths.of(matrix));
        self.add(rows, Some(matrix), Mode::Read, Some(0), width);
        self.add(columns, Some(vector), Mode::Read, Some(width), width);
        self.add(rows, Some(result), Mode::Write, Some(0), 0);
    }

    fn statement(&mut self, statement: &Statement) {
        self.span = statement.span;
        match &statement.kind {
            Kind::Assign(assign) => self.assign(assign),
            Kind::Each { element, .. } => self.bind(*element, None),
            Kind::Insert(entry) => self.access(entry, Mode::Write),
            _ => {}
        }
        statement.exprs().into_iter().for_each(|expr| self.expr(expr));
    }

    fn assign(&mut self, Assign { over, target, update, .. }: &Assign) {
        over.iter().for_each(|index| _ = self.distances.remove(index));
        for &index in over {
            let is_at = |axis: usize| target.indices[axis].as_index() == Some(index);
            self.bind(index, (self.survey.names.is_sparse(target.variable) && is_at(1) && !is_at(0)).then_some(target));
        }
        self.access(target, update.map_or(Mode::Write, Mode::Update));
    }

    /// An index goes along the row of an entry, or else through its whole set.
    fn bind(&mut self, index: IndexId, entry: Option<&Access>) {
        let Some(set) = self.survey.names.set_of(index) else { return };
        let along =
            |entry: &Access| Some(self.onward(self.row_distance(entry)?, self.survey.widths.of(entry.variable)));
        let distance = entry.and_then(along);
        self.distances.insert(index, distance);
        if entry.is_some_and(|entry| self.survey.widths.is_irregular(entry.variable)) {
            self.dead_ends.insert(index);
        }
        self.add(set, None, Mode::Read, distance, distance.unwrap_or(0));
    }

    fn expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Read(access) | Expr::Stored(access) => self.access(access, Mode::Read),
            Expr::Sum(index, operand) => self.bind(*index, driver(operand, *index, self.survey.names)),
            &Expr::Apply(Operator::Number(set) | Operator::Coordinate(set) | Operator::Endpoint(set), ref operands) => {
                self.locate(&operands[0], set);
            }
            &Expr::Apply(Operator::Position(set) | Operator::Point(set) | Operator::Offset(set), _) => {
                self.locate(expr, set);
            }
            Expr::Apply(Operator::Neighbour { grid, .. }, _) => {
                self.survey.names.schema.shaped_points(*grid).into_iter().for_each(|points| self.locate(expr, points));
            }
            _ => {}
        }
        expr.children().iter().for_each(|child| self.expr(child));
    }

    fn locate(&mut self, element: &Expr, set: SetId) {
        let distance = self.distance(element, set);
        self.add(set, None, Mode::Read, distance, distance.unwrap_or(0));
    }

    fn access(&mut self, access: &Access, mode: Mode) {
        let axes = access.indices.iter().zip(self.survey.names.variable(access.variable).ty.axes());
        let mut places = axes.filter_map(|(index, dim)| match dim {
            Dim::Set(set) => Some((set, self.distance(index, set))),
            Dim::Range(_) => None,
        });
        let Some((set, distance)) = places.next() else { return };
        let (distance, depth) = match (distance, places.next()) {
            (Some(row), Some((_, Some(column)))) if self.row_distance(access).is_some() => {
                // A write matters only if it is to a row of the rank's own.
                let from = if mode == Mode::Read { row.min(column) } else { 0 };
                (Some(row), self.onward(from, self.survey.widths.of(access.variable)).max(row).max(column))
            }
            (Some(distance), None) => (Some(distance), distance),
            _ => (None, 0),
        };
        self.add(set, Some(access.variable), mode, distance, depth);
    }

    fn add(&mut self, set: SetId, variable: Option<VariableId>, mode: Mode, distance: Option<usize>, depth: usize) {
        self.touches.push(Touch { span: self.span, set, variable, mode, distance, depth });
    }

    fn row_distance(&self, entry: &Access) -> Option<usize> {
        let (row, (rows, _)) = (&entry.indices[0], self.survey.names.variable(entry.variable).ty.sparse_sets()?);
        let is_dead_end = self.dead_ends.iter().any(|&index| row.mentions(index));
        self.distance(row, rows).filter(|_| !is_dead_end || self.survey.widths.of(entry.variable) == 0)
    }

    fn onward(&self, distance: usize, steps: usize) -> usize {
        if steps == 0 { distance } else { distance.max(self.first_layer) + steps }
    }

    fn distance(&self, place: &Expr, set: SetId) -> Option<usize> {
        let Expr::Apply(operator, operands) = place else { return *self.distances.get(&place.as_index()?)? };
        let (Survey { names, definitions, .. }, element) = (self.survey, self.element?);
        match (operator, &names.schema.set(set).kind) {
            (Operator::Endpoint(_), _) if operands[0].as_index() == Some(element) => Some(1),
            (Operator::Endpoint(_), _) if is_endpoint_of_endpoint(place, element) => Some(1),
            (&Operator::Endpoint(edges), _) => Some(self.onward(self.distance(&operands[0], edges)?, 1)),
            (Operator::Neighbour { offset, .. }, _) => {
                Some(self.distance(&operands[0], set)? + offset.last()?.unsigned_abs() as usize)
            }
            (Operator::Offset(_), _) => Some(self.distance(&operands[0], set)? + definitions.size(operands.last()?)?),
            (&Operator::Point(lattice), _) if names.set_of(element) == Some(lattice) => {
                definitions.step_from(element, operands.len() - 1, operands.last()?)
            }
            // A link is numbered by its point.
            (Operator::Arithmetic(Arithmetic::Add | Arithmetic::Multiply), &SetKind::Grid { points, .. }) => {
                let is_point = *operator == Operator::Arithmetic(Arithmetic::Multiply);
                self.distance(&operands[0], if is_point { points } else { set })
            }
            _ => None,
        }
    }
}
