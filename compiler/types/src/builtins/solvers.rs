//! The direct solvers. Simit checks little more of their arguments than the order.

use simc_model::{Dim, Scalar, Service, TensorType};
use simc_syntax::Diagnostic;

use super::Call;
use crate::checker::{Checked, Checker};
use crate::expressions::service;
use crate::model::{Operand, Ty, Value, shapes};

#[derive(Clone, Copy)]
pub enum Solver {
    Lu,
    Cholesky,
    /// Solves with a handle, for a right side of this order.
    Factored {
        order: usize,
    },
    Free,
    Triangular,
}

impl Solver {
    pub fn generic_count(self) -> usize {
        match self {
            Self::Free => 0,
            Self::Lu | Self::Cholesky => 1,
            Self::Factored { order } => order + 1,
            Self::Triangular => 2,
        }
    }
}

impl Checker<'_> {
    pub(super) fn solver(&mut self, solver: Solver, call: &Call) -> Checked<Value> {
        match solver {
            Solver::Lu => self.factorise(call, Service::Lu),
            Solver::Cholesky => self.factorise(call, Service::Cholesky),
            Solver::Factored { order } => self.solve_factored(call, order),
            Solver::Free => {
                let [handle] = self.exactly(call)?;
                let handle = self.handle(call, handle)?;
                Ok(Value::computed(call.span, Ty::Results(Vec::new()), service(Service::FreeFactors, [handle])))
            }
            Solver::Triangular => self.triangular_solve(call),
        }
    }

    fn factorise(&mut self, call: &Call, method: Service) -> Checked<Value> {
        let [matrix] = self.exactly(call)?;
        let matrix = self.of_order(call, matrix, 2)?;
        Ok(Operand::scalar(call.span, Scalar::Opaque, service(method, [matrix])).widen())
    }

    /// The solution is blocked as the right side is, and has its type if no generic arguments are written.
    fn solve_factored(&mut self, call: &Call, order: usize) -> Checked<Value> {
        let [handle, right] = self.exactly(call)?;
        let (handle, right) = (self.handle(call, handle)?, self.of_order(call, right, order)?);
        let given = shapes::outer_dimensions(&right.ty);
        let dimensions = match (&call.generics[..], order) {
            ([], _) => given.to_vec(),
            (&[_, unknowns], 1) => vec![unknowns],
            (&[_, columns, unknowns], 2) => vec![unknowns, columns],
            _ => {
                let message = format!("`{}` takes all {} of its generic arguments, or none", call.name, order + 1);
                return self.fail(
                    Diagnostic::at(call.span, message).hint("with none, the result has the type of the right side"),
                );
            }
        };
        if dimensions
            .iter()
            .zip(given)
            .any(|pair| matches!(pair, (Dim::Range(left), Dim::Range(right)) if left != right))
        {
            self.frame.obstruct(call.span, "the solution of a square system has the size of its right side");
        }
        let row = right.ty.row && call.generics.is_empty();
        let ty = TensorType { scalar: Scalar::Float, row, ..shapes::of_blocks(dimensions, &shapes::block(&right.ty)) };
        self.require_modest_size(&ty, call.span)?;
        Ok(Value::computed(call.span, ty.into(), service(Service::SolveFactored, [handle, right])))
    }

    fn triangular_solve(&mut self, call: &Call) -> Checked<Value> {
        let [matrix, right] = self.exactly(call)?;
        let matrix = self.argument(call, matrix, "a matrix of floats, with no blocks", |ty| {
            let dimensions = shapes::outer_dimensions(ty);
            (ty.order(), ty.levels.len(), ty.scalar) == (2, 1, Scalar::Float) && dimensions.starts_with(&call.generics)
        })?;
        let column = |axis: usize| shapes::unblocked(Scalar::Float, vec![matrix.ty.levels[0][axis]]);
        let (wanted, ty) = (column(0), column(1));
        let right = self.argument(call, right, &self.describe_tensor(&wanted), |ty| *ty == wanted)?;
        Ok(Value::computed(call.span, ty.into(), service(Service::TriangularSolve, [matrix, right])))
    }

    fn handle(&mut self, call: &Call, argument: Value) -> Checked<Operand> {
        self.argument(call, argument, "the handle that `lu` or `chol` gives", |ty| ty.scalar == Scalar::Opaque)
    }

    fn of_order(&mut self, call: &Call, argument: Value, order: usize) -> Checked<Operand> {
        let tensor =
            self.argument(call, argument, if order == 1 { "a vector" } else { "a matrix" }, |ty| ty.order() == order)?;
        if tensor.ty.scalar != Scalar::Float {
            self.frame.obstruct(tensor.span, "the solvers work only on floats");
        }
        Ok(tensor)
    }
}
