//! Second derivatives: with respect to a layer of linear intermediates, and from there to the inputs in two stages.

use std::collections::HashMap;

use simc_model::Fault;

use super::Derived;
use super::graph::{Graph, Node, Op};

const MOST_INPUTS: usize = 256;

/// By rows.
pub type Matrix = Vec<Vec<Node>>;

impl Graph {
    /// Mirrored entries are one node, so each is computed once and the symmetry can be proved.
    pub fn hessian(&mut self, root: Node, inputs: &[Node], definite: bool) -> Derived<Matrix> {
        if inputs.len() > MOST_INPUTS {
            return Err(Fault::new(format!("this Hessian would couple over {MOST_INPUTS} numbers in one element")));
        }
        let root = self.with_spectral_curvature(root)?;
        let layer = self.narrowest_layer(root);
        let (root, variables) = self.in_terms_of(root, &layer);
        let slopes = self.gradient(root, &variables)?;
        let rows = slopes.iter().map(|&slope| self.gradient(slope, &variables)).collect::<Derived<Matrix>>()?;
        let entries = self.evaluated(&mirrored(rows).concat());
        let inner: Matrix = entries.chunks(layer.len().max(1)).map(<[Node]>::to_vec).collect();
        if definite {
            return self.definite_hessian(&layer, &inner, inputs);
        }
        // Going back through the graph uses the Jacobian in factors, which is cheaper than its entries.
        let half = inner.iter().map(|row| self.pull_back(&layer, row, inputs)).collect::<Derived<Matrix>>()?;
        let row = |input| self.pull_back(&layer, &column(&half, input), inputs);
        Ok(mirrored((0..inputs.len()).map(row).collect::<Derived<Matrix>>()?))
    }

    /// `root` again, with an input in place of each node of a layer. Simplification could see through the nodes, and
    /// a slope would then depend on one without naming it.
    fn in_terms_of(&mut self, root: Node, layer: &[Node]) -> (Node, Vec<Node>) {
        let variables: Vec<Node> = layer.iter().map(|&node| self.apply(Op::Input, &[node])).collect();
        let mut copies: HashMap<Node, Node> = layer.iter().copied().zip(variables.iter().copied()).collect();
        for node in self.reachable(&[root], |node| self.varies(node) && !layer.contains(&node)) {
            let operands: Vec<Node> = self.operands(node).iter().map(|it| *copies.get(it).unwrap_or(it)).collect();
            copies.insert(node, self.apply(self.op(node), &operands));
        }
        (copies.get(&root).copied().unwrap_or(root), variables)
    }

    pub(super) fn product(&mut self, left: &Matrix, right: &Matrix) -> Matrix {
        let columns = transposed(right);
        left.iter().map(|row| columns.iter().map(|column| self.dot(row, column)).collect()).collect()
    }
}

pub fn square(order: usize, mut entry: impl FnMut(usize, usize) -> Node) -> Matrix {
    (0..order).map(|row| (0..order).map(|column| entry(row, column)).collect()).collect()
}

pub fn column(matrix: &Matrix, column: usize) -> Vec<Node> {
    matrix.iter().map(|row| row[column]).collect()
}

pub fn transposed(matrix: &Matrix) -> Matrix {
    (0..matrix.first().map_or(0, Vec::len)).map(|at| column(matrix, at)).collect()
}

/// The symmetric matrix with this lower triangle.
pub fn mirrored(matrix: Matrix) -> Matrix {
    square(matrix.len(), |row, column| matrix[row.max(column)][row.min(column)])
}
