//! The pattern of a matrix that a map assembles. It depends on the graph, and not on which writes happen.

use std::collections::{BTreeSet, HashMap};

use simc_model::SetId;
use simc_types::typed::{Block, Expr, ExprKind, FunctionId, Index, LocalId, Map, Program};
use simc_types::walk::{operands, parts, reads};

use crate::Interpreter;
use crate::maps::GridPosition;

impl Interpreter<'_> {
    /// The row and column of each entry, perhaps more than once.
    pub(crate) fn pattern(&self, map: &Map, result: LocalId, rows: SetId, columns: SetId) -> Vec<(usize, usize)> {
        if let Some(links) = map.through.filter(|_| rows == map.set && columns == map.set) {
            return self.stencil_pattern(map, result, links);
        }
        if let Some(stencil) = map.stencil(result) {
            let entries_of = |point| {
                let at = move |offset| self.point_near(map.set, point, offset).ok();
                stencil.offsets.iter().filter_map(move |[row, column]| at(row).zip(at(column)))
            };
            return (0..self.state.size_of(map.set)).flat_map(entries_of).collect();
        }
        self.endpoint_pattern(map, rows, columns)
    }

    pub(crate) fn endpoint_pattern(&self, map: &Map, rows: SetId, columns: SetId) -> Vec<(usize, usize)> {
        let mut entries = Vec::new();
        for number in 0..self.state.size_of(map.set) {
            let mut reached: Vec<_> = self.endpoints(map.set, number).collect();
            if map.reaches_further {
                reached
                    .extend(self.endpoints(map.set, number).flat_map(|(set, endpoint)| self.endpoints(set, endpoint)));
            }
            reached.push((map.set, number));
            let members_of = |wanted| reached.iter().filter(move |&&(set, _)| set == wanted).map(|&(_, member)| member);
            entries.extend(members_of(rows).flat_map(|row| members_of(columns).map(move |column| (row, column))));
        }
        entries
    }

    fn stencil_pattern(&self, map: &Map, result: LocalId, links: SetId) -> Vec<(usize, usize)> {
        let axes = self.state.sets[links.index()].grid.len();
        let element = self.program.function(map.function).parameters[map.arguments.len()].local;
        let known = Known::from([(result, Role::Matrix), (element, Role::Point(vec![0; axes]))]);
        let mut stencil = Stencil { program: self.program, offsets: BTreeSet::new() };
        stencil.block(&self.program.function(map.function).body, &known);
        let at = |point, offset| self.shifted(GridPosition { links, point }, offset);
        let points = 0..self.state.size_of(map.set);
        points
            .flat_map(|point| stencil.offsets.iter().map(move |[row, column]| (at(point, row), at(point, column))))
            .collect()
    }
}

/// Finds every pair of offsets at which the text of a function, or of those it calls, writes a matrix.
struct Stencil<'p> {
    program: &'p Program,
    offsets: BTreeSet<[Vec<i32>; 2]>,
}

/// What some of one function's locals stand for.
type Known = HashMap<LocalId, Role>;

#[derive(Clone, PartialEq)]
enum Role {
    Matrix,
    Point(Vec<i32>),
}

impl Stencil<'_> {
    fn block(&mut self, block: &Block, known: &Known) {
        for parts in block.iter().map(parts) {
            parts.targets.iter().for_each(|target| self.write(target, known));
            parts.targets.iter().chain(&parts.values).for_each(|expr| self.expression(expr, known));
            parts.blocks.iter().for_each(|block| self.block(block, known));
        }
    }

    fn expression(&mut self, expr: &Expr, known: &Known) {
        operands(expr).into_iter().for_each(|operand| self.expression(operand, known));
        match &expr.kind {
            ExprKind::Call { function, arguments } => self.call(*function, arguments, known),
            ExprKind::Map(map) if map.through.is_none() => self.call(map.function, &map.arguments, known),
            ExprKind::Service { arguments, inout, .. } => {
                arguments
                    .iter()
                    .zip(inout)
                    .filter(|(_, inout)| **inout)
                    .for_each(|(place, _)| self.write(place, known));
            }
            _ => {}
        }
    }

    fn call(&mut self, function: FunctionId, arguments: &[Expr], known: &Known) {
        let (function, mut passed) = (self.program.function(function), Known::new());
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            passed.extend(role(argument, known).map(|role| (parameter.local, role)));
            if parameter.inout {
                self.write(argument, known);
            }
        }
        if passed.values().any(|role| *role == Role::Matrix) {
            self.block(&function.body, &passed);
        }
    }

    fn write(&mut self, target: &Expr, known: &Known) {
        let (root, levels) = reads(target);
        if role(root, known) == Some(Role::Matrix)
            && let Some((_, [Index::At(row), Index::At(column)])) = levels.first()
            && let [Some(Role::Point(row)), Some(Role::Point(column))] = [role(row, known), role(column, known)]
        {
            self.offsets.insert([row, column]);
        }
    }
}

fn role(expr: &Expr, known: &Known) -> Option<Role> {
    match &expr.kind {
        ExprKind::Local(local) => known.get(local).cloned(),
        ExprKind::GridPoint { offset, .. } => Some(Role::Point(offset.clone())),
        _ => None,
    }
}
