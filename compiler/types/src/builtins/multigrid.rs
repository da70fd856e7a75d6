//! `_coarsen<coarse>(A, modes)`, on which `stdlib/multigrid.sim` rests.
//!
//! It changes the size of `coarse`. Nothing checks that no tensor over that set is in use then, so only the standard
//! library may call it.

use simc_model::{Dim, Scalar, Service, TensorType};

use super::Call;
use crate::checker::{Checked, Checker};
use crate::expressions::service;
use crate::model::{Ty, Value};

impl Checker<'_> {
    pub(super) fn coarsen(&mut self, call: &Call) -> Checked<Value> {
        let is_private = |set: usize| self.schema.sets.get(set).is_some_and(|set| set.is_private());
        let coarse = match call.generics[..] {
            [Dim::Set(set)] if self.module().is_library && is_private(set.index()) => set,
            _ => return self.fail_at(call.span, format!("only the standard library can call `{}`", call.name)),
        };
        let [matrix, modes] = self.exactly(call)?;
        let modes = self.argument(call, modes, "modes", |ty| ty.order() == 2 && ty.levels.len() == 2)?;
        let (fine, side, count) = (modes.ty.levels[0][0], modes.ty.levels[1][0], modes.ty.levels[1][1]);
        if self.domains.is_range(fine) {
            return self.fail_at(call.span, "multigrid needs a matrix over a set");
        }
        let blocked = |[rows, height]: [Dim; 2], [columns, width]: [Dim; 2]| TensorType {
            scalar: Scalar::Float,
            levels: vec![vec![rows, columns], vec![height, width]],
            row: false,
        };
        let (from, to) = ([fine, side], [Dim::Set(coarse), count]);
        let matrix = self.argument(call, matrix, "a matrix that fits the modes", |ty| *ty == blocked(from, from))?;
        let sides = [(from, from), (from, to), (to, from), (to, to), (to, [Dim::Range(1), count])];
        let results = sides.map(|(rows, columns)| blocked(rows, columns).into());
        Ok(Value::computed(call.span, Ty::Results(results.into()), service(Service::Coarsen(coarse), [matrix, modes])))
    }
}
