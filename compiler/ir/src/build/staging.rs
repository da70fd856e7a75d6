//! Matrices from a map without `reduce`.
//!
//! A write replaces an earlier one to the same endpoint position or stencil offset, but two positions or offsets
//! that meet in one entry are summed. So each is written to a slot of its own, and the slots are then added up.

use simc_engine::manifest::{Corners, GraphRule};
use simc_model::{Dim, Scalar, TensorType};
use simc_types::typed::{Arithmetic, Comparison, Reduction};

use super::Builder;
use super::maps::{OpenResult, offset_between};
use crate::tensor::reach::corners;
use crate::tensor::uses::Place;
use crate::tensor::{Access, Assign, Block, Expr, IndexId, Kind, Operator, Statement, VariableId};

/// The slots that each element of the mapped set has, one for each entry of its row or its column.
struct Slots<'a> {
    matrix: &'a OpenResult,
    /// The axis of the matrix that the mapped set indexes.
    owner_axis: usize,
    /// Each slot's number, and how to get from its owner to the other index of its entry.
    routes: Vec<(i32, Expr)>,
    variable: VariableId,
    /// No element touches another's slots, so one set of them serves each in turn.
    is_local: bool,
    scalar: Scalar,
}

impl Builder<'_> {
    /// Rewrites the body of a map to write into slots, and gives the statements that must follow the loop.
    pub(super) fn stage_writes(&mut self, matrix: &OpenResult, body: &mut Block) -> Block {
        let ty = self.names.variable(matrix.variable).ty.clone();
        let (owner_axis, routes) = self.routes(matrix);
        let (mut by_entries, mut is_local) = (true, true);
        for statement in &*body {
            statement.walk(&mut |inner| {
                if let Kind::Assign(assign) = &inner.kind {
                    by_entries &= !(assign.target.variable == matrix.variable && assign.is_whole());
                }
                inner.for_each_own_use(&mut |used| match used.place {
                    _ if used.variable != matrix.variable => {}
                    Place::At(indices) => is_local &= indices[owner_axis].as_index() == Some(matrix.element),
                    Place::Row | Place::Whole => by_entries = false,
                });
            });
        }
        let Some(&(last, _)) =
            routes.last().filter(|_| by_entries && !matches!(ty.scalar, Scalar::Bool | Scalar::String))
        else {
            return Vec::new();
        };
        let owners = (!is_local).then(|| vec![self.names.dim(matrix.element)]);
        let levels =
            owners.into_iter().chain([vec![Dim::Range(last as usize + 1)]]).chain(ty.levels[1..].to_vec()).collect();
        let variable = self.temporary("slots", &TensorType { levels, ..ty.clone() });
        let slots = Slots { matrix, owner_axis, routes, variable, is_local, scalar: ty.scalar };
        body.iter_mut().for_each(|statement| statement.walk_mut(&mut |inner| slots.redirect(inner)));

        self.clear(variable);
        let over: Vec<IndexId> = ty.axes().skip(2).map(|dim| self.names.add_index(dim)).collect();
        let additions: Block = slots.additions(&over).map(|assign| self.where_entry_exists(assign)).collect();
        if !is_local {
            return vec![Statement { span: self.span, kind: Kind::Each { element: matrix.element, body: additions } }];
        }
        body.splice(0..0, self.block.pop());
        body.extend(additions);
        Vec::new()
    }

    /// A slot past the edge of a bounded lattice has no entry.
    fn where_entry_exists(&self, addition: Assign) -> Statement {
        let statement = |kind| Statement { span: self.span, kind };
        let Expr::Apply(Operator::Offset(lattice), operands) = &addition.target.indices[1] else {
            return statement(Kind::Assign(addition));
        };
        let condition = self.has_point_near(*lattice, &operands[0], &operands[1..]);
        statement(Kind::If { condition, then: vec![statement(Kind::Assign(addition))], otherwise: Vec::new() })
    }

    /// There are none where edges share entries, and the last write simply wins.
    fn routes(&self, matrix: &OpenResult) -> (usize, Vec<(i32, Expr)>) {
        let own = || Expr::Index(matrix.element);
        match &matrix.rule {
            GraphRule::Diagonal(_) => (0, vec![(0, own())]),
            GraphRule::Stencil { grid, offsets } => {
                let neighbour =
                    |offset: &Vec<i32>| Expr::unary(Operator::Neighbour { grid: *grid, offset: offset.clone() }, own());
                (0, (0..).zip(offsets.iter().map(neighbour)).collect())
            }
            GraphRule::LatticeStencil { lattice, offsets } => {
                let near = |[_, offset]: &[Vec<i32>; 2]| {
                    Expr::Apply(
                        Operator::Offset(*lattice),
                        [own()].into_iter().chain(offset.iter().copied().map(Expr::int)).collect(),
                    )
                };
                (0, (0..).zip(offsets.iter().map(near)).collect())
            }
            &GraphRule::Through { edges, rows, columns } if edges == rows || edges == columns => {
                let positions = (0..)
                    .zip(self.names.schema.set(edges).endpoints())
                    .filter(|(_, set)| [rows, columns].contains(set));
                let route = |(which, _)| (which, Expr::Apply(Operator::Endpoint(edges), vec![own(), Expr::int(which)]));
                (usize::from(edges == columns), positions.map(route).collect())
            }
            _ => (0, Vec::new()),
        }
    }
}

