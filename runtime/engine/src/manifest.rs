//! What the engine must know about a compiled program, beside its machine code.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use simc_model::{Dim, ExternId, Precision, Query, Scalar, Schema, Service, SetId, Span, TensorType, Values, id};

use crate::profile::Origin;
pub use crate::ranks::{Distribution, Halo, Holding, Placement};
use crate::tiling::{Tiling, TilingId};

id!(
    #[derive(Serialize, Deserialize)]
    BufferId
);
id!(
    #[derive(Serialize, Deserialize)]
    KernelId
);
id!(
    #[derive(Serialize, Deserialize)]
    RequestId
);
id!(
    #[derive(Serialize, Deserialize)]
    CheckId
);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    pub precision: Precision,
    pub schema: Schema,
    pub buffers: Vec<Buffer>,
    pub kernels: Vec<Kernel>,
    pub requests: Vec<Request>,
    pub checks: Vec<Check>,
    pub entries: Vec<Entry>,
    pub tilings: Vec<Tiling>,
    /// The vectors over lattices whose occupied points the engine keeps track of. Host code stores to none of them.
    pub tracked: Vec<BufferId>,
    /// Kernels over lattices take them row by row, and their tensors are stored to suit that. A GPU's do not.
    pub runs_along_rows: bool,
    /// With this, every kernel runs on a GPU and the machine code holds only host code.
    pub gpu: Option<crate::gpu::abi::GpuCode>,
    /// With this, the code is for several ranks.
    pub distribution: Option<Distribution>,
}

/// A function that hosts may call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub name: String,
    pub parameters: Vec<BufferId>,
    pub results: Vec<BufferId>,
}

/// An array that generated code reaches through the table of addresses.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Buffer {
    pub name: String,
    pub contents: Contents,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Contents {
    /// One block for each element, or stored entry, in the engine's order. A block holds every range dimension.
    Tensor {
        ty: TensorType,
        role: Role,
    },
    Table(Table),
    /// Every use was optimised away.
    Unused,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    Temporary,
    /// A temporary system matrix that keeps its diagonal, and then the blocks below that.
    Symmetric(Packing),
    /// A parameter or result of an entry.
    Argument,
    Field {
        set: SetId,
        field: usize,
    },
    Extern(ExternId),
    Constant(Arc<Values>),
    /// The ints that [`Placement`] lists, for the part of a set that a rank holds.
    Placement(SetId),
}

/// Which blocks of a symmetric matrix are 3x3 and symmetric in themselves, and so have only [`PACKED_WORDS`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Packing {
    pub diagonal: bool,
    pub below: bool,
}

/// A packed block holds the components 00, 01, 02, 12, 22 and 11, so that two of its rows can be loaded as they lie.
pub const PACKED_WORDS: usize = 6;

/// Ints that the engine derives from the topology. An absent entry is -1.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Table {
    Size(SetId),
    /// The number of points along one axis.
    Extent {
        lattice: SetId,
        axis: usize,
    },
    /// Each element's number in the host's order.
    Numbers(SetId),
    /// The inverse of `Numbers`.
    Positions(SetId),
    /// For each element of `set`, the elements that it reaches.
    Corners {
        set: SetId,
        corners: Corners,
    },
    RowStarts(BufferId),
    Columns(BufferId),
    /// For each element of `set`, the entry of `matrix` at each pair of its corners.
    Slots {
        matrix: BufferId,
        set: SetId,
        rows: Corners,
        columns: Corners,
    },
    /// For each edge of `set`, and its endpoints (0, 1), (0, 2), (1, 2), (0, 3) and so on, the first word of the block
    /// that a symmetric matrix has between them. Where it has none, that is the spare block before its first.
    PairSlots {
        matrix: BufferId,
        set: SetId,
    },
    /// For each entry of `target`, the entry of `source` at the same place, or at the mirrored one.
    Alignment {
        target: BufferId,
        source: BufferId,
        transposed: bool,
    },
}

/// The elements that a map reaches from the one it is at.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Corners {
    Own,
    Endpoints,
    Neighbour { grid: SetId, offset: Vec<i32> },
}

