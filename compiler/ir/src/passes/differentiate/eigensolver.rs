//! The code that sets a symmetric matrix's negative eigenvalues to zero: Householder's reduction to tridiagonal form,
//! and then QR steps with Wilkinson's shift. All lanes of a vector visit the same entries, whatever their values.

use simc_model::{Dim, Scalar, Span};
use simc_types::typed::{Comparison, Intrinsic};

use super::code::{assign, new_floats, new_scalar, number, only_if, read, set};
use crate::tensor::{Access, Block, Expr, IndexId, Kind, Names, Operator, Statement, VariableId};

/// An eigenvalue takes two or three.
const MOST_STEPS: i32 = 40;
/// The matrix is scaled to about 1. A square below this is negligible, and close to underflow in single precision.
const NEGLIGIBLE_SQUARE: f64 = 1e-35;

/// Reads the lower triangle of `matrix`, and writes all of it.
pub fn project(matrix: VariableId, order: usize, epsilon: f64, span: Span, names: &mut Names) -> Block {
    let [i, j, k] = [(); 3].map(|()| names.add_index(Dim::Range(order)));
    let mut code = Code { names, span, block: Vec::new(), order, i, j };
    let ([row, column, mode], given) = ([i, j, k].map(Expr::Index), Tensor(matrix));
    let size = code.scalar(sum(i, sum(j, call(Intrinsic::Abs, [given.at([&row, &column])]))));
    let scale = code.scalar(choose(Comparison::Equal, [size.clone(), number(0.0)], number(1.0), size));
    let reciprocal = code.scalar(number(1.0) / scale.clone());
    let [lower, upper] = [given.at([&row, &column]), given.at([&column, &row])];
    let reduced = code.matrix(choose(Comparison::Less, [row.clone(), column.clone()], upper, lower) * reciprocal);
    let vectors = code.matrix(choose(Comparison::Equal, [row.clone(), column.clone()], number(1.0), number(0.0)));
    code.count(order as i32 - 2, |code, step| code.reflect(reduced, vectors, step));

    let diagonal = code.vector(reduced.at([&row, &row]));
    let before = call(Intrinsic::Max, [row.clone() - Expr::int(1), Expr::int(0)]);
    let beside = code.vector(reduced.at([&row, &before]));
    code.count(order as i32 - 1, |code, found| {
        let last = code.scalar(Expr::int(order as i32 - 1) - found);
        code.repeat(Expr::int(MOST_STEPS), |code, _| {
            let size = call(Intrinsic::Abs, [beside.at([&last])]);
            code.leave_unless(Expr::compare(Comparison::Greater, size, number(0.25 * epsilon)));
            code.chase(diagonal, beside, vectors, &last);
        });
    });
    let kept = code.vector(scale * call(Intrinsic::Max, [diagonal.at([&row]), number(0.0)]));
    let weighted = reduced;
    code.store(&[i, j], weighted.at([&row, &column]), kept.at([&row]) * vectors.at([&row, &column]));
    code.store(&[i, j], given.at([&row, &column]), sum(k, weighted.at([&mode, &row]) * vectors.at([&mode, &column])));
    // An iteration has no derivative worth having, and this loop keeps an outer `wrt` from taking one.
    code.block.push(Statement { span, kind: Kind::Break });
    vec![Statement { span, kind: Kind::Loop(code.block) }]
}

struct Code<'a> {
    names: &'a mut Names,
    span: Span,
    block: Block,
    order: usize,
    /// The indices of every vector and matrix that is defined.
    i: IndexId,
    j: IndexId,
}

