//! Reverse mode. Each share of an adjoint carries the conditions under which it counts, and shares meet only through
//! choices. So nothing from a branch that is not taken is ever multiplied by zero, which would let a NaN through.

use std::collections::{BTreeMap, HashMap};

use indexmap::IndexMap;

use super::Derived;
use super::conditions::Literal;
use super::graph::{FALSE, Graph, Node, ONE, Op, TRUE, ZERO};

/// A value that is zero unless all of `when` hold, which are outermost first.
#[derive(Clone)]
pub struct Share {
    pub when: Vec<Literal>,
    pub value: Node,
}

impl Graph {
    pub fn gradient(&mut self, root: Node, targets: &[Node]) -> Derived<Vec<Node>> {
        self.pull_back(&[root], &[ONE], targets)
    }

    /// The derivatives of the sum of `roots` with constant `weights`. Nothing is followed through a target.
    pub fn pull_back(&mut self, roots: &[Node], weights: &[Node], targets: &[Node]) -> Derived<Vec<Node>> {
        let mut open: BTreeMap<Node, Vec<Share>> = BTreeMap::new();
        for (&root, &weight) in roots.iter().zip(weights) {
            self.deliver(&mut open, root, self.as_share(weight));
        }
        let mut found: HashMap<Node, Node> = targets.iter().map(|&target| (target, ZERO)).collect();
        while let Some((node, shares)) = open.pop_last() {
            let adjoint = self.total(&shares);
            if let Some(derivative) = found.get_mut(&node) {
                *derivative = self.as_node(&adjoint);
            } else if let Op::Obstacle(obstacle) = self.op(node) {
                return Err(self.obstacles[obstacle].clone());
            } else {
                for (operand, Share { when, value }) in self.shares_of_operands(node, adjoint.value) {
                    if let Some(when) = self.joined(&adjoint.when, &when) {
                        self.deliver(&mut open, operand, Share { when, value });
                    }
                }
            }
            self.check_size()?;
        }
        Ok(targets.iter().map(|target| found[target]).collect())
    }

    /// Takes apart the choices between a value and zero.
    pub fn as_share(&self, mut value: Node) -> Share {
        let mut when = Vec::new();
        while let Some((literal, inner)) = self.as_guarded(value) {
            when.push(literal);
            value = inner;
        }
        Share { when, value }
    }

    pub fn as_guarded(&self, node: Node) -> Option<(Literal, Node)> {
        match (self.op(node), self.operands(node)) {
            (Op::Select, &[condition, value, ZERO]) => Some(((condition, true), value)),
            (Op::Select, &[condition, ZERO, value]) => Some(((condition, false), value)),
            _ => None,
        }
    }

    pub fn as_node(&mut self, share: &Share) -> Node {
        share.when.iter().rfold(share.value, |value, &(condition, holds)| match holds {
            true => self.select(condition, value, ZERO),
            false => self.select(condition, ZERO, value),
        })
    }

    fn deliver(&self, open: &mut BTreeMap<Node, Vec<Share>>, node: Node, share: Share) {
        if self.varies(node) && share.value != ZERO {
            open.entry(node).or_default().push(share);
        }
    }

    /// The sum, under conditions that hold exactly when those of any share do.
    fn total(&mut self, shares: &[Share]) -> Share {
        let common = |share: &Share| share.when.iter().zip(&shares[0].when).take_while(|(a, b)| a == b).count();
        let depth = shares.iter().map(common).min().unwrap_or(0);
        let (value, counts) = self.total_from(shares.iter().collect(), depth);
        let when = self.joined(&shares[0].when[..depth], &[(counts, true)]);
        Share { value: if when.is_some() { value } else { ZERO }, when: when.unwrap_or_default() }
    }

    /// The sum of shares whose first `depth` conditions hold, and whether any of them counts.
    fn total_from(&mut self, shares: Vec<&Share>, depth: usize) -> (Node, Node) {
        let (mut sum, mut counts) = (ZERO, FALSE);
        let mut branches: IndexMap<Node, [Vec<&Share>; 2]> = IndexMap::new();
        for share in shares {
            match share.when.get(depth) {
                Some(&(condition, holds)) => branches.entry(condition).or_default()[usize::from(!holds)].push(share),
                None => (sum, counts) = (self.add(sum, share.value), TRUE),
            }
        }
        for (condition, sides) in branches {
            let [then, otherwise] = sides.map(|side| self.total_from(side, depth + 1));
            let (value, either) =
                (self.select(condition, then.0, otherwise.0), self.decide(condition, then.1, otherwise.1));
            (sum, counts) = (self.add(sum, value), self.decide(counts, TRUE, either));
        }
        (sum, counts)
    }
}