/// A parallel loop over a set, and all the memory that it touches.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Kernel {
    /// A GPU's kernel has none if it is only scalar code, which one thread runs.
    pub set: Option<SetId>,
    /// It adds to endpoints, so edges that run at the same time must share none.
    pub coloured: bool,
    /// It starts with the product of this symmetric matrix, which is a function of its own.
    pub halved: Option<BufferId>,
    pub reads: Vec<BufferId>,
    pub writes: Vec<BufferId>,
    /// Each task leaves its share in its record, at the given byte offset.
    pub reductions: Vec<Reduction>,
    pub record_bytes: usize,
    /// Those of `writes` that it only updates, at points that it computes, so that any two elements may meet.
    pub scatters: Vec<Scatter>,
    /// On the CPU, the tiles through which those updates go.
    pub tilings: Vec<TilingId>,
    pub quiet: Option<Quiet>,
    /// With this, it is a stencil: it cannot fault, writes only its own point of a lattice, and reads no point that is
    /// further than this along the last axis. Host code fetches its buffers, unless they are passed by value.
    pub reach: Option<usize>,
    /// With this, ranks share out its elements.
    pub halo: Option<Halo>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Reduction {
    pub buffer: BufferId,
    pub combine: Combine,
    pub offset: usize,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Scatter {
    pub buffer: BufferId,
    pub lattice: SetId,
    pub combine: Combine,
}

/// A promise about a kernel over a lattice, at each point where the bits of all `inputs` are zero: it does not fault,
/// it leaves `cleared` zero, and it changes nothing else.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Quiet {
    pub inputs: Vec<BufferId>,
    pub cleared: Vec<BufferId>,
    /// The promise holds only while these do.
    pub factors: Vec<Factor>,
}

/// No float of a small tensor is further from zero than 2 to the `exponent`, and none is below the inverse of that
/// if it must be positive.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Factor {
    pub buffer: BufferId,
    pub is_positive: bool,
    pub exponent: u32,
}

/// Bools are the ints 0 and 1, so `Min` is `and` and `Max` is `or`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Combine {
    Add,
    Multiply,
    Min,
    Max,
}

/// What generated code asks the engine to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    pub span: Span,
    /// The set of the innermost loop around the request, whose element is passed with it.
    pub within: Option<SetId>,
    pub action: Action,
    /// The statements whose work it does.
    pub origins: Vec<Origin>,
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

/// How to find a pattern. `Matrix` names one whose pattern is known only at run time.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Rule<Matrix> {
    Graph(GraphRule),
    Of(Matrix),
    Transpose(Box<Self>),
    Pair(Pairing, Box<Self>, Box<Self>),
}

