//! Expressions of any kind, and the bounds that keep them exact.

use simc_model::Precision;

use super::kinds::{Kind, Local};
use super::{Generator, Term};
use crate::world::SMALL;

/// Keeps the interpreter quick. A matrix's true size is far below its rows times its width.
const MOST_BLOCKS: f64 = 5e5;

impl Generator<'_> {
    pub fn value(&mut self, kind: Kind, depth: usize) -> Term {
        if depth == 0 || self.chance(15) {
            return self.leaf(kind);
        }
        let term = match kind {
            _ if self.can_add_function() && self.chance(4) => self.call_for_value(kind),
            _ if kind.block() != Local::Bool && self.chance(50) => self.arithmetic(kind, depth - 1),
            Kind::Local(local) => self.local(local, depth - 1),
            Kind::Field(set, block) => self.field(set, block, depth - 1),
            Kind::Sparse(rows, columns, block) => self.sparse(rows, columns, block, depth - 1),
        };
        assert!(term.kind == kind && term.bound <= self.limit(kind), "{term} is no exact {kind}");
        term
    }

    /// A value no larger than the data.
    pub fn small(&mut self, kind: Kind, depth: usize) -> Term {
        let term = self.value(kind, depth);
        self.fit(term, SMALL)
    }

    fn arithmetic(&mut self, kind: Kind, depth: usize) -> Term {
        let left = self.value(kind, depth);
        match self.random.u8(..12) {
            0..=4 => {
                let (operator, right) = (self.pick(&["+", "-"]), self.value(kind, depth));
                self.sum(left, operator, right)
            }
            5..=7 => {
                let scale = self.value(kind.scalar(), depth.min(1));
                let (first, second) = if self.chance(70) { (scale, left) } else { (left, scale) };
                self.product(first, "*", second, kind, kind.scalar().block().span())
            }
            8 => {
                let right = self.value(kind, depth);
                self.product(left, ".*", right, kind, kind.scalar().block().span())
            }
            9 => self.shifted(left),
            10 => self.quotient(left),
            _ => left.with(format!("(-{left})")),
        }
    }

    /// The largest bound that a term may have. A matrix leaves room for a product with a small vector.
    pub fn limit(&self, kind: Kind) -> f64 {
        let bits = match (kind.block(), self.precision) {
            (Local::Int, _) => 30,
            (_, Precision::F32) => 21,
            (_, Precision::F64) => 45,
        };
        2f64.powi(if kind.is_sparse() { bits - 3 } else { bits })
    }

    pub fn is_allowed(&self, term: &Term) -> bool {
        let rows = if let Kind::Sparse(rows, ..) = term.kind { self.world.size(rows) as f64 } else { 0.0 };
        term.bound <= self.limit(term.kind) && rows * term.width.min(rows) <= MOST_BLOCKS
    }

    /// Tames a term whose bound is above `most`. A system matrix cannot be tamed.
    pub fn fit(&mut self, term: Term, most: f64) -> Term {
        let text = match term.kind {
            _ if term.bound <= most.max(SMALL) => return term,
            Kind::Local(local) => tamed(&term.text, local),
            Kind::Field(set, block) => self.blockwise(&term, set, &tamed("x(e)", block)),
            Kind::Sparse(..) => return term,
        };
        Term::new(text, term.kind, SMALL)
    }

    /// Gives just `left` if the sum of two matrices would be too large.
    pub fn sum(&mut self, left: Term, operator: &str, right: Term) -> Term {
        let most = self.limit(left.kind) / 2.0;
        let (left, right) = (self.fit(left, most), self.fit(right, most));
        let (bound, width) = (left.bound + right.bound, left.width + right.width);
        let sum = Term { text: format!("({left} {operator} {right})"), kind: left.kind, bound, width };
        if self.is_allowed(&sum) { sum } else { left }
    }

    /// Each component of the result is a sum of `terms` products. A matrix that would be too large is replaced.
    pub fn product(&mut self, left: Term, operator: &str, right: Term, kind: Kind, terms: f64) -> Term {
        let (left, right) = self.fit_factors(left, right, self.limit(kind) / terms.max(1.0));
        let width = match kind {
            Kind::Sparse(..) if operator == "*" && left.kind.is_sparse() && right.kind.is_sparse() => {
                left.width * right.width
            }
            Kind::Sparse(..) if left.kind.is_sparse() => left.width,
            _ => right.width,
        };
        let product =
            Term { width, ..Term::new(format!("({left} {operator} {right})"), kind, left.bound * right.bound * terms) };
        [product, left, right]
            .into_iter()
            .find(|term| term.kind == kind && self.is_allowed(term))
            .unwrap_or_else(|| self.leaf(kind))
    }

    /// Tames either factor or both until their product is at most `most`, if that can be done.
    pub fn fit_factors(&mut self, left: Term, right: Term, most: f64) -> (Term, Term) {
        let left = self.fit(left, most / right.bound);
        let right = self.fit(right, most / left.bound);
        (left, right)
    }

    /// A scalar added to every stored component.
    fn shifted(&mut self, term: Term) -> Term {
        let (term, shift) = (self.fit(term.clone(), self.limit(term.kind) / 2.0), self.small(term.kind.scalar(), 1));
        let text = if self.chance(50) { format!("({term} + {shift})") } else { format!("({shift} - {term})") };
        let shifted = Term { bound: term.bound + shift.bound * spread(&term), ..term.with(text) };
        if self.is_allowed(&shifted) { shifted } else { term }
    }

    /// A division that leaves no remainder, unless it is of ints.
    fn quotient(&mut self, term: Term) -> Term {
        let text = match (term.kind.block().scalar(), self.random.u8(..3)) {
            (Local::Int, _) => format!("({term} / (1 + abs({})))", self.small(term.kind.scalar(), 1)),
            (Local::Complex, _) => format!("({term} / <0.0,1.0>)"),
            (_, 0) => format!("(({term} / 4.0) * 4.0)"),
            (_, choice) => {
                let name = self.named(term.clone());
                let divisor = format!("({name} * 0.0 - 2.0)");
                if choice == 1 {
                    format!("(2.0 * {name} ./ {divisor})")
                } else {
                    format!("({name} .* (2.0 / {divisor}))")
                }
            }
        };
        term.with(text)
    }
}

/// How many components count towards a term's bound.
pub fn spread(term: &Term) -> f64 {
    if term.kind.is_sparse() { term.width * term.kind.block().span() } else { 1.0 }
}

pub fn tamed(text: &str, local: Local) -> String {
    match local {
        Local::Bool => text.into(),
        Local::Int => format!("tameInt({text})"),
        Local::Float => format!("tame({text})"),
        Local::Complex => format!("tameComplex({text})"),
        Local::Vector(_) => format!("tameVector({text})"),
        Local::Matrix(..) => format!("tameMatrix({text})"),
    }
}
