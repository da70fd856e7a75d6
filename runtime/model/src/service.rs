//! What a program cannot compute by itself and asks of its host.

use serde::{Deserialize, Serialize};

use crate::SetId;

/// Each takes and gives whole tensors in the host's order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Service {
    /// `(value)`, with no newline.
    Print,
    /// `(values...)`: stops the run, with their printed text as the message.
    Fail,
    /// `() -> microseconds`, positive and never decreasing.
    Clock,
    /// `(string, string) -> string`.
    Concatenate,
    /// `(string, string) -> int`: -1, 0 or 1, bytewise.
    CompareStrings,
    /// `(A, b) -> x`.
    Solve,
    /// `(A) -> handle`.
    Lu,
    /// `(A) -> handle`, from the lower triangle.
    Cholesky,
    /// `(handle, B) -> X`, for a vector or a matrix `B`.
    SolveFactored,
    /// `(handle)`.
    FreeFactors,
    /// `(A, b) -> x`, by forward substitution.
    TriangularSolve,
    /// `(A, modes) -> (smoother, prolongation, restriction, coarse A, coarse modes)`: a level of multigrid. It gives
    /// this private set the size of the coarse system, so whatever runs the program answers it, and not the host.
    Coarsen(SetId),
    /// An `extern func` of this name.
    Foreign(String),
}