impl Code<'_> {
    /// Zeroes the row `step` of `matrix` past its neighbour of the diagonal.
    fn reflect(&mut self, matrix: Tensor, vectors: Tensor, step: Expr) {
        let (i, j) = (self.i, self.j);
        let ([row, column], next) = ([i, j].map(Expr::Index), step.clone() + Expr::int(1));
        let tail = choose(Comparison::Greater, [row.clone(), step.clone()], matrix.at([&step, &row]), number(0.0));
        let v = self.vector(tail);
        let length = self.scalar(call(Intrinsic::Sqrt, [sum(i, squared(v.at([&row])))]));
        self.store(&[], v.at([&next]), v.at([&next]) + with_sign_of(v.at([&next]), length));
        let square = self.scalar(sum(i, squared(v.at([&row]))));
        let factor = self.scalar(unless_negligible(&square, number(2.0) / square.clone(), number(0.0)));
        let p = self.vector(factor.clone() * sum(j, matrix.at([&row, &column]) * v.at([&column])));
        let along = self.scalar(number(0.5) * factor.clone() * sum(i, v.at([&row]) * p.at([&row])));
        let w = self.vector(p.at([&row]) - along * v.at([&row]));
        let entry = matrix.at([&row, &column]);
        self.store(&[i, j], entry.clone(), entry - v.at([&row]) * w.at([&column]) - w.at([&row]) * v.at([&column]));
        let r = self.vector(factor * sum(j, v.at([&column]) * vectors.at([&column, &row])));
        let entry = vectors.at([&row, &column]);
        self.store(&[i, j], entry.clone(), entry - v.at([&row]) * r.at([&column]));
    }

    /// One QR step on the rows up to `last`. Its shift is explicit, so it passes through zeros beside the diagonal.
    fn chase(&mut self, diagonal: Tensor, beside: Tensor, vectors: Tensor, last: &Expr) {
        let (corner, coupling) = (diagonal.at([last]), squared(beside.at([last])));
        let half = self.scalar(number(0.5) * (diagonal.at([&(last.clone() - Expr::int(1))]) - corner.clone()));
        let root = self.scalar(call(Intrinsic::Sqrt, [squared(half.clone()) + coupling.clone()]));
        let shift = self.scalar(corner.clone() - coupling / (half.clone() + with_sign_of(half, root)));
        let pivot = self.scalar(diagonal.at([&Expr::int(0)]) - shift.clone());
        let (cosine, sine) = (self.scalar(number(1.0)), self.scalar(number(0.0)));
        self.repeat(last.clone(), |code, at| {
            let (next, across) = (at.clone() + Expr::int(1), Expr::Index(code.i));
            let (below, further) = (code.scalar(beside.at([&next])), code.scalar(diagonal.at([&next]) - shift.clone()));
            let square = code.scalar(squared(pivot.clone()) + squared(below.clone()));
            let reciprocal = code.scalar(number(1.0) / call(Intrinsic::Sqrt, [square.clone()]));
            let c = code.scalar(unless_negligible(&square, pivot.clone() * reciprocal.clone(), number(1.0)));
            let s = code.scalar(unless_negligible(&square, below.clone() * reciprocal, number(0.0)));
            let turn = |x: &Expr, y: &Expr| {
                [c.clone() * x.clone() + s.clone() * y.clone(), c.clone() * y.clone() - s.clone() * x.clone()]
            };
            let [length, _] = turn(&pivot, &below);
            let [above, remaining] = turn(&(cosine.clone() * below), &further);
            let length = code.scalar(length);
            code.store(&[], beside.at([&at]), sine.clone() * length.clone());
            code.store(
                &[],
                diagonal.at([&at]),
                shift.clone() + cosine.clone() * c.clone() * length + s.clone() * above,
            );
            [(&pivot, remaining), (&cosine, c.clone()), (&sine, s.clone())]
                .into_iter()
                .for_each(|(target, value)| code.store(&[], target.clone(), value));
            let [upper, lower] = [&at, &next].map(|row| code.vector(vectors.at([row, &across])).at([&across]));
            for (row, turned) in [&at, &next].into_iter().zip(turn(&upper, &lower)) {
                code.store(&[code.i], vectors.at([row, &across]), turned);
            }
        });
        self.store(&[], beside.at([last]), sine * pivot.clone());
        self.store(&[], corner, shift + cosine * pivot);
    }

    fn store(&mut self, over: &[IndexId], target: Expr, value: Expr) {
        let Expr::Read(target) = target else { unreachable!("only what can be read is stored to") };
        self.block.push(assign(self.span, over, target, None, value));
    }

    fn scalar(&mut self, value: Expr) -> Expr {
        let variable = new_scalar(value.scalar_type(self.names), self.names);
        self.block.push(set(self.span, variable, value));
        read(variable)
    }

    fn vector(&mut self, value: Expr) -> Tensor {
        self.tensor(&[self.i], value)
    }

    fn matrix(&mut self, value: Expr) -> Tensor {
        self.tensor(&[self.i, self.j], value)
    }

    fn tensor(&mut self, over: &[IndexId], value: Expr) -> Tensor {
        let variable = new_floats(vec![vec![Dim::Range(self.order); over.len()]], self.names);
        self.block.push(assign(self.span, over, Access::new(variable, over), None, value));
        Tensor(variable)
    }

    /// A loop that ends by a `break`, so that it is never unrolled.
    fn count(&mut self, end: i32, body: impl FnOnce(&mut Self, Expr)) {
        self.repeat(Expr::int(i32::MAX), |code, turn| {
            code.leave_unless(Expr::compare(Comparison::Less, turn.clone(), Expr::int(end)));
            body(code, turn);
        });
    }

    fn repeat(&mut self, end: Expr, body: impl FnOnce(&mut Self, Expr)) {
        let (counter, outer) = (new_scalar(Scalar::Int, self.names), std::mem::take(&mut self.block));
        body(self, read(counter));
        let body = std::mem::replace(&mut self.block, outer);
        self.block.push(Statement { span: self.span, kind: Kind::For { counter, start: Expr::int(0), end, body } });
    }

    fn leave_unless(&mut self, condition: Expr) {
        let leave = vec![Statement { span: self.span, kind: Kind::Break }];
        self.block.push(only_if(self.span, Expr::unary(Operator::Not, condition), leave));
    }
}

#[derive(Clone, Copy)]
struct Tensor(VariableId);

impl Tensor {
    fn at<const N: usize>(self, indices: [&Expr; N]) -> Expr {
        Expr::Read(Access { variable: self.0, indices: indices.map(Expr::clone).to_vec() })
    }
}

fn sum(index: IndexId, operand: Expr) -> Expr {
    Expr::Sum(index, Box::new(operand))
}

fn squared(value: Expr) -> Expr {
    value.clone() * value
}

fn call<const N: usize>(intrinsic: Intrinsic, operands: [Expr; N]) -> Expr {
    Expr::Apply(Operator::Intrinsic(intrinsic), operands.to_vec())
}

fn choose(comparison: Comparison, [left, right]: [Expr; 2], then: Expr, otherwise: Expr) -> Expr {
    Expr::Apply(Operator::Select, vec![Expr::compare(comparison, left, right), then, otherwise])
}

fn with_sign_of(signed: Expr, size: Expr) -> Expr {
    choose(Comparison::Less, [signed, number(0.0)], Expr::unary(Operator::Negate, size.clone()), size)
}

fn unless_negligible(square: &Expr, value: Expr, otherwise: Expr) -> Expr {
    choose(Comparison::Less, [square.clone(), number(NEGLIGIBLE_SQUARE)], otherwise, value)
}
