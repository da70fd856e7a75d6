//! `svd`, `symmetricEigen` and `polar`: their code is kept, and their results follow the rules in `spectral.rs`.

use std::rc::Rc;

use simc_model::Dim;
use simc_types::typed::Decomposition;

use super::Trace;
use super::memory::Origin;
use crate::passes::differentiate::Derived;
use crate::passes::differentiate::code::component;
use crate::passes::differentiate::graph::Node;
use crate::passes::differentiate::hessian::{Matrix, square};
use crate::tensor::{Statement, VariableId};

const LARGEST_ORDER: usize = 8;

impl Trace<'_, '_> {
    pub(super) fn decomposition(
        &mut self,
        whole: &Statement,
        form: Decomposition,
        matrix: VariableId,
        factors: &[VariableId],
    ) -> Derived {
        let Some(Dim::Range(order @ ..=LARGEST_ORDER)) = self.names().variable(matrix).ty.axes().next() else {
            return self.keep(whole, &format!("the decomposition of a matrix of over {LARGEST_ORDER} rows"));
        };
        let given =
            square(order, |row, column| self.read(matrix, component(matrix, &[row as i32, column as i32]).indices));
        self.keep(whole, "a decomposition")?;
        match (form, factors) {
            (Decomposition::Polar, &[rotation, stretch]) => {
                let [turn, growth] = [rotation, stretch].map(|factor| self.loaded_matrix(factor, order));
                for (factor, nodes) in [rotation, stretch].into_iter().zip(self.graph.polar(&given, &turn, &growth)) {
                    self.memory.reset(factor, Origin::Constant);
                    for (at, node) in nodes.concat().into_iter().enumerate() {
                        self.memory.store(factor, vec![(at / order) as i32, (at % order) as i32], Some(node));
                    }
                }
            }
            (Decomposition::Svd, &[left, values, right]) => {
                let cause = "`U` or `V` of `svd`, which jump where singular values coincide; `polar` gives `U * V'`";
                self.spectrum(&given, Some(left), values, right, cause);
            }
            (Decomposition::SymmetricEigen, &[values, vectors]) => {
                let cause = "the eigenvectors of `symmetricEigen`, which jump where eigenvalues coincide";
                self.spectrum(&given, None, values, vectors, cause);
            }
            _ => unreachable!("each decomposition has its own number of factors"),
        }
        Ok(())
    }

    fn spectrum(
        &mut self,
        given: &Matrix,
        left: Option<VariableId>,
        values: VariableId,
        right: VariableId,
        cause: &str,
    ) {
        let order = given.len();
        let (before, after) = (left.map(|left| self.loaded_matrix(left, order)), self.loaded_matrix(right, order));
        let nodes: Vec<Node> = (0..order as i32).map(|at| self.loaded(&component(values, &[at]))).collect();
        self.memory.reset(values, Origin::Constant);
        for (at, node) in (0..).zip(self.graph.spectrum(given, before.as_ref(), &nodes, &after)) {
            self.memory.store(values, vec![at], Some(node));
        }
        let fault = Rc::new(self.fault(cause));
        left.into_iter().chain([right]).for_each(|frame| self.memory.reset(frame, Origin::Obstacle(fault.clone())));
    }

    fn loaded_matrix(&mut self, matrix: VariableId, order: usize) -> Matrix {
        square(order, |row, column| self.loaded(&component(matrix, &[row as i32, column as i32])))
    }
}
