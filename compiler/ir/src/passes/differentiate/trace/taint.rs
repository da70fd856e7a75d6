//! Which variables may depend on the place after a statement that is not traced. Ints, bools and roundings never do.

use indexmap::IndexSet;
use simc_engine::manifest::Role;
use simc_model::{Fault, Scalar};
use simc_types::typed::Intrinsic;

use super::Trace;
use crate::passes::differentiate::Derived;
use crate::tensor::uses::Effects;
use crate::tensor::{Expr, Kind, Operator, Statement, VariableId};

impl Trace<'_, '_> {
    /// Of those that it writes.
    pub(super) fn tainted_by(&self, statement: &Statement) -> Derived<IndexSet<VariableId>> {
        if let Kind::Assign(assign) = &statement.kind
            && assign.overwrites(self.names())
            && !self.flows(&assign.value, &|variable| self.depends(variable))
        {
            return Ok(IndexSet::new());
        }
        let Effects { reads, writes } = Effects::of([statement]);
        let mut tainted: IndexSet<_> = reads.union(&writes).copied().filter(|&it| self.depends(it)).collect();
        let (mut count, mut stray) = (0, None);
        while count < tainted.len() {
            count = tainted.len();
            statement.walk(&mut |inner| {
                let spreads = match &inner.kind {
                    Kind::Assign(assign) => self.flows(&assign.value, &|variable| tainted.contains(&variable)),
                    Kind::Service { arguments, .. } => arguments.iter().any(|argument| tainted.contains(argument)),
                    _ => false,
                };
                if !spreads {
                    return;
                }
                for variable in Effects::of([inner]).writes.into_iter().filter(|&it| self.can_depend(it)) {
                    let is_lasting =
                        matches!(self.names().variable(variable).role, Role::Field { .. } | Role::Extern(_));
                    stray = stray.or(is_lasting.then_some((variable, inner.span)));
                    tainted.insert(variable);
                }
            });
        }
        if let Some((variable, span)) = stray {
            let (place, target) = (&self.context.request.name, &self.names().variable(variable).name);
            let message =
                format!("the derivative with respect to `{place}` cannot pass through this write to `{target}`");
            return Err(Fault::at(span, message));
        }
        Ok(tainted.intersection(&writes).copied().collect())
    }

    fn can_depend(&self, variable: VariableId) -> bool {
        matches!(self.names().variable(variable).ty.scalar, Scalar::Float | Scalar::Complex | Scalar::Opaque)
    }

    /// Whether an expression can have a derivative with respect to a variable that is `tainted`.
    pub(super) fn flows(&self, expr: &Expr, tainted: &impl Fn(VariableId) -> bool) -> bool {
        use Intrinsic::{Ceil, FloatToInt, Floor, Round};
        match expr {
            Expr::Read(access) => tainted(access.variable),
            Expr::Stored(_) | Expr::Apply(Operator::Compare(_), _) => false,
            Expr::Apply(Operator::Intrinsic(Floor | Ceil | Round | FloatToInt), _) => false,
            _ => expr.children().iter().any(|child| self.flows(child, tainted)),
        }
    }
}
