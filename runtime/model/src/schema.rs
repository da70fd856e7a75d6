//! What a program declares `extern`: the data that a host supplies and reads back.

use serde::{Deserialize, Serialize};

use crate::{TensorType, Values};

crate::id!(
    #[derive(Serialize, Deserialize)]
    SetId
);
crate::id!(
    #[derive(Serialize, Deserialize)]
    ExternId
);

/// Sets stand in the order of their declaration, so endpoint sets come before their edge sets.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Schema {
    pub sets: Vec<Set>,
    pub externs: Vec<Extern>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Set {
    pub name: String,
    pub kind: SetKind,
    pub fields: Vec<Field>,
    /// A `var` set: the program finds its edges with a [`Query`](crate::Query), so its size changes during a run.
    pub computed: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum SetKind {
    Vertices,
    /// The set of each endpoint.
    Edges(Vec<SetId>),
    /// The links of a periodic lattice over `points`.
    Grid {
        points: SetId,
        dimensions: usize,
    },
    /// Vertices with a shape, the first axis fastest, and the rule at the edges of each axis.
    Lattice(Vec<Boundary>),
}

/// What a coordinate past the edge of a lattice means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Boundary {
    /// It wraps around.
    Periodic,
    /// The nearest point.
    Clamped,
    /// There is no such point.
    Bounded,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    /// The type of one element's value. Its dimensions are ranges.
    pub ty: TensorType,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Extern {
    pub name: String,
    pub ty: TensorType,
    /// Every component of the value that holds unless the host gives one. A system tensor has none.
    pub default: Option<Values>,
}

impl Schema {
    pub fn set(&self, id: SetId) -> &Set {
        &self.sets[id.index()]
    }

    pub fn set_ids(&self) -> impl Iterator<Item = SetId> + use<> {
        (0..self.sets.len()).map(SetId::new)
    }

    /// The name by which a host finds each set. That of a private set is empty, and matches nothing.
    pub fn set_names(&self) -> Vec<&str> {
        self.sets.iter().map(|set| if set.is_private() { "" } else { &set.name }).collect()
    }

    /// The set whose state has the shape of these points: the lattice itself, or the first grid over them.
    pub fn shape_holder(&self, points: SetId) -> Option<SetId> {
        self.set_ids().find(|&set| self.shaped_points(set) == Some(points))
    }

    /// The points to which a grid or a lattice gives a shape.
    pub fn shaped_points(&self, set: SetId) -> Option<SetId> {
        match self.set(set).kind {
            SetKind::Grid { points, .. } => Some(points),
            SetKind::Lattice(_) => Some(set),
            SetKind::Vertices | SetKind::Edges(_) => None,
        }
    }
}

impl Set {
    /// The set of each endpoint; empty unless this is an edge set.
    pub fn endpoints(&self) -> &[SetId] {
        match &self.kind {
            SetKind::Edges(sets) => sets,
            SetKind::Vertices | SetKind::Grid { .. } | SetKind::Lattice(_) => &[],
        }
    }

    /// The rule of each axis; empty unless this is a lattice.
    pub fn boundaries(&self) -> &[Boundary] {
        if let SetKind::Lattice(boundaries) = &self.kind { boundaries } else { &[] }
    }

    /// A `var` set of vertices, which only the standard library can declare. To a host it is empty and has no name.
    pub fn is_private(&self) -> bool {
        self.computed && self.kind == SetKind::Vertices
    }

    pub fn is_lattice(&self) -> bool {
        matches!(self.kind, SetKind::Lattice(_))
    }

    /// How many numbers the host gives for the shape; none unless this is a grid or a lattice.
    pub fn axes(&self) -> usize {
        if let SetKind::Grid { dimensions, .. } = self.kind { dimensions } else { self.boundaries().len() }
    }
}

impl Boundary {
    pub const ALL: [Self; 3] = [Self::Periodic, Self::Clamped, Self::Bounded];

    /// As a program writes it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Periodic => "periodic",
            Self::Clamped => "clamped",
            Self::Bounded => "bounded",
        }
    }

    /// The place that a coordinate stands for along an axis of `extent` points, if there is one.
    pub fn confine(self, coordinate: i32, extent: usize) -> Option<usize> {
        let (coordinate, last) = (i64::from(coordinate), extent.checked_sub(1)? as i64);
        match self {
            Self::Periodic => Some(coordinate.rem_euclid(last + 1) as usize),
            Self::Clamped => Some(coordinate.clamp(0, last) as usize),
            Self::Bounded => (0..=last).contains(&coordinate).then_some(coordinate as usize),
        }
    }
}
