//! The derivatives with respect to a place that is not over a set.

use simc_model::Span;

use super::Derived;
use super::code::{clear, pair_up};
use super::graph::{Node, ZERO};
use super::schedule::{Output, write_out};
use super::trace::{Traced, trace};
use crate::tensor::{Access, Block, Derivative, Expr, Names};

pub fn derive(request: &Derivative, span: Span, names: &mut Names) -> Derived<Block> {
    let Traced { mut code, mut graph, inputs, value, .. } = trace(request, span, names)?;
    let axis_of = |&index| request.place.indices.iter().position(|at| at.as_index() == Some(index));
    let axes: Vec<Option<usize>> = request.over.iter().map(axis_of).collect();
    let component =
        |access: &Access| axes.iter().map(|axis| axis.map_or(Expr::int(0), |it| access.indices[it].clone())).collect();
    let (nodes, places): (Vec<Node>, Vec<Vec<Expr>>) = inputs.iter().map(|it| (it.node, component(&it.access))).unzip();

    let slope =
        |(indices, slope): (&Vec<Expr>, Node)| (Access { variable: request.gradient, indices: indices.clone() }, slope);
    let mut stores = vec![places.iter().zip(graph.gradient(value, &nodes)?).map(slope).collect::<Vec<_>>()];
    if let Some(variable) = request.hessian {
        let levels = &names.variable(request.gradient).ty.levels;
        let entry = |row: &Vec<Expr>, column: &Vec<Expr>| Access { variable, indices: pair_up(levels, row, column) };
        let entries = places.iter().flat_map(|row| places.iter().map(|column| entry(row, column)));
        stores.push(
            entries.zip(graph.hessian(value, &nodes, request.definite)?.concat()).filter(|it| it.1 != ZERO).collect(),
        );
    }
    code.extend(request.hessian.into_iter().chain([request.gradient]).map(|result| clear(span, result, None, names)));
    let output = |stores| Output { when: Vec::new(), stores, update: None, afterwards: Vec::new() };
    code.extend(write_out(&mut graph, stores.into_iter().map(output).collect(), span, names)?);
    Ok(code)
}
