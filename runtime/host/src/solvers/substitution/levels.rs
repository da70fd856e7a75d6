//! Cuts a forest into levels of pieces. A node's ancestors are in its own piece or in later levels.

/// Each level is cut from about this many equal parts of what is left.
const PARTS: usize = 16;
/// A few microseconds of work, in entries of the factors.
const LIGHTEST_PIECE: usize = 8 << 10;
const MOST_LEVELS: usize = 24;

pub struct Node {
    /// It comes later.
    pub parent: Option<usize>,
    pub weight: usize,
}

/// The nodes of each piece of each level, in rising order. No level or piece is empty.
pub fn cut(nodes: &[Node]) -> Vec<Vec<Vec<usize>>> {
    let (mut levels, mut left): (Vec<_>, Vec<_>) = (Vec::new(), (0..nodes.len()).collect());
    while !left.is_empty() {
        let (pieces, rest) = lowest_level(nodes, &left);
        if pieces.len() == 1 || levels.len() + 1 == MOST_LEVELS {
            levels.push(vec![left]);
            break;
        }
        levels.push(pieces);
        left = rest;
    }
    levels
}

/// The leaves and the light subtrees among the nodes that are `left`, packed into pieces; and the other nodes.
fn lowest_level(nodes: &[Node], left: &[usize]) -> (Vec<Vec<usize>>, Vec<usize>) {
    let limit = (left.iter().map(|&node| nodes[node].weight).sum::<usize>() / PARTS).max(LIGHTEST_PIECE);
    // The weight of each subtree, and whether it branches. One that does not has no work for a second thread.
    let mut subtrees = vec![(0, false); nodes.len()];
    for &node in left {
        subtrees[node].0 += nodes[node].weight;
        if let Some(parent) = nodes[node].parent {
            let ((weight, branches), (others, _)) = (subtrees[node], subtrees[parent]);
            subtrees[parent] = (others + weight, branches || others > 0);
        }
    }
    let (mut owners, mut weights) = (vec![None; nodes.len()], Vec::new());
    for &node in left.iter().rev() {
        let (weight, branches) = subtrees[node];
        owners[node] = nodes[node].parent.and_then(|parent| owners[parent]).or_else(|| {
            (weight <= limit || !branches).then(|| {
                match weights.last_mut() {
                    Some(packed) if *packed + weight <= limit => *packed += weight,
                    _ => weights.push(weight),
                }
                weights.len() - 1
            })
        });
    }
    let (mut pieces, mut rest) = (vec![Vec::new(); weights.len()], Vec::new());
    left.iter().for_each(|&node| owners[node].map_or(&mut rest, |piece| &mut pieces[piece]).push(node));
    (pieces, rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes(parents: impl Iterator<Item = Option<usize>>) -> Vec<Vec<usize>> {
        let nodes: Vec<_> = parents.map(|parent| Node { parent, weight: LIGHTEST_PIECE }).collect();
        cut(&nodes).iter().map(|level| level.iter().map(Vec::len).collect()).collect()
    }

    #[test]
    fn only_branches_run_side_by_side() {
        assert_eq!(sizes((1..=100).map(|next| (next < 100).then_some(next))), [[100]]);
        assert_eq!(sizes((0..32).map(|_| None)), [[2; 16]]);
        let binary_tree = (0..63).map(|node| (node < 62).then_some(32 + node / 2));
        assert_eq!(sizes(binary_tree), [vec![3; 16], vec![1; 8], vec![1; 4], vec![1; 2], vec![1]]);
    }
}
