//! How a mapped function writes its results, and how large they can become.

use std::fmt;

use super::arithmetic::tamed;
use super::kinds::{FLOAT, INT, Kind, Local};
use super::maps::Domain;
use super::{Generator, Term};
use crate::world::{SMALL, Set};

/// One write may use this share of a result's limit.
const WRITE_SHARE: f64 = 1.0 / 256.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Reduction {
    Replace,
    Add,
    Multiply,
    Min,
    Max,
    And,
    Or,
}

impl Reduction {
    pub fn is_extreme(self) -> bool {
        matches!(self, Self::Min | Self::Max)
    }
}

impl fmt::Display for Reduction {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(
            ["", " reduce +", " reduce *", " reduce min", " reduce max", " reduce and", " reduce or"][*self as usize],
        )
    }
}

#[derive(Clone)]
pub struct Results {
    /// With the bounds of the writes so far.
    terms: Vec<Term>,
    domain: Domain,
    reduction: Reduction,
    /// Whether the function may read them, which makes its order matter.
    are_read: bool,
}

impl Results {
    pub fn new(names: Vec<(String, Kind)>, domain: Domain, reduction: Reduction, are_read: bool) -> Self {
        let terms = names.into_iter().map(|(name, kind)| Term::new(name, kind, 1.0)).collect();
        Self { terms, domain, reduction, are_read: are_read && !reduction.is_extreme() }
    }

    pub fn involve_lattice(&self) -> bool {
        self.domain.set() == Set::Sites || self.terms.iter().any(|term| matches!(term.kind, Kind::Field(Set::Sites, _)))
    }
}

