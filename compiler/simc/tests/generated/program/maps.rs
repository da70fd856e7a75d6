//! Maps and the functions that they call.

use super::functions::Signature;
use super::kinds::{Kind, Local};
use super::results::{Reduction, Results};
use super::scope::{Element, Tuple};
use super::{Generator, Term};
use crate::world::Set;

/// What a map runs over.
#[derive(Clone, Copy, PartialEq)]
pub enum Domain {
    Set(Set),
    /// The cells, through their grid.
    Grid,
}

impl Domain {
    pub fn set(self) -> Set {
        if let Self::Set(set) = self { set } else { Set::Cells }
    }

    pub fn all() -> impl Iterator<Item = Self> {
        Set::ALL.into_iter().map(Self::Set).chain([Self::Grid; 2])
    }

    fn reaches(self, set: Set) -> bool {
        self.set() == set || self.set().reached().contains(&set)
    }

    /// The domains whose maps can write a matrix between two sets.
    pub fn assembling(rows: Set, columns: Set) -> Vec<Self> {
        Self::all().filter(|domain| domain.reaches(rows) && domain.reaches(columns)).collect()
    }

    pub fn can_give(self, kind: Kind) -> bool {
        match kind {
            Kind::Local(_) => true,
            Kind::Field(set, _) => self.reaches(set),
            Kind::Sparse(rows, columns, _) => self.reaches(rows) && self.reaches(columns),
        }
    }
}

