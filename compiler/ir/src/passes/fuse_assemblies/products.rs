//! Multiplies each block as a map adds it, by a diagonal matrix or by a vector, so that no matrix holds the blocks.

use std::collections::HashSet;

use simc_engine::manifest::{Corners, Role};
use simc_model::TensorType;
use simc_types::typed::Arithmetic;

use super::earlier::{Earlier, guards_later};
use crate::tensor::reach::corners;
use crate::tensor::uses::Effects;
use crate::tensor::{Access, Assign, Block, Expr, IndexId, Kind, Names, Operator, Statement, VariableId};

/// A sum of the products of two reads.
pub struct Product {
    /// The one that maps assemble.
    pub matrix: Access,
    pub other: Access,
    summed: Vec<IndexId>,
}

impl Product {
    /// `is_other` picks the factor that is not assembled.
    pub fn of(assign: &Assign, names: &Names, is_other: impl Fn(&Access) -> bool) -> Option<Self> {
        let (summed, value) = assign.value.under_sums();
        let Expr::Apply(Operator::Arithmetic(Arithmetic::Multiply), operands) = value else { return None };
        let (matrix, other) = match &operands[..] {
            [Expr::Read(matrix), Expr::Read(other)] | [Expr::Read(other), Expr::Read(matrix)] if is_other(other) => {
                (matrix.clone(), other.clone())
            }
            _ => return None,
        };
        let indices: HashSet<IndexId> = matrix.indices.iter().filter_map(Expr::as_index).collect();
        let bound = || assign.over.iter().chain(&summed);
        let fits = assign.overwrites(names)
            && names.is_sparse(matrix.variable)
            && indices.len() == matrix.indices.len()
            && indices.iter().all(|index| bound().any(|it| it == index))
            && other.indices.iter().all(|index| index.as_index().is_some())
            && bound().all(|index| indices.contains(index) || names.set_of(*index).is_none());
        fits.then_some(Self { matrix, other, summed })
    }

    pub fn with_vector(assign: &Assign, names: &Names) -> Option<Self> {
        Self::of(assign, names, |read| !names.is_sparse(read.variable)).filter(|_| assign.pattern.is_none())
    }

    /// The statements that add to `result` what `add` contributes to `assign`.
    fn share(&self, add: &Assign, assign: &Assign, result: VariableId, names: &mut Names) -> [Assign; 2] {
        let mut ty = TensorType::scalar(names.variable(result).ty.scalar);
        ty.levels.extend((!add.over.is_empty()).then(|| add.over.iter().map(|&index| names.dim(index)).collect()));
        let added = names.add_variable("", ty, Role::Temporary);

        let (mut within, mut fixed) = (Access::new(added, &add.over), Vec::new());
        for (at, given) in self.matrix.indices.iter().zip(&add.target.indices) {
            match add.over.iter().position(|&index| given.as_index() == Some(index)) {
                Some(axis) => within.indices[axis] = at.clone(),
                None => fixed.extend(at.as_index().map(|index| (index, given.clone()))),
            }
        }
        let is_free = |index: &IndexId| fixed.iter().all(|(other, _)| other != index);
        let product = Expr::arithmetic(Arithmetic::Multiply, Expr::Read(within), Expr::Read(self.other.clone()));
        let summed = self.summed.iter().copied().filter(is_free).rev();
        let mut value = summed.fold(product, |operand, index| Expr::Sum(index, Box::new(operand)));
        let mut target = Access { variable: result, ..assign.target.clone() };
        target.indices.iter_mut().chain([&mut value]).for_each(|expr| expr.substitute(&fixed));
        let over = assign.over.iter().copied().filter(is_free).collect();
        [
            Assign { target: Access::new(added, &add.over), update: None, ..add.clone() },
            Assign { over, target, pattern: None, update: add.update, value },
        ]
    }

