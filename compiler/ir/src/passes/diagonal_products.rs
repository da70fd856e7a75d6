//! Drops the sum over a set from each product with a diagonal matrix. It then needs no other element's data.

use std::collections::{HashMap, HashSet};

use simc_types::typed::Reduction;

use super::symmetry::has_symmetric_blocks;
use crate::tensor::diagonal::diagonal_matrices;
use crate::tensor::support::find_factor;
use crate::tensor::uses::{Mode, Use};
use crate::tensor::{Access, Block, Expr, IndexId, Kind, Module, Names, VariableId};

pub fn simplify_diagonal_products(module: &mut Module) {
    let diagonal = diagonal_matrices(module);
    if diagonal.is_empty() {
        return;
    }
    let mut are_symmetric = HashMap::new();
    module.entries.iter().for_each(|entry| prove_blocks(&entry.body, &diagonal, &mut are_symmetric, &module.names));
    let simplify = &mut |expr: &mut Expr| {
        let Expr::Sum(index, operand) = expr else { return };
        let Some((factor, other)) = diagonal_factor(operand, *index, &diagonal, &module.names) else { return };
        // With `P * K * P` as `P * K * P'`, the product can be proved symmetric.
        if factor.indices[0].as_index() == Some(*index) && are_symmetric.get(&factor.variable) == Some(&true) {
            operand.rewrite(&mut |expr| match expr {
                Expr::Read(access) if *access == factor => access.indices.chunks_mut(2).for_each(|it| it.swap(0, 1)),
                _ => {}
            });
        }
        operand.substitute(&[(*index, Expr::Index(other))]);
        *expr = (**operand).clone();
    };
    for statement in module.entries.iter_mut().flat_map(|entry| &mut entry.body) {
        statement.walk_mut(&mut |inner| inner.exprs_mut().into_iter().for_each(|expr| expr.rewrite(simplify)));
    }
}

/// A factor that is absent unless `index` equals another index, and that one.
fn diagonal_factor(
    operand: &Expr,
    index: IndexId,
    diagonal: &HashSet<VariableId>,
    names: &Names,
) -> Option<(Access, IndexId)> {
    let is_summed = |other: IndexId| operand.any(&|inner| matches!(inner, Expr::Sum(summed, _) if *summed == other));
    let other = |access: &Access| match [0, 1].map(|axis| access.indices[axis].as_index()) {
        [Some(own), Some(other)] | [Some(other), Some(own)] if own == index && other != index => {
            Some(other).filter(|&other| diagonal.contains(&access.variable) && !is_summed(other))
        }
        _ => None,
    };
    let factor = find_factor(operand, names, &|access| other(access).is_some()).filter(|_| !operand.may_fault())?;
    Some((factor.clone(), other(factor)?))
}

/// Blocks are symmetric if they are only ever zeroed, or added to by a map that provably keeps them so.
fn prove_blocks(block: &Block, diagonal: &HashSet<VariableId>, proved: &mut HashMap<VariableId, bool>, names: &Names) {
    for statement in block {
        let mut written = HashMap::new();
        let note = &mut |used: Use| {
            if diagonal.contains(&used.variable) {
                let (writes, only_adds) = written.entry(used.variable).or_insert((false, true));
                *writes |= used.mode != Mode::Read;
                *only_adds &= used.mode == Mode::Update(Reduction::Add);
            }
        };
        if let Kind::Each { .. } = statement.kind {
            statement.for_each_use(note);
        } else {
            statement.for_each_own_use(note);
            statement.blocks().into_iter().for_each(|inner| prove_blocks(inner, diagonal, proved, names));
        }
        for (matrix, (_, only_adds)) in written.into_iter().filter(|(_, (writes, _))| *writes) {
            *proved.entry(matrix).or_insert(true) &= match &statement.kind {
                Kind::Each { element, body } => only_adds && has_symmetric_blocks(matrix, *element, body, names),
                Kind::Assign(assign) => assign.clears(names) && names.is_square(matrix),
                _ => false,
            };
        }
    }
}
