//! What a trace knows of each variable.

use std::collections::BTreeMap;
use std::rc::Rc;

use simc_model::{Dim, Fault, Scalar};
use simc_types::typed::Comparison;

use super::Trace;
use crate::passes::differentiate::Derived;
use crate::passes::differentiate::graph::Node;
use crate::tensor::{Assign, Expr, IndexId, Statement, VariableId};

/// The operations in the formula of a vector over a set.
const LARGEST_FORMULA: usize = 1000;

#[derive(Clone, Default)]
pub struct Memory(pub BTreeMap<VariableId, Rc<Contents>>);

#[derive(Clone, Default)]
pub struct Contents {
    pub cells: BTreeMap<Vec<i32>, Node>,
    /// What the other components are.
    pub origin: Origin,
}

#[derive(Clone, Default, PartialEq)]
pub enum Origin {
    /// They do not depend on the place.
    #[default]
    Constant,
    /// Some of them are a place that is not over a set.
    Place,
    /// They depend on the place, and were known before the loop that is being traced. Each is an input.
    Outer,
    /// A vector over a set, such as `x - y`, each of whose components follows from a formula that is still true.
    Formula(Rc<(Vec<IndexId>, Expr)>),
    Obstacle(Rc<Fault>),
}

impl Memory {
    pub fn cell(&self, variable: VariableId, at: &[i32]) -> Option<Node> {
        self.0.get(&variable)?.cells.get(at).copied()
    }

    pub fn origin(&self, variable: VariableId) -> Origin {
        self.0.get(&variable).map(|contents| contents.origin.clone()).unwrap_or_default()
    }

    pub fn store(&mut self, variable: VariableId, at: Vec<i32>, value: Option<Node>) {
        let cells = &mut Rc::make_mut(self.0.entry(variable).or_default()).cells;
        match value {
            Some(value) => cells.insert(at, value),
            None => cells.remove(&at),
        };
    }

    pub fn reset(&mut self, variable: VariableId, origin: Origin) {
        self.0.insert(variable, Rc::new(Contents { cells: BTreeMap::new(), origin }));
    }
}

impl Trace<'_, '_> {
    pub(super) fn depends(&self, variable: VariableId) -> bool {
        self.memory.0.get(&variable).is_some_and(|contents| {
            contents.origin != Origin::Constant || contents.cells.values().any(|&cell| self.graph.varies(cell))
        })
    }

    pub(super) fn overwrite(&mut self, variable: VariableId, origin: Origin) {
        self.forget_formulas_of(variable);
        self.memory.reset(variable, origin);
    }

    pub(super) fn forget_formulas_of(&mut self, changed: VariableId) {
        let is_stale = |contents: &Contents| matches!(&contents.origin, Origin::Formula(it) if it.1.reads(changed));
        let stale: Vec<_> = self.memory.0.iter().filter(|(_, contents)| is_stale(contents)).map(|it| *it.0).collect();
        for variable in stale {
            let origin = self.obstacle("a vector over a set whose operands this changes before it is used");
            self.memory.reset(variable, origin);
        }
    }

    /// The cells that a write may change, with their new values. One that is not known is read from the code.
    pub(super) fn cells_written(
        &mut self,
        variable: VariableId,
        indices: &[Expr],
        value: Option<Node>,
    ) -> Vec<(Vec<i32>, Option<Node>)> {
        let axes = self.names().variable(variable).ty.axes();
        let is_outside = |(index, dim): (&Expr, Dim)| {
            index.as_int().is_some_and(|index| matches!(dim, Dim::Range(extent) if index as usize >= extent))
        };
        // A check has stopped the run by now.
        if indices.iter().zip(axes).any(is_outside) {
            return Vec::new();
        }
        if let Some(at) = indices.iter().map(Expr::as_int).collect() {
            return vec![(at, value)];
        }
        let mut cells = vec![(Vec::new(), Vec::new())];
        for (index, dim) in indices.iter().zip(self.names().variable(variable).ty.axes()) {
            let Dim::Range(extent) = dim else { unreachable!("a traced variable has no sets") };
            let values = index.as_int().map_or(0..extent as i32, |known| known..known.saturating_add(1));
            let extended = |(at, tests): &(Vec<i32>, Vec<Expr>), value| {
                let test =
                    index.as_int().is_none().then(|| Expr::compare(Comparison::Equal, index.clone(), Expr::int(value)));
                ([&at[..], &[value]].concat(), tests.iter().cloned().chain(test).collect())
            };
            cells = cells
                .iter()
                .flat_map(|cell| values.clone().map(|value| extended(cell, value)).collect::<Vec<_>>())
                .collect();
        }
        let is_float = self.names().variable(variable).ty.scalar == Scalar::Float;
        let choose = |(at, tests): (Vec<i32>, Vec<Expr>)| {
            let chosen = value.filter(|_| is_float).zip(tests.into_iter().reduce(Expr::and)).map(|(value, test)| {
                let (is_hit, old) =
                    (self.graph.leaf(test), self.read(variable, at.iter().copied().map(Expr::int).collect()));
                self.graph.select(is_hit, value, old)
            });
            (at, chosen)
        };
        cells.into_iter().map(choose).collect()
    }

    /// A vector that follows from the place component by component is traced wherever it is read.
    pub(super) fn assign_over_set(&mut self, statement: &Statement, assign: &Assign) -> Derived {
        let (variable, names) = (assign.target.variable, self.names());
        let is_pointwise = assign.overwrites(names)
            && names.is_temporary(variable)
            && !names.is_sparse(variable)
            && names.variable(variable).ty.scalar == Scalar::Float
            && !assign.value.any(&|expr| matches!(expr, Expr::Sum(index, _) if names.set_of(*index).is_some()));
        let formula = if is_pointwise { self.with_formulas_written_out(&assign.value) } else { None };
        self.keep(
            statement,
            "a product with a system matrix, or a like statement that mixes elements; write the sum as a map",
        )?;
        if let Some(formula) = formula.filter(|formula| self.depends(variable) && !formula.reads(variable)) {
            self.memory.reset(variable, Origin::Formula(Rc::new((assign.over.clone(), formula))));
        }
        Ok(())
    }

    fn with_formulas_written_out(&mut self, value: &Expr) -> Option<Expr> {
        let (mut value, mut size) = (value.clone(), 0);
        value.rewrite(&mut |expr| {
            if let Expr::Read(access) = expr
                && let Origin::Formula(formula) = self.memory.origin(access.variable)
            {
                *expr = self.formula_at(&formula, &access.indices);
            }
        });
        value.walk(&mut |_| size += 1);
        (size <= LARGEST_FORMULA).then_some(value)
    }

    /// Its sums get new indices, which cannot be among `indices`.
    pub(super) fn formula_at(&mut self, (over, value): &(Vec<IndexId>, Expr), indices: &[Expr]) -> Expr {
        let mut value = value.clone();
        value.rewrite(&mut |expr| {
            if let Expr::Sum(index, operand) = expr {
                let fresh = self.context.names.add_index(self.context.names.dim(*index));
                operand.substitute(&[(std::mem::replace(index, fresh), Expr::Index(fresh))]);
            }
        });
        value.substitute(&over.iter().copied().zip(indices.iter().cloned()).collect::<Vec<_>>());
        value
    }
}
