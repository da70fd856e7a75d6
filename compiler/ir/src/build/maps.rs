//! `map` and `apply`: a loop over a set around the inlined function, which writes into shared results.

use indexmap::{IndexMap, IndexSet};
use simc_engine::manifest::{Corners, GraphRule, Rule};
use simc_model::{Dim, Scalar, SetId, SetKind};
use simc_types::typed::{self, Reduction, Type};

use super::lattices::OldFields;
use super::{Binding, Builder, Built, Element};
use crate::tensor::reach::{corners, is_endpoint_of_endpoint};
use crate::tensor::{Access, Constant, Expr, IndexId, Kind, VariableId};

/// A system matrix that a map is assembling.
pub struct OpenResult {
    pub variable: VariableId,
    pub element: IndexId,
    pub rule: GraphRule,
    /// For a stencil, the offset from row to column of each write so far.
    pub offsets: IndexSet<Vec<i32>>,
}

impl<'a> Builder<'a> {
    pub(super) fn map(&mut self, map: &'a typed::Map) -> Built<Vec<VariableId>> {
        let function = self.program.function(map.function);
        let element = self.names.add_index(Dim::Set(map.set));
        let current = Element::new(map.set, Expr::Index(element));
        let mut arguments = self.arguments(function, &map.arguments);
        for parameter in &function.parameters[arguments.len()..] {
            let is_grid = function.locals[parameter.local.index()].ty == Type::Set;
            arguments.push(if is_grid { Binding::Set } else { Binding::Element(current.clone()) });
        }

        let results = self.results_of(function);
        let (outer_results, outer_grid) = (self.open_results.len(), self.grid.clone());
        for (&variable, &result) in results.iter().zip(&function.results) {
            if let Some((rows, columns)) = self.names.variable(variable).ty.sparse_sets() {
                let rule = self.assembly_rule(map, result, rows, columns);
                self.open_results.push(OpenResult { variable, element, rule, offsets: IndexSet::new() });
            }
        }
        self.grid = map.through.map(|grid| (grid, current)).or(outer_grid.clone());
        self.old_fields.push(OldFields { lattice: map.set, copies: IndexMap::new() });
        let mut body = self.nested(|builder| builder.inline(function, arguments, &results, map.reduction))?;
        self.grid = outer_grid;
        self.old_fields.pop().into_iter().for_each(|old| self.copy_old_fields(old));

        for &variable in &results {
            if !self.names.is_sparse(variable) {
                let whole = self.whole(variable);
                self.fill(variable, &whole.axes, None, starting_value(map.reduction, whole.ty.scalar));
            }
        }
        let mut afterwards = Vec::new();
        for mut matrix in self.open_results.split_off(outer_results) {
            if let GraphRule::Stencil { offsets, .. } = &mut matrix.rule {
                offsets.extend(matrix.offsets.iter().cloned());
            }
            let whole = self.whole(matrix.variable);
            self.fill(
                matrix.variable,
                &whole.axes,
                Some(Rule::Graph(matrix.rule.clone())),
                Expr::zero(whole.ty.scalar),
            );
            if map.reduction.is_none() {
                afterwards.extend(self.stage_writes(&matrix, &mut body));
            }
        }
        self.emit(Kind::Each { element, body });
        self.block.extend(afterwards);
        Ok(results)
    }

    fn assembly_rule(&self, map: &typed::Map, result: typed::LocalId, rows: SetId, columns: SetId) -> GraphRule {
        if let Some(stencil) = map.stencil(result) {
            return GraphRule::LatticeStencil { lattice: map.set, offsets: stencil.offsets.clone() };
        }
        let endpoints = |set| self.program.schema.set(set).endpoints();
        let is_touched = |set| set == map.set || endpoints(map.set).contains(&set);
        let is_near = |set| is_touched(set) || endpoints(map.set).iter().any(|&end| endpoints(end).contains(&set));
        match map.through {
            Some(grid) if (rows, columns) == (map.set, map.set) => GraphRule::Stencil { grid, offsets: Vec::new() },
            _ if (rows, columns) == (map.set, map.set) => GraphRule::Diagonal(map.set),
            _ if map.reaches_further && is_near(rows) && is_near(columns) => {
                GraphRule::Around { edges: map.set, rows, columns }
            }
            _ if is_touched(rows) && is_touched(columns) => GraphRule::Through { edges: map.set, rows, columns },
            _ => GraphRule::Empty { rows, columns },
        }
    }

    pub(super) fn is_open_result(&self, variable: VariableId) -> bool {
        self.open_results.iter().any(|open| open.variable == variable)
    }

    /// Whether a map's result is sure to store this entry. A stencil grows to make it so.
    pub(super) fn pattern_covers(&mut self, entry: &Access) -> bool {
        let Some(open) = self.open_results.iter_mut().find(|open| open.variable == entry.variable) else {
            return false;
        };
        // The checker has found every write.
        if matches!(open.rule, GraphRule::LatticeStencil { .. }) {
            return true;
        }
        let is_around = matches!(open.rule, GraphRule::Around { .. });
        let further = |index| (is_around && is_endpoint_of_endpoint(index, open.element)).then_some(Corners::Endpoints);
        let corner = |index| corners(index, open.element).or_else(|| further(index));
        let [Some(row), Some(column)] = [0, 1].map(|axis| corner(&entry.indices[axis])) else {
            return false;
        };
        if let GraphRule::Stencil { grid, .. } = open.rule {
            let SetKind::Grid { dimensions, .. } = self.names.schema.set(grid).kind else { return false };
            open.offsets.insert(offset_between(&row, &column, dimensions));
            return true;
        }
        !matches!(open.rule, GraphRule::Empty { .. })
            && ![row, column].iter().any(|corner| matches!(corner, Corners::Neighbour { .. }))
    }
}

/// The offset from one point of a stencil to another.
pub fn offset_between(from: &Corners, to: &Corners, dimensions: usize) -> Vec<i32> {
    let step =
        |corner: &Corners, axis| if let Corners::Neighbour { offset, .. } = corner { offset[axis] } else { 0i32 };
    (0..dimensions).map(|axis| step(to, axis).wrapping_sub(step(from, axis))).collect()
}

fn starting_value(reduction: Option<Reduction>, scalar: Scalar) -> Expr {
    Expr::Constant(match (reduction, scalar) {
        (Some(Reduction::Min), Scalar::Int) => Constant::Int(i32::MAX),
        (Some(Reduction::Max), Scalar::Int) => Constant::Int(i32::MIN),
        (Some(Reduction::Min), _) => Constant::Float(f64::INFINITY),
        (Some(Reduction::Max), _) => Constant::Float(f64::NEG_INFINITY),
        (Some(Reduction::Multiply | Reduction::And), _) => Constant::of(scalar, 1),
        (Some(Reduction::Add | Reduction::Or) | None, _) => Constant::of(scalar, 0),
    })
}
