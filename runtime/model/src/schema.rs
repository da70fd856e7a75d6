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
}

impl Set {
    /// The set of each endpoint; empty unless this is an edge set.
    pub fn endpoints(&self) -> &[SetId] {
        match &self.kind {
            SetKind::Edges(sets) => sets,
            SetKind::Vertices | SetKind::Grid { .. } => &[],
        }
    }
}