impl Slots<'_> {
    fn redirect(&self, statement: &mut Statement) {
        for expr in statement.exprs_mut() {
            expr.rewrite(&mut |expr| match expr {
                Expr::Read(access) if access.variable == self.matrix.variable => *expr = self.sum_at(&access.indices),
                _ => {}
            });
        }
        if let Kind::Assign(Assign { target, .. }) = &mut statement.kind
            && target.variable == self.matrix.variable
        {
            *target = self.access(self.number_at(&target.indices), &target.indices);
        }
    }

    /// The slot that a write goes to: the one that its indices name, or else the first that leads to its entry.
    fn number_at(&self, indices: &[Expr]) -> Expr {
        let [row, column] = [0, 1].map(|axis| corners(&indices[axis], self.matrix.element));
        let named = match (&self.matrix.rule, row, column) {
            (GraphRule::Stencil { offsets, .. }, Some(row), Some(column)) => self
                .matrix
                .offsets
                .get_index_of(&offset_between(&row, &column, offsets[0].len()))
                .map(|slot| Expr::int(slot as i32)),
            (GraphRule::LatticeStencil { .. }, Some(Corners::Own), None) => Some(self.number_of_offsets(&indices[1])),
            (_, Some(Corners::Own), Some(Corners::Own)) => Some(Expr::int(0)),
            (_, Some(Corners::Own), Some(Corners::Endpoints)) | (_, Some(Corners::Endpoints), Some(Corners::Own)) => {
                Some(indices[1 - self.owner_axis].children()[1].clone())
            }
            _ => None,
        };
        let earlier =
            |later, (number, leads_there)| Expr::Apply(Operator::Select, vec![leads_there, Expr::int(number), later]);
        named.unwrap_or_else(|| self.matches(indices).rev().fold(Expr::int(0), earlier))
    }

    /// The slot for a point at offsets in a lattice, which may be known only at run time.
    fn number_of_offsets(&self, point: &Expr) -> Expr {
        self.routes.iter().fold(Expr::int(0), |other, (number, route)| {
            let offsets = point.children().iter().zip(route.children()).skip(1);
            let equal = offsets.map(|(given, own)| Expr::compare(Comparison::Equal, given.clone(), own.clone()));
            let is_route = equal.reduce(Expr::and).unwrap_or(Expr::zero(Scalar::Bool));
            Expr::Apply(Operator::Select, vec![is_route, Expr::int(*number), other])
        })
    }

    /// The value of an entry so far.
    fn sum_at(&self, indices: &[Expr]) -> Expr {
        self.matches(indices).fold(Expr::zero(self.scalar), |sum, (number, leads_there)| {
            let slot = Expr::Read(self.access(Expr::int(number), indices));
            Expr::arithmetic(
                Arithmetic::Add,
                sum,
                Expr::Apply(Operator::Select, vec![leads_there, slot, Expr::zero(self.scalar)]),
            )
        })
    }

    /// For each slot of the entry's owner, whether it belongs to that entry.
    fn matches(&self, indices: &[Expr]) -> impl DoubleEndedIterator<Item = (i32, Expr)> {
        self.routes.iter().cloned().map(move |(number, mut route)| {
            route.substitute(&[(self.matrix.element, indices[self.owner_axis].clone())]);
            (number, Expr::compare(Comparison::Equal, route, indices[1 - self.owner_axis].clone()))
        })
    }

    /// `indices` are those of the matrix.
    fn access(&self, number: Expr, indices: &[Expr]) -> Access {
        let owner = (!self.is_local).then(|| indices[self.owner_axis].clone());
        Access {
            variable: self.variable,
            indices: owner.into_iter().chain([number]).chain(indices[2..].to_vec()).collect(),
        }
    }

    fn additions(&self, over: &[IndexId]) -> impl Iterator<Item = Assign> {
        self.routes.iter().map(move |(number, route)| {
            let mut target = Access::new(self.matrix.variable, &[&[self.matrix.element; 2], over].concat());
            target.indices[1 - self.owner_axis] = route.clone();
            let value = Expr::Read(self.access(Expr::int(*number), &target.indices));
            Assign { over: over.to_vec(), target, pattern: None, update: Some(Reduction::Add), value }
        })
    }
}
