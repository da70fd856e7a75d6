//! Finds what a name means, and explains why it means nothing.

use std::collections::HashMap;

use simc_model::Span;
use simc_syntax::Diagnostic;
use simc_syntax::ast::{Name, WILDCARD};

use super::modules::module_with;
use super::namespace::{Entry, Origin};
use crate::builtins::{self, Builtin};
use crate::checker::{Checked, Checker, Reported};
use crate::functions::{Chosen, DeclarationId};
use crate::model::{ElementId, Role, Symbol};
use crate::wording::did_you_mean;

/// What a name means in an expression.
pub enum Named {
    Value(Symbol),
    Function,
}

pub enum Callee {
    Declared(Chosen),
    Builtin(Builtin),
}

impl Checker<'_> {
    /// The value or the function, whichever was declared last.
    pub fn lookup(&self, name: &str) -> Option<Named> {
        if let Some(symbol) = self.frame.lookup(name) {
            return Some(if symbol.function().is_some() { Named::Function } else { Named::Value(symbol.clone()) });
        }
        match (self.global_value(name), self.global_function(name)) {
            (Some(value), function) if function.is_none_or(|function| function.order <= value.order) => {
                Some(Named::Value(value.item.clone()))
            }
            (_, Some(_)) => Some(Named::Function),
            (_, None) => builtins::find(name).map(|_| Named::Function),
        }
    }

    pub fn resolve(&mut self, name: &Name) -> Checked<Named> {
        let Some(named) = self.lookup(&name.text) else { return Err(self.report_unknown(name, "name")) };
        match named {
            Named::Value(_) => self.resolve_value(name, "name").map(Named::Value),
            Named::Function => Ok(Named::Function),
        }
    }

    /// For places where no function can stand.
    pub fn resolve_value(&mut self, name: &Name, noun: &str) -> Checked<Symbol> {
        match self.frame.lookup(&name.text) {
            Some(symbol) => Ok(symbol.clone()),
            None => self.accept(name, self.global_value(&name.text).cloned(), noun),
        }
    }

    pub fn resolve_function(&mut self, name: &Name) -> Checked<Callee> {
        if let Some(parameter) = self.frame.lookup(&name.text).and_then(Symbol::function) {
            return parameter.cloned().map(Callee::Declared);
        }
        match (self.global_function(&name.text).cloned(), builtins::find(&name.text)) {
            (None, Some(builtin)) => Ok(Callee::Builtin(builtin)),
            (entry, _) => self.accept(name, entry, "function").map(|id| Callee::Declared(id.into())),
        }
    }

    /// The built-in function of this name, unless a declaration hides it.
    pub fn builtin_named(&self, name: &Name) -> Option<Builtin> {
        let is_declared = self.frame.lookup(&name.text).is_some() || self.global_function(&name.text).is_some();
        let is_visible = matches!(self.lookup(&name.text)?, Named::Function) && !is_declared;
        builtins::find(&name.text).filter(|_| is_visible)
    }

    pub fn resolve_element(&mut self, name: &Name) -> Checked<ElementId> {
        self.accept(name, self.module().elements.get(&name.text, self.frame.view.order).cloned(), "element type")
    }

    /// Whether `name = ...` declares the name. It may hide an imported function or constant, or one of simc's own
    /// built-in functions, since a program for Simit cannot know of those.
    pub fn is_free(&self, name: &str) -> bool {
        match self.lookup(name) {
            None => true,
            Some(_) if self.frame.lookup(name).is_some() => false,
            Some(Named::Value(symbol)) => {
                symbol.role == Role::Constant
                    && self.global_value(name).is_some_and(|entry| entry.origin != Origin::Own)
            }
            Some(Named::Function) => {
                !builtins::is_in_simit(name)
                    && self.global_function(name).is_none_or(|entry| entry.origin != Origin::Own)
            }
        }
    }

    pub fn require_distinct<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>, noun: &str) {
        let mut seen = HashMap::new();
        for name in names {
            if let Some(first) = seen.insert(&name.text, name.span) {
                self.report_duplicate(name, first, noun);
            }
        }
    }

    pub fn report_duplicate(&mut self, name: &Name, first: Span, noun: &str) -> Reported {
        let error = Diagnostic::error(format!("the {noun} `{name}` is declared twice"));
        self.report(error.label(name.span, "declared again here").label(first, "first declared here"))
    }

    fn global_value(&self, name: &str) -> Option<&Entry<Symbol>> {
        self.module().values.get(name, self.frame.view.order)
    }

    fn global_function(&self, name: &str) -> Option<&Entry<DeclarationId>> {
        self.module().functions.get(name, self.frame.view.order)
    }

    fn accept<T>(&mut self, name: &Name, entry: Option<Entry<T>>, noun: &str) -> Checked<T> {
        match entry {
            Some(Entry { origin: Origin::Contested(other), declared, .. }) => {
                let error = Diagnostic::at(name.span, format!("two imported files declare `{name}`"));
                self.fail(error.label(other, "one is here").label(declared, "the other is here"))
            }
            Some(entry) => Ok(entry.item),
            None => Err(self.report_unknown(name, noun)),
        }
    }

    /// Speaks of each name once in a function.
    fn report_unknown(&mut self, name: &Name, noun: &str) -> Reported {
        let already_told = self.module().failed_import.or(self.frame.unknown.get(&name.text).copied());
        if let Some(reported) = already_told.or(self.frame.failure.filter(|_| self.has_given_up())) {
            return reported;
        }
        let reported = self.report(self.explain_unknown(name, noun));
        self.frame.unknown.insert(name.text.clone(), reported);
        reported
    }

    fn explain_unknown(&self, name: &Name, noun: &str) -> Diagnostic {
        let (module, text) = (self.module(), name.text.as_str());
        let error = |message: String| Diagnostic::at(name.span, message);
        if let Some(&declared) = self.frame.expired.get(text) {
            return error(format!("`{name}` is not visible here"))
                .label(declared, "it belongs to a block that has ended")
                .hint(format!("declare it before the block, with `var {name}`"));
        }
        let missing =
            if noun == "name" { format!("`{name}` is not declared") } else { format!("there is no {noun} `{name}`") };
        match module.outline.get(text) {
            Some(&declared) if Some(declared) == self.frame.name => {
                error(format!("`{name}` is not visible in its own body")).hint("there is no recursion: use a loop")
            }
            Some(&declared) if declared.start > name.span.start => {
                error(format!("`{name}` is used before its declaration")).label(declared, "move this above the use")
            }
            Some(&declared) => error(missing).label(declared, "this is a name of another kind"),
            None if text == WILDCARD => {
                error("`*` is a dimension only in a function that has it in a parameter".into())
            }
            None => error(missing).maybe_hint(self.suggest(text, noun)),
        }
    }

    fn suggest(&self, name: &str, noun: &str) -> Option<String> {
        let module = self.module();
        let functions = module.functions.names().chain(builtins::names());
        let values = self.frame.names().chain(module.values.names());
        match noun {
            "element type" => did_you_mean(name, module.elements.names().chain(["int", "float", "bool", "string"])),
            "function" => did_you_mean(name, functions),
            _ if name == "continue" => Some("there is no `continue`: put the rest of the body in an `if`".to_owned()),
            _ => module_with(name)
                .map(|module| format!("`import {module};` provides a function of this name"))
                .or_else(|| did_you_mean(name, values.chain(functions))),
        }
    }
}
