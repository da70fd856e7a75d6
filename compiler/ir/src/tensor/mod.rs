//! The tensor IR: variables, structured control flow and index expressions.
//!
//! A tensor is a scalar type and a list of axes; blocks, slices and transposes are only ways to index it.
//! Calls are gone: each entry is one tree of statements. `verify` lists what must stay true.

pub mod alike;
pub mod diagonal;
mod expr;
mod origins;
mod print;
pub mod reach;
mod statement;
pub mod support;
pub mod uses;
mod verify;

use simc_engine::manifest::{Distribution, Failure, Role, Rule};
use simc_model::{Dim, Precision, Query, Schema, Service, SetId, Span, TensorType, id};
use simc_types::typed::{Decomposition, Reduction};

pub use self::expr::{Access, Constant, Expr, Guard, Operator};
pub use self::origins::Origins;
pub(crate) use self::print::comparison_symbol;

id!(VariableId);
id!(IndexId);

pub type Pattern = Rule<VariableId>;
/// What a pass did at a statement, for `--explain`.
pub type Note = (Span, &'static str);
pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Module {
    pub names: Names,
    pub entries: Vec<Entry>,
    pub notes: Vec<Note>,
}

/// Everything that statements refer to by id.
#[derive(Clone, Debug)]
pub struct Names {
    pub precision: Precision,
    pub schema: Schema,
    pub variables: Vec<Variable>,
    pub indices: Vec<Dim>,
    pub origins: Origins,
    /// How ranks hold the sets, once the last passes have settled that.
    pub distribution: Option<Distribution>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Empty for an intermediate value.
    pub name: String,
    pub ty: TensorType,
    pub role: Role,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub name: String,
    pub parameters: Vec<VariableId>,
    pub results: Vec<VariableId>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub span: Span,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Assign(Assign),
    /// The first half of an assignment that changes a pattern.
    Shape {
        matrix: VariableId,
        pattern: Pattern,
        zeroed: bool,
    },
    /// Adds an absent entry to a pattern; the access has a row and a column only.
    Insert(Access),
    /// Adds every absent entry of a square matrix's diagonal.
    InsertDiagonal(VariableId),
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    Loop(Block),
    For {
        counter: VariableId,
        start: Expr,
        end: Expr,
        body: Block,
    },
    /// A loop over a set in the host's order: a map, or `for e in S`.
    Each {
        element: IndexId,
        body: Block,
    },
    Sweep(Sweep),
    /// One sweep or serial loop, which each rank runs on its own part of the set.
    Ranked(Exchange, Block),
    /// Host code that is compiled apart from what surrounds it.
    Piece(Block),
    /// Scalar code that one thread of a GPU runs.
    Once(Block),
    /// Waits for the GPU, and sets a bool to whether it had halted.
    Resume(VariableId),
    /// Exchanges two vectors of one type. If it `awaits_sweep`, the next sweep to name the first writes all of it.
    Swap {
        vectors: [VariableId; 2],
        awaits_sweep: bool,
    },
    Break,
    Check {
        condition: Expr,
        failure: Failure,
        details: [Expr; 2],
    },
    Service {
        service: Service,
        arguments: Vec<VariableId>,
        inout: Vec<bool>,
        results: Vec<VariableId>,
    },
    /// Gives a `var` set new edges and zeroes its `fields`. Its size and the patterns through it change, which no
    /// variable shows, so nothing may move across this.
    Query {
        set: SetId,
        query: Query,
        arguments: Vec<VariableId>,
        fields: Vec<VariableId>,
    },
    /// A `wrt` statement. Differentiation, the first pass, replaces it.
    Derivative(Box<Derivative>),
    /// Inside a `Derivative`, code that has rules of its own for its derivatives. The same pass unwraps it.
    Decomposition {
        form: Decomposition,
        matrix: VariableId,
        factors: Vec<VariableId>,
        body: Block,
    },
}

/// What the ranks must know about a loop that they share out.
#[derive(Clone, Debug)]
pub struct Exchange {
    /// It reads these in the halo.
    pub reads: Vec<VariableId>,
    pub writes: Vec<VariableId>,
    /// It writes beyond its element, so it also runs on the halo's elements that reach the rank's own.
    pub spills: bool,
}

/// Runs `body`, and gives the derivatives of the float that it leaves in `value`.
#[derive(Clone, Debug)]
pub struct Derivative {
    pub body: Block,
    /// Temporaries from this one on belong to the body.
    pub first_variable: VariableId,
    pub value: VariableId,
    /// What varies: these components, for all values of the indices `over`.
    pub place: Access,
    pub over: Vec<IndexId>,
    /// The program's name for the place.
    pub name: String,
    pub mask: Option<VariableId>,
    pub gradient: VariableId,
    pub hessian: Option<VariableId>,
    pub definite: bool,
}

/// `target = value` for every value of the indices `over`.
///
/// If both the row and the column of a system matrix are among them, they range over its stored entries.
#[derive(Clone, Debug)]
pub struct Assign {
    pub over: Vec<IndexId>,
    pub target: Access,
    /// The target takes this pattern first.
    pub pattern: Option<Pattern>,
    /// Combines with the target instead of replacing it.
    pub update: Option<Reduction>,
    pub value: Expr,
}

/// A parallel loop over a set. Each chunk of elements goes through all the stages while it is in the cache.
#[derive(Clone, Debug)]
pub struct Sweep {
    pub element: IndexId,
    pub stages: Vec<Stage>,
    /// The maps and assignments whose work it does.
    pub statements: Vec<Span>,
}

#[derive(Clone, Debug)]
pub enum Stage {
    /// Runs for each element.
    Elements(Block),
    /// Treats all `count` components of each element alike, so it can run along memory.
    Components { count: usize, body: Block },
    /// The element's row of `result = matrix * vector`.
    Product { result: VariableId, matrix: VariableId, vector: VariableId },
}

impl Module {
    /// The outermost statements of all entries.
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.entries.iter().flat_map(|entry| &entry.body)
    }
}

