//! What the checker knows of types, sets and values, which is more than the typed program keeps.

mod domains;
pub mod shapes;
mod types;
mod values;

pub use domains::{Domain, DomainKind, Domains};
pub use types::{Element, ElementId, ElementType, FieldType, Tuple, Ty};
pub use values::{Access, Meaning, Operand, Role, Symbol, Value};
