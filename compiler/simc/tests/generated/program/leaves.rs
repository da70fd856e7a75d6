//! Names, fields, literals and indices, and the places that can be written.

use super::kinds::{INT, Kind, Local};
use super::scope::{Access, Element, Variable};
use super::{Generator, Term};
use crate::world::{SMALL, Set};

impl Generator<'_> {
    pub fn leaf(&mut self, kind: Kind) -> Term {
        let variables = self.scope.variables.iter().filter(|variable| variable.term.kind == kind);
        let recent: Vec<Term> = variables.rev().take(4).map(|variable| variable.term.clone()).collect();
        let percent = if self.scope.elements.is_empty() { 60 } else { 30 };
        if !recent.is_empty() && (self.chance(percent) || kind.is_sparse() && !self.can_add_function()) {
            return self.pick(&recent);
        }
        match kind {
            Kind::Local(local) => self.element_value(local).unwrap_or_else(|| self.literal(local)),
            Kind::Field(set, block) => Term::new(format!("{set}.{}", self.pick(block.fields())), kind, SMALL),
            Kind::Sparse(..) => self.mapped_value(kind),
        }
    }

    /// A field of an element, or its entry in a system tensor or in the result so far.
    fn element_value(&mut self, local: Local) -> Option<Term> {
        let element = self.element_or_point().filter(|_| self.chance(90))?;
        if let Some(entry) = self.entry(local, |_| true).filter(|_| self.chance(50)) {
            return Some(entry);
        }
        if let Some(so_far) = self.read_result(local) {
            return Some(so_far);
        }
        let field = self.random.choice(local.fields())?;
        let is_by_set = self.chance(5) && !matches!(local, Local::Matrix(..));
        let Element { text, set, .. } = element;
        let text = if is_by_set { format!("{set}.{field}({text})") } else { format!("{text}.{field}") };
        Some(Term::new(text, Kind::Local(local), SMALL))
    }

    /// A block of one of the system tensors in scope.
    fn entry(&mut self, local: Local, is_suitable: impl Fn(&Variable) -> bool) -> Option<Term> {
        let mut tensors = self.scope.variables.clone();
        tensors.retain(|variable| variable.term.kind.block() == local && is_suitable(variable));
        self.random.shuffle(&mut tensors);
        tensors.iter().find_map(|Variable { term, .. }| {
            let indices = self.system_indices(term.kind)?;
            Some(term.part(format!("{term}{indices}"), local))
        })
    }

    /// Elements in scope that index a system tensor, in parentheses.
    pub fn system_indices(&mut self, kind: Kind) -> Option<String> {
        match kind {
            Kind::Local(_) => None,
            Kind::Field(Set::Sites, _) => {
                let own = self.element(Some(Set::Sites));
                let point = own.clone().filter(|_| self.chance(70)).or_else(|| self.computed_point()).or(own)?;
                Some(format!("({})", point.text))
            }
            Kind::Field(set, _) => Some(format!("({})", self.element(Some(set))?.text)),
            Kind::Sparse(rows, columns, _) => {
                Some(format!("({}, {})", self.element(Some(rows))?.text, self.element(Some(columns))?.text))
            }
        }
    }

    pub fn element_or_point(&mut self) -> Option<Element> {
        let is_near = self.scope.is_at_site || !self.scope.points.is_empty();
        let percent = if is_near { 25 } else { 2 + 6 * u8::from(self.home == Set::Sites) };
        self.chance(percent).then(|| self.computed_point()).flatten().or_else(|| self.element(None))
    }

    pub fn element(&mut self, set: Option<Set>) -> Option<Element> {
        let is_wanted = |found: Set| set.is_none_or(|set| set == found);
        if let Some(tuple) = self.scope.tuple.filter(|tuple| is_wanted(tuple.set))
            && self.chance(6)
        {
            let text = format!("p(mod(abs(e.i), {}))", tuple.arity);
            return Some(Element { text, set: tuple.set, is_writable: tuple.is_writable });
        }
        let candidates: Vec<_> = self.scope.elements.iter().filter(|element| is_wanted(element.set)).collect();
        self.random.choice(candidates).cloned()
    }

    pub fn literal(&mut self, local: Local) -> Term {
        let text = match local {
            Local::Bool => self.random.bool().to_string(),
            Local::Int => format!("({})", self.digit()),
            Local::Float => format!("({}.0)", self.digit()),
            Local::Complex => format!("<{}.0,{}.0>", self.digit(), self.digit()),
            Local::Vector(_) | Local::Matrix(..) => self.brackets(local, |this| format!("{}.0", this.digit())),
        };
        Term::new(if local == Local::Complex { format!("({text})") } else { text }, Kind::Local(local), SMALL)
    }

    fn digit(&mut self) -> i32 {
        self.pick(&[-3, -2, -1, 0, 1, 1, 2, 2, 3])
    }

    /// A vector or matrix written out.
    pub fn brackets(&mut self, local: Local, mut component: impl FnMut(&mut Self) -> String) -> String {
        let mut row = |length| format!("[{}]", (0..length).map(|_| component(self)).collect::<Vec<_>>().join(", "));
        match local {
            Local::Matrix(rows, columns) => {
                format!("[{}]", (0..rows).map(|_| row(columns)).collect::<Vec<_>>().join(", "))
            }
            _ => format!("({}')", row(local.span() as usize)),
        }
    }

    pub fn index(&mut self, size: usize) -> String {
        if self.chance(65) {
            self.random.usize(..size).to_string()
        } else {
            format!("mod(abs({}), {size})", self.leaf(INT))
        }
    }

    /// A component, row or column of a vector or matrix; anything else stays as it is.
    pub fn component(&mut self, whole: &Term) -> Term {
        match whole.kind {
            Kind::Local(Local::Vector(length)) => whole.part(format!("{whole}({})", self.index(length)), Local::Float),
            Kind::Local(Local::Matrix(rows, columns)) if self.chance(70) => {
                whole.part(format!("{whole}({}, {})", self.index(rows), self.index(columns)), Local::Float)
            }
            Kind::Local(Local::Matrix(rows, columns)) => {
                whole.part(format!("{whole}(:, {})", self.index(columns)), Local::Vector(rows))
            }
            _ => whole.clone(),
        }
    }

    /// Something writable that is not a whole system tensor. What is written must be within its bound.
    pub fn local_place(&mut self) -> Option<Term> {
        let local = self.any_local();
        let whole = match self.random.u8(..4) {
            0 => self.variable_place(|kind| matches!(kind, Kind::Local(_))),
            1 => self.entry(local, |variable| variable.access != Access::Read && !variable.term.kind.is_sparse()),
            _ => None,
        };
        let whole = whole.or_else(|| self.field_place(local));
        let whole = whole.or_else(|| self.variable_place(|kind| matches!(kind, Kind::Local(_))))?;
        Some(if self.chance(35) { self.component(&whole) } else { whole })
    }

    pub fn variable_place(&mut self, is_wanted: impl Fn(Kind) -> bool) -> Option<Term> {
        let is_candidate = |variable: &&Variable| variable.access != Access::Read && is_wanted(variable.term.kind);
        let candidates: Vec<_> = self.scope.variables.iter().filter(is_candidate).collect();
        self.random.choice(candidates).map(|variable| variable.term.clone())
    }

    fn field_place(&mut self, local: Local) -> Option<Term> {
        let field = self.random.choice(local.fields())?;
        let by_set = self.scope.may_write_externs && !matches!(local, Local::Matrix(..));
        let candidates: Vec<_> = self.scope.elements.iter().filter(|element| element.is_writable || by_set).collect();
        let Element { text, set, is_writable } = self.random.choice(candidates)?;
        let text = if *is_writable { format!("{text}.{field}") } else { format!("{set}.{field}({text})") };
        Some(Term::new(text, Kind::Local(local), SMALL))
    }
}