    fn add_shares(&self, block: &mut Block, assign: &Assign, [matrix, result]: [VariableId; 2], names: &mut Names) {
        for mut statement in std::mem::take(block) {
            statement
                .blocks_mut()
                .into_iter()
                .for_each(|inner| self.add_shares(inner, assign, [matrix, result], names));
            if let Kind::Assign(add) = &statement.kind
                && add.target.variable == matrix
            {
                let shares = self.share(add, assign, result, names);
                block.extend(shares.map(|share| Statement { span: statement.span, kind: Kind::Assign(share) }));
            }
            block.push(statement);
        }
    }
}

impl Earlier {
    /// Tells whether it could.
    pub(super) fn fuse_product(&mut self, product: &Product, assign: &mut Assign, names: &mut Names) -> bool {
        let Some((matrix, zeroed)) = self.assembly_of(product.matrix.variable, names) else { return false };
        let maps = |earlier: &Self, zeroed| earlier.writers(matrix, zeroed + 1..earlier.statements.len()).collect();
        let plain: Vec<usize> = maps(self, zeroed);
        if !plain.iter().all(|&at| adds_plain_blocks(&self.statements[at], matrix)) {
            return false;
        }
        let Some(zeroed) = self.finish_before(product.other.variable, zeroed, names) else { return false };
        let result = names.add_variable("", names.variable(assign.target.variable).ty.clone(), Role::Temporary);
        let moved: Vec<usize> = maps(self, zeroed);
        for at in moved {
            for body in self.statements[at].blocks_mut() {
                product.add_shares(body, assign, [matrix, result], names);
            }
            self.effects[at] = Effects::of([&self.statements[at]]);
        }
        self.replace_by_sum(assign, result, zeroed, names);
        true
    }

    /// Moves what computes `variable` before the statement at `start`, and gives that statement's new position.
    fn finish_before(&mut self, variable: VariableId, start: usize, names: &Names) -> Option<usize> {
        let (mut needed, mut moves) = (HashSet::from([variable]), Vec::new());
        for at in (start..self.statements.len()).rev() {
            let (statement, effects) = (&self.statements[at], &self.effects[at]);
            if statement.changes_sets() || statement.breaks() || guards_later(statement) {
                return None;
            }
            if effects.writes.iter().any(|written| needed.contains(written)) {
                let is_own = effects.writes.iter().all(|&written| names.is_temporary(written));
                (at > start && is_own && !statement.contains(&is_visible)).then_some(())?;
                needed.extend(&effects.reads);
                moves.push(at);
            } else if moves.iter().any(|&moved| self.effects[moved].conflicts_with(effects)) {
                return None;
            }
        }
        for (count, &at) in moves.iter().rev().enumerate() {
            self.statements[start + count..=at].rotate_right(1);
            self.effects[start + count..=at].rotate_right(1);
        }
        Some(start + moves.len())
    }
}

/// Whether its place among other statements could show, by a fault, a request or a loop that never ends.
fn is_visible(statement: &Statement) -> bool {
    let is_plain = matches!(statement.kind, Kind::Assign(_) | Kind::If { .. } | Kind::For { .. } | Kind::Each { .. });
    !is_plain || statement.exprs().into_iter().any(Expr::may_fault)
}

/// Whether a map adds only at its element and endpoints, with each index of an addition naming one axis.
fn adds_plain_blocks(map: &Statement, matrix: VariableId) -> bool {
    let Kind::Each { element, .. } = map.kind else { return false };
    !map.contains(&|inner| {
        let Kind::Assign(Assign { target, over, .. }) = &inner.kind else { return false };
        let is_corner = |index| matches!(corners(index, element), Some(Corners::Own | Corners::Endpoints));
        let names_one_axis = |&index: &IndexId| {
            let axes: Vec<_> = target.indices.iter().filter(|at| at.mentions(index)).collect();
            axes == [&Expr::Index(index)]
        };
        target.variable == matrix && !(target.indices[..2].iter().all(is_corner) && over.iter().all(names_one_axis))
    })
}
