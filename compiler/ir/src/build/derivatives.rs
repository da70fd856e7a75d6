//! `wrt` statements. Their value is built as any other, and a pass then differentiates its statements.

use simc_types::typed::{self, Decomposition, ExprKind};

use super::{Binding, Builder, Built, Formula};
use crate::tensor::{Derivative, Kind, VariableId};

impl<'a> Builder<'a> {
    pub(super) fn derivative(&mut self, statement: &'a typed::Derivative) -> Built {
        self.run_calls(&statement.mask.iter().collect::<Vec<_>>())?;
        let mask = statement.mask.as_ref().map(|mask| {
            let mask = self.tensor(mask);
            let mask = self.freeze(mask);
            self.variable_holding(mask)
        });
        let (place, name, hidden) = self.varied_place(&statement.place);
        let results: Vec<VariableId> = statement.types.iter().map(|ty| self.temporary("", ty)).collect();
        let first_variable = VariableId::new(self.names.variables.len());
        self.open_derivatives += 1;
        let body = self.nested(|builder| {
            builder.run_calls(&[&statement.value])?;
            let value = builder.tensor(&statement.value);
            builder.fill(results[0], &[], None, value.expr);
            Ok(())
        })?;
        self.open_derivatives -= 1;
        self.frame().locals.extend(hidden);
        self.emit(Kind::Derivative(Box::new(Derivative {
            body,
            first_variable,
            value: results[0],
            place: place.view().expect("the checker allows only a place here").clone(),
            over: place.axes,
            name,
            mask,
            gradient: results[1],
            hessian: results.get(2).copied(),
            definite: statement.definite,
        })));
        self.frozen.extend(&results);
        self.run_calls(&Self::places_among(&statement.targets))?;
        let values = results.into_iter().map(|result| self.whole(result)).collect();
        self.store_all(&statement.targets, values);
        Ok(())
    }

    /// The place and its name. A value that cannot change may share its variable with others, which must not vary with
    /// it, so it gets a copy for the time being; this also gives the binding that the copy hides.
    fn varied_place(&mut self, expr: &'a typed::Expr) -> (Formula, String, Option<(typed::LocalId, Binding)>) {
        let place = self.place(expr);
        let ExprKind::Local(local) = expr.kind else {
            let name = place.view().map(|access| self.names.variable(access.variable).name.clone());
            return (place, name.unwrap_or_default(), None);
        };
        let name = self.frame().function.locals[local.index()].name.clone();
        if place.view().is_some_and(|access| !self.frozen.contains(&access.variable)) {
            return (place, name, None);
        }
        let copy = self.materialise(place);
        let hidden = self.frame().locals.insert(local, Binding::Tensor(copy.clone()));
        (copy, name, hidden.map(|binding| (local, binding)))
    }

    /// Inlines a call of a decomposition, and marks it.
    pub(super) fn decompose(
        &mut self,
        function: &'a typed::Function,
        form: Decomposition,
        arguments: Vec<Binding>,
        factors: &[VariableId],
    ) -> Built {
        let [Binding::Tensor(matrix)] = &arguments[..] else { unreachable!("a decomposition takes one matrix") };
        let matrix = self.variable_holding(matrix.clone());
        let body = self.nested(|builder| builder.inline(function, arguments, factors, None))?;
        self.emit(Kind::Decomposition { form, matrix, factors: factors.to_vec(), body });
        Ok(())
    }
}