impl Generator<'_> {
    fn results(&mut self) -> &mut Results {
        self.scope.results.as_mut().expect("this is a mapped function")
    }

    /// What has been assembled so far, tamed because later writes are not yet counted.
    pub fn read_result(&mut self, local: Local) -> Option<Term> {
        let results = self.scope.results.clone().filter(|results| results.are_read && self.chance(50))?;
        let result = results.terms.iter().find(|result| result.kind.block() == local)?;
        let text = format!("{result}{}", self.system_indices(result.kind).unwrap_or_default());
        Some(Term::new(tamed(&text, local), Kind::Local(local), SMALL))
    }

    /// Gives false if there is no result to write.
    pub fn write_any_result(&mut self) -> bool {
        let count = self.scope.results.as_ref().map_or(0, |results| results.terms.len());
        (count > 0).then(|| self.random.usize(..count)).map(|which| self.write_result(which)).is_some()
    }

    /// Ends a mapped function with writes to each result, and gives their bounds.
    pub fn finish_results(&mut self) -> Vec<Term> {
        for which in 0..self.results().terms.len() {
            let kind = self.results().terms[which].kind;
            match kind {
                Kind::Sparse(rows, columns, block)
                    if rows == columns && block == block.transposed() && self.chance(55) =>
                {
                    self.write_symmetrically(which);
                }
                Kind::Local(_) => self.write_result(which),
                _ => (0..self.random.usize(1..=3)).for_each(|_| self.write_result(which)),
            }
        }
        self.results().terms.clone()
    }

    fn write_result(&mut self, which: usize) {
        let result = self.results().terms[which].clone();
        let indices = self.system_indices(result.kind).unwrap_or_default();
        let block = result.part(format!("{result}{indices}"), result.kind.block());
        let target = if self.chance(20) { self.component(&block) } else { block };
        let kind = if self.chance(8) { target.kind.scalar() } else { target.kind };
        let value =
            if self.results().reduction == Reduction::Multiply { self.unit(kind) } else { self.traced_value(kind) };
        let value = self.fit_for(which, value);
        self.write(which, &target.text, &value);
    }

    /// Writes an entry that may be outside the pattern. Gives false if there is no system matrix to write.
    pub fn write_anywhere(&mut self) -> bool {
        let first = self.scope.results.as_ref().and_then(|results| results.terms.first()).cloned();
        let Some(Term { text, kind: Kind::Sparse(rows, columns, block), .. }) =
            first.filter(|_| !self.world.is_large && !self.scope.is_at_site)
        else {
            return false;
        };
        let (row, value) = (self.element(Some(rows)).expect("the domain reaches the set").text, self.literal(block));
        self.for_each(columns, |this, column| {
            this.block(&format!("if e.i == 3 and {column}.j == 3"), |this| {
                this.write(0, &format!("{text}({row}, {column})"), &value);
            });
            this.line("end");
        });
        true
    }

    /// One or minus one, so that a product of any number of them stays small.
    fn unit(&mut self, kind: Kind) -> Term {
        let unit = format!("(1 - 2 * mod(abs({}), 2))", self.value(INT, 1));
        Term::new(if kind == FLOAT { format!("float{unit}") } else { unit }, kind, 1.0)
    }

    /// How much one write to a result can add to its bound, for each unit of the value's.
    fn weight(&mut self, which: usize) -> f64 {
        let (kind, set) = (self.results().terms[which].kind, self.results().domain.set());
        let may_all_meet = matches!(kind, Kind::Local(_) | Kind::Field(Set::Sites, _));
        let calls = if may_all_meet { self.world.size(set) } else { self.world.degree(set) };
        calls as f64 * self.scope.repeats() * if kind.is_sparse() { kind.block().span() } else { 1.0 }
    }

    fn fit_for(&mut self, which: usize, value: Term) -> Term {
        let kind = self.results().terms[which].kind;
        let most = self.limit(kind) * WRITE_SHARE / self.weight(which);
        self.fit(value, most)
    }

    fn write(&mut self, which: usize, target: &str, value: &Term) {
        self.line(format!("{target} = {value};"));
        let (weight, domain, reduction) = (self.weight(which), self.results().domain, self.results().reduction);
        let edge_width = self.world.degree(domain.set()) * domain.set().reached().len();
        let offsets = self.world.degree(Set::Sites) as f64 * self.scope.repeats().powi(2);
        let result = &mut self.results().terms[which];
        if matches!(reduction, Reduction::Add | Reduction::Replace) {
            result.bound += value.bound * weight;
        } else {
            result.bound = result.bound.max(value.bound);
        }
        result.width = match domain {
            Domain::Grid => result.width + 1.0,
            Domain::Set(Set::Sites) => result.width + offsets,
            Domain::Set(_) => edge_width as f64 + 1.0,
        };
    }

    /// The assemblies that physics writes, and near misses that a proof of symmetry must not accept.
    fn write_symmetrically(&mut self, which: usize) {
        let result = self.results().terms[which].clone();
        let Kind::Sparse(set, _, block) = result.kind else { return };
        let is_flawed = self.chance(30);
        if let Some(tuple) = self.scope.tuple.filter(|tuple| tuple.set == set && self.chance(45)) {
            return self.write_gram_matrix(which, tuple.arity, is_flawed);
        }
        let [first, second] = [(); 2].map(|()| self.element(Some(set)).expect("the domain reaches the set").text);
        let coupling = self.traced_value(Kind::Local(block));
        let coupling = self.fit_for(which, coupling);
        let coupling = self.named(coupling);
        let diagonal = Term { bound: 2.0 * coupling.bound, ..coupling.with(format!("({coupling} + {coupling}')")) };
        let mut blocks = [diagonal.clone(), diagonal, coupling.clone(), coupling.transposed()];
        if is_flawed {
            let flaw = self.pick(&[format!("{coupling}"), format!("(-{coupling}')"), format!("({coupling}')")]);
            blocks[self.random.usize(..4)] = coupling.with(flaw);
        }
        let places = [[&first, &first], [&second, &second], [&first, &second], [&second, &first]];
        for ([row, column], block) in places.into_iter().zip(&blocks) {
            self.perhaps_guarded(is_flawed, |this| this.write(which, &format!("{result}({row}, {column})"), block));
        }
    }

    fn write_gram_matrix(&mut self, which: usize, arity: usize, is_flawed: bool) {
        let result = self.results().terms[which].clone();
        let (block, [side, _]) = (result.kind.block(), result.kind.block().sides());
        let scale = self.small(result.kind.scalar(), 1);
        let (scale, row, column) = (self.named(scale), self.name("k"), self.name("k"));
        let left = self.pick(side.fields());
        let right = if is_flawed { self.pick(side.fields()) } else { left };
        let text = format!("({scale} * (p({row}).{left} * p({column}).{right}'))");
        let value =
            self.fit_for(which, Term::new(text, Kind::Local(block), SMALL.powi(3) * block.scalar().span().powi(2)));
        let end = if is_flawed && self.chance(40) { arity - 1 } else { arity };
        self.loop_block(&format!("for {row} in 0:{arity}"), arity, "end", |this| {
            this.loop_block(&format!("for {column} in 0:{end}"), arity, "end", |this| {
                this.perhaps_guarded(is_flawed, |this| {
                    this.write(which, &format!("{result}(p({row}), p({column}))"), &value)
                });
            });
        });
    }

    fn perhaps_guarded(&mut self, may_guard: bool, body: impl FnOnce(&mut Self)) {
        if may_guard && self.chance(20) {
            let condition = self.condition(0);
            self.block(&format!("if {condition}"), body);
            self.line("end");
        } else {
            body(self);
        }
    }
}
