//! Spatial queries, by trying every pair.

use std::collections::BTreeSet;

use simc_model::{Fault, Query, SetId, Span};
use simc_types::typed::Expr;

use crate::value::Value;
use crate::{Interpreter, field_types};

/// An element as a query sees it. A point is a box with both corners in one place.
struct Member {
    low: Vec<f64>,
    high: Vec<f64>,
    vertices: BTreeSet<(SetId, usize)>,
}

impl<'p> Interpreter<'p> {
    pub(crate) fn run_query(
        &mut self,
        set: SetId,
        query: Query,
        arguments: &'p [Expr],
        span: Span,
    ) -> Result<(), Fault> {
        arguments.iter().try_for_each(|argument| self.run_calls(argument))?;
        let mut arguments = self.evaluate_each(arguments)?;
        let radius = arguments.split_off(query.sides().len()).first().map(Value::float);
        if let Some(radius) = radius.filter(|radius| radius.is_nan() || *radius < 0.0) {
            return Err(Fault::at(span, format!("the radius of `within` is {radius}, and must be zero or more")));
        }
        let homes = self.program.schema.set(set).endpoints();
        let (first, second) = match query.is_in_one_set() {
            true => (&arguments[..], &arguments[..]),
            false => arguments.split_at(arguments.len() / 2),
        };
        let (first, second) = (self.members(homes[0], first, span)?, self.members(homes[1], second, span)?);

        let mut endpoints = Vec::new();
        for (left, one) in first.iter().enumerate() {
            for (right, other) in second.iter().enumerate().skip(if query.is_in_one_set() { left + 1 } else { 0 }) {
                let is_near = radius.map_or_else(|| one.overlaps(other), |radius| one.is_within(radius, other));
                if is_near && one.vertices.is_disjoint(&other.vertices) {
                    endpoints.extend([left as u32, right as u32]);
                }
            }
            if endpoints.len() / 2 > Query::MAX_PAIRS {
                let name = &self.program.schema.set(set).name;
                let message =
                    format!("`{name}` would have more than the {} pairs that a query may find", Query::MAX_PAIRS);
                return Err(Fault { element: Some((homes[0], left)), ..Fault::at(span, message) });
            }
        }
        self.replace_edges(set, endpoints, span)
    }

    /// `corners` are the low and the high ones, or the points alone.
    fn members(&self, set: SetId, corners: &[Value], span: Span) -> Result<Vec<Member>, Fault> {
        let member = |number| {
            let [low, high] = [&corners[0], &corners[corners.len() - 1]]
                .map(|all| Vec::from_iter(all.array().get(number).array().entries().map(|(_, value)| value.float())));
            if low.iter().chain(&high).any(|coordinate| !coordinate.is_finite()) {
                let fault = Fault::at(span, "a coordinate in this query is NaN or infinite");
                return Err(Fault { element: Some((set, number)), ..fault });
            }
            Ok(Member { low, high, vertices: self.vertices(set, number) })
        };
        (0..self.state.size_of(set)).map(member).collect()
    }

    /// The element itself, or the vertices of its endpoints if it has any.
    fn vertices(&self, set: SetId, number: usize) -> BTreeSet<(SetId, usize)> {
        let (mut waiting, mut vertices) = (BTreeSet::from([(set, number)]), BTreeSet::new());
        // Endpoint sets come before their edge sets, so nothing is visited twice.
        while let Some((set, number)) = waiting.pop_last() {
            waiting.extend(self.endpoints(set, number));
            if self.program.schema.set(set).endpoints().is_empty() {
                vertices.insert((set, number));
            }
        }
        vertices
    }

    /// If the new fields do not fit, the set stays as it was.
    fn replace_edges(&mut self, set: SetId, endpoints: Vec<u32>, span: Span) -> Result<(), Fault> {
        let old_size = std::mem::replace(&mut self.state.sets[set.index()].size, endpoints.len() / 2);
        let zeros: Result<Vec<_>, _> = field_types(self.program, set).map(|ty| self.zero(&ty, span)).collect();
        let zeros = zeros.inspect_err(|_| self.state.sets[set.index()].size = old_size)?;
        self.state.sets[set.index()].endpoints = endpoints;
        self.memory[self.first_fields[set.index()]..].iter_mut().zip(zeros).for_each(|(cell, zero)| cell.value = zero);
        Ok(())
    }
}

impl Member {
    /// Some point lies in both boxes.
    fn overlaps(&self, other: &Self) -> bool {
        (0..self.low.len()).all(|axis| self.low[axis].max(other.low[axis]) <= self.high[axis].min(other.high[axis]))
    }

    fn is_within(&self, radius: f64, other: &Self) -> bool {
        self.low.iter().zip(&other.low).map(|(a, b)| (a - b) * (a - b)).sum::<f64>() <= radius * radius
    }
}
