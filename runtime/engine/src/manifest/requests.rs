//! What host code asks of the engine, and the checks by which generated code stops.

use serde::{Deserialize, Serialize};
use simc_model::{Query, Service, SetId, Span};

use super::{BufferId, KernelId, Rule};
use crate::profile::Origin;

/// What generated code asks the engine to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    pub span: Span,
    /// The set of the innermost loop around the request, whose element is passed with it.
    pub within: Option<SetId>,
    pub action: Action,
    /// The statements whose work it does.
    pub origins: Vec<Origin>,
    /// Its launch or its zeroing waits for the next launch that is not chained. Each chunk of one vertex set then goes
    /// through all of them, with the edges inside it.
    pub is_chained: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Action {
    Launch(KernelId),
    /// Gives a matrix a pattern. Unless `zeroed`, a kernel then writes every entry.
    Shape {
        matrix: BufferId,
        rule: Rule<BufferId>,
        zeroed: bool,
    },
    /// Adds a zero entry, at the row and column passed with the request.
    Insert(BufferId),
    /// Adds a zero entry wherever the diagonal has none.
    InsertDiagonal(BufferId),
    /// Replaces the edges of a `var` set with the pairs that a query finds, and zeroes its fields.
    ///
    /// No other tensor over the set is in use, but a matrix over other sets may keep a pattern that its old edges made.
    Query {
        set: SetId,
        query: Query,
        arguments: Vec<BufferId>,
    },
    Service {
        service: Service,
        arguments: Vec<BufferId>,
        inout: Vec<bool>,
        results: Vec<BufferId>,
    },
    /// Host code is about to load from `reads` and store to parts of `writes`, which a GPU or a stencil uses too.
    /// It has no span.
    Fetch {
        reads: Vec<BufferId>,
        writes: Vec<BufferId>,
    },
    /// Host code begins or ends a loop over a set. Only a profile takes notice.
    Serial {
        begins: bool,
    },
    /// Each rank is about to run a serial loop by itself, which reads these in the halo.
    Part {
        reads: Vec<BufferId>,
    },
    /// The ranks have ended that loop.
    Meet {
        writes: Vec<BufferId>,
    },
    /// Waits for the GPU, lets it work again after a [`Failure::Halt`], and stores in this bool whether there was one.
    Resume(BufferId),
    /// Exchanges the memory of two vectors, on the CPU. If it `awaits_sweep`, it is undone unless a kernel then writes
    /// the first without a fault.
    Swap {
        vectors: [BufferId; 2],
        awaits_sweep: bool,
    },
}

/// A condition that generated code tests.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Check {
    pub span: Span,
    pub within: Option<SetId>,
    pub failure: Failure,
}

/// Why a run stops. The two ints that come with it are named for each.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Failure {
    /// The index and the extent.
    OutOfRange,
    /// The row and the column.
    OutsidePattern {
        rows: SetId,
        columns: SetId,
    },
    /// The coordinate.
    OutsideLattice {
        lattice: SetId,
        axis: usize,
    },
    Message(String),
    /// No fault: the GPU has decided to leave a loop, and skips all work until [`Action::Resume`].
    Halt,
}
