//! The spatial queries that give a `var` set its edges.

use serde::{Deserialize, Serialize};

/// Corners and points are vectors of 1 to 3 floats for each element of the edge set's first or second endpoint set.
///
/// Pairs come in rising order of the host's numbers, and none shares a vertex. In one set, the lower number is first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Query {
    /// `(low, high, low, high)`: boxes that overlap or touch. One with `low > high` on some axis overlaps nothing.
    Overlaps,
    /// `(low, high)`.
    OverlapsInOneSet,
    /// `(points, points, radius)`. Squares are summed in the order of the axes, as doubles, with no fused operation.
    Within,
    /// `(points, radius)`.
    WithinInOneSet,
}

impl Query {
    /// The most pairs that one query may find.
    pub const MAX_PAIRS: usize = 1 << 26;

    /// As a program writes it.
    pub fn name(self) -> &'static str {
        if self.has_radius() { "within" } else { "overlaps" }
    }

    pub fn has_radius(self) -> bool {
        matches!(self, Self::Within | Self::WithinInOneSet)
    }

    pub fn is_in_one_set(self) -> bool {
        matches!(self, Self::OverlapsInOneSet | Self::WithinInOneSet)
    }

    /// For each argument but the radius, the endpoint whose set it runs over.
    pub fn sides(self) -> &'static [usize] {
        match self {
            Self::Overlaps => &[0, 0, 1, 1],
            Self::OverlapsInOneSet => &[0, 0],
            Self::Within => &[0, 1],
            Self::WithinInOneSet => &[0],
        }
    }
}
