//! Files, the names that each declares, and `import`.

use std::collections::HashMap;
use std::path::PathBuf;

use simc_model::{Span, id};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{Item, Name};

use super::namespace::{Entry, Namespace, Origin};
use crate::checker::{Checked, Checker, Reported};
use crate::functions::DeclarationId;
use crate::model::{ElementId, Symbol};
use crate::typed::Decomposition;
use crate::wording::did_you_mean;

/// The name and the text of each file in `stdlib/`.
const STDLIB: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/stdlib.rs"));

/// Holds the built-in functions, and cannot be imported.
const PRELUDE: &str = "prelude";

const MAX_IMPORT_DEPTH: usize = 64;

id!(
    #[derive(Default)]
    ModuleId
);

#[derive(Default)]
pub struct Modules {
    all: Vec<Module>,
    loaded: HashMap<Address, Checked<ModuleId>>,
    /// The files being checked, each importing the next.
    open: Vec<Address>,
    extern_names: HashMap<String, Span>,
    declarations: usize,
}

#[derive(Default)]
pub struct Module {
    pub is_library: bool,
    pub values: Namespace<Symbol>,
    pub functions: Namespace<DeclarationId>,
    pub elements: Namespace<ElementId>,
    /// Every top-level name, for telling a use that comes too early from a misspelling.
    pub outline: HashMap<String, Span>,
    /// After a failed import, any unknown name may have been in it.
    pub failed_import: Option<Reported>,
}

/// A place among a file's declarations.
#[derive(Clone, Copy, Default)]
pub struct View {
    pub module: ModuleId,
    pub order: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Address {
    File(PathBuf),
    /// A position in `STDLIB`.
    Library(usize),
}

type Select<T> = fn(&mut Module) -> &mut Namespace<T>;

impl Modules {
    pub fn get(&self, id: ModuleId) -> &Module {
        &self.all[id.index()]
    }

    pub fn next_view(&mut self, module: ModuleId) -> View {
        self.declarations += 1;
        View { module, order: self.declarations }
    }
}

impl Checker<'_> {
    pub fn main_module(&mut self, file: u32, items: &[Item]) -> ModuleId {
        let address = self.sources.path(file).and_then(|path| path.canonicalize().ok()).map(Address::File);
        self.modules.open.extend(address);
        self.check_module(items, false)
    }

    pub fn module(&self) -> &Module {
        self.modules.get(self.frame.view.module)
    }

    /// A function of the prelude, which is read when first needed.
    pub fn prelude_function(&mut self, name: &str, span: Span) -> Checked<DeclarationId> {
        let module = library(PRELUDE).map(|address| self.load(address, span)).transpose()?;
        match module.and_then(|module| self.modules.get(module).functions.latest(name)) {
            Some(entry) => Ok(entry.item),
            None => self.fail_at(span, format!("this compiler was built without the library function `{name}`")),
        }
    }

    /// Which decomposition a function of the current module is. A program's own function of that name is none.
    pub fn decomposition(&self, name: &Name) -> Option<Decomposition> {
        let module = *self.modules.loaded.get(&library("linalg")?)?;
        match name.text.as_str() {
            _ if module != Ok(self.frame.view.module) => None,
            "svd" => Some(Decomposition::Svd),
            "symmetricEigen" => Some(Decomposition::SymmetricEigen),
            "polar" => Some(Decomposition::Polar),
            _ => None,
        }
    }

    pub(super) fn import(&mut self, name: &Name) {
        match self.find_module(name).and_then(|address| self.load(address, name.span)) {
            Ok(module) => {
                self.import_names(module, |module| &mut module.values);
                self.import_names(module, |module| &mut module.functions);
                self.import_names(module, |module| &mut module.elements);
            }
            Err(reported) => self.modules.all[self.frame.view.module.index()].failed_import = Some(reported),
        }
    }

    fn find_module(&mut self, name: &Name) -> Checked<Address> {
        let built_in = library(&name.text).filter(|_| name.text != PRELUDE);
        let beside = self.sources.path(name.span.file).map(|path| path.with_file_name(format!("{}.sim", name.text)));
        // A program called `solvers.sim` can still import the built-in module.
        let beside = beside.filter(|path| {
            path.is_file() && !(built_in.is_some() && Some(path.as_path()) == self.sources.path(name.span.file))
        });
        if let Some(address) = beside.map(Address::File).or(built_in) {
            return Ok(address);
        }
        let known: Vec<_> = STDLIB.iter().map(|(name, _)| *name).filter(|name| *name != PRELUDE).collect();
        let hint = did_you_mean(&name.text, known.iter().copied())
            .unwrap_or_else(|| format!("no `{name}.sim` lies beside this file, and no such module is built in"));
        self.fail(Diagnostic::at(name.span, format!("there is no module `{name}`")).hint(hint))
    }

