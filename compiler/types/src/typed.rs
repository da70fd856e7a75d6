//! The typed program: what the checker gives to the interpreter and to the tensor IR.
//!
//! Invariants: names are resolved, generic functions are instantiated, constants are literals, and no function
//! calls itself. An element is always a member of one set, but its set is known only once calls are followed.

use std::sync::Arc;

use simc_model::{Dim, ExternId, Query, Schema, Service, SetId, Span, Tensor, TensorType, Values, id};

id!(FunctionId);
id!(LocalId);
id!(IndexId);

#[derive(Clone, Debug)]
pub struct Program {
    pub schema: Schema,
    pub functions: Vec<Function>,
    pub exports: Vec<FunctionId>,
    pub tests: Vec<Test>,
}

impl Program {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }
}

/// A `%!` line.
#[derive(Clone, Debug)]
pub struct Test {
    pub span: Span,
    /// The error says why the test cannot run, which fails the test and not the compilation.
    pub call: Result<TestCall, String>,
}

#[derive(Clone, Debug)]
pub struct TestCall {
    pub function: FunctionId,
    pub arguments: Vec<Tensor>,
    pub expected: Tensor,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub span: Span,
    /// Part of the standard library: a fault inside is reported at the user's call.
    pub in_library: bool,
    /// Which of the standard library's decompositions this is. Their derivatives follow rules, not their bodies.
    pub decomposition: Option<Decomposition>,
    pub locals: Vec<Local>,
    /// The dimension of each index variable. Each use in a statement has an id of its own.
    pub indices: Vec<Dim>,
    pub parameters: Vec<Parameter>,
    /// Tensors, which start as zero.
    pub results: Vec<LocalId>,
    pub body: Block,
}

/// Each takes one square matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Decomposition {
    /// Gives `U`, `sigma` and `V`.
    Svd,
    /// Gives `values` and `Q`.
    SymmetricEigen,
    /// Gives `R` and `S`.
    Polar,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    pub ty: Type,
    pub writable: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub local: LocalId,
    pub inout: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    /// Scalars and opaques too.
    Tensor(TensorType),
    Element,
    /// The endpoints of an edge.
    Tuple,
    /// A set or grid parameter. It carries no value.
    Set,
    /// What a call or map with no result, or with several, gives.
    Results(Vec<TensorType>),
}

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub span: Span,
    pub kind: StatementKind,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    /// `var x : T;`, which makes it zero.
    Zero(LocalId),
    /// Several targets take a call's results. A scalar fills a larger target. An element or a tuple is only declared.
    Assign {
        targets: Vec<Target>,
        value: Expr,
    },
    /// Assigns for every value of the index variables `over`, which are those in `target`.
    /// The right side is complete before the target changes.
    AssignIndexed {
        over: Vec<IndexId>,
        target: Expr,
        value: Expr,
    },
    Differentiate(Box<Derivative>),
    If {
        branches: Vec<(Expr, Block)>,
        otherwise: Block,
    },
    While {
        condition: Expr,
        body: Block,
    },
    DoWhile {
        body: Block,
        condition: Expr,
    },
    /// Also `for i in N` where the generic `N` is a range.
    ForRange {
        counter: LocalId,
        start: Expr,
        end: Expr,
        body: Block,
    },
    ForSet {
        element: LocalId,
        set: SetId,
        body: Block,
    },
    /// Gives a `var` set new edges, and zeroes its fields. No map is running, and no tensor over the set or element of
    /// it is in use.
    Query {
        set: SetId,
        query: Query,
        arguments: Vec<Expr>,
    },
    /// Leaves the innermost loop of this function.
    Break,
    /// Stops the run with `message` unless the condition holds.
    Assert {
        condition: Expr,
        message: String,
    },
    /// Also `apply`, and `print`, which is one statement for each operand.
    Evaluate(Expr),
}

/// `targets = value wrt place where mask definite;`. The mask is computed first, and the targets are written last.
#[derive(Clone, Debug)]
pub struct Derivative {
    /// The value, the gradient and perhaps the Hessian. A scalar fills a larger target.
    pub targets: Vec<Target>,
    /// What each target is given.
    pub types: Vec<TensorType>,
    /// One float.
    pub value: Expr,
    /// A `Local`, `Extern` or `SetField` of floats: a scalar, a vector or matrix with no blocks or sets, or a vector
    /// over a set of scalars or of such vectors.
    pub place: Expr,
    /// Only for a place over a set: a column of bools over that set.
    pub mask: Option<Expr>,
    /// Only with a Hessian.
    pub definite: bool,
}

