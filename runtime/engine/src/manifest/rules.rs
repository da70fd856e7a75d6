//! Rules that give a system matrix its pattern.

use serde::{Deserialize, Serialize};
use simc_model::SetId;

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
