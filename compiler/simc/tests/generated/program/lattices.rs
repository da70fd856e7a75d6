//! The points of the lattice, found by offsets or by coordinates, and transfers to and from it.

use simc_model::Boundary;

use super::kinds::{FLOAT, INT, Kind, Local};
use super::scope::{Access, Element};
use super::{Generator, Term};
use crate::world::{SMALL, Set};

/// What a map makes of `mass` and `flow`, which are mostly zero. Some leave zeros alone, and others only seem to.
const UPDATES: [&str; 12] = [
    "if mass(e) > 0.0 y(e) = flow(e) + bias; end",
    "if mass(e) >= 0.0 y(e) = flow(e) + bias; end",
    "if mass(e) > gain y(e) = e.u; end",
    "if mass(e) != 0.0 y(e) = e.u; elif e.t y(e) = flow(e); end",
    "if mass(e) == 0.0 y(e) = flow(e); else y(e) = e.v; e.a = tame(e.a + mass(e)); end",
    "if mass(e) < 0.0 and coordinates(e)(0) > 1 y(e)(1) = max(flow(e)(0), 1.0); end",
    "y(e) = gain * flow(e);",
    "y(e) = mass(e) * e.u;",
    "y(e) = max(flow(e), gain);",
    "y(e) = flow(e) + mass(e); e.b = tame(mass(e));",
    "y(e) = flow(e); e.load = e.load + tame(mass(e));",
    "y(e) = flow(e) - flow(POINT);",
];

/// Loops over a box of offsets.
struct Offsets {
    header: String,
    footer: String,
    /// The counter of each axis.
    counters: Vec<String>,
    turns: usize,
}

