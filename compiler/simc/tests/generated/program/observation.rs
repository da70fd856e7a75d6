//! Makes values matter to the final state, so that a wrong one is seen and none is optimised away.

use super::kinds::{BOOL, COMPLEX, FLOAT, INT, Kind, Local};
use super::scope::Access;
use super::{Generator, Term};
use crate::world::SMALL;

/// Each function mixes its locals into this variable, and the variable into what it writes.
const TRAIL: &str = "trail";

impl Generator<'_> {
    /// Writes the statements of a function.
    pub fn function_body(&mut self, length: usize) {
        self.line(format!("var {TRAIL} = 1.0;"));
        let trail = self.introduce(Term::new(TRAIL, FLOAT, SMALL), Access::Pinned);
        self.statements(length);
        if self.scope.is_system {
            self.export(&trail);
        }
    }

    pub fn observe(&mut self, term: &Term) {
        match term.kind {
            _ if self.scope.is_system => self.export(term),
            Kind::Local(local) => self.mix_into_trail(term, local),
            Kind::Field(..) | Kind::Sparse(..) => {}
        }
    }

    /// Copies a value to an extern of its own. A matrix is more often multiplied, which leaves it open to fusion.
    fn export(&mut self, term: &Term) {
        let (text, kind) = match term.kind {
            Kind::Sparse(rows, columns, block) if self.chance(75) => {
                let [output, input] = block.sides();
                (format!("{term} * {columns}.{}", self.pick(input.fields())), Kind::Field(rows, output))
            }
            kind => (term.text.clone(), kind),
        };
        let name = self.name("seen");
        self.definitions.push(format!("extern {name} : {kind};"));
        self.line(format!("{name} = {text};"));
    }

    fn mix_into_trail(&mut self, term: &Term, local: Local) {
        let term = self.fit(term.clone(), self.limit(FLOAT) / 256.0);
        let number = match local {
            Local::Bool => return self.line(format!("if {term} {TRAIL} = tame({TRAIL} + 1.0); end")),
            Local::Int => format!("float({term})"),
            Local::Float => term.text,
            Local::Complex => format!("complexGetReal({term} * <1.0,2.0>)"),
            Local::Vector(_) => format!("dot({term}, {})", self.literal(local)),
            Local::Matrix(..) => {
                let [left, right] = local.sides().map(|side| self.literal(side));
                format!("dot({left}, {term} * {right})")
            }
        };
        self.line(format!("{TRAIL} = tame({TRAIL} + {number});"));
    }

    /// A value that usually depends on the function's locals.
    pub fn traced_value(&mut self, kind: Kind) -> Term {
        let value = self.value(kind, 2);
        let trail = match kind.scalar() {
            _ if self.scope.is_system || !matches!(kind, Kind::Local(_)) || self.chance(25) => return value,
            BOOL => return value.with(format!("({value} xor ({TRAIL} > 0.0))")),
            INT => format!("int({TRAIL})"),
            COMPLEX => format!("createComplex({TRAIL}, 0.0)"),
            _ => TRAIL.into(),
        };
        self.sum(value, "+", Term::new(trail, kind.scalar(), SMALL))
    }
}
