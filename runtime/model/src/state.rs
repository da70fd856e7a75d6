//! The data of a simulation: what a host gives before a run and takes back after it.

use crate::{Tensor, Values};

/// One entry for each set and extern of a [`Schema`](crate::Schema), in its order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub sets: Vec<SetState>,
    pub externs: Vec<Tensor>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SetState {
    pub size: usize,
    /// For an edge set, the endpoints of each edge in turn.
    pub endpoints: Vec<u32>,
    /// For a grid, the number of points along each axis.
    pub grid: Vec<usize>,
    /// For each field, the value of each element in turn.
    pub fields: Vec<Values>,
}
