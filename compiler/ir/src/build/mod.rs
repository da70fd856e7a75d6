//! Builds the tensor IR from the typed program: calls are inlined, and every operator becomes an index expression.

mod algebra;
mod calls;
mod derivatives;
mod expressions;
mod formula;
mod lattices;
mod maps;
mod places;
mod staging;
mod statements;
mod stores;

use std::collections::{HashMap, HashSet};

use simc_engine::manifest::{Failure, Role};
use simc_model::{Fault, Precision, SetId, Span, TensorType, Values};
use simc_types::typed::{self, FunctionId, Program, Reduction, Type};

use self::formula::Formula;
use self::lattices::OldFields;
use self::maps::OpenResult;
pub use self::maps::offset_between;
use crate::tensor::{Block, Entry, Expr, IndexId, Kind, Module, Names, Statement, VariableId};

/// Statements and calls, once every call has been followed.
const MOST_STATEMENTS: usize = 500_000;
/// Blocks, calls and expressions inside one another, likewise.
const DEEPEST_NESTING: usize = 10_000;

type Built<T = ()> = Result<T, Fault>;

pub fn build(program: &Program, entries: &[FunctionId], precision: Precision, check_finite: bool) -> Built<Module> {
    let mut builder = Builder {
        program,
        names: Names {
            precision,
            schema: program.schema.clone(),
            variables: Vec::new(),
            indices: Vec::new(),
            origins: Default::default(),
            distribution: None,
        },
        check_finite,
        block: Vec::new(),
        span: Span::default(),
        caller: None,
        frames: Vec::new(),
        globals: HashMap::new(),
        frozen: HashSet::new(),
        counters: HashMap::new(),
        ambient: Vec::new(),
        open_results: Vec::new(),
        grid: None,
        old_fields: Vec::new(),
        open_derivatives: 0,
        size: 0,
        depth: 0,
    };
    let entries = entries.iter().map(|&function| builder.entry(function)).collect::<Built<_>>()?;
    Ok(Module { names: builder.names, entries, notes: Vec::new() })
}

struct Builder<'a> {
    program: &'a Program,
    names: Names,
    check_finite: bool,
    block: Block,
    /// The user's statement being built, or their call into the library.
    span: Span,
    /// The nearest call in the user's files that led to the current function.
    caller: Option<Span>,
    frames: Vec<Frame<'a>>,
    globals: HashMap<Global, VariableId>,
    /// Variables that keep their value for as long as anything can name them.
    frozen: HashSet<VariableId>,
    /// The least and the greatest value of each loop counter whose bounds are known.
    counters: HashMap<VariableId, [i32; 2]>,
    /// The index variables of the statement being built.
    ambient: Vec<IndexId>,
    open_results: Vec<OpenResult>,
    /// The grid and the point of the innermost map through a grid.
    grid: Option<(SetId, Element)>,
    /// One for each map that is being built, outermost first.
    old_fields: Vec<OldFields>,
    /// The `wrt` statements whose values are being built.
    open_derivatives: usize,
    size: usize,
    depth: usize,
}

/// One call of a function.
struct Frame<'a> {
    function: &'a typed::Function,
    locals: HashMap<typed::LocalId, Binding>,
    indices: HashMap<typed::IndexId, IndexId>,
    /// The results of the calls that have run in the current statement.
    finished_calls: HashMap<*const typed::Expr, Vec<Formula>>,
    /// How writes to the results combine, in a mapped function.
    reduction: Option<Reduction>,
}

#[derive(Clone)]
enum Binding {
    Tensor(Formula),
    /// An element, or the edge whose endpoints a tuple holds.
    Element(Element),
    Set,
}

#[derive(Clone)]
struct Element {
    set: SetId,
    /// No later statement can change it.
    position: Expr,
    /// Found by `at` or by offsets in a lattice, so that a map over the lattice sees old values through it.
    sees_old: bool,
}

impl Element {
    fn new(set: SetId, position: Expr) -> Self {
        Self { set, position, sees_old: false }
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Global {
    Field(SetId, usize),
    Extern(simc_model::ExternId),
    Literal(*const Values, TensorType),
}

impl<'a> Builder<'a> {
    fn entry(&mut self, id: FunctionId) -> Built<Entry> {
        let function = self.program.function(id);
        self.span = function.span;
        let mut argument = |local: typed::LocalId| {
            let typed::Local { name, ty, .. } = &function.locals[local.index()];
            let Type::Tensor(ty) = ty else {
                let message = format!("`{}` cannot be called from outside: `{name}` is not a tensor", function.name);
                return Err(Fault::at(function.span, message));
            };
            Ok(self.names.add_variable(name, ty.clone(), Role::Argument))
        };
        let parameters: Vec<_> = function.parameters.iter().map(|each| argument(each.local)).collect::<Built<_>>()?;
        let results: Vec<_> = function.results.iter().map(|&local| argument(local)).collect::<Built<_>>()?;
        let body = self.nested(|builder| {
            let arguments = parameters.iter().map(|&parameter| Binding::Tensor(builder.whole(parameter))).collect();
            results.iter().for_each(|&result| builder.clear(result));
            builder.inline(function, arguments, &results, None)
        })?;
        Ok(Entry { name: function.name.clone(), parameters, results, body })
    }

    fn frame(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("statements are built inside a function")
    }

    fn emit(&mut self, kind: Kind) {
        self.size += 1;
        self.block.push(Statement { span: self.span, kind });
    }

    fn check(&mut self, span: Span, condition: Expr, failure: Failure, details: [Expr; 2]) {
        let span = self.blame(span);
        self.block.push(Statement { span, kind: Kind::Check { condition, failure, details } });
    }

    fn require(&mut self, span: Span, condition: Expr, message: &str) {
        self.check(span, condition, Failure::Message(message.to_owned()), [Expr::int(0), Expr::int(0)]);
    }

    /// The place to report for a span in the current function.
    fn blame(&self, span: Span) -> Span {
        if self.in_library() { self.span } else { Span { origin: self.span.origin, ..span } }
    }

    fn in_library(&self) -> bool {
        self.frames.last().is_some_and(|frame| frame.function.in_library)
    }

    /// The statements that `build` emits.
    fn nested(&mut self, build: impl FnOnce(&mut Self) -> Built) -> Built<Block> {
        let outer = std::mem::take(&mut self.block);
        self.descend(build)?;
        Ok(std::mem::replace(&mut self.block, outer))
    }

    fn descend<T>(&mut self, build: impl FnOnce(&mut Self) -> Built<T>) -> Built<T> {
        if self.size > MOST_STATEMENTS {
            let message = format!("with its calls written out, this program has over {MOST_STATEMENTS} statements");
            return Err(Fault::at(self.span, message));
        }
        if self.depth > DEEPEST_NESTING {
            let message = format!("with its calls written out, this program nests over {DEEPEST_NESTING} deep");
            return Err(Fault::at(self.span, message));
        }
        self.depth += 1;
        let built = build(self);
        self.depth -= 1;
        built
    }
}

/// The type of an expression that the checker has shown to be a tensor.
fn tensor_type(ty: &Type) -> &TensorType {
    match ty {
        Type::Tensor(ty) => ty,
        _ => unreachable!("the checker allows only a tensor here"),
    }
}