#[derive(Clone, Debug)]
pub enum Target {
    /// A `var`, a `const` or an implicit declaration.
    Declare(LocalId),
    /// A `Local`, `Extern`, `SetField` or `ElementField`, under any number of `Read`s.
    Place(Expr),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub span: Span,
    pub ty: Type,
    pub kind: ExprKind,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Arc<Values>),
    /// A tensor from one scalar expression for each component, row-major.
    Compose(Vec<Expr>),
    Local(LocalId),
    Extern(ExternId),
    /// `field` counts through the fields of the element type.
    SetField {
        set: SetId,
        field: usize,
    },
    ElementField {
        element: Box<Expr>,
        field: usize,
    },
    /// A member of a tuple, by an int position that may be out of range.
    Endpoint {
        tuple: Box<Expr>,
        position: Box<Expr>,
    },
    /// The tuple of an element, whose set must have the same endpoint sets as `like`.
    Endpoints {
        like: SetId,
        edge: Box<Expr>,
    },
    /// The point at a column of coordinates, or of offsets `from` a point, under the lattice's edge rule.
    ///
    /// While a map over the lattice runs, fields read through it have their values from before the innermost such map.
    LatticePoint {
        lattice: SetId,
        from: Option<Box<Expr>>,
        coordinates: Box<Expr>,
    },
    /// Whether there is a `LatticePoint` at these coordinates.
    LatticeHas {
        lattice: SetId,
        coordinates: Box<Expr>,
    },
    /// The place of an element, which must be of a lattice with one axis for each component.
    Coordinates(Box<Expr>),
    /// The shape of a lattice.
    Extent(SetId),
    /// The point at an offset from the one that the innermost map through a grid has reached.
    GridPoint {
        points: SetId,
        offset: Vec<i32>,
    },
    /// The link from the point at `offset` to its next neighbour along `axis`, in that map's grid.
    GridLink {
        offset: Vec<i32>,
        axis: usize,
    },
    /// One index for each dimension of the outermost level.
    Read {
        tensor: Box<Expr>,
        indices: Vec<Index>,
    },
    /// The same components under another type: orientation or leading dimensions of size 1 differ.
    Reshape(Box<Expr>),
    Transpose(Box<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Numbers of one type, or a scalar on either side.
    Componentwise {
        operator: Arithmetic,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    /// `*` between vectors and matrices: inner, outer, matrix-vector, vector-matrix or matrix-matrix.
    Product {
        left: Box<Expr>,
        right: Box<Expr>,
    },
    /// The sum of `operand`, a scalar or a block, over an index variable.
    Sum {
        index: IndexId,
        operand: Box<Expr>,
    },
    /// A chain with one more operand than comparisons. Strings may be among them.
    Compare {
        operands: Vec<Expr>,
        comparisons: Vec<Comparison>,
    },
    Logic {
        operator: Logic,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    SetSize(SetId),
    /// An element's number in the host's order.
    ElementNumber(Box<Expr>),
    /// The float identity matrix of the expression's type; over a set, it stores the diagonal.
    Identity,
    // The rest are calls: within a statement they run first, left to right, inner before outer.
    /// The only call whose arguments may hold index variables. It then runs for each of their values.
    Intrinsic {
        intrinsic: Intrinsic,
        arguments: Vec<Expr>,
    },
    /// The argument for an `inout` tensor is a place, as in [`Target::Place`].
    Call {
        function: FunctionId,
        arguments: Vec<Expr>,
    },
    Map(Box<Map>),
    /// An argument marked `inout` is a place, and receives what the host left in it.
    Service {
        service: Service,
        arguments: Vec<Expr>,
        inout: Vec<bool>,
    },
}

#[derive(Clone, Debug)]
pub enum Index {
    /// An int for a range. For a set, an element, which stands for its number if it is of another set.
    At(Expr),
    /// `:`
    All,
    Variable(IndexId),
}

/// The function's parameters are the arguments, the element, perhaps a tuple, and perhaps a grid.
#[derive(Clone, Debug)]
pub struct Map {
    pub function: FunctionId,
    pub arguments: Vec<Expr>,
    pub set: SetId,
    pub through: Option<SetId>,
    pub reduction: Option<Reduction>,
    /// System matrix results join the endpoints of each edge's endpoints too.
    pub reaches_further: bool,
    /// For each result that is written at offsets in the mapped lattice.
    pub stencils: Vec<Stencil>,
}

/// The pattern of a system matrix that a map over a lattice assembles. It covers every write.
#[derive(Clone, Debug)]
pub struct Stencil {
    pub result: LocalId,
    /// Of row and column. The first pair is all zeros, and without a reduction so is every row.
    pub offsets: Vec<[Vec<i32>; 2]>,
}

impl Map {
    pub fn stencil(&self, result: LocalId) -> Option<&Stencil> {
        self.stencils.iter().find(|stencil| stencil.result == result)
    }
}

/// Results start as the operator's identity. A system matrix allows only `Add`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reduction {
    Add,
    Multiply,
    /// Of ints or floats, as is `Max`.
    Min,
    Max,
    And,
    Or,
}

/// Ints wrap; dividing one by zero is a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Logic {
    And,
    Or,
    Xor,
}

/// The built-in functions that Simit cannot say; the others are in `stdlib/prelude.sim`.
/// All but `Dot` are functions of scalars. Given dense tensors of one shape, and scalars, they apply by component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intrinsic {
    Math(Math),
    Sqrt,
    Floor,
    Ceil,
    /// Halves go away from zero.
    Round,
    /// Of an int or a float, as are `Min` and `Max`, which pass over a NaN as C's `fmin` does.
    Abs,
    Min,
    Max,
    Mod,
    IntToFloat,
    BoolToInt,
    /// Truncates; a NaN or a value that no int can hold is a fault.
    FloatToInt,
    BitAnd,
    BitOr,
    BitXor,
    /// The count is taken modulo 32, and `ShiftRight` brings in zeros.
    ShiftLeft,
    ShiftRight,
    CreateComplex,
    RealPart,
    ImaginaryPart,
    /// Two float vectors of one type but for orientation.
    Dot,
}

/// Functions of floats, as in C. `Atan2` and `Pow` take two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Math {
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Pow,
    Cbrt,
}
