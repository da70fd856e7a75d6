//! The loop IR: scalar host code that launches kernels, each a scalar body over a set.
//!
//! Values are defined once and used only in their own block and those inside it; all else passes through memory.
//! The manifest declares what each kernel reads, writes and reduces. `verify` lists what must stay true.

mod accesses;
pub(crate) mod builder;
mod edges;
mod exactness;
mod fetches;
pub(crate) mod fold;
mod gathers;
mod hoist_checks;
mod limits;
mod merge_stores;
mod place_tiles;
mod print;
mod reciprocals;
mod stencils;
mod tracking;
mod unused;
mod verify;

use simc_engine::manifest::{BufferId, CheckId, Combine, Manifest, Packing, RequestId};
use simc_engine::tiling::{MOST_AXES, TilingId};
use simc_model::{Boundary, id};
use simc_types::typed::{Arithmetic, Comparison, Logic, Math};

pub(crate) use self::accesses::declare_accesses;
pub(crate) use self::fetches::{insert_fetches, insert_waits};
pub(crate) use self::gathers::share_gathers;
pub(crate) use self::hoist_checks::hoist_checks;
pub use self::limits::Limit;
pub(crate) use self::merge_stores::{merge_stores, runs};
pub(crate) use self::place_tiles::place_tiles;
pub(crate) use self::reciprocals::share_reciprocals;
pub(crate) use self::stencils::declare_stencils;
pub(crate) use self::tracking::declare_tracked;
pub(crate) use self::unused::remove_unused;

id!(ValueId);
id!(PrivateId);
id!(PieceId);

pub type Block = Vec<Instruction>;

#[derive(Clone, Debug)]
pub struct Module {
    pub manifest: Manifest,
    /// In the manifest's order, as are the kernels.
    pub entries: Vec<Routine>,
    pub kernels: Vec<Vec<Stage>>,
    /// Host code that entries call.
    pub pieces: Vec<Routine>,
}

/// A task runs each stage of its kernel over its whole range of elements before the next.
#[derive(Clone, Debug)]
pub enum Stage {
    /// Runs `per_element` times for each element. Any number of these runs may proceed side by side.
    /// If that is several times, the lane numbers the components of a vector, and passes over any padding.
    Lanes {
        per_element: usize,
        routine: Routine,
    },
    Product(Product),
    /// Only on a GPU, and last: one thread runs it, when all elements are done and the reductions are in their buffers.
    Once(Routine),
}

/// The task's rows of `result = matrix * vector`, for float blocks of `height` by `width`.
#[derive(Clone, Copy, Debug)]
pub struct Product {
    pub result: BufferId,
    pub matrix: BufferId,
    pub row_starts: BufferId,
    pub columns: BufferId,
    pub vector: BufferId,
    pub height: usize,
    pub width: usize,
    /// Only for a symmetric matrix.
    pub half: Option<Half>,
}

#[derive(Clone, Copy, Debug)]
pub struct Half {
    pub packing: Packing,
    /// The engine hears of every change to it, because host code makes none.
    pub is_watched: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Routine {
    pub values: Vec<Value>,
    pub privates: Vec<Private>,
    pub body: Block,
    /// In a stage that uses coordinates, the buffers that hold its lattice's extents.
    pub extents: Vec<BufferId>,
}

/// An array that each run of a routine has to itself.
#[derive(Clone, Copy, Debug)]
pub struct Private {
    pub ty: Type,
    pub words: usize,
}

/// Memory holds no bools: there they are the ints 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Int,
    Real,
}

#[derive(Clone, Copy, Debug)]
pub struct Value {
    pub op: Op,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    // These five need no `Define`.
    Bool(bool),
    Int(i32),
    /// The bits of an `f64`.
    Real(u64),
    /// The number of this run of a stage.
    Lane,
    /// That of the stage's own point, along an axis. The stage then runs row by row, so only the first varies by lane.
    Coordinate(usize),
    /// Defined by its `For`.
    Counter,
    Load(Address),
    /// The position of an entry of a matrix, or -1.
    Find {
        row_starts: BufferId,
        columns: BufferId,
        row: ValueId,
        column: ValueId,
    },
    Unary(Unary, ValueId),
    Binary(Binary, ValueId, ValueId),
    Select(ValueId, ValueId, ValueId),
    /// A point of a lattice, by its coordinates before the edge rule. None is left once tiles are placed.
    Spot([ValueId; MOST_AXES]),
    InRow(InRow),
}

/// The point of a lattice that lies `column` points after the start of a `row`, under the first axis's rule.
/// The column is a sum, and one of its terms is the stage's own first coordinate. The row exists, if any does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct InRow {
    pub row: ValueId,
    pub column: ValueId,
    pub extent: ValueId,
    pub edge: Boundary,
    /// From the stage's own point along each axis of their lattice, before the edge rule, where that is a literal.
    pub steps: [Option<i16>; MOST_AXES],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Not,
    /// A bool as it is. Code may be faster where it is true throughout a task.
    Usually,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Round,
    ToReal,
    ToInt,
    Math(Math),
}

/// None traps: an int division by zero gives any int, and a check comes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Arithmetic(Arithmetic),
    Remainder,
    Min,
    Max,
    /// Of bools, or of the bits of ints.
    Logic(Logic),
    ShiftLeft,
    ShiftRight,
    Compare(Comparison),
    Math(Math),
}

