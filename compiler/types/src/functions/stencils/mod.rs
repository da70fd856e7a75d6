//! Finds the pattern of each system matrix that a map over a lattice assembles, from the text of its function.
//!
//! Invariant: a pattern holds every entry that can be written, whichever branches are taken.

mod spreads;

use std::collections::HashMap;

use indexmap::IndexSet;
use simc_model::Span;
use simc_syntax::Diagnostic;

use self::spreads::{Spread, combinations, spreads};
use crate::checker::{Checked, Checker};
use crate::typed::{
    Block, Expr, ExprKind, Function, FunctionId, Index, LocalId, Map, StatementKind, Stencil, Target, Type,
};
use crate::walk::{operands, parts, reads};

/// Of one matrix.
const MAX_OFFSETS: usize = 1024;
/// Statements looked at for one matrix, through all calls that are given it.
const MAX_STEPS: usize = 500_000;

impl Checker<'_> {
    pub(super) fn stencils(&mut self, map: &Map, span: Span) -> Checked<Vec<Stencil>> {
        let functions = &self.functions.typed;
        let (Some(axes), Some(function)) = (self.domains.axes(map.set), functions.get(map.function.index())) else {
            return Ok(Vec::new());
        };
        let is_square = |result: &&LocalId| match &function.locals[result.index()].ty {
            Type::Tensor(ty) => ty.sparse_sets() == Some((map.set, map.set)),
            _ => false,
        };
        let find = |&result: &LocalId| {
            let mut known = passed(function, &map.arguments, &Known::new());
            known.extend([(result, Role::Matrix), (function.parameters[map.arguments.len()].local, Role::Own)]);
            let offsets = IndexSet::from([[vec![0; axes], vec![0; axes]]]);
            let mut search = Search { functions, map, axes, offsets, irregular: None, steps: 0 };
            search.block(function, &function.body, &mut known)?;
            search.finish(result)
        };
        let found: Found<Vec<_>> = function.results.iter().filter(is_square).map(find).collect();
        match found {
            Ok(stencils) => Ok(stencils.into_iter().flatten().collect()),
            Err(error) => self.fail(error.label(span, "in this map")),
        }
    }
}

type Found<T = ()> = Result<T, Diagnostic>;

/// What some of one function's locals stand for.
type Known = HashMap<LocalId, Role>;

#[derive(Clone, PartialEq)]
enum Role {
    Matrix,
    /// The point that the map has reached.
    Own,
    /// A point at offsets from it.
    Offset(Vec<Spread>),
    /// Any other point that `at` or offsets lead to.
    Anywhere,
    Ints(Vec<Spread>),
}

struct Search<'a> {
    functions: &'a [Function],
    map: &'a Map,
    axes: usize,
    offsets: IndexSet<[Vec<i32>; 2]>,
    /// A write that names no offsets, which a matrix with only a diagonal can check as it runs.
    irregular: Option<Span>,
    steps: usize,
}

