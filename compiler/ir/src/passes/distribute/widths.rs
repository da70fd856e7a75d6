//! How far apart the row and the column of a matrix's entries can be: in edges, or in planes of a lattice.

use std::collections::HashSet;

use indexmap::IndexMap;
use simc_engine::manifest::{GraphRule, Pairing, Role, Rule};
use simc_model::{Fault, SetId, Span};

use super::groups::Groups;
use super::{each_statement, refusal};
use crate::tensor::uses::matrices_in;
use crate::tensor::{Kind, Module, Pattern, VariableId};

#[derive(Default)]
pub struct Widths {
    /// The most that each ever has, with the set of its rows.
    widths: IndexMap<VariableId, (SetId, usize)>,
    /// These get entries from the host or one at a time, so only a row's owner knows its pattern.
    irregular: HashSet<VariableId>,
}

pub fn irregular(span: Span) -> Fault {
    refusal(span, "this transposes or composes a matrix that is an extern, or got entries one at a time")
}

impl Widths {
    pub fn find(module: &Module, groups: &Groups) -> Result<Self, Fault> {
        let (mut found, mut has_grown) = (Self::default(), true);
        for (matrix, variable) in (0..).map(VariableId).zip(&module.names.variables) {
            // The engine holds every column that a host gives, but nothing beyond it.
            if let (Some((rows, _)), Role::Extern(_) | Role::Argument) = (variable.ty.sparse_sets(), &variable.role) {
                found.widths.insert(matrix, (rows, 1));
                found.irregular.insert(matrix);
            }
        }
        while std::mem::take(&mut has_grown) {
            each_statement(module, |statement| {
                let span = statement.span;
                let (matrix, pattern) = match (&statement.kind, statement.pattern()) {
                    (Kind::Insert(entry), _) if entry.indices[0] != entry.indices[1] => {
                        return Err(refusal(span, "this may add an entry off the diagonal of a matrix"));
                    }
                    (Kind::Insert(entry), _) => {
                        has_grown |= found.irregular.insert(entry.variable);
                        return Ok(());
                    }
                    (&Kind::Shape { matrix, .. }, Some(pattern)) => (matrix, pattern),
                    (Kind::Assign(assign), Some(pattern)) => (assign.target.variable, pattern),
                    _ => return Ok(()),
                };
                let (rows, _) = module.names.variable(matrix).ty.sparse_sets().expect("a pattern is a matrix's");
                let width = found.of_pattern(pattern, span)?;
                groups.check_depth(rows, width, span)?;
                if width > found.of(matrix) {
                    found.widths.insert(matrix, (rows, width));
                    has_grown = true;
                }
                has_grown |= found.has_irregular(pattern) && found.irregular.insert(matrix);
                Ok(())
            })?;
        }
        Ok(found)
    }

    pub fn of(&self, matrix: VariableId) -> usize {
        self.widths.get(&matrix).map_or(0, |&(_, width)| width)
    }

    pub fn all(&self) -> impl Iterator<Item = (SetId, usize)> {
        self.widths.values().copied()
    }

    pub fn is_irregular(&self, variable: VariableId) -> bool {
        self.irregular.contains(&variable)
    }

    fn has_irregular(&self, pattern: &Pattern) -> bool {
        matrices_in(pattern).into_iter().any(|matrix| self.is_irregular(matrix))
    }

    fn of_pattern(&self, pattern: &Pattern, span: Span) -> Result<usize, Fault> {
        let planes = |offset: &Vec<i32>| offset.last().map_or(0, |step| step.unsigned_abs() as usize);
        Ok(match pattern {
            Rule::Of(matrix) => self.of(*matrix),
            Rule::Graph(GraphRule::Empty { .. } | GraphRule::Diagonal(_)) => 0,
            Rule::Graph(GraphRule::Through { .. } | GraphRule::Around { .. }) => 1,
            Rule::Graph(GraphRule::Stencil { offsets, .. }) => offsets.iter().map(planes).max().unwrap_or(0),
            Rule::Graph(GraphRule::LatticeStencil { offsets, .. }) => {
                offsets.iter().map(|[row, column]| planes(row) + planes(column)).max().unwrap_or(0)
            }
            Rule::Graph(GraphRule::Full { .. }) => return Err(refusal(span, "this makes a matrix with every entry")),
            Rule::Transpose(rows) | Rule::Pair(Pairing::Product, _, rows) if self.has_irregular(rows) => {
                return Err(irregular(span));
            }
            Rule::Pair(Pairing::Product, left, right)
                if self.has_irregular(left) && self.of_pattern(right, span)? > 0 =>
            {
                return Err(irregular(span));
            }
            Rule::Transpose(inner) => self.of_pattern(inner, span)?,
            Rule::Pair(pairing, left, right) => {
                let [left, right] = [self.of_pattern(left, span)?, self.of_pattern(right, span)?];
                if *pairing == Pairing::Product { left + right } else { left.max(right) }
            }
        })
    }
}
