//! A graph of scalar operations. Equal nodes are one node, and each is simplified as it is made.
//!
//! Invariant: operands come before their users. A literal zero makes a product zero, whatever the other factor holds,
//! which is why the value itself is never taken from here.

use std::collections::HashMap;

use indexmap::IndexSet;
use simc_model::{Fault, Precision, id};
use simc_types::typed::Arithmetic::{self, Add, Divide, Multiply, Subtract};
use simc_types::typed::{Comparison, Intrinsic, Logic};

use super::Derived;
use super::code::{number, truth};
use super::spectral::Spectrum;
use crate::tensor::{Constant, Expr};

const MOST_NODES: usize = 500_000;

id!(Node);

pub const ZERO: Node = Node(0);
pub const ONE: Node = Node(1);
pub const FALSE: Node = Node(2);
pub const TRUE: Node = Node(3);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Number(u64),
    Truth(bool),
    /// A constant that the traced code leaves behind.
    Leaf(usize),
    /// A variable of differentiation, whose value is its operand.
    Input,
    /// Has its operand's value, and depends on the place in a way that cannot be followed.
    Obstacle(usize),
    /// Has the value zero and its operand's derivatives. Polynomials in these stand for code that is not traced.
    Change,
    Negate,
    Arithmetic(Arithmetic),
    Call(Intrinsic),
    Compare(Comparison),
    Not,
    Logic(Logic),
    Select,
    /// The nearest positive semi-definite matrix of this order to the one whose lower triangle is the operands.
    Projection(usize),
    /// A row and a column of a `Projection`.
    Entry(usize, usize),
}

pub struct Graph {
    nodes: IndexSet<(Op, Vec<Node>)>,
    varies: Vec<bool>,
    leaves: Vec<Expr>,
    leaf_numbers: HashMap<String, usize>,
    pub obstacles: Vec<Fault>,
    pub spectra: Vec<Spectrum>,
    /// The gap between 1 and the next float.
    pub epsilon: f64,
}

impl Graph {
    pub fn new(precision: Precision) -> Self {
        let constants = [Op::Number(0), Op::Number(1f64.to_bits()), Op::Truth(false), Op::Truth(true)];
        Self {
            nodes: constants.into_iter().map(|op| (op, Vec::new())).collect(),
            varies: vec![false; constants.len()],
            leaves: Vec::new(),
            leaf_numbers: HashMap::new(),
            obstacles: Vec::new(),
            spectra: Vec::new(),
            epsilon: if precision == Precision::F32 { f32::EPSILON.into() } else { f64::EPSILON },
        }
    }

    pub fn op(&self, node: Node) -> Op {
        self.nodes[node.index()].0
    }

    pub fn operands(&self, node: Node) -> &[Node] {
        &self.nodes[node.index()].1
    }

    /// Whether a node can have a derivative other than zero.
    pub fn varies(&self, node: Node) -> bool {
        self.varies[node.index()]
    }

    pub fn as_number(&self, node: Node) -> Option<f64> {
        if let Op::Number(bits) = self.op(node) { Some(f64::from_bits(bits)) } else { None }
    }

    /// The expression of a node that needs no computing.
    pub fn as_expr(&self, node: Node) -> Option<Expr> {
        match self.op(node) {
            Op::Number(bits) => Some(number(f64::from_bits(bits))),
            Op::Truth(holds) => Some(truth(holds)),
            Op::Leaf(leaf) => Some(self.leaves[leaf].clone()),
            _ => None,
        }
    }

    pub fn check_size(&self) -> Derived {
        if self.nodes.len() <= MOST_NODES {
            return Ok(());
        }
        Err(Fault::new(format!("with its loops written out, this derivative takes over {MOST_NODES} operations")))
    }

    /// The nodes that `roots` need through the nodes that `enters` accepts, operands first.
    pub fn reachable(&self, roots: &[Node], enters: impl Fn(Node) -> bool) -> Vec<Node> {
        let (mut found, mut open) = (IndexSet::new(), roots.to_vec());
        while let Some(node) = open.pop() {
            if enters(node) && found.insert(node) {
                open.extend(self.operands(node));
            }
        }
        found.sort_unstable();
        found.into_iter().collect()
    }

