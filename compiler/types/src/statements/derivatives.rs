//! Checks the types in `E, g, H = value wrt place`. Whether the value can be differentiated is found on the tensor IR.

use simc_model::{Dim, Scalar, Span, TensorType};
use simc_syntax::Diagnostic;
use simc_syntax::ast;

use super::assignment::Destination;
use super::indexing::Head;
use crate::checker::{Checked, Checker};
use crate::model::{Operand, shapes};
use crate::typed::{Derivative, Expr, ExprKind, StatementKind, Target};
use crate::wording::count;

impl Checker<'_> {
    pub(super) fn derivative(&mut self, span: Span, written: &ast::Derivative) -> Checked<()> {
        let derivative = self.derivative_parts(span, written);
        let derivative = derivative.inspect_err(|&reported| self.declare_failed(&written.targets, reported))?;
        self.frame.emit(span, StatementKind::Differentiate(Box::new(derivative)));
        Ok(())
    }

    fn derivative_parts(&mut self, span: Span, written: &ast::Derivative) -> Checked<Derivative> {
        let place = self.independent(&written.place);
        let mask = written.mask.as_ref().map(|mask| self.mask(mask, place.as_ref().map_err(|&reported| reported)?));
        let value = self.dependent(&written.value);
        let (place, mask, value) = (place?, mask.transpose()?, value?);
        self.require_targets(span, written)?;

        let mut types = vec![value.ty.clone(), place.ty.clone(), hessian_type(&place.ty)];
        types.truncate(written.targets.len());
        types.iter().try_for_each(|ty| self.require_modest_size(ty, place.span))?;
        let destinations = self.each(&written.targets, |checker, target| checker.destination(target, &[]))?;
        let targets = self.each(destinations.into_iter().zip(&types).zip(&written.targets), |checker, each| {
            let ((destination, ty), target) = each;
            checker.derivative_target(destination, ty, target.span)
        })?;
        let definite = written.definite.is_some();
        Ok(Derivative { targets, types, value: value.into_expr(), place: place.into_expr(), mask, definite })
    }

    fn derivative_target(&mut self, destination: Destination, ty: &TensorType, span: Span) -> Checked<Target> {
        if let Destination::Place(place) = &destination
            && !shapes::fits(&place.ty, ty)
        {
            let message = format!("this target is given {}", self.describe_tensor(ty));
            let hint = self.mismatch_hint(&place.ty, ty, span).filter(|_| place.ty.scalar == ty.scalar);
            return self.fail(self.error_about(span, &place.ty.clone().into(), message).maybe_hint(hint));
        }
        self.target(destination, ty, span)
    }

    fn require_targets(&mut self, span: Span, written: &ast::Derivative) -> Checked<()> {
        match (written.targets.len(), &written.definite) {
            (2, Some(word)) => {
                let error = Diagnostic::at(word.span, "`definite` changes only the Hessian, and no target takes one");
                self.fail(error.hint("add a third target, as in `E, g, H = ...`"))
            }
            (2 | 3, _) => Ok(()),
            (given, _) => {
                let error = Diagnostic::error("`wrt` needs 2 or 3 targets")
                    .label(span, format!("this has {}", count(given, "target")));
                self.fail(error.hint("they take the value, its gradient and, if there is a third, its Hessian"))
            }
        }
    }

    fn dependent(&mut self, value: &ast::Expr) -> Checked<Operand> {
        let mut has_indices = !std::ptr::eq(Head::of(value).body, value);
        value.walk(&mut |part| has_indices |= matches!(part.kind, ast::ExprKind::Braces { .. }));
        if has_indices {
            let error = Diagnostic::at(value.span, "an index expression cannot stand directly before `wrt`");
            return self.fail(error.hint("put it in a function, and differentiate a call of that"));
        }
        self.scalar(value, Scalar::Float, "what is differentiated")
    }

    fn independent(&mut self, written: &ast::Expr) -> Checked<Operand> {
        let place = self.tensor(written, "what follows `wrt`")?;
        let hint = match place.kind {
            ExprKind::Local(_) | ExprKind::Extern(_) | ExprKind::SetField { .. } => None,
            ExprKind::ElementField { .. } => Some("name the field of the whole set, or copy this to a name first"),
            _ => Some("copy this to a name first, and compute the value from that name"),
        };
        let problem = match hint {
            _ if place.ty.scalar != Scalar::Float => "a derivative is taken with respect to floats",
            Some(hint) => {
                let message = "`wrt` needs a variable, a parameter, an extern or the field of a set";
                return self.fail(Diagnostic::at(place.span, message).hint(hint));
            }
            None if !self.has_hessian(&place.ty) => {
                "`wrt` needs a float, a small vector or matrix without blocks, or a vector over a set"
            }
            None => {
                // It keeps its size while the value is computed.
                let sets = self.computed_sets_in(&place.ty.clone().into());
                self.frame.results.extend(sets.into_iter().map(|set| (set, place.span)));
                return Ok(place);
            }
        };
        self.fail(self.error_about(place.span, &place.ty.into(), problem))
    }

    /// A generic dimension may be whatever suits, since each instance is checked again.
    fn has_hessian(&self, ty: &TensorType) -> bool {
        let may_be_range = |&dim: &Dim| !matches!(dim, Dim::Set(set) if self.domains.set(set).is_some());
        match (ty.order(), &ty.levels[..]) {
            (0, _) | (1, [_]) => true,
            (1, [outer, block]) => !self.domains.is_range(outer[0]) && may_be_range(&block[0]),
            (2, [only]) => only.iter().all(may_be_range),
            _ => false,
        }
    }

    fn mask(&mut self, written: &ast::Expr, place: &Operand) -> Checked<Expr> {
        let mask = self.tensor(written, "a mask")?;
        let set = match shapes::outer_dimensions(&place.ty) {
            &[set] if !self.domains.is_range(set) => set,
            _ => {
                let error = Diagnostic::at(mask.span, "`where` picks elements of a set, so it needs a vector over one");
                return self.fail(error.label(place.span, format!("this is {}", self.describe_tensor(&place.ty))));
            }
        };
        let wanted = shapes::unblocked(Scalar::Bool, vec![set]);
        if mask.ty != wanted {
            let message = format!("this mask must be {}", self.describe_tensor(&wanted));
            let hint = self.mismatch_hint(&wanted, &mask.ty, mask.span);
            return self.fail(self.error_about(mask.span, &mask.ty.into(), message).maybe_hint(hint));
        }
        Ok(mask.into_expr())
    }
}

/// At each level of blocking, the dimensions of the place twice over.
fn hessian_type(place: &TensorType) -> TensorType {
    TensorType { scalar: place.scalar, levels: place.levels.iter().map(|level| level.repeat(2)).collect(), row: false }
}
