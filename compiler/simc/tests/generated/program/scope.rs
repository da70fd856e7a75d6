//! The function being written: its text so far, and what is visible in it.

use super::kinds::{FLOAT, INT, Kind, Local};
use super::results::Results;
use super::{Generator, Term};
use crate::world::{SMALL, Set};

#[derive(Default)]
pub struct Scope {
    pub text: String,
    pub variables: Vec<Variable>,
    pub elements: Vec<Element>,
    /// The endpoints, if they are an unnamed tuple `p`.
    pub tuple: Option<Tuple>,
    /// The names of lattice points, which cannot index a matrix that is being assembled.
    pub points: Vec<String>,
    /// Whether `e` is a point of the lattice, so that offsets can count from it.
    pub is_at_site: bool,
    /// Whether its neighbours can index the results.
    pub has_stencil: bool,
    /// Those of a mapped function.
    pub results: Option<Results>,
    /// Whether the code runs a few times and not once for each element, so that it can use whole sets.
    pub is_system: bool,
    pub may_write_externs: bool,
    pub may_print: bool,
    /// How many functions enclose this one's call.
    pub nesting: usize,
    pub blocks: usize,
    /// The most turns of each enclosing loop.
    pub loops: Vec<f64>,
}

#[derive(Clone)]
pub struct Variable {
    /// Its bound holds for the variable's whole life so far.
    pub term: Term,
    pub access: Access,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    /// Other code relies on its bound.
    Pinned,
    /// Its bound can grow, but not in a loop inside the given number of loops, whose next turn would not know.
    Growing(usize),
}

#[derive(Clone)]
pub struct Element {
    pub text: String,
    pub set: Set,
    pub is_writable: bool,
}

#[derive(Clone, Copy)]
pub struct Tuple {
    pub set: Set,
    pub arity: usize,
    pub is_writable: bool,
}

impl Scope {
    pub fn main() -> Self {
        let (bias, weights) = (Kind::Local(Local::Vector(3)), Kind::Field(Set::Nodes, Local::Float));
        let externs = [("gain", FLOAT), ("count", INT), ("bias", bias), ("weights", weights)];
        let variables =
            externs.map(|(name, kind)| Variable { term: Term::new(name, kind, SMALL), access: Access::Pinned });
        Self {
            variables: variables.into(),
            is_system: true,
            may_write_externs: true,
            may_print: true,
            ..Self::default()
        }
    }

    /// The scope of a function that this one calls, which can read the externs.
    pub fn callee(&self) -> Self {
        let read_only =
            Self::main().variables.into_iter().map(|variable| Variable { access: Access::Read, ..variable });
        Self { variables: read_only.collect(), nesting: self.nesting + 1, ..Self::default() }
    }

    /// The most times that the current statement runs in one call.
    pub fn repeats(&self) -> f64 {
        self.loops.iter().product()
    }
}

impl Generator<'_> {
    pub fn line(&mut self, text: impl AsRef<str>) {
        self.scope.text += &format!("{}{}\n", "  ".repeat(self.scope.blocks + 1), text.as_ref());
    }

    /// Writes a header and an indented block, whose names end with it.
    pub fn block(&mut self, header: &str, body: impl FnOnce(&mut Self)) {
        let (variables, elements) = (self.scope.variables.len(), self.scope.elements.len());
        self.line(header);
        self.scope.blocks += 1;
        body(self);
        self.scope.blocks -= 1;
        self.scope.variables.truncate(variables);
        self.scope.elements.truncate(elements);
    }

    pub fn loop_block(&mut self, header: &str, turns: usize, footer: &str, body: impl FnOnce(&mut Self)) {
        self.scope.loops.push(turns as f64);
        self.block(header, body);
        self.scope.loops.pop();
        self.line(footer);
    }

    /// A loop over a set. `body` gets the element's name.
    pub fn for_each(&mut self, set: Set, body: impl FnOnce(&mut Self, &str)) {
        let (name, outer) = (self.name("e"), (self.scope.is_system, self.scope.may_print));
        (self.scope.is_system, self.scope.may_print) = (false, outer.1 && !self.world.is_large);
        self.loop_block(&format!("for {name} in {set}"), self.world.size(set), "end", |this| {
            this.scope.elements.push(Element { text: name.clone(), set, is_writable: false });
            body(this, &name);
        });
        (self.scope.is_system, self.scope.may_print) = outer;
    }

    pub fn introduce(&mut self, term: Term, access: Access) -> Term {
        self.scope.variables.push(Variable { term: term.clone(), access });
        term
    }

    pub fn growing(&self) -> Access {
        Access::Growing(self.scope.loops.len())
    }

    /// Declares a constant ahead of the statement being written.
    pub fn named(&mut self, term: Term) -> Term {
        let (name, keyword) = (self.name("c"), self.pick(&["", "const "]));
        self.line(format!("{keyword}{name} = {term};"));
        self.introduce(term.with(name), Access::Read)
    }

    /// Declares a variable that only the caller knows of, until it introduces it.
    pub fn private(&mut self, initial: &Term) -> Term {
        let name = self.name("x");
        self.line(format!("var {name} = {initial};"));
        initial.with(name)
    }

    /// As `private`, starting at zero.
    pub fn private_zero(&mut self, kind: Kind) -> Term {
        let name = self.name("x");
        self.line(format!("var {name} : {kind};"));
        Term::new(name, kind, SMALL)
    }
}
