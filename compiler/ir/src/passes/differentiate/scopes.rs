//! Decides where each node is computed. Work that only one side of a choice needs goes into a real branch, if there is
//! enough of it to be worth skipping.

use std::collections::HashMap;

use indexmap::IndexSet;
use simc_types::typed::Intrinsic;

use super::conditions::Literal;
use super::graph::{Graph, Node, Op};

/// A side of a choice with less work than this is computed whether it is chosen or not.
const WORTH_A_BRANCH: usize = 48;
/// In the same units, which are multiplications.
const ELEMENTARY_FUNCTION: usize = 24;

pub struct Plan {
    /// Each is the conditions that hold in it, outermost first.
    pub scopes: IndexSet<Vec<Literal>>,
    /// The innermost scope that holds all the uses of each node.
    homes: HashMap<Node, usize>,
    /// With that of the scopes inside.
    work: HashMap<usize, usize>,
}

impl Plan {
    pub fn new() -> Self {
        Self { scopes: IndexSet::from([Vec::new()]), homes: HashMap::new(), work: HashMap::new() }
    }

    pub fn require_branch(&mut self, scope: usize) {
        self.add_work(scope, WORTH_A_BRANCH);
    }

    pub fn enter(&mut self, outer: usize, literal: Literal) -> usize {
        self.need(literal.0, outer);
        if self.scopes[outer].contains(&literal) {
            return outer;
        }
        self.scopes.insert_full([&self.scopes[outer][..], &[literal]].concat()).0
    }

    fn ancestor(&self, scope: usize, depth: usize) -> usize {
        self.scopes.get_index_of(&self.scopes[scope][..depth]).expect("a scope is entered from the one around it")
    }

    pub fn need(&mut self, node: Node, scope: usize) {
        let known = &self.scopes[self.homes.get(&node).copied().unwrap_or(scope)];
        let depth = known.iter().zip(&self.scopes[scope]).take_while(|(a, b)| a == b).count();
        self.homes.insert(node, self.ancestor(scope, depth));
    }

    fn add_work(&mut self, scope: usize, amount: usize) {
        for depth in 1..=self.scopes[scope].len() {
            *self.work.entry(self.ancestor(scope, depth)).or_default() += amount;
        }
    }

    /// Gives the nodes that must be computed.
    pub fn place_nodes(&mut self, graph: &Graph) -> Vec<Node> {
        let roots: Vec<Node> = self.homes.keys().copied().collect();
        let nodes = graph.reachable(&roots, |node| !graph.operands(node).is_empty());
        for &node in nodes.iter().rev() {
            let home = self.homes[&node];
            let work = match graph.op(node) {
                Op::Projection(_) => WORTH_A_BRANCH,
                Op::Call(Intrinsic::Math(_)) => ELEMENTARY_FUNCTION,
                _ => 1,
            };
            self.add_work(home, work);
            if let (Op::Select, &[condition, then, otherwise]) = (graph.op(node), graph.operands(node)) {
                for (side, holds) in [(then, true), (otherwise, false)] {
                    let scope = self.enter(home, (condition, holds));
                    self.need(side, scope);
                }
            } else {
                graph.operands(node).iter().for_each(|&operand| self.need(operand, home));
            }
        }
        nodes
    }

    /// The innermost scope around a node that becomes a real branch.
    pub fn branch_of(&self, node: Node) -> usize {
        let scope = self.homes[&node];
        let mut around = (1..=self.scopes[scope].len()).rev().map(|depth| self.ancestor(scope, depth));
        around.find(|scope| self.work.get(scope).is_some_and(|&work| work >= WORTH_A_BRANCH)).unwrap_or(0)
    }
}
