//! The types and data that the compiler, the runtime and their hosts share.
//!
//! Invariant: everything here is in the host's order. Renumbering is private to the engine.

mod fault;
mod id;
mod query;
mod schema;
mod service;
mod state;
mod tensor;
mod types;

pub use fault::{Fault, Span};
pub use query::Query;
pub use schema::{Boundary, Extern, ExternId, Field, Schema, Set, SetId, SetKind};
pub use service::Service;
pub use state::{SetState, State};
pub use tensor::{Pattern, Tensor, Values};
pub use types::{Dim, Precision, Scalar, TensorType};