impl Search<'_> {
    fn finish(self, result: LocalId) -> Found<Option<Stencil>> {
        match self.irregular {
            _ if self.offsets.len() == 1 => Ok(None),
            Some(span) => Err(Diagnostic::at(span, "a matrix that is written at offsets takes no other writes")
                .hint("name each entry by the map's own point and offsets from it")),
            None => Ok(Some(Stencil { result, offsets: self.offsets.into_iter().collect() })),
        }
    }

    fn block(&mut self, function: &Function, block: &Block, known: &mut Known) -> Found {
        for statement in block {
            self.steps += 1;
            if self.steps > MAX_STEPS {
                return Err(Diagnostic::at(
                    statement.span,
                    format!("a matrix passes through over {MAX_STEPS} statements"),
                ));
            }
            let parts = parts(statement);
            parts.targets.iter().try_for_each(|target| self.write(target, known))?;
            parts.targets.iter().chain(&parts.values).try_for_each(|expr| self.expression(expr, known))?;
            learn(&statement.kind, function, known);
            parts.blocks.iter().try_for_each(|block| self.block(function, block, known))?;
        }
        Ok(())
    }

    fn expression(&mut self, expr: &Expr, known: &Known) -> Found {
        operands(expr).into_iter().try_for_each(|operand| self.expression(operand, known))?;
        match &expr.kind {
            ExprKind::Call { function, arguments } => self.call(*function, arguments, known),
            ExprKind::Map(map) => self.call(map.function, &map.arguments, known),
            ExprKind::Service { arguments, inout, .. } => arguments
                .iter()
                .zip(inout)
                .filter(|(_, inout)| **inout)
                .try_for_each(|(place, _)| self.write(place, known)),
            _ => Ok(()),
        }
    }

    fn call(&mut self, function: FunctionId, arguments: &[Expr], known: &Known) -> Found {
        let Some(function) = self.functions.get(function.index()) else { return Ok(()) };
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            if parameter.inout && role(argument, known) != Some(Role::Matrix) {
                self.write(argument, known)?;
            }
        }
        let mut passed = passed(function, arguments, known);
        if passed.values().any(|role| *role == Role::Matrix) {
            self.block(function, &function.body, &mut passed)
        } else {
            Ok(())
        }
    }

    fn write(&mut self, target: &Expr, known: &Known) -> Found {
        let (root, levels) = reads(target);
        if role(root, known) != Some(Role::Matrix) {
            return Ok(());
        }
        let indices = levels.first().map_or(&[][..], |&(_, indices)| indices);
        let roles = indices.iter().map(|index| if let Index::At(index) = index { role(index, known) } else { None });
        let reach = |role: &Option<Role>| match role {
            Some(Role::Own) => Some(vec![[0, 0]; self.axes]),
            Some(Role::Offset(spreads)) if spreads.len() == self.axes => Some(spreads.clone()),
            _ => None,
        };
        let roles: Vec<_> = roles.collect();
        let Some(sides) = roles.iter().map(reach).collect::<Option<Vec<_>>>().filter(|sides| sides.len() == 2) else {
            if roles.iter().any(|role| matches!(role, Some(Role::Anywhere | Role::Offset(_)))) {
                let error = Diagnostic::at(target.span, "the entries that this writes are not known before the run");
                return Err(error.hint("use offsets made of literals and of the counters of loops with literal bounds"));
            }
            self.irregular.get_or_insert(target.span);
            return Ok(());
        };
        if self.map.reduction.is_none() && roles[0] != Some(Role::Own) {
            let error =
                Diagnostic::at(target.span, "several points could write this row, and the map has no reduction");
            return Err(error.hint("add `reduce +`, or write only the row of the map's own point"));
        }
        let all = combinations(&sides.concat()).take(MAX_OFFSETS + 1);
        self.offsets.extend(all.map(|both| [both[..self.axes].to_vec(), both[self.axes..].to_vec()]));
        if self.offsets.len() > MAX_OFFSETS {
            return Err(Diagnostic::at(
                target.span,
                format!("a matrix can be written at no more than {MAX_OFFSETS} offsets"),
            ));
        }
        Ok(())
    }
}

/// Notes the constant or the counter that a statement declares.
fn learn(statement: &StatementKind, function: &Function, known: &mut Known) {
    match statement {
        StatementKind::Assign { targets, value } => {
            if let [Target::Declare(local)] = targets[..]
                && !function.locals[local.index()].writable
                && function.locals[local.index()].ty == value.ty
            {
                known.extend(role(value, known).filter(|role| *role != Role::Matrix).map(|role| (local, role)));
            }
        }
        StatementKind::ForRange { counter, start, end, .. } => {
            if let (Some(Role::Ints(start)), Some(Role::Ints(end))) = (role(start, known), role(end, known)) {
                let (first, end) = (start[0][0], end[0][1]);
                known.insert(*counter, Role::Ints(vec![[first, end.saturating_sub(1).max(first)]]));
            }
        }
        _ => {}
    }
}

/// What a function knows of its leading parameters. The matrix is itself only as `inout`, and ints stay only without.
fn passed(function: &Function, arguments: &[Expr], known: &Known) -> Known {
    let pairs = function.parameters.iter().zip(arguments);
    let roles = pairs.filter_map(|(parameter, argument)| match role(argument, known)? {
        Role::Matrix if !parameter.inout => None,
        Role::Ints(_) if parameter.inout => None,
        role => Some((parameter.local, role)),
    });
    roles.collect()
}

fn role(expr: &Expr, known: &Known) -> Option<Role> {
    let ints = |local| if let Some(Role::Ints(spreads)) = known.get(&local) { Some(spreads.clone()) } else { None };
    match &expr.kind {
        ExprKind::Local(local) => known.get(local).cloned(),
        ExprKind::LatticePoint { from: Some(from), coordinates, .. } if role(from, known) == Some(Role::Own) => {
            Some(spreads(coordinates, &ints).map_or(Role::Anywhere, Role::Offset))
        }
        ExprKind::LatticePoint { .. } => Some(Role::Anywhere),
        _ => spreads(expr, &ints).map(Role::Ints),
    }
}
