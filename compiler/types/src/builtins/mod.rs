//! The built-in functions: their names, and what their checks share.

mod algebra;
mod multigrid;
mod scalars;
mod sets;
mod solvers;

use simc_model::{Dim, Span, TensorType};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Dimension, Name};

use self::solvers::Solver;
use crate::checker::{Checked, Checker};

use crate::functions::wrong_count;
use crate::model::{Operand, Ty, Value};

#[derive(Clone, Copy)]
pub enum Builtin {
    /// Has one or more rows in `scalars::FUNCTIONS`.
    Scalar,
    /// The prelude's function of the same name.
    Prelude,
    Dot,
    Norm,
    Determinant,
    Inverse,
    Trace,
    Identity,
    Size,
    Number,
    Extent,
    Coordinates,
    Endpoints,
    /// `overlaps` or `within`.
    Query,
    Solver(Solver),
    Coarsen,
}

const OTHERS: &[(&str, Builtin)] = &[
    ("cross", Builtin::Prelude),
    ("det2", Builtin::Prelude),
    ("det4", Builtin::Prelude),
    ("inv2", Builtin::Prelude),
    ("inv4", Builtin::Prelude),
    ("dot", Builtin::Dot),
    ("norm", Builtin::Norm),
    ("det", Builtin::Determinant),
    ("inv", Builtin::Inverse),
    ("trace", Builtin::Trace),
    ("identity", Builtin::Identity),
    ("size", Builtin::Size),
    ("number", Builtin::Number),
    ("extent", Builtin::Extent),
    ("coordinates", Builtin::Coordinates),
    ("endpoints", Builtin::Endpoints),
    ("overlaps", Builtin::Query),
    ("within", Builtin::Query),
    ("lu", Builtin::Solver(Solver::Lu)),
    ("chol", Builtin::Solver(Solver::Cholesky)),
    ("lusolve", Builtin::Solver(Solver::Factored { order: 1 })),
    ("lltsolve", Builtin::Solver(Solver::Factored { order: 1 })),
    ("lumatsolve", Builtin::Solver(Solver::Factored { order: 2 })),
    ("lltmatsolve", Builtin::Solver(Solver::Factored { order: 2 })),
    ("lufree", Builtin::Solver(Solver::Free)),
    ("cholfree", Builtin::Solver(Solver::Free)),
    ("triangularSolve", Builtin::Solver(Solver::Triangular)),
    ("_coarsen", Builtin::Coarsen),
];

/// The built-in functions that simc adds to Simit's.
#[rustfmt::skip]
const ADDITIONS: &[&str] = &[
    "floor", "ceil", "round", "sign", "clamp", "atan", "sinh", "cosh", "tanh", "isFinite", "random",
    "bitAnd", "bitOr", "bitXor", "bitNot", "shiftLeft", "shiftRight", "trace", "identity", "size", "number",
    "extent", "coordinates", "endpoints", "overlaps", "within", "_coarsen",
];

pub fn find(name: &str) -> Option<Builtin> {
    let other = OTHERS.iter().find(|(known, _)| *known == name).map(|&(_, builtin)| builtin);
    other.or_else(|| scalars::names().any(|known| known == name).then_some(Builtin::Scalar))
}

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    OTHERS.iter().map(|&(name, _)| name).filter(|name| !name.starts_with('_')).chain(scalars::names())
}

pub fn is_in_simit(name: &str) -> bool {
    find(name).is_some() && !ADDITIONS.contains(&name)
}

/// A call of a built-in function, as it is written.
struct Call<'a> {
    span: Span,
    name: &'a str,
    generics: Vec<Dim>,
    arguments: &'a [ast::Expr],
}

impl Checker<'_> {
    pub fn call_builtin(
        &mut self,
        builtin: Builtin,
        span: Span,
        name: &Name,
        generics: &[Dimension],
        arguments: &[ast::Expr],
    ) -> Checked<Value> {
        let most = match builtin {
            Builtin::Identity | Builtin::Coarsen => 1,
            Builtin::Solver(solver) => solver.generic_count(),
            _ => 0,
        };
        let call =
            Call { span, name: &name.text, generics: self.generic_arguments(&name.text, generics, most)?, arguments };
        match builtin {
            Builtin::Scalar => self.scalar_function(&call),
            Builtin::Prelude => {
                let arguments = self.arguments(arguments)?;
                self.call_prelude(call.name, span, arguments)
            }
            Builtin::Dot => self.dot(&call),
            Builtin::Norm => self.norm(&call),
            Builtin::Determinant => self.of_square_matrix(&call, ["det2", "det3", "det4"], "determinant"),
            Builtin::Inverse => self.of_square_matrix(&call, ["inv2", "inv3", "inv4"], "inverse"),
            Builtin::Trace => self.trace(&call),
            Builtin::Identity => self.identity(&call),
            Builtin::Size => self.size(&call),
            Builtin::Number => self.number(&call),
            Builtin::Extent => self.extent(&call),
            Builtin::Coordinates => self.coordinates(&call),
            Builtin::Endpoints => self.endpoints_of(&call),
            Builtin::Query => {
                let error =
                    Diagnostic::at(span, format!("`{name}` gives no value: it can only be assigned to a `var` set"));
                self.fail(
                    error.hint("declare one outside any function, as in `var pairs : set{Pair}(points, points);`"),
                )
            }
            Builtin::Solver(solver) => self.solver(solver, &call),
            Builtin::Coarsen => self.coarsen(&call),
        }
    }

    fn exactly<const COUNT: usize>(&mut self, call: &Call) -> Checked<[Value; COUNT]> {
        let arguments = self.arguments(call.arguments)?;
        arguments.try_into().or_else(|_| self.fail(wrong_count(call.span, call.name, COUNT, call.arguments.len())))
    }

    /// The argument as a tensor, if `suits` holds for its type. `wanted` describes such a type.
    fn argument(
        &mut self,
        call: &Call,
        argument: Value,
        wanted: &str,
        suits: impl Fn(&TensorType) -> bool,
    ) -> Checked<Operand> {
        match argument {
            Value { span, ty: Ty::Tensor(ty), kind, access } if suits(&ty) => Ok(Operand { span, ty, kind, access }),
            Value { span, ty, .. } => self.fail(self.error_about(span, &ty, format!("`{}` needs {wanted}", call.name))),
        }
    }
}
