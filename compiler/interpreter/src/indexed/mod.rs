//! Assignments with index variables.

mod term;

use simc_model::Fault;
use simc_types::typed::{Expr, ExprKind, Index, IndexId};
use simc_types::walk::{has_index_variable, reads};

use crate::expressions::orientation;
use crate::places::Place;
use crate::value::{Value, check_size};
use crate::{Interpreter, Locate, extent, tensor_type};
use term::{Bindings, Kind, Neighbours, Operator, Subscript, Subscripts, Term};

impl<'p> Interpreter<'p> {
    pub(crate) fn assign_indexed(&mut self, over: &[IndexId], target: &'p Expr, value: &'p Expr) -> Result<(), Fault> {
        self.run_calls(value)?;
        self.run_calls(target)?;
        let term = self.term(value)?;
        let (base, levels) = self.indexed_place(target)?;
        let bindings = &mut self.bindings();
        let is_sparse = is_whole_sparse_matrix(target, over);
        if !is_sparse {
            check_size(over.iter().map(|&variable| bindings.size(variable))).at(target.span)?;
        }
        let mut writes = Vec::new();
        bindings.for_each(over, is_sparse.then_some(&term), &mut |bindings| {
            let item = if is_sparse { term.value(bindings)? } else { Some(term.value_or_zero(bindings)?) };
            let place = levels.iter().fold(base.clone(), |place, level| place.item(level.position(bindings)));
            writes.extend(item.map(|item| (place, self.with_shares(item))));
            check_size([writes.len()]).at(target.span)
        })?;
        drop(term);

        let reduction = self.reduction_of(target);
        if is_sparse {
            let no_entries = self.zero(tensor_type(&reads(target).0.ty), target.span)?;
            self.store(&base, &no_entries, reduction, target.span)?;
        }
        writes.iter().try_for_each(|(place, item)| self.store(place, item, reduction, target.span))
    }

    fn bindings(&self) -> Bindings {
        let sizes = self.frame.function().indices.iter().map(|&dim| extent(&self.state, dim));
        Bindings::new(sizes.collect(), self.precision)
    }

    /// The part of a target that has no index variable, and the subscripts that follow it.
    fn indexed_place(&mut self, target: &'p Expr) -> Result<(Place, Vec<Subscripts>), Fault> {
        match &target.kind {
            ExprKind::Read { tensor, indices } if has_index_variable(target) => {
                let (base, mut levels) = self.indexed_place(tensor)?;
                levels.push(self.subscripts(tensor, indices)?);
                Ok((base, levels))
            }
            _ => Ok((self.place(target)?, Vec::new())),
        }
    }

    /// Evaluates, once, every part of `expr` that has no index variable.
    fn term(&mut self, expr: &'p Expr) -> Result<Term, Fault> {
        let kind = match &expr.kind {
            _ if !has_index_variable(expr) => Kind::Constant(self.evaluate(expr)?),
            ExprKind::Read { tensor, indices } => {
                let operand = self.term(tensor)?;
                let neighbours = Neighbours::default();
                Kind::Read { tensor: operand.into(), subscripts: self.subscripts(tensor, indices)?, neighbours }
            }
            ExprKind::Negate(operand) => Kind::Unary(Value::negated, self.term(operand)?.into()),
            ExprKind::Transpose(operand) => Kind::Unary(Value::transposed, self.term(operand)?.into()),
            ExprKind::Reshape(operand) => return self.term(operand),
            ExprKind::Componentwise { operator, left, right } => {
                Kind::Binary(Operator::Componentwise(*operator), [self.term(left)?, self.term(right)?].into())
            }
            ExprKind::Product { left, right } => {
                Kind::Binary(Operator::Product(orientation(left, right)), [self.term(left)?, self.term(right)?].into())
            }
            ExprKind::Intrinsic { intrinsic, arguments } => Kind::Function(
                *intrinsic,
                arguments.iter().map(|argument| self.term(argument)).collect::<Result<_, _>>()?,
            ),
            ExprKind::Sum { index, operand } => Kind::Sum(*index, self.term(operand)?.into()),
            other => unreachable!("the checker does not allow an index variable in {other:?}"),
        };
        Ok(Term { kind, zero: self.zero(tensor_type(&expr.ty), expr.span)?, span: expr.span })
    }

    fn subscripts(&mut self, tensor: &Expr, indices: &'p [Index]) -> Result<Subscripts, Fault> {
        let mut subscripts = Vec::new();
        for (index, &dim) in indices.iter().zip(&tensor_type(&tensor.ty).levels[0]) {
            let subscript = match index {
                Index::At(index) => {
                    let value = self.evaluate(index)?;
                    Subscript::Fixed(self.offset(&value, dim).at(index.span)?)
                }
                Index::Variable(variable) => Subscript::Variable(*variable),
                Index::All => unreachable!("the checker does not allow a slice of an indexed tensor"),
            };
            subscripts.push((subscript, extent(&self.state, dim)));
        }
        Ok(Subscripts(subscripts))
    }
}

/// Whether every index of a sparse target is a variable of its own, so that the right side decides the pattern.
fn is_whole_sparse_matrix(target: &Expr, over: &[IndexId]) -> bool {
    let (root, levels) = reads(target);
    let indices: Vec<&Index> = levels.iter().flat_map(|&(_, indices)| indices).collect();
    tensor_type(&root.ty).sparse_sets().is_some()
        && indices.len() == over.len()
        && indices.iter().all(|index| matches!(index, Index::Variable(_)))
}
