//! The syntax tree. It keeps what was written: `f(x)` may be a call or a read, and no name is resolved.

use std::rc::Rc;

use simc_model::{Scalar, Span};

/// The name of the generic parameter that `tensor[*]` declares.
pub const WILDCARD: &str = "*";

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub enum Item {
    Import(Name),
    Element {
        name: Name,
        fields: Vec<Binding>,
    },
    Extern {
        binding: Binding,
        default: Option<Expr>,
    },
    Constant(Declaration),
    /// Only an edge set can be one.
    Variable(Declaration),
    Function(Rc<Function>),
    Test(Test),
}

/// `name : type`
#[derive(Debug)]
pub struct Binding {
    pub name: Name,
    pub ty: Type,
}

/// What follows `var` or `const`. It has a type, a value or both.
#[derive(Debug)]
pub struct Declaration {
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub struct Function {
    pub span: Span,
    pub exported: bool,
    pub header: Header,
    /// An `extern func` has none.
    pub body: Option<Block>,
}

#[derive(Debug)]
pub struct Header {
    pub name: Name,
    pub generics: Vec<Generic>,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Binding>,
}

#[derive(Debug)]
pub struct Generic {
    pub name: Name,
    /// Written `0:K`.
    pub is_range: bool,
}

#[derive(Debug)]
pub struct Parameter {
    pub inout: bool,
    pub binding: Binding,
}

/// `%! function(arguments) == expected;`
#[derive(Debug)]
pub struct Test {
    pub span: Span,
    pub function: Name,
    pub arguments: Vec<Expr>,
    pub expected: Expr,
}

#[derive(Debug)]
pub struct Type {
    pub span: Span,
    pub kind: TypeKind,
}

#[derive(Debug)]
pub enum TypeKind {
    /// The levels of blocking stand outermost first. `opaque` is a scalar here.
    Tensor {
        levels: Vec<Level>,
        scalar: Scalar,
        row: bool,
    },
    Element(Name),
    Set {
        element: Name,
        endpoints: Endpoints,
    },
    Grid {
        dimensions: Count,
        element: Name,
        points: Name,
    },
    Lattice {
        dimensions: Count,
        element: Name,
        /// No word, one for all axes, or one for each.
        boundaries: Vec<Name>,
    },
    Tuple {
        element: Name,
        length: Count,
    },
    /// Each member's name and element type.
    NamedTuple(Vec<(Name, Name)>),
    /// Only of a parameter: a header with that parameter's name, whose own names say their positions.
    Function(Rc<Function>),
}

/// `matrix[3,3]`
#[derive(Debug)]
pub struct Level {
    pub span: Span,
    pub keyword: &'static str,
    pub dimensions: Vec<Dimension>,
}

#[derive(Debug)]
pub enum Dimension {
    Size(Count),
    Named(Name),
}

/// An int literal in a type.
#[derive(Clone, Copy, Debug)]
pub struct Count {
    pub value: i32,
    pub span: Span,
}

#[derive(Debug)]
pub enum Endpoints {
    /// Empty for a vertex set.
    Listed(Vec<Name>),
    Repeated(Name, Count),
}

pub type Block = Vec<Statement>;

/// The real and the imaginary part.
pub type Complex = [f64; 2];

#[derive(Debug)]
pub struct Statement {
    pub span: Span,
    pub kind: StatementKind,
}

#[derive(Debug)]
pub enum StatementKind {
    Variable(Box<Declaration>),
    Constant(Box<Declaration>),
    IndexVariable(Name),
    Assign {
        targets: Vec<Expr>,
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
    /// With an `end`, `domain` is the start of a range.
    For {
        variable: Name,
        domain: Box<Expr>,
        end: Option<Box<Expr>>,
        body: Block,
    },
    Print {
        operands: Vec<Expr>,
        newline: bool,
    },
    Apply(Box<Map>),
    Assert {
        condition: Expr,
        message: Option<String>,
        /// What follows the message.
        shown: Vec<Expr>,
    },
    /// Also `break;`, since only the checker knows whether `break` names a value.
    Evaluate(Expr),
}

/// `targets = value wrt place where mask definite;`
#[derive(Debug)]
pub struct Derivative {
    pub targets: Vec<Expr>,
    pub value: Expr,
    pub place: Expr,
    pub mask: Option<Expr>,
    pub definite: Option<Name>,
}

#[derive(Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
    pub(crate) depth: u32,
}

#[derive(Debug)]
pub enum ExprKind {
    Literal(Literal),
    Name(Name),
    /// The rows of a tensor literal.
    Dense(Vec<Vec<Expr>>),
    /// `:` among arguments.
    Colon,
    /// `base<generics>(arguments)`: a call, a tensor read or a tuple read.
    Parentheses {
        base: Box<Expr>,
        generics: Vec<Dimension>,
        arguments: Vec<Expr>,
    },
    /// `base{i,j}`
    Braces {
        base: Box<Expr>,
        indices: Vec<Expr>,
    },
    /// `base[offsets]`
    Brackets {
        base: Box<Expr>,
        offsets: Vec<Expr>,
    },
    Field {
        base: Box<Expr>,
        name: Name,
    },
    Unary {
        operator: Unary,
        operand: Box<Expr>,
    },
    Binary {
        operator: Binary,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Compare {
        operands: Vec<Expr>,
        comparisons: Vec<Comparison>,
    },
    Map(Box<Map>),
    /// `(free) +summed body`, which is always a whole right side.
    Indexed {
        free: Vec<Name>,
        summed: Vec<Name>,
        body: Box<Expr>,
    },
}

#[derive(Clone, Debug)]
pub enum Literal {
    Int(i32),
    Float(f64),
    Bool(bool),
    Complex(Complex),
    String(String),
}

#[derive(Debug)]
pub struct Map {
    pub function: Name,
    pub generics: Vec<Dimension>,
    pub arguments: Vec<Expr>,
    pub set: Name,
    pub with: Option<Name>,
    pub through: Option<Name>,
    /// The operator or word after `reduce`.
    pub reduction: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Minus,
    Not,
    Transpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Or,
    And,
    Xor,
    Add,
    Subtract,
    Multiply,
    Divide,
    Solve,
    ComponentMultiply,
    ComponentDivide,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Expr {
    /// The name, if that is all there is to the expression.
    pub fn name(&self) -> Option<&Name> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// Calls `visit` on this expression and all inside it, outer before inner and left to right.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.kind.for_each_child(|child| child.walk(visit));
    }
}

impl ExprKind {
    pub(crate) fn for_each_child<'a>(&'a self, visit: impl FnMut(&'a Expr)) {
        match self {
            Self::Literal(_) | Self::Name(_) | Self::Colon => {}
            Self::Dense(rows) => rows.iter().flatten().for_each(visit),
            Self::Parentheses { base, arguments: rest, .. }
            | Self::Braces { base, indices: rest }
            | Self::Brackets { base, offsets: rest } => [&**base].into_iter().chain(rest).for_each(visit),
            Self::Field { base: only, .. } | Self::Unary { operand: only, .. } | Self::Indexed { body: only, .. } => {
                [&**only].into_iter().for_each(visit);
            }
            Self::Binary { left, right, .. } => [&**left, &**right].into_iter().for_each(visit),
            Self::Compare { operands, .. } => operands.iter().for_each(visit),
            Self::Map(map) => map.arguments.iter().for_each(visit),
        }
    }
}

impl Dimension {
    pub fn span(&self) -> Span {
        match self {
            Self::Size(count) => count.span,
            Self::Named(name) => name.span,
        }
    }
}

impl Unary {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Plus => "+",
            Self::Minus => "-",
            Self::Not => "not",
            Self::Transpose => "'",
        }
    }
}

impl Binary {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "or",
            Self::And => "and",
            Self::Xor => "xor",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Solve => "\\",
            Self::ComponentMultiply => ".*",
            Self::ComponentDivide => "./",
            Self::Power => "^",
        }
    }
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
        }
    }
}
