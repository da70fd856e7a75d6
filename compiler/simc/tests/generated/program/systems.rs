//! The operators of system vectors and matrices.

use super::kinds::{Kind, Local};
use super::maps::Domain;
use super::{Generator, Term};
use crate::world::Set;

impl Generator<'_> {
    /// A set that some map relates to each of `others`, which are related to each other.
    pub fn partner_set(&mut self, others: &[Set]) -> Set {
        let is_related = |set: &Set| others.iter().all(|&other| !Domain::assembling(*set, other).is_empty());
        let partners: Vec<Set> = Set::ALL.into_iter().filter(is_related).collect();
        if self.chance(70) { self.pick(others) } else { self.pick(&partners) }
    }

    pub fn field(&mut self, set: Set, block: Local, depth: usize) -> Term {
        let kind = Kind::Field(set, block);
        if block == Local::Bool || self.chance(35) {
            return if self.may_map() { self.mapped_value(kind) } else { self.leaf(kind) };
        }
        let (columns, input) = (self.partner_set(&[set]), self.partner_block(block));
        let matrix = Kind::Sparse(set, columns, block.from(input));
        let vector = self.value(Kind::Field(columns, input), depth);
        if self.chance(80) {
            let matrix = self.value(matrix, depth);
            return self.product(matrix, "*", vector, kind, 1.0);
        }
        let matrix = self.value(matrix.transposed(), depth);
        let vector = self.fit(vector, self.limit(kind) / matrix.bound);
        Term::new(format!("(({vector}' * {matrix})')"), kind, vector.bound * matrix.bound)
    }

    pub fn sparse(&mut self, rows: Set, columns: Set, block: Local, depth: usize) -> Term {
        let (kind, [output, input]) = (Kind::Sparse(rows, columns, block), block.sides());
        match self.random.u8(..10) {
            0..=2 => self.value(kind.transposed(), depth).transposed(),
            3..=5 => {
                let (inner, inner_block) = (self.partner_set(&[rows, columns]), self.partner_block(output));
                let left = self.value(Kind::Sparse(rows, inner, output.from(inner_block)), depth);
                let right = self.value(Kind::Sparse(inner, columns, inner_block.from(input)), depth);
                self.product(left, "*", right, kind, 1.0)
            }
            6 if !self.world.is_large => {
                let [left, right] =
                    [(rows, output), (columns, input)].map(|(set, block)| self.small(Kind::Field(set, block), depth));
                let width = self.world.size(rows).max(self.world.size(columns)).max(1) as f64;
                let bound = left.bound * right.bound * width * block.span() * block.scalar().span();
                Term { text: format!("({left} * {right}')"), kind, bound, width }
            }
            7 if rows == columns && block == Local::Float => Term::new(format!("identity<{rows}>()"), kind, 1.0),
            _ => self.leaf(kind),
        }
    }

    pub fn inner_product(&mut self, scalar: Local, depth: usize) -> Term {
        let (set, block) = (self.any_set(), if scalar == Local::Float { self.favourite } else { scalar });
        let [left, right] = [(); 2].map(|()| self.value(Kind::Field(set, block), depth));
        self.dot(left, right, self.world.size(set) as f64 * block.span())
    }
}
