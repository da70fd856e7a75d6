//! Short ways to write the statements that differentiation adds.

use std::ops::{Add, Div, Mul, Sub};

use simc_engine::manifest::{GraphRule, Role, Rule};
use simc_model::{Dim, Scalar, Span, TensorType};
use simc_types::typed::{Arithmetic, Reduction};

use crate::tensor::{Access, Assign, Block, Constant, Expr, IndexId, Kind, Names, Pattern, Statement, VariableId};

pub fn number(value: f64) -> Expr {
    Expr::Constant(Constant::Float(value))
}

pub fn truth(holds: bool) -> Expr {
    Expr::Constant(Constant::Bool(holds))
}

pub fn read(scalar: VariableId) -> Expr {
    Expr::Read(Access::new(scalar, &[]))
}

pub fn component(variable: VariableId, at: &[i32]) -> Access {
    Access { variable, indices: at.iter().copied().map(Expr::int).collect() }
}

pub fn new_scalar(scalar: Scalar, names: &mut Names) -> VariableId {
    names.add_variable("", TensorType::scalar(scalar), Role::Temporary)
}

pub fn new_floats(levels: Vec<Vec<Dim>>, names: &mut Names) -> VariableId {
    names.add_variable("", TensorType { scalar: Scalar::Float, levels, row: false }, Role::Temporary)
}

/// A new index for each axis of a variable.
pub fn axes_of(variable: VariableId, names: &mut Names) -> Vec<IndexId> {
    let dims: Vec<Dim> = names.variable(variable).ty.axes().collect();
    dims.into_iter().map(|dim| names.add_index(dim)).collect()
}

/// Every way to index the ranges among `dims`, in the order of memory.
pub fn components(dims: impl IntoIterator<Item = Dim>) -> Vec<Vec<i32>> {
    dims.into_iter().fold(vec![Vec::new()], |outer, dim| match dim {
        Dim::Range(extent) => {
            outer.iter().flat_map(|at| (0..extent as i32).map(move |index| [&at[..], &[index]].concat())).collect()
        }
        Dim::Set(_) => outer,
    })
}

/// The indices of a Hessian from those of its row and its column: they alternate by levels of blocking.
pub fn pair_up<T: Clone>(levels: &[Vec<Dim>], row: &[T], column: &[T]) -> Vec<T> {
    let order = levels.first().map_or(1, Vec::len);
    row.chunks(order).zip(column.chunks(order)).flat_map(|(row, column)| [row, column].concat()).collect()
}

pub fn assign(span: Span, over: &[IndexId], target: Access, update: Option<Reduction>, value: Expr) -> Statement {
    Statement { span, kind: Kind::Assign(Assign { over: over.to_vec(), target, pattern: None, update, value }) }
}

pub fn set(span: Span, scalar: VariableId, value: Expr) -> Statement {
    assign(span, &[], Access::new(scalar, &[]), None, value)
}

/// Gives a whole variable a value, and a system matrix its pattern.
pub fn fill(span: Span, variable: VariableId, over: &[IndexId], pattern: Option<Pattern>, value: Expr) -> Statement {
    let target = Access::new(variable, over);
    Statement { span, kind: Kind::Assign(Assign { over: over.to_vec(), target, pattern, update: None, value }) }
}

/// Sets a variable to zero. A system matrix is left with `pattern`, or else with no entries.
pub fn clear(span: Span, variable: VariableId, pattern: Option<Pattern>, names: &mut Names) -> Statement {
    let over = axes_of(variable, names);
    let ty = &names.variable(variable).ty;
    let empty = ty.sparse_sets().map(|(rows, columns)| Rule::Graph(GraphRule::Empty { rows, columns }));
    fill(span, variable, &over, pattern.or(empty), Expr::zero(ty.scalar))
}

pub fn only_if(span: Span, condition: Expr, then: Block) -> Statement {
    Statement { span, kind: Kind::If { condition, then, otherwise: Vec::new() } }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident $operator:ident),*) => {$(
        impl $name for Expr {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::arithmetic(Arithmetic::$operator, self, other)
            }
        }
    )*};
}

arithmetic!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);
