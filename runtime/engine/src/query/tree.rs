//! A bounding volume hierarchy: the radix tree of the boxes' Morton codes.
//!
//! Nodes lie in depth-first order and know the size of their subtrees, so a search needs no stack at any depth.

use std::ops::Range;

use super::Bounds;
use super::morton::{self, Key};
use crate::pool::Pool;

/// The members of a leaf search together, which pays for several of them.
const MOST_IN_LEAF: usize = 16;
/// One thread builds a subtree of this many boxes.
const MOST_IN_BRANCH: usize = 2048;

pub struct Tree {
    nodes: Vec<Node>,
    /// Those of each node follow each other.
    members: Vec<Member>,
}

#[derive(Clone, Copy)]
pub struct Member {
    pub bounds: Bounds,
    pub number: u32,
}

struct Node {
    bounds: Bounds,
    members: Range<u32>,
    /// The nodes of its subtree, itself among them.
    size: u32,
}

/// The boxes of a tree's nodes.
#[derive(Default)]
pub struct Hierarchy(Vec<Node>);

impl Tree {
    /// Empty boxes are left out.
    pub fn new(boxes: &[Bounds], pool: &mut Pool) -> Self {
        let mut keys = morton::sort(boxes, pool);
        let trunk = split(&mut keys, boxes, MOST_IN_BRANCH);
        let lengths = trunk.iter().map(Range::len).filter(|&length| length <= MOST_IN_BRANCH);
        let mut branches = pool.map_parts(&mut keys, lengths, |start, keys| branch(keys, start, boxes)).into_iter();
        let mut tree = Self { nodes: Vec::new(), members: Vec::with_capacity(keys.len()) };
        for members in trunk {
            if members.len() > MOST_IN_BRANCH {
                tree.nodes.push(Node { bounds: Bounds::EMPTY, members, size: 1 });
            } else if let Some(branch) = branches.next() {
                tree.nodes.extend(branch.nodes);
                tree.members.extend(branch.members);
            }
        }
        join_children(&mut tree.nodes, MOST_IN_BRANCH);
        tree
    }

    /// The box and the members of each leaf.
    pub fn leaves(&self) -> Vec<(&Bounds, &[Member])> {
        self.nodes.iter().filter(|node| node.size == 1).map(|node| (&node.bounds, self.members_of(node))).collect()
    }

    /// Visits the members of each leaf that `enters` accepts, with all the nodes above it.
    #[inline]
    pub fn search<'a>(&'a self, enters: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(&'a [Member])) {
        let mut next = 0;
        while let Some(node) = self.nodes.get(next) {
            if !enters(&node.bounds) {
                next += node.size as usize;
                continue;
            }
            if node.size == 1 {
                visit(self.members_of(node));
            }
            next += 1;
        }
    }

    pub fn into_hierarchy(self) -> Hierarchy {
        Hierarchy(self.nodes)
    }

    #[inline]
    fn members_of(&self, node: &Node) -> &[Member] {
        &self.members[node.members.start as usize..node.members.end as usize]
    }
}

impl Hierarchy {
    /// The root's level comes first.
    pub fn levels(&self) -> Vec<Vec<Bounds>> {
        let (mut levels, mut open_until) = (Vec::new(), Vec::new());
        for (position, node) in self.0.iter().enumerate() {
            while open_until.pop_if(|end| *end <= position).is_some() {}
            levels.resize(levels.len().max(open_until.len() + 1), Vec::new());
            levels[open_until.len()].push(node.bounds);
            open_until.push(position + node.size as usize);
        }
        levels
    }
}

/// The subtree of keys whose members will lie from `start` on.
fn branch(keys: &mut [Key], start: usize, boxes: &[Bounds]) -> Tree {
    let runs = split(keys, boxes, MOST_IN_LEAF);
    let members: Vec<_> =
        keys.iter().map(|key| Member { bounds: boxes[key.number() as usize], number: key.number() }).collect();
    let node = |run: Range<u32>| {
        let own = if run.len() <= MOST_IN_LEAF { &members[run.start as usize..run.end as usize] } else { &[] };
        let bounds = own.iter().fold(Bounds::EMPTY, |all, member| all.union(member.bounds));
        Node { bounds, members: start as u32 + run.start..start as u32 + run.end, size: 1 }
    };
    let mut nodes: Vec<_> = runs.into_iter().map(node).collect();
    join_children(&mut nodes, MOST_IN_LEAF);
    Tree { nodes, members }
}

/// The runs of keys in depth-first order. Each run of more than `most` is divided in two.
fn split(keys: &mut [Key], boxes: &[Bounds], most: usize) -> Vec<Range<u32>> {
    let (mut runs, mut waiting) = (Vec::new(), Vec::from_iter((!keys.is_empty()).then_some(0..keys.len())));
    while let Some(run) = waiting.pop() {
        runs.push(run.start as u32..run.end as u32);
        if run.len() > most {
            let middle = run.start + morton::divide(&mut keys[run.clone()], boxes);
            waiting.extend([middle..run.end, run.start..middle]);
        }
    }
    runs
}

/// Gives each node of more than `most` members its box and its size.
fn join_children(nodes: &mut [Node], most: usize) {
    for parent in (0..nodes.len()).rev() {
        if nodes[parent].members.len() > most {
            let left = &nodes[parent + 1];
            let right = &nodes[parent + 1 + left.size as usize];
            (nodes[parent].bounds, nodes[parent].size) = (left.bounds.union(right.bounds), 1 + left.size + right.size);
        }
    }
}