    /// The values of `roots` as constants: nothing in them varies, and what is multiplied by a change is gone.
    pub fn evaluated(&mut self, roots: &[Node]) -> Vec<Node> {
        let mut values = HashMap::new();
        for node in self.reachable(roots, |_| true) {
            let operands: Vec<Node> = self.operands(node).iter().map(|operand| values[operand]).collect();
            let value = match self.op(node) {
                Op::Change => ZERO,
                Op::Input | Op::Obstacle(_) => operands[0],
                op => self.apply(op, &operands),
            };
            values.insert(node, value);
        }
        roots.iter().map(|root| values[root]).collect()
    }

    pub fn leaf(&mut self, expr: Expr) -> Node {
        match expr {
            Expr::Constant(Constant::Float(value)) => self.number(value),
            Expr::Constant(Constant::Bool(holds)) => self.apply(Op::Truth(holds), &[]),
            _ => {
                let leaf = *self.leaf_numbers.entry(format!("{expr:?}")).or_insert(self.leaves.len());
                self.leaves.extend((leaf == self.leaves.len()).then_some(expr));
                self.apply(Op::Leaf(leaf), &[])
            }
        }
    }

    pub fn obstacle(&mut self, value: Node, fault: Fault) -> Node {
        self.obstacles.push(fault);
        self.apply(Op::Obstacle(self.obstacles.len() - 1), &[value])
    }

    pub fn number(&mut self, value: f64) -> Node {
        self.apply(Op::Number(value.to_bits()), &[])
    }

    pub fn negate(&mut self, operand: Node) -> Node {
        self.apply(Op::Negate, &[operand])
    }

    pub fn add(&mut self, left: Node, right: Node) -> Node {
        self.apply(Op::Arithmetic(Add), &[left, right])
    }

    pub fn subtract(&mut self, left: Node, right: Node) -> Node {
        self.apply(Op::Arithmetic(Subtract), &[left, right])
    }

    pub fn multiply(&mut self, left: Node, right: Node) -> Node {
        self.apply(Op::Arithmetic(Multiply), &[left, right])
    }

    pub fn divide(&mut self, left: Node, right: Node) -> Node {
        self.apply(Op::Arithmetic(Divide), &[left, right])
    }

    pub fn scale(&mut self, factor: f64, operand: Node) -> Node {
        let factor = self.number(factor);
        self.multiply(factor, operand)
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Node>) -> Node {
        terms.into_iter().fold(ZERO, |sum, term| self.add(sum, term))
    }

    pub fn dot(&mut self, left: &[Node], right: &[Node]) -> Node {
        let products: Vec<Node> = left.iter().zip(right).map(|(&left, &right)| self.multiply(left, right)).collect();
        self.sum(products)
    }

    pub fn call(&mut self, intrinsic: Intrinsic, operands: &[Node]) -> Node {
        self.apply(Op::Call(intrinsic), operands)
    }

    pub fn compare(&mut self, comparison: Comparison, left: Node, right: Node) -> Node {
        self.apply(Op::Compare(comparison), &[left, right])
    }

    pub fn logic(&mut self, logic: Logic, left: Node, right: Node) -> Node {
        self.apply(Op::Logic(logic), &[left, right])
    }

    pub fn select(&mut self, condition: Node, then: Node, otherwise: Node) -> Node {
        self.apply(Op::Select, &[condition, then, otherwise])
    }

    pub fn change(&mut self, operand: Node) -> Node {
        self.apply(Op::Change, &[operand])
    }

    pub fn apply(&mut self, op: Op, operands: &[Node]) -> Node {
        // `check_size` will refuse the graph, whatever it holds.
        if self.nodes.len() > MOST_NODES && matches!(op, Op::Arithmetic(_)) {
            return operands[0];
        }
        if let Some(simpler) = self.simplified(op, operands) {
            return simpler;
        }
        let mut operands = operands.to_vec();
        if matches!(op, Op::Arithmetic(Add | Multiply) | Op::Logic(_)) {
            operands.sort_unstable_by_key(|&operand| (self.as_number(operand).is_none(), operand));
        }
        let varies = match op {
            Op::Input | Op::Obstacle(_) => true,
            Op::Compare(_) => false,
            _ => operands.iter().any(|&operand| self.varies(operand)),
        };
        let (position, is_new) = self.nodes.insert_full((op, operands));
        self.varies.extend(is_new.then_some(varies));
        Node::new(position)
    }

    pub fn operand_of(&self, op: Op, node: Node) -> Option<Node> {
        (self.op(node) == op).then(|| self.operands(node)[0])
    }
}
