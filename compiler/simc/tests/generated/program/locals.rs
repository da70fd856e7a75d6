//! The operators and built-in functions of scalars and small tensors.

use super::kinds::{BOOL, COMPLEX, FLOAT, INT, Kind, Local};
use super::{Generator, Term};
use crate::world::{SMALL, Set};

impl Generator<'_> {
    pub fn local(&mut self, local: Local, depth: usize) -> Term {
        if self.may_map() && self.chance(if self.scope.is_system { 20 } else { 3 }) {
            return self.mapped_value(Kind::Local(local));
        }
        match local {
            Local::Bool => Term::new(self.condition(depth), BOOL, 1.0),
            Local::Int | Local::Float if self.chance(20) => self.selection(Kind::Local(local), depth),
            Local::Float | Local::Complex | Local::Int if self.scope.is_system && self.chance(40) => {
                self.inner_product(local, depth)
            }
            Local::Int if self.home == Set::Sites && self.chance(40) => self.lattice_int(),
            Local::Int => self.int(depth),
            Local::Float if self.chance(50) => self.float_of_tensor(depth),
            Local::Float => self.float_of_scalar(depth),
            Local::Complex => self.complex(depth),
            _ if self.chance(12) => {
                Term::new(self.brackets(local, |this| format!("({})", this.small(FLOAT, 0))), Kind::Local(local), SMALL)
            }
            Local::Vector(length) => self.vector(length, depth),
            Local::Matrix(rows, columns) => self.matrix(rows, columns, depth),
        }
    }

    pub fn condition(&mut self, depth: usize) -> String {
        let (number, comparisons) = (self.pick(&[INT, FLOAT, FLOAT]), ["<", "<=", ">", ">=", "<", ">", "==", "!="]);
        let (kind, operators): (_, &[&str]) = match self.random.u8(..12) {
            0 => return format!("(not {})", self.value(BOOL, depth)),
            1 => {
                let [low, middle, high] = [(); 3].map(|()| self.value(number, depth));
                return format!("({low} <= {middle} {} {high})", self.pick(&comparisons));
            }
            2 => (COMPLEX, &["==", "!="]),
            3..=5 => (BOOL, &["and", "or", "xor", "==", "!="]),
            _ => (number, &comparisons),
        };
        format!("({} {} {})", self.value(kind, depth), self.pick(operators), self.value(kind, depth))
    }

    fn selection(&mut self, kind: Kind, depth: usize) -> Term {
        let (first, second) = (self.value(kind, depth), self.leaf(kind));
        let text = match self.random.u8(..5) {
            0 => format!("abs({first})"),
            1 => format!("sign({first})"),
            2 => format!("clamp({first}, -abs({second}), abs({second}))"),
            _ => format!("{}({first}, {second})", self.pick(&["min", "max"])),
        };
        Term::new(text, kind, first.bound.max(second.bound))
    }

    fn int(&mut self, depth: usize) -> Term {
        let (text, bound) = match (self.random.u8(..7), self.element(None)) {
            (0, Some(element)) => (format!("number({})", element.text), self.world.size(element.set) as f64),
            (0, None) => {
                let set = self.pick(&Set::ALL);
                (format!("size({set})"), self.world.size(set) as f64)
            }
            (1, _) => (format!("mod({}, 2 + abs({}))", self.value(INT, depth), self.small(INT, 0)), 5.0),
            (2, _) => (format!("mod({} * 1103515245 * 69069 + 12345, 11)", self.value(INT, depth)), 10.0),
            (3, _) => {
                let function = self.pick(&["bitAnd", "bitOr", "bitXor", "shiftLeft", "shiftRight"]);
                (format!("mod({function}({}, {}), 13)", self.value(INT, depth), self.leaf(INT)), 12.0)
            }
            _ => {
                let float = self.value(FLOAT, depth);
                let float = self.fit(float, self.limit(INT));
                (format!("int({float} * 0.5)"), float.bound)
            }
        };
        Term::new(text, INT, bound)
    }

    fn float_of_scalar(&mut self, depth: usize) -> Term {
        let (operand, text) = match self.random.u8(..5) {
            0 => return self.transcendental(depth),
            1 => (COMPLEX, self.pick(&["complexGetReal(_)", "complexGetImag(_)"])),
            2 => (INT, "float(_)"),
            _ => (FLOAT, self.pick(&["floor(_ * 0.25)", "ceil(_ / 2.0)", "round(_ * 0.5)"])),
        };
        let operand = self.value(operand, depth);
        let operand = self.fit(operand, self.limit(FLOAT));
        Term::new(text.replace('_', &operand.text), FLOAT, operand.bound)
    }

    /// At -3..3 none of these comes near a half, so rounding hides the last bits, which may differ.
    fn transcendental(&mut self, depth: usize) -> Term {
        let functions = ["sin(_)", "cos(_)", "atan(_)", "tanh(_)", "exp(_)", "sqrt(abs(_))", "log(4.0 + _)", "cbrt(_)"];
        let call = self.pick(&functions).replace('_', &self.small(FLOAT, depth).text);
        Term::new(format!("round(8.0 * {call})"), FLOAT, 300.0)
    }

    fn float_of_tensor(&mut self, depth: usize) -> Term {
        let size = self.pick(&[2, 3, 3]);
        let (vector, matrix) = (Kind::Local(Local::Vector(size)), Kind::Local(Local::Matrix(size, size)));
        match self.random.u8(..8) {
            0 => Term::new(format!("trace({})", self.small(matrix, depth)), FLOAT, 3.0 * SMALL),
            1 => Term::new(format!("det({})", self.small(matrix, depth)), FLOAT, 6.0 * SMALL.powi(3)),
            2..=4 => {
                let (left, right) = (self.value(vector, depth), self.value(vector, depth));
                self.dot(left, right, size as f64)
            }
            _ => {
                let kind = self.pick(&[vector, matrix]);
                let mut part = self.value(kind, depth);
                while part.kind != FLOAT {
                    part = self.component(&part);
                }
                part
            }
        }
    }

    /// The inner product of two vectors with `length` real products in it.
    pub fn dot(&mut self, left: Term, right: Term, length: f64) -> Term {
        let kind = left.kind.scalar();
        let (left, right) = self.fit_factors(left, right, self.limit(kind) / length.max(1.0));
        let is_call = kind == FLOAT && self.chance(70);
        let text = if is_call { format!("dot({left}, {right})") } else { format!("({left}' * {right})") };
        Term::new(text, kind, left.bound * right.bound * length)
    }

    fn complex(&mut self, depth: usize) -> Term {
        if self.chance(30) {
            let operand = self.value(COMPLEX, depth);
            return operand.with(format!("complexConj({operand})"));
        }
        let (real, imaginary) = (self.value(FLOAT, depth), self.value(FLOAT, depth));
        Term::new(format!("createComplex({real}, {imaginary})"), COMPLEX, real.bound.max(imaginary.bound))
    }

    fn vector(&mut self, length: usize, depth: usize) -> Term {
        let (kind, other) = (Kind::Local(Local::Vector(length)), self.pick(&[length, length, 3, 2]));
        if length == 3 && self.chance(25) {
            let (left, right) = (self.value(kind, depth), self.value(kind, depth));
            let (left, right) = self.fit_factors(left, right, self.limit(kind) / 2.0);
            return Term::new(format!("cross({left}, {right})"), kind, 2.0 * left.bound * right.bound);
        }
        let matrix = self.value(Kind::Local(Local::Matrix(length, other)), depth);
        let text = match self.random.u8(..6) {
            0 => format!("{matrix}(:, {})", self.index(other)),
            1 => format!("({}({}, :)')", matrix.transposed(), self.index(other)),
            _ => {
                let vector = self.value(Kind::Local(Local::Vector(other)), depth);
                return self.product(matrix, "*", vector, kind, other as f64);
            }
        };
        Term::new(text, kind, matrix.bound)
    }

    fn matrix(&mut self, rows: usize, columns: usize, depth: usize) -> Term {
        let (kind, inner) = (Kind::Local(Local::Matrix(rows, columns)), self.pick(&[rows, 3]));
        match self.random.u8(..7) {
            0 if rows == columns => Term::new(format!("identity<{rows}>()"), kind, 1.0),
            0 | 1 => self.value(kind.transposed(), depth).transposed(),
            2 | 3 => {
                let left = self.value(Kind::Local(Local::Matrix(rows, inner)), depth);
                let right = self.value(Kind::Local(Local::Matrix(inner, columns)), depth);
                self.product(left, "*", right, kind, inner as f64)
            }
            _ => {
                let [left, right] = [rows, columns].map(|length| self.value(Kind::Local(Local::Vector(length)), depth));
                let (left, right) = self.fit_factors(left, right, self.limit(kind));
                Term::new(format!("({left} * {right}')"), kind, left.bound * right.bound)
            }
        }
    }
}
