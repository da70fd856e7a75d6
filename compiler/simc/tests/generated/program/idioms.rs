//! Runs of statements that simulations are made of, and that optimisations look for.

use super::kinds::{FLOAT, Kind, Local};
use super::scope::Access;
use super::{Generator, Term};
use crate::world::{SMALL, Set};

impl Generator<'_> {
    pub fn local_idiom(&mut self) {
        let result = if self.chance(50) { self.local_index_expression() } else { self.accumulation() };
        self.introduce(result, Access::Read);
    }

    pub fn system_idiom(&mut self) {
        let (set, block) = (self.any_set(), self.favourite);
        let result = match self.random.u8(..14) {
            0..=2 => self.linear_combination(),
            3..=5 => self.conjugate_gradients(set, block),
            6 | 7 => self.system_index_expression(set),
            8 => self.entry_writes(set, block),
            9 | 10 => self.sparse_slices(set),
            11 => self.chosen_pattern(),
            _ => self.solve(set, block),
        };
        if self.is_allowed(&result) {
            self.introduce(result, Access::Read);
        }
    }

    /// A value with a name, that is as small as the data unless it is a system matrix.
    fn operand(&mut self, kind: Kind) -> Term {
        let term = if kind.is_sparse() { self.leaf(kind) } else { self.small(kind, 1) };
        self.named(term)
    }

    /// Declares a variable and assigns it by `statement`, where `_` is the variable and I, J and K are indices.
    fn indexed(&mut self, initial: Term, statement: &str, bound: f64, width: f64) -> Term {
        let result = Term { bound: bound.max(initial.bound), width, ..initial };
        if self.is_allowed(&result) {
            let [i, j, k] = [(); 3].map(|()| self.name("n"));
            let statement = statement.replace('I', &i).replace('J', &j).replace('K', &k).replace('_', &result.text);
            self.line(format!("ivar {i}; ivar {j}; ivar {k}; {statement};"));
        }
        result
    }

    fn local_index_expression(&mut self) -> Term {
        let (matrix, vector) = (Kind::Local(Local::Matrix(3, 3)), Kind::Local(Local::Vector(3)));
        let (m, v) = (self.operand(matrix), self.operand(vector));
        let (initial, statement) = self.pick(&[
            (&m, format!("_(I,J) = _(I,K) * {m}(J,K)")),
            (&m, format!("_(I,J) = _(J,I) - {v}(I) * {v}(J)")),
            (&m, format!("_(I,I) = {m}(I,0) + {v}(I)")),
            (&m, format!("_(1,J) = {m}(J,J)")),
            (&v, format!("_(I) = {v}(I) + {m}(I,J) * _(J)")),
            (&v, format!("_(J) = {v}(J) - {m}(I,J)")),
        ]);
        let initial = self.private(initial);
        self.indexed(initial, &statement, 4.0 * SMALL * SMALL, 1.0)
    }

    fn system_index_expression(&mut self, set: Set) -> Term {
        let block = if self.chance(70) { Local::Float } else { self.favourite };
        let (matrix, vector) = (Kind::Sparse(set, set, block.from(block)), Kind::Field(set, block));
        let (a, b, x) = (self.operand(matrix), self.operand(matrix), self.operand(vector));
        let (linear, quadratic) = ((a.bound + 1.0) * 3.0 * SMALL, a.bound * b.bound);
        let forms = [
            (&x, format!("_(I) = {x}(I) + {a}(I,J) * _(J)"), linear, 1.0),
            (&x, format!("_(J) = {a}(I,J) * {x}(I)"), linear, 1.0),
            (&a, format!("_(I,J) = _(I,K) * {b}(K,J)"), quadratic, a.width * b.width),
            (&a, format!("_(I,J) = {b}(I,J) - _(J,I)"), a.bound + b.bound, a.width + b.width),
            (&a, format!("_(I,J) = {a}(J,I) .* {b}(I,J)"), quadratic, a.width),
            (&x, format!("_(I) = {a}(I,J)"), linear, 1.0),
            (&x, format!("_(I) = {a}(I,I) * {x}(I)"), linear, 1.0),
            (&x, format!("_(I) = {a}(I,J) * ({x}(J) - {x}(I))"), linear, 1.0),
            (&a, format!("_(I,J) = {x}(I) * {a}(I,J) * {x}(J)"), linear, a.width),
            (&a, format!("_(I,I) = {x}(I)"), linear, a.width + 1.0),
        ];
        let (initial, statement, bound, width) =
            self.pick(&forms[..if block == Local::Float { forms.len() } else { 5 }]);
        let initial = self.private(initial);
        self.indexed(initial, &statement, bound, width)
    }

    /// A sum kept in a variable across the turns of a loop.
    fn accumulation(&mut self) -> Term {
        let kind = Kind::Local(self.pick(&[Local::Float, Local::Int, Local::Vector(3)]));
        let (total, set) = (self.private_zero(kind), self.any_set());
        let turns = if self.scope.is_system { self.world.size(set) } else { 3 };
        let most = 64.0;
        let add = |this: &mut Self| {
            let term = this.value(kind, 2);
            let term = this.fit(term, most);
            this.line(format!("{total} = {total} + {term};"));
        };
        if self.scope.is_system {
            self.for_each(set, |this, _| add(this));
        } else {
            let header = format!("for {} in 0:{turns}", self.name("k"));
            self.loop_block(&header, turns, "end", add);
        }
        Term::new(total.text, kind, most * turns as f64)
    }

    /// Such as `M - h*h*K`.
    fn linear_combination(&mut self) -> Term {
        let kind = self.any_sparse();
        let mut total = self.mapped_value(kind);
        for _ in 0..self.random.usize(1..=2) {
            let (scale, matrix) = (self.value(kind.scalar(), 1), self.mapped_value(kind));
            let term = self.product(scale, "*", matrix, kind, kind.scalar().block().span());
            let operator = self.pick(&["+", "-"]);
            total = self.sum(total, operator, term);
        }
        self.private(&total)
    }

    /// The sweeps of CG, with tamed step lengths in place of its quotients.
    fn conjugate_gradients(&mut self, set: Set, block: Local) -> Term {
        let (vector, length) = (Kind::Field(set, block), self.world.size(set) as f64 * block.span());
        let matrix = self.value(Kind::Sparse(set, set, block.from(block)), 1);
        let (matrix, start) = (self.named(matrix), self.small(vector, 1));
        let start = Term { bound: SMALL, ..start };
        let (x, r) = (self.private_zero(vector), self.private(&start));
        let (p, turn, rr) = (self.private(&r), self.name("k"), self.private_zero(FLOAT));
        let header = format!("var {turn} = 0; while {turn} < 3 and {rr} != 2.0 {turn} = {turn} + 1;");
        self.loop_block(&header, 3, "end", |this| {
            let q = this.product(matrix, "*", p.clone(), vector, 1.0);
            let q = this.fit(q, this.limit(vector) / 16.0);
            let q = this.named(q);
            let curvature = this.dot(p.clone(), q.clone(), length);
            let alpha = this.named(Term::new(format!("tame({curvature})"), FLOAT, SMALL));
            let residual = Term { bound: SMALL + SMALL * q.bound, ..r.clone() };
            let norm = this.dot(residual.clone(), residual, length);
            let taming = [&r, &p].map(|vector| this.taming_in_place(vector)).join(" ");
            this.line(format!(
                "{x} = {x} + {alpha} * {p}; {r} = {r} - {alpha} * {q}; {rr} = tame({norm}); {p} = {r} + {rr} * {p}; {taming}"
            ));
        });
        self.introduce(r, Access::Read);
        Term { bound: 3.0 * SMALL * SMALL, ..x }
    }

    /// Overwrites the diagonal, or in a small world any entries, of a copy of a matrix.
    fn entry_writes(&mut self, set: Set, side: Local) -> Term {
        let block = side.from(side);
        let original = self.leaf(Kind::Sparse(set, set, block));
        let (matrix, is_diagonal) = (self.private(&original), self.world.is_large || self.chance(60));
        let write = |this: &mut Self, row: &str, column: &str| {
            let whole = matrix.part(format!("{matrix}({row}, {column})"), block);
            let target = if this.chance(25) { this.component(&whole) } else { whole };
            let (condition, value) = (this.condition(0), this.small(target.kind, 1));
            let assignment = format!("{target} = {value};");
            let is_guarded = !is_diagonal || this.chance(40);
            this.line(if is_guarded { format!("if {condition} {assignment} end") } else { assignment });
        };
        self.for_each(set, |this, row| match is_diagonal {
            true => write(this, row, row),
            false => this.for_each(set, |this, column| write(this, row, column)),
        });
        let added = if is_diagonal { 1.0 } else { self.world.size(set) as f64 };
        Term { bound: matrix.bound + added * SMALL * block.span(), width: matrix.width + added, ..matrix }
    }

    /// Reads or writes a few rows or columns.
    fn sparse_slices(&mut self, set: Set) -> Term {
        let (vector, original) = (Kind::Field(set, Local::Float), self.operand(Kind::Sparse(set, set, Local::Float)));
        let (is_row, is_write) = (self.chance(50), !self.world.is_large && self.chance(40));
        let source = self.operand(vector);
        let result = self.private(if is_write { &original } else { &source });
        self.for_each(set, |this, element| {
            let (slice, mark) = if is_row { (format!("({element}, :)"), "'") } else { (format!("(:, {element})"), "") };
            let statement = match is_write {
                true => format!("{result}{slice} = {source}{mark};"),
                false => format!("{result} = {result} + {original}{slice}{mark};"),
            };
            this.line(format!("if number({element}) < 9 and {element}.t {statement} end"));
        });
        let size = if is_write { self.world.size(set) as f64 } else { 1.0 };
        Term { bound: original.bound + SMALL * size, width: original.width + size, ..result }
    }

    /// A matrix whose pattern depends on a branch.
    fn chosen_pattern(&mut self) -> Term {
        let kind = self.any_sparse();
        let (mut matrix, condition) = (self.private_zero(kind), self.condition(0));
        for header in [format!("if {condition}"), "else".into()].iter().take(self.random.usize(1..=2)) {
            self.block(header, |this| {
                let value = this.mapped_value(kind);
                this.line(format!("{matrix} = {value};"));
                (matrix.bound, matrix.width) = (matrix.bound.max(value.bound), matrix.width.max(value.width));
            });
        }
        self.line("end");
        matrix
    }

    /// Solves with a matrix whose diagonal dominates, and rounds the solution.
    fn solve(&mut self, set: Set, side: Local) -> Term {
        let (vector, block) = (Kind::Field(set, side), side.from(side));
        let (wanted, coupling) = (self.operand(vector), self.operand(Kind::Sparse(set, set, block)));
        if self.world.is_large || 8.0 * coupling.bound * SMALL > self.limit(vector) {
            return wanted;
        }
        let (diagonal, shift) = (self.name("diagonal"), 4.0 * coupling.bound);
        let one = if let Local::Vector(size) = side { format!("identity<{size}>()") } else { "1.0".into() };
        self.definitions
            .push(format!("func {diagonal}(e : Item) -> D : {} D(e,e) = {shift:.1} * {one}; end", coupling.kind));
        let (method, b) = (self.random.u8(..if side == Local::Float { 5 } else { 3 }), self.name("b"));
        let mirror = if method == 2 { format!(" + {coupling}'") } else { String::new() };
        let a = self.name("a");
        self.line(format!("{a} = {coupling}{mirror} + (map {diagonal} to {set}); {b} = {a} * {wanted};"));
        let solution = match method {
            0 => format!("{a} \\ {b}"),
            1 => format!("lusolve(lu({a}), {b})"),
            2 => format!("lltsolve(chol({a}), {b})"),
            3 => format!("lumatsolve<{set},{set},{set}>(lu({a}), {a}) * {wanted}"),
            _ => format!("triangularSolve({a}, {b})"),
        };
        let rounded = match side {
            Local::Vector(_) => {
                let mut components = 0..;
                self.brackets(side, |_| format!("round(x(e)({}))", components.next().unwrap()))
            }
            _ => "round(x(e))".into(),
        };
        let rounded = self.blockwise(&wanted.with(solution), set, &rounded);
        self.private(&Term::new(rounded, vector, 3.0 * SMALL))
    }
}
