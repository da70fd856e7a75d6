//! Writes a random well-typed program.
//!
//! Invariant: on whole data every float is a whole number, and the magnitudes of the terms of any sum add up to less
//! than a float holds exactly. So no reassociation or contraction changes a result. Each term carries that bound,
//! and one that would grow too large is *tamed*: reduced modulo 7.

mod arithmetic;
mod functions;
mod idioms;
mod kinds;
mod lattices;
mod leaves;
mod locals;
mod maps;
mod observation;
mod queries;
mod results;
mod scope;
mod statements;
mod stencils;
mod systems;

use std::fmt;

use fastrand::Rng;
use simc_model::Precision;

use crate::world::{Set, Vast, World};
use kinds::{Kind, Local};
use maps::Domain;
use scope::Scope;

pub const PREAMBLE: &str = include_str!("preamble.sim");

/// Past this many functions a program only finishes what it has begun.
const FUNCTION_BUDGET: usize = 8;
const HOMES: [Set; 8] = {
    use Set::*;
    [Nodes, Nodes, Nodes, Cells, Springs, Sites, Sites, Sites]
};

pub fn generate(mut random: Rng, world: &World, precision: Precision, may_fault: bool) -> String {
    let home = match world.vast {
        Some(Vast::Lattice) => Set::Sites,
        Some(Vast::Mesh) => Set::Nodes,
        None => *random.choice(&HOMES).unwrap(),
    };
    let favourite = *random.choice(&[Local::Float, Local::Float, Local::Vector(3), Local::Vector(2)]).unwrap();
    let (definitions, scope) = (Vec::new(), Scope::main());
    let mut generator = Generator {
        random,
        world,
        precision,
        may_fault,
        home,
        favourite,
        last_domain: Domain::Set(home),
        definitions,
        scope,
        names: 0,
        functions: 0,
    };
    if world.vast == Some(Vast::Lattice) {
        generator.probed_steps();
    }
    let length = generator.random.usize(2..=6);
    generator.function_body(length);
    format!("{}\nexport func main()\n{}end\n", generator.definitions.join("\n"), generator.scope.text)
}

struct Generator<'w> {
    random: Rng,
    world: &'w World,
    precision: Precision,
    may_fault: bool,
    /// Most system values are over this set and have this block, so that they meet each other.
    home: Set,
    favourite: Local,
    last_domain: Domain,
    /// The externs and functions that are finished.
    definitions: Vec<String>,
    scope: Scope,
    names: usize,
    functions: usize,
}

/// An expression, which can be an operand as it stands.
#[derive(Clone)]
struct Term {
    text: String,
    kind: Kind,
    /// No component is larger. For a system matrix, nor is the sum of the magnitudes in any row or column.
    bound: f64,
    /// The most blocks in any row or column of a system matrix.
    width: f64,
}

impl Term {
    fn new(text: impl Into<String>, kind: Kind, bound: f64) -> Self {
        Self { text: text.into(), kind, bound: bound.max(1.0), width: 1.0 }
    }

    /// Another expression that is no larger.
    fn with(&self, text: impl Into<String>) -> Self {
        Self { text: text.into(), ..*self }
    }

    fn part(&self, text: String, block: Local) -> Self {
        Self::new(text, Kind::Local(block), self.bound)
    }

    fn transposed(&self) -> Self {
        Self { kind: self.kind.transposed(), ..self.with(format!("({self}')")) }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl Generator<'_> {
    fn chance(&mut self, percent: u8) -> bool {
        self.random.u8(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        self.random.choice(choices).expect("there is a choice").clone()
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn can_add_function(&self) -> bool {
        self.functions < FUNCTION_BUDGET && self.scope.nesting < 2
    }

    fn any_set(&mut self) -> Set {
        if self.chance(75) { self.home } else { self.pick(&Set::ALL) }
    }

    fn any_local(&mut self) -> Local {
        use Local::*;
        let (rows, columns) = (self.random.usize(1..=4), self.random.usize(1..=4));
        let common = [Float, Float, Float, Int, Int, Bool, Complex, Vector(3), Vector(3), Vector(2), Matrix(3, 3)];
        if self.chance(85) { self.pick(&common) } else { self.pick(&[Vector(rows), Matrix(rows, columns)]) }
    }

    /// The block of a system vector of numbers.
    fn any_block(&mut self) -> Local {
        let others = [Local::Float, Local::Int, Local::Complex, Local::Vector(2), Local::Vector(3)];
        if self.chance(75) { self.favourite } else { self.pick(&others) }
    }

    /// A block that a matrix can relate to `block`.
    fn partner_block(&mut self, block: Local) -> Local {
        if matches!(block, Local::Vector(_)) && self.chance(20) {
            Local::Vector(self.random.usize(2..=3))
        } else {
            block
        }
    }

    fn any_field(&mut self) -> Kind {
        Kind::Field(self.any_set(), if self.chance(4) { Local::Bool } else { self.any_block() })
    }

    fn any_sparse(&mut self) -> Kind {
        let (rows, block) = (self.any_set(), self.any_block());
        Kind::Sparse(rows, self.partner_set(&[rows]), block.from(self.partner_block(block)))
    }

    /// A kind that the current scope can compute.
    fn any_kind(&mut self) -> Kind {
        match self.random.u8(..10) {
            0..=3 if self.scope.is_system => self.any_field(),
            4..=7 if self.scope.is_system => self.any_sparse(),
            _ => Kind::Local(self.any_local()),
        }
    }
}
