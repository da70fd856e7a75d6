//! Spatial queries: the pairs of boxes that overlap, and of points within a radius.
//!
//! Invariant: the hierarchy only skips pairs that the exact test would refuse, so its shape changes no result.

mod bounds;
mod morton;
mod search;
#[cfg(test)]
mod tests;
mod tree;
mod vertices;

pub use self::bounds::Bounds;
use self::bounds::{Nearness, Overlap, Radius};
use self::search::Search;
pub use self::tree::Hierarchy;
use self::tree::Tree;
pub use self::vertices::Vertices;
use crate::pool::Pool;

/// A search that finds more than this share of its limit counts its pairs before it stores them.
const UNCOUNTED_SHARE: usize = 4;

pub struct Question<'a> {
    /// In the host's order. A point is a box with both corners in one place.
    pub first: &'a [Bounds],
    /// Without it, each pair within `first` comes once.
    pub second: Option<&'a [Bounds]>,
    /// Without it, boxes must overlap.
    pub radius: Option<f64>,
    /// Those of each side, if pairs that share one are left out.
    pub vertices: Option<[&'a Vertices; 2]>,
    pub most_pairs: usize,
}

pub struct Answer {
    /// The two numbers of each pair in turn, in rising order.
    pub endpoints: Vec<u32>,
    /// That of the second side.
    pub hierarchy: Hierarchy,
}

/// The element of the first side whose pairs pass the limit.
#[derive(Debug, PartialEq, Eq)]
pub struct TooMany(pub usize);

pub fn answer(question: &Question, pool: &mut Pool) -> Result<Answer, TooMany> {
    match question.radius {
        Some(radius) => answer_with(Radius::new(radius), question, pool),
        None => answer_with(Overlap, question, pool),
    }
}

fn answer_with(nearness: impl Nearness, question: &Question, pool: &mut Pool) -> Result<Answer, TooMany> {
    let first = Tree::new(question.first, pool);
    let second = question.second.map(|boxes| Tree::new(boxes, pool));
    let search = Search { question, nearness, first: &first, second: second.as_ref().unwrap_or(&first) };
    let endpoints = match search.pairs(question.most_pairs / UNCOUNTED_SHARE, pool) {
        Some(endpoints) => endpoints,
        None => search.pairs(search.count(pool)?, pool).expect("the search finds the pairs that were counted"),
    };
    Ok(Answer { endpoints, hierarchy: second.unwrap_or(first).into_hierarchy() })
}
