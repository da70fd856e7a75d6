//! An edge that adds to each block of a matrix many times, or a component at a time, first sums its own small matrix.
//!
//! That takes whole vectors of lanes, while each addition to the system matrix goes one lane after another.

use indexmap::IndexMap;
use simc_engine::manifest::{Corners, Role, block_words};
use simc_model::{Dim, Scalar, SetId, Span, TensorType};
use simc_types::typed::Reduction;

use crate::tensor::reach::corners;
use crate::tensor::uses::{Mode, Place};
use crate::tensor::{Access, Assign, Block, Expr, IndexId, Kind, Module, Names, Operator, Statement, VariableId};

/// Each lane has its own copy, and all should stay in the nearest cache.
const MOST_WORDS: usize = 600;

pub fn sum_edge_matrices(module: &mut Module) {
    let names = &mut module.names;
    for statement in module.entries.iter_mut().flat_map(|entry| &mut entry.body) {
        statement.walk_mut(&mut |statement| {
            let Kind::Sweep(sweep) = &mut statement.kind else { return };
            let Some(set) = names.set_of(sweep.element) else { return };
            let edge = Edge {
                element: sweep.element,
                set,
                arity: names.schema.set(set).endpoints().len(),
                span: statement.span,
            };
            for body in sweep.stages.iter_mut().filter_map(|stage| stage.body_mut()) {
                edge.candidates(body, names).into_iter().for_each(|matrix| edge.sum_first(matrix, body, names));
            }
        });
    }
}

struct Edge {
    element: IndexId,
    set: SetId,
    arity: usize,
    span: Span,
}

impl Edge {
    fn candidates(&self, body: &Block, names: &Names) -> Vec<VariableId> {
        // Whether it is only added to between endpoints, and whether ever off the diagonal.
        let mut uses = IndexMap::new();
        for statement in body {
            statement.for_each_use(&mut |used| {
                if names.is_sparse(used.variable) {
                    let (only_adds, couples) = uses.entry(used.variable).or_insert((true, false));
                    let Place::At([row, column, ..]) = used.place else { return *only_adds = false };
                    let is_endpoint = |index| corners(index, self.element) == Some(Corners::Endpoints);
                    *only_adds &= used.mode == Mode::Update(Reduction::Add) && is_endpoint(row) && is_endpoint(column);
                    *couples |= row != column;
                }
            });
        }
        let (endpoints, blocks) = (names.schema.set(self.set).endpoints(), self.arity * self.arity);
        let is_worth = |&matrix: &VariableId| {
            let ty = &names.variable(matrix).ty;
            uses[&matrix] == (true, true)
                && endpoints.iter().all(|&set| ty.sparse_sets() == Some((set, set)))
                && ty.scalar == Scalar::Float
                && ty.axes().skip(2).all(|dim| matches!(dim, Dim::Range(_)))
                && blocks.saturating_mul(block_words(ty)) <= MOST_WORDS
                && additions(body, matrix) > blocks
        };
        uses.keys().copied().filter(is_worth).collect()
    }

    fn sum_first(&self, matrix: VariableId, body: &mut Block, names: &mut Names) {
        let mut ty = names.variable(matrix).ty.clone();
        ty.levels[0] = vec![Dim::Range(self.arity); 2];
        let axes: Vec<_> = ty.axes().map(|dim| names.add_index(dim)).collect();
        let own = names.add_variable("", ty, Role::Temporary);
        for statement in body.iter_mut() {
            statement.walk_mut(&mut |inner| match &mut inner.kind {
                Kind::Assign(Assign { target, .. }) if target.variable == matrix => {
                    target.variable = own;
                    target.indices[..2].iter_mut().for_each(|endpoint| *endpoint = endpoint.children()[1].clone());
                }
                _ => {}
            });
        }
        let statement = |kind| Statement { span: self.span, kind };
        let assign = |over: &[IndexId], target, update, value| {
            statement(Kind::Assign(Assign { over: over.to_vec(), target, pattern: None, update, value }))
        };
        body.insert(0, assign(&axes, Access::new(own, &axes), None, Expr::zero(Scalar::Float)));

        let counters = [(); 2].map(|()| names.add_variable("", TensorType::scalar(Scalar::Int), Role::Temporary));
        let [mut source, mut target] = [own, matrix].map(|variable| Access::new(variable, &axes));
        for (axis, counter) in counters.into_iter().enumerate() {
            source.indices[axis] = Expr::Read(Access::new(counter, &[]));
            let operands = vec![Expr::Index(self.element), source.indices[axis].clone()];
            target.indices[axis] = Expr::Apply(Operator::Endpoint(self.set), operands);
        }
        let add = assign(&axes[2..], target, Some(Reduction::Add), Expr::Read(source));
        body.push(counters.into_iter().rev().fold(add, |inner, counter| {
            statement(Kind::For { counter, start: Expr::int(0), end: Expr::int(self.arity as i32), body: vec![inner] })
        }));
    }
}

/// The most additions to a matrix that one run of a block makes, as far as its text shows.
fn additions(block: &Block, matrix: VariableId) -> usize {
    let count = |statement: &Statement| {
        let inside = statement.blocks().into_iter().map(|inner| additions(inner, matrix)).max().unwrap_or(0);
        match &statement.kind {
            Kind::Assign(assign) => usize::from(assign.target.variable == matrix),
            Kind::If { .. } => inside,
            _ => inside.saturating_mul(statement.likely_turns()),
        }
    };
    block.iter().map(count).fold(0, usize::saturating_add)
}
