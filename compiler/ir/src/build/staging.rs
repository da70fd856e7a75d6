//! Matrices from a map without `reduce`.
//!
//! A write replaces an earlier one to the same endpoint position or stencil offset, but two positions or offsets
//! that meet in one entry are summed. So each is written to a slot of its own, and the slots are then added up.

use simc_engine::manifest::{Corners, GraphRule};
use simc_model::{Dim, Scalar, TensorType};
use simc_types::typed::Reduction;

use super::Builder;
use super::maps::{OpenResult, offset_between};
use crate::tensor::reach::corners;
use crate::tensor::uses::Place;
use crate::tensor::{Access, Assign, Block, Expr, IndexId, Kind, Operator, Statement, VariableId};

impl Builder<'_> {
    /// Rewrites the body of a map to write into slots, and gives the statements that must follow the loop.
    pub(super) fn stage_writes(&mut self, matrix: &OpenResult, body: &mut Block) -> Block {
        let entries = self.slot_entries(matrix);
        let (mut has_slots, mut stays_at_element) = (!entries.is_empty(), true);
        for statement in &*body {
            statement.for_each_use(&mut |used| {
                if used.variable == matrix.variable {
                    let slot = if let Place::At(indices) = used.place { slot_of(matrix, indices) } else { None };
                    has_slots &= slot.is_some();
                    stays_at_element &= slot.is_some_and(|(owner, _)| owner.as_index() == Some(matrix.element));
                }
            });
        }
        let ty = self.names.variable(matrix.variable).ty.clone();
        if !has_slots || matches!(ty.scalar, Scalar::Bool | Scalar::String) {
            return Vec::new();
        }
        let owners = (!stays_at_element).then(|| vec![self.names.dim(matrix.element)]);
        let count = entries.iter().map(|(slot, _)| slot + 1).max().unwrap_or(0);
        let levels = owners.into_iter().chain([vec![Dim::Range(count)]]).chain(ty.levels[1..].to_vec()).collect();
        let slots = self.temporary("slots", &TensorType { levels, ..ty.clone() });
        let in_slot = |owner: Expr, slot: Expr, block: &[Expr]| {
            let indices = (!stays_at_element).then_some(owner).into_iter().chain([slot]).chain(block.to_vec());
            Access { variable: slots, indices: indices.collect() }
        };
        redirect(body, matrix.variable, &|indices| {
            slot_of(matrix, indices).map(|(owner, slot)| in_slot(owner, slot, &indices[2..]))
        });

        self.clear(slots);
        let additions = entries.into_iter().map(|(slot, entry)| {
            let over: Vec<IndexId> = ty.axes().skip(2).map(|dim| self.names.add_index(dim)).collect();
            let block = Access::new(slots, &over).indices;
            let value = Expr::Read(in_slot(Expr::Index(matrix.element), Expr::int(slot as i32), &block));
            let target = Access { variable: matrix.variable, indices: entry.into_iter().chain(block).collect() };
            let assign = Assign { over, target, pattern: None, update: Some(Reduction::Add), value };
            Statement { span: self.span, kind: Kind::Assign(assign) }
        });
        let additions: Block = additions.collect();
        if !stays_at_element {
            return vec![Statement { span: self.span, kind: Kind::Each { element: matrix.element, body: additions } }];
        }
        body.splice(0..0, self.block.pop());
        body.extend(additions);
        Vec::new()
    }

    /// Each slot's row and column. There are none where edges share entries, and the last write simply wins.
    fn slot_entries(&self, matrix: &OpenResult) -> Vec<(usize, [Expr; 2])> {
        let own = || Expr::Index(matrix.element);
        match &matrix.rule {
            GraphRule::Diagonal(_) => vec![(0, [own(), own()])],
            GraphRule::Stencil { grid, offsets } => {
                let neighbour = |offset: &Vec<i32>| Operator::Neighbour { grid: *grid, offset: offset.clone() };
                offsets.iter().map(|offset| [own(), Expr::unary(neighbour(offset), own())]).enumerate().collect()
            }
            &GraphRule::Through { edges, rows, columns } if edges == rows || edges == columns => {
                let sets = self.names.schema.set(edges).endpoints();
                let entry = |which: usize| {
                    let end = Expr::Apply(Operator::Endpoint(edges), vec![own(), Expr::int(which as i32)]);
                    (which, if edges == rows { [own(), end] } else { [end, own()] })
                };
                (0..sets.len()).filter(|&which| [rows, columns].contains(&sets[which])).map(entry).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// The element that owns an entry, and the slot that it has there.
fn slot_of(matrix: &OpenResult, indices: &[Expr]) -> Option<(Expr, Expr)> {
    let [row, column] = [0, 1].map(|axis| corners(&indices[axis], matrix.element));
    let own = Expr::Index(matrix.element);
    match (&matrix.rule, row?, column?) {
        (GraphRule::Stencil { offsets, .. }, row, column) => {
            let slot = matrix.offsets.get_index_of(&offset_between(&row, &column, offsets.first()?.len()))?;
            Some((indices[0].clone(), Expr::int(slot as i32)))
        }
        (_, Corners::Own, Corners::Own) => Some((own, Expr::int(0))),
        (_, Corners::Own, Corners::Endpoints) => Some((own, indices[1].children()[1].clone())),
        (_, Corners::Endpoints, Corners::Own) => Some((own, indices[0].children()[1].clone())),
        _ => None,
    }
}

fn redirect(body: &mut Block, matrix: VariableId, replacement: &impl Fn(&[Expr]) -> Option<Access>) {
    let replace = |access: &mut Access| {
        if access.variable == matrix
            && let Some(slot) = replacement(&access.indices)
        {
            *access = slot;
        }
    };
    for statement in body {
        statement.walk_mut(&mut |statement| {
            for expr in statement.exprs_mut() {
                expr.rewrite(&mut |expr| {
                    if let Expr::Read(access) = expr {
                        replace(access)
                    }
                });
            }
            if let Kind::Assign(assign) = &mut statement.kind {
                replace(&mut assign.target);
            }
        });
    }
}