/// A pattern that depends on the topology alone.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum GraphRule {
    Empty {
        rows: SetId,
        columns: SetId,
    },
    Full {
        rows: SetId,
        columns: SetId,
    },
    Diagonal(SetId),
    /// Joins the members of `rows` and `columns` that one edge touches; an edge touches itself.
    Through {
        edges: SetId,
        rows: SetId,
        columns: SetId,
    },
    /// As `Through`, where an edge also touches the endpoints of its endpoints.
    Around {
        edges: SetId,
        rows: SetId,
        columns: SetId,
    },
    Stencil {
        grid: SetId,
        offsets: Vec<Vec<i32>>,
    },
    /// Joins the points at each pair of offsets, for row and column, from every point. The first pair is all zeros.
    LatticeStencil {
        lattice: SetId,
        offsets: Vec<[Vec<i32>; 2]>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Pairing {
    Union,
    Intersection,
    Product,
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

impl Manifest {
    /// The type of a buffer that holds a tensor.
    pub fn tensor_type(&self, buffer: BufferId) -> Option<&TensorType> {
        match &self.buffers[buffer.index()].contents {
            Contents::Tensor { ty, .. } => Some(ty),
            Contents::Table(_) | Contents::Unused => None,
        }
    }

    /// Whether a buffer has spare blocks before its first as well, for loads that start left of a row.
    pub fn has_margins(&self, buffer: BufferId) -> bool {
        let is_lattice = |dim| matches!(dim, Dim::Set(set) if self.schema.set(set).is_lattice());
        let is_over_lattice = |ty: &TensorType| ty.sparse_sets().is_none() && ty.axes().any(is_lattice);
        self.runs_along_rows && self.tensor_type(buffer).is_some_and(is_over_lattice)
    }

    /// Whether a buffer has a byte, and not a word, for each of its bools.
    pub fn holds_bytes(&self, buffer: BufferId) -> bool {
        self.tensor_type(buffer).is_some_and(|ty| ty.scalar == Scalar::Bool) && self.has_margins(buffer)
    }

    /// Whether a stencil that is put off keeps a copy of this buffer.
    pub fn is_passed_by_value(&self, buffer: BufferId) -> bool {
        const MOST_WORDS: usize = 64;
        self.tensor_type(buffer).is_some_and(|ty| !ty.is_system() && block_words(ty) <= MOST_WORDS)
    }

    /// The bytes of one word: a float, or an `i32` for everything else.
    pub fn word_bytes(&self, scalar: Scalar) -> usize {
        if is_real(scalar) && self.precision == Precision::F64 { 8 } else { 4 }
    }
}

/// Whether a scalar is stored as floats.
pub fn is_real(scalar: Scalar) -> bool {
    matches!(scalar, Scalar::Float | Scalar::Complex)
}

pub fn scalar_words(scalar: Scalar) -> usize {
    if scalar == Scalar::Complex { 2 } else { 1 }
}

/// The number of components for each element, or each stored entry.
pub fn block_components(ty: &TensorType) -> usize {
    ty.axes().map(|dim| if let Dim::Range(size) = dim { size } else { 1 }).product()
}

pub fn block_words(ty: &TensorType) -> usize {
    block_components(ty) * scalar_words(ty.scalar)
}

/// The ints for each edge in [`Table::PairSlots`].
pub fn endpoint_pairs(set: SetId, schema: &Schema) -> usize {
    (0..schema.set(set).endpoints().len()).sum::<usize>().max(1)
}

impl Packing {
    /// The words of a block on the diagonal and of one below it, if a whole block has that many.
    pub fn words(self, whole: usize) -> [usize; 2] {
        [self.diagonal, self.below].map(|is_packed| if is_packed { PACKED_WORDS } else { whole })
    }
}

impl Role {
    pub fn is_symmetric(&self) -> bool {
        matches!(self, Self::Symmetric(_))
    }

    pub fn packing(&self) -> Packing {
        if let Self::Symmetric(packing) = self { *packing } else { Packing::default() }
    }
}

impl Table {
    /// The set whose elements it describes, unless it follows from patterns alone.
    pub fn set(&self) -> Option<SetId> {
        match *self {
            Self::Size(set) | Self::Numbers(set) | Self::Positions(set) | Self::Extent { lattice: set, .. } => {
                Some(set)
            }
            Self::Corners { set, .. } | Self::Slots { set, .. } | Self::PairSlots { set, .. } => Some(set),
            Self::RowStarts(_) | Self::Columns(_) | Self::Alignment { .. } => None,
        }
    }
}

impl GraphRule {
    /// Whether the pattern changes with the edges of a `var` set.
    pub fn follows(&self, set: SetId) -> bool {
        match *self {
            Self::Empty { rows, columns } | Self::Full { rows, columns } => [rows, columns].contains(&set),
            Self::Diagonal(own) => own == set,
            Self::Through { edges, rows, columns } | Self::Around { edges, rows, columns } => {
                [edges, rows, columns].contains(&set)
            }
            Self::Stencil { .. } | Self::LatticeStencil { .. } => false,
        }
    }
}

impl Kernel {
    /// Whether its tasks are those of its set's colours, and not its chunks.
    pub fn takes_colours(&self) -> bool {
        self.coloured || self.halo.as_ref().is_some_and(|halo| halo.spills)
    }

    pub fn changes(&self, buffer: BufferId) -> bool {
        self.writes.contains(&buffer) || self.reductions.iter().any(|reduction| reduction.buffer == buffer)
    }
}

impl Scatter {
    pub fn is_real(&self, manifest: &Manifest) -> bool {
        manifest.tensor_type(self.buffer).is_some_and(|ty| is_real(ty.scalar))
    }
}

impl Corners {
    pub fn count(&self, set: SetId, schema: &Schema) -> usize {
        match self {
            Self::Endpoints => schema.set(set).endpoints().len(),
            Self::Own | Self::Neighbour { .. } => 1,
        }
    }
}

impl<Matrix: Copy> Rule<Matrix> {
    pub fn pair(pairing: Pairing, left: Self, right: Self) -> Self {
        Self::Pair(pairing, Box::new(left), Box::new(right))
    }

    /// The rule with each matrix replaced by a rule.
    pub fn substitute<Other: Copy>(&self, replace: &mut impl FnMut(Matrix) -> Rule<Other>) -> Rule<Other> {
        match self {
            Self::Graph(rule) => Rule::Graph(rule.clone()),
            Self::Of(matrix) => replace(*matrix),
            Self::Transpose(rule) => Rule::Transpose(Box::new(rule.substitute(replace))),
            Self::Pair(pairing, left, right) => {
                Rule::pair(*pairing, left.substitute(replace), right.substitute(replace))
            }
        }
    }

    pub fn for_each_leaf(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::Graph(_) | Self::Of(_) => visit(self),
            Self::Transpose(rule) => rule.for_each_leaf(visit),
            Self::Pair(_, left, right) => {
                left.for_each_leaf(visit);
                right.for_each_leaf(visit);
            }
        }
    }
}
