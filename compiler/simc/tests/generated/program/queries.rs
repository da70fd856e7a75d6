//! Fills a `var` set by a query, and maps over it.
//!
//! Invariant: element `n` lies within `SMALL` of `2 n` along the first axis, and nothing reaches further than `SMALL`.
//! That keeps each element within the world's count of pairs.

use super::Generator;
use super::kinds::{FLOAT, Kind, Local};
use super::maps::Domain;
use super::results::Reduction;
use super::scope::Access;
use crate::world::Set;

impl Generator<'_> {
    pub fn query_and_map(&mut self) {
        let (set, axes) = (self.pick(&Set::FOUND), self.random.usize(1..=3));
        let [first, second] = [0, 1].map(|end| self.places(set.endpoints()[end], axes));
        let (size, other_size) = (self.small(FLOAT, 1), self.small(FLOAT, 0));
        let query = match (set, self.chance(50)) {
            (Set::Pairs, true) if self.chance(70) => format!("within({first}, abs({size}))"),
            (Set::Pairs, false) if self.chance(70) => format!("overlaps({first}, {first} + min({size} + 2.0, 3.0))"),
            (_, true) => format!("within({first}, {second}, abs({size}))"),
            (_, false) => format!("overlaps({first}, {first} + abs({size}), {second}, {second} + {other_size})"),
        };
        self.line(format!("{set} = {query};"));
        for _ in 0..self.random.usize(1..=2) {
            self.map_over_found(set);
        }
    }

    /// The name of a vector with a place for each element.
    fn places(&mut self, set: Set, axes: usize) -> String {
        let (function, name, field) = (self.name("place"), self.name("places"), self.pick(&["e.a", "e.b"]));
        let along = format!("(2.0 * float(number(e)) + {field})");
        let place = [along.as_str(), "(0.5 * e.u(0))", "(0.25 * e.v(1))"][..axes].join(", ");
        let (kind, element) = (Kind::Field(set, Local::Vector(axes)), set.element());
        self.definitions.push(format!("func {function}(e : {element}) -> x : {kind} x(e) = [{place}]'; end"));
        self.line(format!("{name} = map {function} to {set};"));
        name
    }

    /// No result is over the set itself, since that would forbid the next query.
    fn map_over_found(&mut self, set: Set) {
        let block = self.any_block();
        let kind = match self.random.u8(..8) {
            0 => {
                let (map, _) = self.map(Domain::Set(set), &[], Reduction::Replace);
                return self.line(format!("{map};"));
            }
            1 => Kind::Local(self.any_local()),
            2..=5 => Kind::Field(Set::Nodes, block),
            _ => Kind::Sparse(Set::Nodes, Set::Nodes, block.from(block)),
        };
        let result = self.mapped_over(Domain::Set(set), kind);
        let result = self.private(&result);
        self.introduce(result, Access::Read);
    }
}
