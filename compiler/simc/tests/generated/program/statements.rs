//! Declarations, assignments and control flow.

use super::arithmetic::{spread, tamed};
use super::kinds::{BOOL, FLOAT, INT, Kind, Local};
use super::maps::Domain;
use super::results::Reduction;
use super::scope::{Access, Element, Variable};
use super::{Generator, Term};
use crate::world::{SMALL, Set};

impl Generator<'_> {
    /// Writes some statements, and then observes most of what they declare.
    pub fn statements(&mut self, count: usize) {
        let known = self.scope.variables.len();
        (0..count).for_each(|_| self.statement());
        let declared = self.scope.variables[known..].to_vec();
        for Variable { term, .. } in declared {
            let is_temporary = term.text.starts_with('c');
            if self.chance(if is_temporary { 10 } else { 95 }) {
                self.observe(&term);
            }
        }
    }

    fn statement(&mut self) {
        let (is_system, may_nest) = (self.scope.is_system, self.scope.blocks < 2 && self.scope.nesting < 2);
        match self.random.u8(..100) {
            0..=3 if self.may_fault => self.risk(),
            0..=11 if may_nest => self.branch(),
            12..=21 if may_nest => self.any_loop(),
            22..=25 if self.can_add_function() => self.several_results(),
            26..=28 if self.scope.may_print => self.print(),
            29..=32 => self.local_idiom(),
            33..=52 if is_system && self.may_map() => self.system_idiom(),
            53..=62 if is_system && self.may_map() => self.apply(),
            63..=75 if is_system => self.assign_system(),
            79..=82 if is_system && self.may_map() && self.can_afford(30) => self.query_and_map(),
            83..=89 if is_system && self.may_map() && self.home == Set::Sites && self.can_afford(100) => {
                let gathered = self.transfer();
                self.introduce(gathered, Access::Read);
            }
            90..=99 if is_system && self.may_map() && self.home == Set::Sites && self.can_afford(100) => {
                self.automaton()
            }
            33..=52 if self.write_any_result() => {}
            53..=72 if !is_system => self.assign_local(),
            76..=78 => self.assign_local(),
            _ => self.declare(),
        }
    }

    /// Rations what takes the interpreter long in a large world.
    fn can_afford(&mut self, percent: u8) -> bool {
        !self.world.is_large || self.scope.loops.is_empty() && self.scope.nesting == 0 && self.chance(percent)
    }

    fn declare(&mut self) {
        let kind = self.any_kind();
        let (name, value) = (self.name("x"), self.value(kind, 3));
        let annotation = if self.chance(20) { format!(" : {kind}") } else { String::new() };
        self.line(format!("var {name}{annotation} = {value};"));
        let bound = if kind.block() == Local::Bool { 1.0 } else { value.bound.max(SMALL) };
        self.introduce(Term { bound, ..value.with(name) }, self.growing());
    }

    pub fn assign_local(&mut self) {
        let Some(place) = self.local_place() else { return self.declare() };
        let kind = if self.chance(10) { place.kind.scalar() } else { place.kind };
        let value = self.traced_value(kind);
        self.assign(&place, value);
    }

    /// The right side often reads the target.
    fn assign_system(&mut self) {
        let variable = self.variable_place(|kind| !matches!(kind, Kind::Local(_))).filter(|_| self.chance(70));
        let target = variable.unwrap_or_else(|| {
            let (set, block) = (self.any_set(), self.any_block());
            Term::new(format!("{set}.{}", self.pick(block.fields())), Kind::Field(set, block), SMALL)
        });
        let value = match (self.random.u8(..10), target.kind) {
            (0, kind) => {
                let fill = self.small(kind.scalar(), 1);
                Term { bound: fill.bound * spread(&target), ..target.with(fill.text) }
            }
            (1..=3, kind @ Kind::Sparse(..)) if kind == kind.transposed() => target.transposed(),
            (1..=3, Kind::Field(set, block)) if block != Local::Bool => {
                let matrix = self.value(Kind::Sparse(set, set, block.from(block)), 1);
                self.product(matrix, "*", target.clone(), target.kind, 1.0)
            }
            (4..=6, kind) if kind.block() != Local::Bool => {
                let change = self.value(kind, 2);
                self.sum(target.clone(), "+", change)
            }
            (_, kind) => self.value(kind, 3),
        };
        self.assign(&target, value);
    }

    /// Raises the target's bound if it can grow here, and otherwise tames the value.
    fn assign(&mut self, target: &Term, value: Term) {
        let (growing, is_allowed) = (self.growing(), self.is_allowed(&value));
        let is_target = |variable: &&mut Variable| variable.term.text == target.text && variable.access == growing;
        if let Some(Variable { term, .. }) = self.scope.variables.iter_mut().find(is_target).filter(|_| is_allowed) {
            (term.bound, term.width) = (term.bound.max(value.bound), term.width.max(value.width));
            return self.line(format!("{target} = {value};"));
        }
        match target.kind {
            Kind::Sparse(..) if value.bound > target.bound || value.width > target.width => {}
            Kind::Field(..) if value.bound > target.bound && self.chance(70) => {
                let taming = self.taming_in_place(target);
                self.line(format!("{target} = {value}; {taming}"));
            }
            Kind::Field(..) if value.bound <= target.bound => self.line(format!("{target} = {value};")),
            _ => {
                let value = self.fit(value, target.bound);
                self.line(format!("{target} = {value};"));
            }
        }
    }

    /// A statement that tames a system vector where it is.
    pub fn taming_in_place(&mut self, vector: &Term) -> String {
        let (Kind::Field(set, block), name) = (vector.kind, self.name("tameAll")) else { unreachable!() };
        let body = format!("x(e) = {};", tamed("x(e)", block));
        self.definitions.push(format!("func {name}<S>(inout x : vector[S]({block}), e : Item) {body} end"));
        format!("apply {name}({vector}) to {set};")
    }

    fn apply(&mut self) {
        let domain = self.domain_for(Kind::Field(self.home, Local::Float));
        let domain = if self.chance(15) { self.pick(&Domain::all().collect::<Vec<_>>()) } else { domain };
        let (map, _) = self.map(domain, &[], Reduction::Replace);
        self.line(format!("{map};"));
    }

    /// A call or a map with two results.
    fn several_results(&mut self) {
        let kinds = [(); 2].map(|()| self.any_kind());
        let domain = self.domain_for(kinds[0]);
        let is_map =
            self.scope.is_system && domain.can_give(kinds[1]) && kinds.iter().all(|kind| kind.block() != Local::Bool);
        let (call, results) = if is_map { self.map(domain, &kinds, Reduction::Add) } else { self.call(&kinds) };
        let names = [(); 2].map(|()| self.name("x"));
        self.line(format!("{} = {call};", names.join(", ")));
        results.iter().zip(names).for_each(|(result, name)| drop(self.introduce(result.with(name), Access::Read)));
    }

    fn branch(&mut self) {
        let mut headers = vec![format!("if {}", self.condition(1))];
        if self.chance(20) {
            headers.push(format!("elif {}", self.condition(1)));
        }
        if self.chance(50) {
            headers.push("else".into());
        }
        headers.iter().for_each(|header| self.block(header, Self::body));
        self.line("end");
    }

    fn body(&mut self) {
        let length = self.random.usize(1..=2);
        self.statements(length);
    }

    fn loop_body(&mut self) {
        self.body();
        if self.chance(35) {
            let condition = self.value(BOOL, 2);
            self.line(format!("if {condition} break; end"));
            self.statements(1);
        }
    }

    fn any_loop(&mut self) {
        let counter = Term::new(self.name("k"), INT, 4.0);
        let (header, turns, footer) = match (self.random.u8(..6), self.scope.tuple) {
            (0 | 1, _) if self.scope.is_system => {
                let set = self.any_set();
                return self.for_each(set, |this, _| this.loop_body());
            }
            (0 | 1, Some(tuple)) => {
                let endpoint =
                    Element { text: format!("p({counter})"), set: tuple.set, is_writable: tuple.is_writable };
                return self.loop_block(&format!("for {counter} in 0:{}", tuple.arity), tuple.arity, "end", |this| {
                    this.scope.elements.extend([endpoint.clone(), endpoint]);
                    this.loop_body();
                });
            }
            (0..=2, _) => (format!("for {counter} in {}:3", self.random.u8(..2)), 3, "end".into()),
            (3, _) => (format!("for {counter} in 0:abs({})", self.small(INT, 1)), 3, "end".into()),
            (choice, _) => {
                let condition = format!("{counter} < 3 and ({counter} < 1 or {})", self.condition(1));
                let (start, step) = (format!("var {counter} = 0;"), format!("{counter} = {counter} + 1;"));
                match choice {
                    4 => (format!("{start} while {condition} {step}"), 3, "end".into()),
                    _ => (format!("{start} do {step}"), 3, format!("end while {condition};")),
                }
            }
        };
        self.loop_block(&header, turns, &footer, |this| {
            this.introduce(counter, Access::Read);
            this.loop_body();
        });
    }

    fn print(&mut self) {
        let kind = if self.world.is_large { Kind::Local(self.any_local()) } else { self.any_kind() };
        let value = self.value(kind, 1);
        self.line(format!("println \"is \", {value};"));
    }

    /// A statement that stops the run for some data.
    fn risk(&mut self) {
        if self.write_anywhere() {
            return;
        }
        let (int, float) = (self.small(INT, 1), self.small(FLOAT, 1));
        let checks = [
            format!("{float} != 3.0"),
            format!("bias({int} + 1) < 9.0"),
            format!("6 / ({int} + 3) < 9"),
            format!("mod(5, {int} - 2) < 9"),
            format!("int({float} * 1.0e9) != 1"),
            self.risky_point(),
        ];
        let check = self.pick(&checks);
        self.line(format!("assert {check};"));
    }
}