impl Names {
    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.index()]
    }

    pub fn dim(&self, index: IndexId) -> Dim {
        self.indices[index.index()]
    }

    /// The set that an index ranges over, unless it is a range.
    pub fn set_of(&self, index: IndexId) -> Option<SetId> {
        if let Dim::Set(set) = self.dim(index) { Some(set) } else { None }
    }

    pub fn is_sparse(&self, variable: VariableId) -> bool {
        self.variable(variable).ty.sparse_sets().is_some()
    }

    /// Whether a matrix is square, and so are its blocks.
    pub fn is_square(&self, matrix: VariableId) -> bool {
        self.variable(matrix).ty.levels.iter().all(|level| matches!(level[..], [rows, columns] if rows == columns))
    }

    /// The lattice, if a variable has one block for each of its points.
    pub fn lattice_of(&self, variable: VariableId) -> Option<SetId> {
        let mut sets = self.variable(variable).ty.axes().filter(|dim| matches!(dim, Dim::Set(_)));
        match (sets.next(), sets.next()) {
            (Some(Dim::Set(set)), None) if self.schema.set(set).is_lattice() => Some(set),
            _ => None,
        }
    }

    pub fn is_temporary(&self, variable: VariableId) -> bool {
        matches!(self.variable(variable).role, Role::Temporary | Role::Symmetric(_))
    }

    pub fn add_variable(&mut self, name: &str, ty: TensorType, role: Role) -> VariableId {
        self.variables.push(Variable { name: name.to_owned(), ty, role });
        VariableId::new(self.variables.len() - 1)
    }

    pub fn add_index(&mut self, dim: Dim) -> IndexId {
        self.indices.push(dim);
        IndexId::new(self.indices.len() - 1)
    }
}

impl Assign {
    /// Whether the target names every component of its variable, in order.
    pub fn is_whole(&self) -> bool {
        self.over.iter().map(|&index| Some(index)).eq(self.target.indices.iter().map(Expr::as_index))
    }

    /// Whether nothing of the variable's old value survives.
    pub fn overwrites(&self, names: &Names) -> bool {
        self.update.is_none() && self.is_whole() && (self.pattern.is_some() || !names.is_sparse(self.target.variable))
    }

    pub fn clears(&self, names: &Names) -> bool {
        self.overwrites(names) && self.value.is_zero()
    }

    /// The variable that this makes an exact copy of.
    pub fn copied(&self, names: &Names) -> Option<VariableId> {
        let Expr::Read(source) = &self.value else { return None };
        let same_type = names.variable(source.variable).ty == names.variable(self.target.variable).ty;
        (self.overwrites(names) && same_type && source.indices == self.target.indices).then_some(source.variable)
    }
}

impl Stage {
    pub fn body(&self) -> Option<&Block> {
        match self {
            Self::Elements(body) | Self::Components { body, .. } => Some(body),
            Self::Product { .. } => None,
        }
    }

    pub fn body_mut(&mut self) -> Option<&mut Block> {
        match self {
            Self::Elements(body) | Self::Components { body, .. } => Some(body),
            Self::Product { .. } => None,
        }
    }
}
