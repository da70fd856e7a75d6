//! Steps of a cellular automaton: a map that replaces the fields which it reads from neighbours.

use super::Generator;
use super::arithmetic::tamed;
use super::kinds::{Kind, Local};
use super::maps::Domain;
use super::results::Reduction;
use crate::world::Set;

impl Generator<'_> {
    pub fn automaton(&mut self) {
        let fields: Vec<(Local, &str)> = (0..self.random.usize(1..=2)).map(|_| self.cell_field()).collect();
        let mut lines = Vec::new();
        for &(local, field) in &fields {
            let total = self.name("x");
            lines.push(format!("var {total} = e.{field};"));
            for _ in 0..self.random.usize(1..=2) {
                // The other field may have been written already.
                let source = self.pick(&fields).1;
                let source = if local.fields().contains(&source) { source } else { field };
                lines.push(self.neighbours_into(&total, local, source));
            }
            lines.push(self.replacement(field, local, &tamed(&total, local)));
        }
        let step = self.name("step");
        self.definitions.push(format!("func {step}(inout e : Item)\n  {}\nend", lines.join("\n  ")));
        let (turns, counter) = (self.random.usize(1..=3), self.name("k"));
        self.loop_block(&format!("for {counter} in 0:{turns}"), turns, "end", |this| {
            this.line(format!("apply {step} to sites;"));
            if this.chance(25) && this.may_map() {
                let (map, _) = this.map(Domain::Set(Set::Sites), &[], Reduction::Replace);
                this.line(format!("{map};"));
            }
        });
    }

    /// Steps whose results a swap gives to a field, after which host code must wait to read one point.
    pub fn probed_steps(&mut self) {
        let (field, step, total) = (self.pick(Local::Float.fields()), self.name("step"), self.name("x"));
        let (sum, value) = (self.neighbours_into(&total, Local::Float, field), tamed(&total, Local::Float));
        let header = format!("func {step}(e : Item) -> next : vector[sites](float)");
        self.definitions.push(format!("{header}\n  var {total} = 1.0;\n  {sum}\n  next(e) = {value};\nend"));
        let (counter, point) = (self.name("k"), vec!["1"; self.world.boundaries.len()].join(", "));
        self.line(format!("for {counter} in 0:3  sites.{field} = map {step} to sites;  end"));
        self.line(format!("println sites.at({point}).{field};"));
    }

    fn cell_field(&mut self) -> (Local, &'static str) {
        use Local::*;
        let local =
            self.pick(&[Float, Float, Float, Bool, Bool, Int, Vector(3), Vector(3), Vector(2), Matrix(3, 3), Complex]);
        (local, self.pick(local.fields()))
    }

    /// Combines a field of one neighbour, or of a box of them, into `total`.
    fn neighbours_into(&mut self, total: &str, local: Local, field: &str) -> String {
        let operator = if local == Local::Bool { "xor" } else { self.pick(&["+", "-"]) };
        let add = |point: &str| format!("{total} = {total} {operator} {point}.{field};");
        if self.chance(50) {
            return self.around_own_point(add);
        }
        let offsets: Vec<String> = self
            .world
            .boundaries
            .iter()
            .map(|_| self.pick(&[-17, -3, -2, -1, -1, 0, 0, 1, 1, 2]).to_string())
            .collect();
        let offsets = offsets.join(", ");
        let (place, near) = (format!("coordinates(e) + [{offsets}]'"), format!("sites[{offsets}]"));
        let point = if self.chance(85) { near } else { format!("sites.at({place})") };
        if self.needs_guard() { format!("if sites.has({place}) {} end", add(&point)) } else { add(&point) }
    }

    /// Only some of these write every component of every point.
    fn replacement(&mut self, field: &str, local: Local, value: &str) -> String {
        let (write, other) = (format!("e.{field} = {value};"), self.literal(local));
        let condition = self.pick(&["e.t", "e.j > 0", "gain > 0.0", "coordinates(e)(0) > 1", "mod(number(e), 3) == 0"]);
        match (self.random.u8(..8), other.kind) {
            (0, _) => format!("if {condition} {write} end"),
            (1, _) => format!("if {condition} {write} else e.{field} = {other}; end"),
            (2, _) => format!("for {} in 0:e.j {write} end", self.name("k")),
            (3, _) => format!("{write} if {condition} e.{field} = {other}; end"),
            (4 | 5, Kind::Local(Local::Vector(_))) => format!("e.{field}(1) = {value}(0);"),
            _ => write,
        }
    }
}
