//! How a value of each Simit type passes through a typed function.

use simc_embed::{Type, Variable};

use super::wrapper::Wrapper;

/// The members of a `simc_argument` or a `simc_result`, as C expressions.
pub struct Passed {
    pub ty: &'static str,
    pub data: String,
    pub count: String,
    pub matrix: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Scalar,
    Array,
    Matrix,
}

impl Form {
    pub fn of(variable: &Variable) -> Self {
        match variable {
            Variable { is_matrix: true, .. } => Self::Matrix,
            Variable { order: 0, .. } => Self::Scalar,
            _ => Self::Array,
        }
    }
}

/// Gives the wrapper the parameters for one value. `names` are those of the value and of its count.
pub fn pass(wrapper: &mut Wrapper, ty: Type, form: Form, direction: Direction, names: [&str; 2]) -> Passed {
    let (ty, item) = spellings(ty);
    let null = || "NULL".to_owned();
    let pointer = match (item.strip_suffix('*'), direction) {
        (Some(_), Direction::In) => format!("{item}const *"),
        (Some(_), Direction::Out) => format!("{item}*"),
        (None, Direction::In) => format!("const {item} *"),
        (None, Direction::Out) => format!("{item} *"),
    };
    let mut value = |ty: &str| wrapper.parameter(ty, names[0]);
    let (data, count, matrix) = match (form, direction) {
        (Form::Scalar, Direction::In) => (format!("&{}", value(item)), "1".to_owned(), null()),
        (Form::Scalar, Direction::Out) => (value(&pointer), "1".to_owned(), null()),
        (Form::Array, _) => (value(&pointer), wrapper.parameter("size_t", names[1]), null()),
        (Form::Matrix, Direction::In) => (null(), "0".to_owned(), value("const simc_matrix *")),
        (Form::Matrix, Direction::Out) => (null(), "0".to_owned(), value("simc_matrix **")),
    };
    Passed { ty, data, count, matrix }
}

/// The type's constant in the ABI, and the C type of an item.
fn spellings(ty: Type) -> (&'static str, &'static str) {
    match ty {
        Type::F64 => ("SIMC_F64", "double"),
        Type::F32 => ("SIMC_F32", "float"),
        Type::Int => ("SIMC_INT", "int32_t"),
        Type::Bool => ("SIMC_BOOL", "bool"),
        Type::ComplexF64 => ("SIMC_COMPLEX_F64", "simc_complex"),
        Type::ComplexF32 => ("SIMC_COMPLEX_F32", "simc_complex"),
        Type::String => ("SIMC_STRING", "const char *"),
        Type::Opaque => ("SIMC_OPAQUE", "uint32_t"),
        _ => unreachable!("a test passes every type"),
    }
}
