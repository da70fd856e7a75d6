//! Functions, each written for the one call that needs it.

use super::kinds::Kind;
use super::scope::{Access, Element, Scope, Variable};
use super::{Generator, Term};
use crate::world::Set;

/// A function whose body is yet to be written, with the arguments of its call.
pub struct Signature {
    pub scope: Scope,
    pub parameters: Vec<String>,
    pub arguments: Vec<String>,
}

impl Generator<'_> {
    /// Starts a function with a few tensor parameters.
    pub fn signature(&mut self, inout_percent: u8) -> Signature {
        self.functions += 1;
        let mut signature = Signature { scope: self.scope.callee(), parameters: Vec::new(), arguments: Vec::new() };
        for _ in 0..self.random.usize(..=2) {
            let place = self.chance(inout_percent).then(|| self.inout_argument()).flatten();
            let (keyword, access) = if place.is_some() { ("inout ", Access::Pinned) } else { ("", Access::Read) };
            let (argument, name) = (place.unwrap_or_else(|| self.plain_argument()), self.name("q"));
            signature.parameters.push(format!("{keyword}{name} : {}", argument.kind));
            signature.scope.variables.push(Variable { term: argument.with(name), access });
            signature.arguments.push(argument.text);
        }
        signature
    }

    fn inout_argument(&mut self) -> Option<Term> {
        if self.chance(60) { self.local_place() } else { self.variable_place(|_| true) }
    }

    fn plain_argument(&mut self) -> Term {
        match self.any_kind() {
            kind if !kind.is_sparse() && self.chance(50) => self.leaf(kind),
            _ => self.pick(&self.scope.variables.clone()).term,
        }
    }

    /// Writes a function in `scope` and gives its name. `body` gives the results, by name.
    pub fn function(
        &mut self,
        scope: Scope,
        parameters: &[String],
        body: impl FnOnce(&mut Self) -> Vec<Term>,
    ) -> (String, Vec<Term>) {
        let caller = std::mem::replace(&mut self.scope, scope);
        let results = body(self);
        let (text, name) = (std::mem::replace(&mut self.scope, caller).text, self.name("f"));
        let declared: Vec<String> = results.iter().map(|result| format!("{result} : {}", result.kind)).collect();
        let arrow = if declared.is_empty() { String::new() } else { format!(" -> ({})", declared.join(", ")) };
        self.definitions.push(format!("func {name}({}){arrow}\n{text}end", parameters.join(", ")));
        (name, results)
    }

    pub fn call_for_value(&mut self, kind: Kind) -> Term {
        let (call, results) = self.call(&[kind]);
        results[0].with(call)
    }

    /// The text of a call to a new function, and the bounds of its results.
    pub fn call(&mut self, kinds: &[Kind]) -> (String, Vec<Term>) {
        let Signature { mut scope, mut parameters, mut arguments } = self.signature(40);
        (scope.is_system, scope.may_write_externs) = (self.scope.is_system, self.scope.is_system);
        if let Some(Element { text, set, is_writable }) = self.element_or_point() {
            parameters.push(format!("{}e : Item", if is_writable { "inout " } else { "" }));
            scope.is_at_site = set == Set::Sites;
            scope.elements.push(Element { text: "e".into(), set, is_writable });
            arguments.push(text);
        }
        let (name, results) = self.function(scope, &parameters, |this| {
            let length = this.random.usize(..=2);
            this.function_body(length);
            kinds.iter().map(|&kind| this.set_result(kind)).collect()
        });
        (format!("{name}({})", arguments.join(", ")), results)
    }

    fn set_result(&mut self, kind: Kind) -> Term {
        let (name, value) = (self.name("r"), self.traced_value(kind));
        self.line(format!("{name} = {value};"));
        value.with(name)
    }
}
