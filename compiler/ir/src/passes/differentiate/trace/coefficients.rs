//! How the sum of a loop changes with what the loop reads from outside: a Taylor polynomial, whose coefficients the
//! loop adds up beside the sum.

use indexmap::IndexMap;
use simc_model::{Fault, Scalar};
use simc_types::typed::{Comparison, Reduction};

use super::memory::Origin;
use super::sums::Turn;
use super::{Input, Trace};
use crate::passes::differentiate::Derived;
use crate::passes::differentiate::code::{new_scalar, number, read, set};
use crate::passes::differentiate::graph::{Node, ONE, ZERO};
use crate::passes::differentiate::reverse::Share;
use crate::passes::differentiate::schedule::Output;
use crate::tensor::{Access, IndexId};

impl Trace<'_, '_> {
    /// `share` is what one turn adds, and `outputs` gets what that turn must store.
    pub(super) fn change_of_sum(&mut self, turn: &mut Turn, share: Node, outputs: &mut Vec<Output>) -> Derived<Node> {
        let nodes: Vec<Node> = turn.outer.iter().map(|input| input.node).collect();
        let (mut nodes_used, mut terms) = (Vec::new(), Vec::new());
        for (input, slope) in turn.outer.iter().zip(turn.graph.gradient(share, &nodes)?) {
            let value = if slope == ZERO { ZERO } else { self.before_loop(input, turn.element)? };
            if self.graph.varies(value) {
                nodes_used.push(input.node);
                terms.push((slope, self.graph.change(value)));
            }
        }
        let changes: Vec<Node> = terms.iter().map(|&(_, change)| change).collect();
        if self.context.request.hessian.is_some() && !changes.is_empty() {
            if !turn.own.is_empty() {
                let sum = self.graph.sum(changes);
                self.graph.gradient(sum, &[])?;
                return Err(self.dense_hessian());
            }
            for (i, row) in turn.graph.hessian(share, &nodes_used, false)?.into_iter().enumerate() {
                for (j, &bend) in row[..=i].iter().enumerate().filter(|(_, bend)| **bend != ZERO) {
                    let product = self.graph.multiply(changes[i], changes[j]);
                    terms.push((bend, self.graph.scale(if i == j { 0.5 } else { 1.0 }, product)));
                }
            }
        }
        let (mut change, mut totals) = (ZERO, IndexMap::new());
        for (coefficient, power) in terms {
            // What no turn has used may have a slope that is not finite.
            let counts = Share { value: ONE, ..turn.graph.as_share(coefficient) };
            let [total, count] = [coefficient, turn.graph.as_node(&counts)].map(|each| {
                let total = *totals.entry(each).or_insert_with(|| new_scalar(Scalar::Float, self.context.names));
                self.graph.leaf(read(total))
            });
            let (is_used, term) =
                (self.graph.compare(Comparison::Greater, count, ZERO), self.graph.multiply(total, power));
            let term = self.graph.select(is_used, term, ZERO);
            change = self.graph.add(change, term);
        }
        self.prologue.extend(totals.values().map(|&total| set(self.span, total, number(0.0))));
        let stores = totals.into_iter().map(|(each, total)| (Access::new(total, &[]), each)).collect();
        outputs.push(Output { when: Vec::new(), stores, update: Some(Reduction::Add), afterwards: Vec::new() });
        Ok(change)
    }

    /// The node for an input of a loop, which must be the same on every turn.
    fn before_loop(&mut self, input: &Input, element: Option<IndexId>) -> Derived<Node> {
        let Access { variable, indices } = input.access.clone();
        if input.was_read.is_none() && !indices.iter().any(|index| element.is_some_and(|it| index.mentions(it))) {
            return Ok(self.read(variable, indices));
        }
        Err(match self.memory.origin(variable) {
            Origin::Obstacle(fault) if variable != self.context.request.place.variable => (*fault).clone(),
            _ => self.fault("an inner loop that reads it at another element on each turn; map over those elements"),
        })
    }

    fn dense_hessian(&self) -> Fault {
        let name = &self.context.request.name;
        let message =
            format!("each element here depends on a sum over others, so the Hessian with respect to `{name}` is dense");
        Fault::at(self.span, message)
    }
}