impl Generator<'_> {
    /// A map inside another's function costs the product of their sizes.
    pub fn may_map(&self) -> bool {
        let is_cheap = !self.world.is_large && self.scope.repeats() < 10.0 && self.scope.nesting < 2;
        self.can_add_function() && (self.scope.is_system || is_cheap)
    }

    /// Favours the set used last, so that maps can be fused.
    pub fn domain_for(&mut self, kind: Kind) -> Domain {
        if matches!(kind, Kind::Field(Set::Sites, _)) && self.world.size(Set::Sites) > 0 && self.chance(35) {
            // Any map can assemble at the points that it computes.
            return Domain::Set(self.pick(&Set::ALL));
        }
        if !self.last_domain.can_give(kind) || self.chance(50) {
            self.last_domain = self.pick(&Domain::all().filter(|domain| domain.can_give(kind)).collect::<Vec<_>>());
        }
        self.last_domain
    }

    pub fn mapped_value(&mut self, kind: Kind) -> Term {
        let domain = self.domain_for(kind);
        self.mapped_over(domain, kind)
    }

    pub fn mapped_over(&mut self, domain: Domain, kind: Kind) -> Term {
        let reduction = self.reduction_for(kind);
        let (map, results) = self.map(domain, &[kind], reduction);
        let result = results[0].with(format!("({map})"));
        let result = if reduction.is_extreme() { self.without_infinities(result) } else { result };
        if self.chance(60) { self.named(result) } else { result }
    }

    fn reduction_for(&mut self, kind: Kind) -> Reduction {
        use Reduction::*;
        self.pick(match kind.block() {
            Local::Bool => &[And, Or, And, Or, Replace][..],
            Local::Int | Local::Float if !kind.is_sparse() => &[Add, Add, Add, Replace, Multiply, Min, Max],
            _ => &[Add, Add, Add, Add, Replace],
        })
    }

    /// What nothing wrote is the identity of `min` or `max`, and becomes something just past every other value.
    fn without_infinities(&mut self, extreme: Term) -> Term {
        let (edge, block) = (extreme.bound + 1.0, extreme.kind.block());
        let edge_text = if block == Local::Int { format!("{edge}") } else { format!("{edge:.1}") };
        let clamped = |text: &str| format!("clamp({text}, -{edge_text}, {edge_text})");
        let text = match extreme.kind {
            Kind::Field(set, _) => self.blockwise(&extreme, set, &clamped("x(e)")),
            _ => clamped(&extreme.text),
        };
        Term::new(text, extreme.kind, edge)
    }

    /// A map that computes `formula`, which reads `x(e)`, for each block of a system vector.
    pub fn blockwise(&mut self, vector: &Term, set: Set, formula: &str) -> String {
        let (name, kind) = (self.name("each"), format!("vector[S]({})", vector.kind.block()));
        self.definitions.push(format!("func {name}<S>(x : {kind}, e : Item) -> y : {kind} y(e) = {formula}; end"));
        format!("(map {name}({vector}) to {set})")
    }

    /// The text of a map of a new function, and the bounds of its results.
    pub fn map(&mut self, domain: Domain, kinds: &[Kind], reduction: Reduction) -> (String, Vec<Term>) {
        let mut signature = self.signature(if kinds.is_empty() { 20 } else { 5 });
        let writes_element = kinds.is_empty() || self.chance(10);
        self.add_element_parameters(&mut signature, domain, writes_element);
        let Signature { mut scope, parameters, arguments } = signature;
        scope.is_at_site = domain.set() == Set::Sites;
        // Only a sum may write to other rows than its own.
        scope.has_stencil = scope.is_at_site && reduction == Reduction::Add;
        if scope.has_stencil {
            scope.elements.extend(self.stencil());
        }
        let names = kinds.iter().map(|&kind| (self.name("r"), kind)).collect();
        scope.results = Some(Results::new(names, domain, reduction, self.chance(6)));
        scope.may_write_externs = self.chance(3);
        scope.may_print = self.scope.is_system && !self.world.is_large && self.chance(5);
        let may_accumulate = self.scope.is_system && self.scope.loops.is_empty() && self.scope.nesting == 0;
        let (name, results) = self.function(scope, &parameters, |this| this.mapped_body(may_accumulate));
        let keyword = if kinds.is_empty() && domain != Domain::Grid && self.chance(85) { "apply" } else { "map" };
        let through = if domain == Domain::Grid { " through links" } else { "" };
        (format!("{keyword} {name}({}) to {}{through}{reduction}", arguments.join(", "), domain.set()), results)
    }

    fn mapped_body(&mut self, may_accumulate: bool) -> Vec<Term> {
        let length = self.random.usize(..=if self.can_add_function() { 3 } else { 1 });
        self.function_body(length);
        if self.scope.results.as_ref().is_some_and(Results::involve_lattice) && self.chance(40) {
            self.neighbourhood();
        }
        let writable: Vec<Element> =
            self.scope.elements.iter().filter(|element| element.is_writable).cloned().collect();
        for element in writable {
            if may_accumulate && self.chance(60) {
                self.accumulate_into(&element);
            } else if self.chance(50) {
                self.assign_local();
            }
        }
        self.finish_results()
    }

    /// Adds to a field that nothing else reads, which needs no particular order.
    fn accumulate_into(&mut self, Element { text, .. }: &Element) {
        let (field, local) = self.pick(&[("load", Local::Float), ("force", Local::Vector(3))]);
        let (operator, value) = (self.pick(&["+", "-"]), self.traced_value(Kind::Local(local)));
        let value = self.fit(value, 100.0);
        self.line(format!("{text}.{field} = {text}.{field} {operator} {value};"));
    }

    fn add_element_parameters(&mut self, signature: &mut Signature, domain: Domain, may_write: bool) {
        let endpoints = domain.set().endpoints();
        let writes_endpoints = may_write && !endpoints.is_empty() && self.chance(50);
        let writes_element = may_write && (!writes_endpoints || self.chance(30));
        let keyword = |is_writable| if is_writable { "inout " } else { "" };
        signature.parameters.push(format!("{}e : Item", keyword(writes_element)));
        let elements = &mut signature.scope.elements;
        elements.push(Element { text: "e".into(), set: domain.set(), is_writable: writes_element });
        if domain == Domain::Grid {
            signature.parameters.push(format!("g : grid[{}]{{Item}}(cells)", self.world.axes()));
            elements.extend(self.grid_elements());
        }
        let Some(&first) = endpoints.first() else { return };
        let (arity, is_named) = (endpoints.len(), endpoints.iter().any(|&set| set != first) || self.chance(15));
        let member = |position| if is_named { format!("p.n{position}") } else { format!("p({position})") };
        for (at, &set) in endpoints.iter().enumerate() {
            if set == Set::Beams {
                let corner = |corner| format!("endpoints({})({corner})", member(at));
                let corners = ["0", "1", "2", "mod(abs(e.j), 3)"].map(corner);
                elements.extend(corners.map(|text| Element { text, set: Set::Nodes, is_writable: false }));
            } else {
                elements.push(Element { text: member(at), set, is_writable: writes_endpoints });
            }
        }
        let named: Vec<String> = (0..arity).map(|at| format!("n{at} : {}", endpoints[at].element())).collect();
        let tuple = if is_named { named.join(", ") } else { format!("{}*{arity}", first.element()) };
        signature.parameters.push(format!("{}p : ({tuple})", keyword(writes_endpoints)));
        signature.scope.tuple =
            (!is_named && first != Set::Beams).then_some(Tuple { set: first, arity, is_writable: writes_endpoints });
    }

    /// A few nearby cells and links.
    fn grid_elements(&mut self) -> Vec<Element> {
        let joined = |offset: &[i32]| offset.iter().map(i32::to_string).collect::<Vec<_>>().join(",");
        let mut elements = Vec::new();
        for _ in 0..self.random.usize(1..=3) {
            let offset: Vec<i32> = (0..self.world.axes()).map(|_| self.pick(&[-2, -1, -1, 0, 0, 1, 1])).collect();
            let (mut next, axis) = (offset.clone(), self.random.usize(..offset.len()));
            next[axis] += self.pick(&[-1, 1]);
            let (cell, link) =
                (format!("cells[{}]", joined(&offset)), format!("g[{};{}]", joined(&offset), joined(&next)));
            elements.push(Element { text: cell, set: Set::Cells, is_writable: false });
            elements.push(Element { text: link, set: Set::Links, is_writable: false });
        }
        elements
    }
}
