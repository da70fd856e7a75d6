//! Finds the fewest linear functions of the inputs that carry all the curvature of a value, such as the components of
//! a deformation gradient. Second derivatives are taken with respect to those.

use std::collections::{HashMap, HashSet, VecDeque};

use simc_types::typed::Arithmetic::{Add, Divide, Multiply, Subtract};

use super::graph::{Graph, Node, Op};

impl Graph {
    /// Of the narrowest layers, the one furthest from the inputs, where the Hessian has the most zeros.
    pub(super) fn narrowest_layer(&self, root: Node) -> Vec<Node> {
        let nodes = self.reachable(&[root], |node| self.varies(node));
        let mut linear = HashSet::new();
        for &node in &nodes {
            let is_flat = !self.bends(node) && !matches!(self.op(node), Op::Select | Op::Obstacle(_));
            if is_flat && self.varying_operands(node).all(|operand| linear.contains(&operand)) {
                linear.insert(node);
            }
        }
        let (mut curved, mut network) = (HashSet::new(), Network::default());
        for &node in nodes.iter().rev() {
            if !self.bends(node) && !curved.contains(&node) {
                continue;
            }
            let is_linear = linear.contains(&node);
            if is_linear {
                network.connect(End::Entrance(node), End::Exit(node), 1);
            }
            if self.op(node) == Op::Input {
                network.connect(End::Exit(node), End::Inputs, usize::MAX / 2);
            }
            curved.extend(self.varying_operands(node));
            for operand in self.varying_operands(node).filter(|operand| linear.contains(operand)) {
                let user = if is_linear { End::Exit(node) } else { End::Curves };
                network.connect(user, End::Entrance(operand), usize::MAX / 2);
            }
        }
        let near = network.saturate();
        let is_cut = |&node: &Node| near.contains_key(&End::Entrance(node)) && !near.contains_key(&End::Exit(node));
        nodes.into_iter().filter(is_cut).collect()
    }

    fn varying_operands(&self, node: Node) -> impl Iterator<Item = Node> {
        self.operands(node).iter().copied().filter(|&operand| self.varies(operand))
    }

    /// Whether an operation has second derivatives of its own.
    fn bends(&self, node: Node) -> bool {
        match self.op(node) {
            Op::Arithmetic(Multiply) => self.varying_operands(node).count() == 2,
            Op::Arithmetic(Divide) => self.varies(self.operands(node)[1]),
            Op::Arithmetic(Add | Subtract) => false,
            op => matches!(op, Op::Call(_)),
        }
    }
}

/// A node is a pipe that takes one unit of flow, so a least cut is a least set of nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum End {
    Curves,
    Entrance(Node),
    Exit(Node),
    Inputs,
}

#[derive(Default)]
struct Network {
    /// Where each pipe leads and the room that it has left. Pipes come in pairs, one for each direction.
    pipes: Vec<(End, usize)>,
    leaving: HashMap<End, Vec<usize>>,
}

impl Network {
    fn connect(&mut self, from: End, to: End, room: usize) {
        for (from, to, room) in [(from, to, room), (to, from, 0)] {
            self.leaving.entry(from).or_default().push(self.pipes.len());
            self.pipes.push((to, room));
        }
    }

    /// Sends all that fits from the curves to the inputs, and gives what more could still reach.
    fn saturate(&mut self) -> HashMap<End, usize> {
        loop {
            let reached = self.search();
            let mut end = End::Inputs;
            while let Some(&pipe) = reached.get(&end) {
                self.pipes[pipe].1 -= 1;
                self.pipes[pipe ^ 1].1 += 1;
                end = self.pipes[pipe ^ 1].0;
            }
            if end == End::Inputs {
                return reached;
            }
        }
    }

    /// The pipe that first leads to each end.
    fn search(&self) -> HashMap<End, usize> {
        let (mut reached, mut open) = (HashMap::new(), VecDeque::from([End::Curves]));
        while let Some(end) = open.pop_front().filter(|&end| end != End::Inputs) {
            for &pipe in self.leaving.get(&end).into_iter().flatten() {
                let (next, room) = self.pipes[pipe];
                if room > 0 && next != End::Curves && !reached.contains_key(&next) {
                    reached.insert(next, pipe);
                    open.push_back(next);
                }
            }
        }
        reached
    }
}