/// The word `element * stride + offset + shift + displacement`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub memory: Memory,
    pub element: Option<ValueId>,
    pub stride: usize,
    pub offset: Option<ValueId>,
    /// Only in a load with an element: words that lead to another block, and are the same in all lanes.
    pub shift: Option<ValueId>,
    pub displacement: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memory {
    Private(PrivateId),
    Buffer(BufferId),
    /// The task's share of a reduction into a buffer. It is only updated.
    Total(BufferId),
    /// The task's own tiles, which are only updated. An address's element is a spot until tiles are placed. Then it
    /// is the tile's number, and a store of no words comes first, to find the tile for the others.
    Tile(TilingId),
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Define(ValueId),
    Store(Store),
    If {
        condition: ValueId,
        then: Block,
        otherwise: Block,
    },
    Loop(Block),
    For {
        counter: ValueId,
        start: ValueId,
        end: ValueId,
        body: Block,
    },
    Break,
    /// `details` are the failure's two ints and the element.
    Check {
        condition: ValueId,
        check: CheckId,
        details: [ValueId; 3],
    },
    Request {
        request: RequestId,
        details: [ValueId; 3],
    },
    Call(PieceId),
}

/// Writes consecutive words.
#[derive(Clone, Debug)]
pub struct Store {
    pub address: Address,
    pub values: Vec<ValueId>,
    pub update: Option<Combine>,
}

impl Module {
    fn host_routines(&self) -> impl Iterator<Item = &Routine> {
        self.entries.iter().chain(&self.pieces)
    }
}

impl Stage {
    pub fn routine(&self) -> Option<&Routine> {
        if let Self::Lanes { routine, .. } | Self::Once(routine) = self { Some(routine) } else { None }
    }

    pub fn routine_mut(&mut self) -> Option<&mut Routine> {
        if let Self::Lanes { routine, .. } | Self::Once(routine) = self { Some(routine) } else { None }
    }
}

impl Routine {
    pub fn value(&self, id: ValueId) -> Value {
        self.values[id.index()]
    }

    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Instruction)) {
        self.body.iter().for_each(|instruction| instruction.walk(visit));
    }

    fn add_value(&mut self, op: Op, ty: Type) -> ValueId {
        self.values.push(Value { op, ty });
        ValueId::new(self.values.len() - 1)
    }

    /// The values that an instruction uses itself.
    pub fn operands(&self, instruction: &Instruction) -> Vec<ValueId> {
        match instruction {
            Instruction::Define(value) => self.value(*value).op.operands(),
            Instruction::Store(store) => store.address.operands().chain(store.values.clone()).collect(),
            Instruction::If { condition, .. } => vec![*condition],
            Instruction::For { start, end, .. } => vec![*start, *end],
            Instruction::Check { condition, details, .. } => details.iter().chain([condition]).copied().collect(),
            Instruction::Request { details, .. } => details.to_vec(),
            Instruction::Loop(_) | Instruction::Break | Instruction::Call(_) => Vec::new(),
        }
    }
}

impl Op {
    pub fn operands(self) -> Vec<ValueId> {
        match self {
            Self::Bool(_) | Self::Int(_) | Self::Real(_) | Self::Lane | Self::Coordinate(_) | Self::Counter => {
                Vec::new()
            }
            Self::Load(address) => address.operands().collect(),
            Self::Unary(_, operand) => vec![operand],
            Self::Binary(_, left, right) | Self::Find { row: left, column: right, .. } => vec![left, right],
            Self::Select(condition, then, otherwise) => vec![condition, then, otherwise],
            Self::Spot(coordinates) => coordinates.to_vec(),
            Self::InRow(InRow { row, column, extent, .. }) => vec![row, column, extent],
        }
    }

    pub fn is_math(self) -> bool {
        matches!(self, Self::Unary(Unary::Math(_), _) | Self::Binary(Binary::Math(_), ..))
    }

    pub fn is_literal(self) -> bool {
        matches!(self, Self::Bool(_) | Self::Int(_) | Self::Real(_))
    }

    pub fn is_leaf(self) -> bool {
        self.is_literal() || matches!(self, Self::Lane | Self::Coordinate(_))
    }
}

impl Address {
    /// The first word of an array.
    pub fn start(memory: Memory) -> Self {
        Self { memory, element: None, stride: 1, offset: None, shift: None, displacement: 0 }
    }

    pub fn displaced(self, words: usize) -> Self {
        Self { displacement: self.displacement + words, ..self }
    }

    /// The same address with no displacement.
    pub fn base(self) -> Self {
        Self { displacement: 0, ..self }
    }

    pub fn is_fixed(self) -> bool {
        self.element.is_none() && self.offset.is_none()
    }

    fn operands(self) -> impl Iterator<Item = ValueId> {
        self.element.into_iter().chain(self.offset).chain(self.shift)
    }
}

impl Instruction {
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let blocks = match self {
            Self::If { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Self::Loop(body) | Self::For { body, .. } => [Some(body), None],
            _ => [None, None],
        };
        blocks.into_iter().flatten()
    }

    fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let blocks = match self {
            Self::If { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Self::Loop(body) | Self::For { body, .. } => [Some(body), None],
            _ => [None, None],
        };
        blocks.into_iter().flatten()
    }

    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.blocks().flatten().for_each(|inner| inner.walk(visit));
    }

    /// Whether it can leave the loop around it.
    pub fn breaks(&self) -> bool {
        matches!(self, Self::Break) || matches!(self, Self::If { .. }) && self.blocks().flatten().any(Self::breaks)
    }
}

impl From<Combine> for Binary {
    fn from(combine: Combine) -> Self {
        match combine {
            Combine::Add => Self::Arithmetic(Arithmetic::Add),
            Combine::Multiply => Self::Arithmetic(Arithmetic::Multiply),
            Combine::Min => Self::Min,
            Combine::Max => Self::Max,
        }
    }
}
