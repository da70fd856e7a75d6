//! The syntax of a PTX module. Opcodes stay text here; `decode` gives them their meaning.

mod parser;
mod tokens;
mod types;

pub use parser::parse;
pub use types::Type;

pub struct Module<'a> {
    /// As 70 for 7.0.
    pub version: u32,
    /// As `sm_70`.
    pub target: &'a str,
    pub variables: Vec<Variable<'a>>,
    pub functions: Vec<Function<'a>>,
}

pub struct Function<'a> {
    pub name: &'a str,
    pub is_kernel: bool,
    pub results: Vec<Variable<'a>>,
    pub parameters: Vec<Variable<'a>>,
    pub most_threads: Option<u64>,
    pub required_threads: Option<u64>,
    pub body: Vec<Statement<'a>>,
}

pub struct Variable<'a> {
    pub name: &'a str,
    pub space: Space,
    pub ty: Type,
    pub alignment: usize,
    pub bytes: usize,
    /// `%r<5>` declares the five registers `%r0` to `%r4`.
    pub family: Option<usize>,
    /// It may be shorter than the variable.
    pub initial: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Space {
    Register,
    Parameter,
    Global,
    Constant,
    Shared,
    Local,
    /// An address that tells its own space.
    Generic,
}

impl Space {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "reg" => Self::Register,
            "param" => Self::Parameter,
            "global" => Self::Global,
            "const" => Self::Constant,
            "shared" => Self::Shared,
            "local" => Self::Local,
            _ => return None,
        })
    }
}

pub enum Statement<'a> {
    OpenScope,
    CloseScope,
    Declare(Variable<'a>),
    Label(&'a str),
    Instruction(Instruction<'a>),
}

pub struct Instruction<'a> {
    pub guard: Option<Operand<'a>>,
    /// With its modifiers, as `ld.global.f64`.
    pub opcode: &'a str,
    pub operands: Vec<Operand<'a>>,
    pub line: u32,
}

#[derive(Debug)]
pub enum Operand<'a> {
    Name(&'a str),
    /// `!p`
    Not(&'a str),
    /// `d|p`
    Pair(&'a str, &'a str),
    Integer(u64),
    /// The bits of a float.
    Float(Type, u64),
    /// `[base+offset]`
    Address(&'a str, u64),
    /// `{a, b}`
    Vector(Vec<Operand<'a>>),
    /// `(a, b)`
    List(Vec<Operand<'a>>),
}