    fn load(&mut self, address: Address, span: Span) -> Checked<ModuleId> {
        let identity = match &address {
            Address::File(path) => Address::File(path.canonicalize().unwrap_or_else(|_| path.clone())),
            Address::Library(_) => address.clone(),
        };
        if let Some(module) = self.modules.loaded.get(&identity) {
            return *module;
        }
        if self.modules.open.contains(&identity) {
            let error = Diagnostic::at(span, "these imports form a cycle");
            return self.fail(error.hint("move what both files need into a third"));
        }
        if self.modules.open.len() > MAX_IMPORT_DEPTH {
            return self.fail_at(span, format!("imports are nested more than {MAX_IMPORT_DEPTH} deep"));
        }
        self.modules.open.push(identity.clone());
        let module = self
            .parse_module(&address, span)
            .map(|items| self.check_module(&items, matches!(address, Address::Library(_))));
        self.modules.open.pop();
        self.modules.loaded.insert(identity, module);
        module
    }

    fn parse_module(&mut self, address: &Address, span: Span) -> Checked<Vec<Item>> {
        let file = match address {
            Address::File(path) => self.sources.load(path).map_err(|error| self.report(error.label(span, "")))?,
            Address::Library(position) => {
                let (name, text) = STDLIB[*position];
                self.sources.add(format!("stdlib/{name}.sim"), text)
            }
        };
        simc_syntax::parse(self.sources, file).or_else(|errors| self.each(errors, Self::fail))
    }

    fn check_module(&mut self, items: &[Item], is_library: bool) -> ModuleId {
        let names = items.iter().rev().filter_map(declared_name);
        let outline = names.map(|name| (name.text.clone(), name.span)).collect();
        let module = ModuleId::new(self.modules.all.len());
        self.modules.all.push(Module { is_library, outline, ..Module::default() });
        self.items(module, items);
        module
    }

    /// The file's own names win over imported ones. Built-in modules share those that start with `_` only among them.
    fn import_names<T: Clone>(&mut self, from: ModuleId, select: Select<T>) {
        let hides_helpers = self.modules.get(from).is_library && !self.module().is_library;
        let own = select(&mut self.modules.all[from.index()]).own();
        let own = own.filter(|(name, _)| !(hides_helpers && name.starts_with('_')));
        let entries: Vec<_> = own.map(|(name, entry)| (name.clone(), entry.clone())).collect();
        let View { module, order } = self.frame.view;
        let namespace = select(&mut self.modules.all[module.index()]);
        for (name, entry) in entries {
            let origin = match namespace.latest(&name) {
                None => Origin::Imported,
                Some(other) if other.origin == Origin::Imported && other.declared != entry.declared => {
                    Origin::Contested(other.declared)
                }
                Some(_) => continue,
            };
            namespace.insert(&name, Entry { order, origin, ..entry });
        }
    }

    pub(super) fn declare_in<T: Clone>(&mut self, select: Select<T>, name: &Name, item: T, noun: &str) {
        let View { module, order } = self.frame.view;
        let namespace = select(&mut self.modules.all[module.index()]);
        match namespace.latest(&name.text).filter(|entry| entry.origin == Origin::Own).map(|entry| entry.declared) {
            Some(first) => drop(self.report_duplicate(name, first, noun)),
            None => namespace.insert(&name.text, Entry { item, declared: name.span, order, origin: Origin::Own }),
        }
    }

    /// A host knows an extern by its name alone, so no two files may declare the same one.
    pub(super) fn claim_extern_name(&mut self, name: &Name) -> Checked<()> {
        match *self.modules.extern_names.entry(name.text.clone()).or_insert(name.span) {
            first if first == name.span => Ok(()),
            first => Err(self.report_duplicate(name, first, "name")),
        }
    }
}

/// The built-in module that has a function of this name.
pub fn module_with(function: &str) -> Option<&'static str> {
    let declares = |line: &str| {
        let header = line.strip_prefix("func ").filter(|header| !header.starts_with('_'));
        let header = header.and_then(|header| header.strip_prefix(function));
        header.is_some_and(|rest| rest.starts_with(['(', '<']))
    };
    STDLIB.iter().find(|(name, text)| *name != PRELUDE && text.lines().any(declares)).map(|&(name, _)| name)
}

fn library(name: &str) -> Option<Address> {
    STDLIB.iter().position(|(known, _)| *known == name).map(Address::Library)
}

fn declared_name(item: &Item) -> Option<&Name> {
    match item {
        Item::Element { name, .. } => Some(name),
        Item::Extern { binding, .. } => Some(&binding.name),
        Item::Constant(declaration) | Item::Variable(declaration) => Some(&declaration.name),
        Item::Function(function) => Some(&function.header.name),
        Item::Import(_) | Item::Test(_) => None,
    }
}