impl Generator<'_> {
    /// A point that may be outside any pattern.
    pub fn computed_point(&mut self) -> Option<Element> {
        let text = match self.scope.points.last().cloned() {
            Some(point) if self.chance(85) => point,
            _ if self.world.size(Set::Sites) == 0 => return None,
            _ if self.scope.is_at_site && self.chance(70) => {
                let is_literal = self.chance(75);
                self.safe_neighbour(is_literal)
            }
            _ => {
                let coordinates: Vec<String> = (0..self.rules().len()).map(|axis| self.safe_coordinate(axis)).collect();
                format!("sites.at({})", self.list_or_column(&coordinates))
            }
        };
        Some(site(text))
    }

    /// A few neighbours that can index a matrix.
    pub fn stencil(&mut self) -> Vec<Element> {
        (0..self.random.usize(1..=3)).map(|_| site(self.safe_neighbour(true))).collect()
    }

    fn rules(&self) -> &[Boundary] {
        &self.world.boundaries
    }

    fn safe_neighbour(&mut self, is_literal: bool) -> String {
        let rules = self.rules().to_vec();
        let offset = |rule| match rule {
            Boundary::Bounded => "0".to_owned(),
            _ if is_literal || self.chance(40) => self.pick(&[-2, -1, -1, 0, 1, 1, 2]).to_string(),
            _ => format!("mod({}, 5) * {}", self.plain_int(), self.pick(&[1, 1, 17])),
        };
        let offsets: Vec<String> = rules.into_iter().map(offset).collect();
        format!("sites[{}]", self.list_or_column(&offsets))
    }

    fn list_or_column(&mut self, ints: &[String]) -> String {
        if self.chance(70) { ints.join(", ") } else { column(ints) }
    }

    fn safe_coordinate(&mut self, axis: usize) -> String {
        match (self.coordinate(axis), self.rules()[axis]) {
            (any, Boundary::Bounded) => format!("mod(abs({any}), extent(sites)({axis}))"),
            (any, _) => any,
        }
    }

    /// Near an edge, near an element, or far outside.
    fn coordinate(&mut self, axis: usize) -> String {
        let small = format!("mod({}, 4)", self.plain_int());
        match (self.random.u8(..6), self.element(None)) {
            (0, _) => format!("(extent(sites)({axis}) + {small})"),
            (1, _) => format!("({small} * 1009)"),
            (2 | 3, Some(Element { text, set: Set::Sites, .. })) => format!("(coordinates({text})({axis}) + {small})"),
            (2..=4, Some(Element { text, .. })) => format!("(number({text}) / {} + {small})", self.pick(&[1, 7, 150])),
            _ => small,
        }
    }

    /// Seldom any leaf, since that may need a point of its own.
    fn plain_int(&mut self) -> String {
        match (self.random.u8(..10), self.element(None)) {
            (0, _) => self.leaf(INT).text,
            (1..=6, Some(element)) => format!("{}.{}", element.text, self.pick(Local::Int.fields())),
            (7, _) => "count".into(),
            _ => self.literal(Local::Int).text,
        }
    }

    /// An int that depends on the shape, or on the place of a point.
    pub fn lattice_int(&mut self) -> Term {
        let axis = self.random.usize(..self.rules().len());
        let text = match (self.random.u8(..4), self.element(Some(Set::Sites)).or_else(|| self.computed_point())) {
            (0 | 1, Some(point)) => format!("coordinates({})({axis})", point.text),
            (2, _) => format!("extent(sites)({axis})"),
            _ => {
                let coordinates: Vec<String> = (0..self.rules().len()).map(|axis| self.coordinate(axis)).collect();
                format!("int(sites.has({}))", self.list_or_column(&coordinates))
            }
        };
        Term::new(text, INT, self.world.longest_side() as f64)
    }

    /// A condition that stops the run if its point is outside.
    pub fn risky_point(&mut self) -> String {
        let coordinates: Vec<String> = (0..self.rules().len()).map(|axis| self.coordinate(axis)).collect();
        format!("sites.at({}).a < 9.0", coordinates.join(", "))
    }

    fn offsets(&mut self) -> Offsets {
        let axes = self.rules().len();
        let (first, side) = (self.pick(&[-1, 0]), if self.world.is_large && axes > 2 { 2 } else { 3 });
        let counters: Vec<String> = (0..axes).map(|_| self.name("k")).collect();
        let header = counters.iter().rev().map(|it| format!("for {it} in {first}:{} ", first + side)).collect();
        Offsets { header, footer: vec!["end"; axes].join(" "), counters, turns: (side as usize).pow(axes as u32) }
    }

    /// Programs must skip the points that are outside, and sometimes ask where none can be.
    pub fn needs_guard(&mut self) -> bool {
        self.rules().contains(&Boundary::Bounded) || self.world.size(Set::Sites) == 0 || self.chance(20)
    }

    fn guard(&mut self, offsets: &mut Offsets, place: &str) {
        if self.needs_guard() {
            offsets.header += &format!("if sites.has({place}) ");
            offsets.footer += " end";
        }
    }

    /// One line that runs a statement for a box of points around `e`.
    pub fn around_own_point(&mut self, statement: impl Fn(&str) -> String) -> String {
        let mut offsets = self.offsets();
        let (place, list) = (format!("coordinates(e) + {}", column(&offsets.counters)), offsets.counters.join(", "));
        self.guard(&mut offsets, &place);
        format!("{}{} {}", offsets.header, statement(&format!("sites[{list}]")), offsets.footer)
    }

    /// Visits a box of points, around the function's own or around any.
    pub fn neighbourhood(&mut self) {
        let (mut offsets, name) = (self.offsets(), self.name("near"));
        let is_own = self.scope.is_at_site && self.chance(80);
        let base = if is_own {
            "coordinates(e)".to_owned()
        } else {
            let coordinates: Vec<String> = (0..self.rules().len()).map(|axis| self.coordinate(axis)).collect();
            self.line(format!("{name}Base = {};", column(&coordinates)));
            format!("{name}Base")
        };
        let place = format!("{base} + {}", column(&offsets.counters));
        let point =
            if is_own { format!("sites[{}]", offsets.counters.join(", ")) } else { format!("sites.at({place})") };
        self.guard(&mut offsets, &place);
        self.loop_block(&format!("{}{name} = {point};", offsets.header), offsets.turns, &offsets.footer, |this| {
            this.scope.points.push(name);
            if is_own && this.scope.has_stencil {
                this.scope.elements.extend([site(point.clone()), site(point)]);
            }
            let (local, seen) = (this.pick(&[Local::Float, Local::Int, Local::Bool]), this.computed_point());
            if let (Some(seen), field) = (seen, this.pick(local.fields())) {
                this.observe(&Term::new(format!("{}.{field}", seen.text), Kind::Local(local), SMALL));
            }
            this.statements(1);
            this.write_any_result();
            this.scope.points.pop();
        });
    }

    /// Assembles near a place that moves, maps over the whole lattice, and reads the outcome back.
    pub fn transfer(&mut self) -> Term {
        let (set, vector) = (self.pick(&[Set::Nodes, Set::Nodes, Set::Springs, Set::Sites]), Local::Vector(3));
        let kinds = [Local::Float, vector, vector].map(|block| Kind::Field(Set::Sites, block));
        let [splat, update, collect, turn] = ["splat", "update", "collect", "k"].map(|stem| self.name(stem));
        let (mut offsets, spread, pace) = (self.offsets(), self.pick(&[1, 2, 5, 40]), self.pick(&[0, 1, 4, 19]));
        let start = |axis| format!("{pace} * shift + {} + mod(number(e), {spread})", ["e.i", "e.j", "1"][axis]);
        let base = column(&(0..self.rules().len()).map(start).collect::<Vec<_>>());
        let place = format!("base + {}", column(&offsets.counters));
        self.guard(&mut offsets, &place);
        let Offsets { header, footer, turns, .. } = offsets;
        let around = |body| format!("base = {base}; {header}near = sites.at({place}); {body} {footer}");
        let neighbour = self.safe_neighbour(true);
        let (formula, [scalars, vectors, _]) = (self.pick(&UPDATES).replace("POINT", &neighbour), kinds);
        let (inout, gathered) = (if formula.contains("; e.") { "inout " } else { "" }, Kind::Field(set, vector));
        self.definitions.extend([
            format!(
                "func {splat}(shift : int, e : Item) -> (mass : {scalars}, flow : {vectors}) {} end",
                around("mass(near) = e.a; flow(near) = e.u;")
            ),
            format!(
                "func {update}(mass : {scalars}, flow : {vectors}, {inout}e : Item) -> y : {vectors} {formula} end"
            ),
            format!(
                "func {collect}(shift : int, y : {vectors}, e : Item) -> z : {gathered} {} end",
                around("z(e) = tameVector(y(near));")
            ),
        ]);
        let bound = (self.world.size(set) * turns + 1) as f64 * SMALL * SMALL;
        let (total, [mass, flow, moved]) = (self.private_zero(gathered), kinds.map(|kind| self.private_zero(kind)));
        self.loop_block(&format!("for {turn} in 0:2"), 2, "end", |this| {
            this.line(format!("{mass}, {flow} = map {splat}({turn} + count) to {set} reduce +;"));
            this.line(format!("{moved} = map {update}({mass}, {flow}) to sites;"));
            if this.chance(30) {
                let scale = this.small(FLOAT, 0);
                this.line(format!("{moved} = {scale} * {moved} - {flow};"));
            }
            this.line(format!("{total} = {total} + (map {collect}({turn}, {moved}) to {set} reduce +);"));
        });
        if self.chance(40) {
            let kept = self.pick(&[mass, flow, moved]);
            self.introduce(Term { bound: 4.0 * bound, ..kept }, Access::Read);
        }
        Term { bound: 2.0 * turns as f64 * SMALL, ..total }
    }
}

fn site(text: String) -> Element {
    Element { text, set: Set::Sites, is_writable: false }
}

fn column(ints: &[String]) -> String {
    format!("[{}]'", ints.iter().map(|int| format!("({int})")).collect::<Vec<_>>().join(", "))
}
