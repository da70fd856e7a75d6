//! Adds one element's derivatives to a system vector and a system matrix, a block at a time.

use simc_model::Dim;
use simc_types::typed::Reduction;

use super::Derived;
use super::code::{assign, axes_of, component, components, new_floats, read};
use super::graph::{Graph, Node, ZERO};
use super::schedule::Output;
use super::trace::ElementLoop;
use crate::tensor::{Access, Derivative, Expr, Names, VariableId};

/// An element at which a loop reads the place.
pub struct Corner {
    pub position: Expr,
    /// For each component of its block, the number of its input, if it is read.
    inputs: Vec<Option<usize>>,
    was_read: Option<VariableId>,
}

/// The inputs that `root` depends on, and their corners.
pub fn corners_of(each: &ElementLoop, root: Node, names: &Names) -> (Vec<Node>, Vec<Corner>) {
    let reached = each.graph.reachable(&[root], |node| each.graph.varies(node));
    let (mut nodes, mut corners) = (Vec::new(), Vec::<Corner>::new());
    for input in each.inputs.iter().filter(|input| reached.binary_search(&input.node).is_ok()) {
        let (position, inside) = input.access.indices.split_first().expect("the place is over a set");
        let block = components(names.variable(input.access.variable).ty.axes());
        let at = corners.iter().position(|corner| corner.position == *position).unwrap_or(corners.len());
        if at == corners.len() {
            corners.push(Corner {
                position: position.clone(),
                inputs: vec![None; block.len()],
                was_read: input.was_read,
            });
        }
        // A literal index that is out of range stops the run before it is read.
        if let Some(slot) = block.iter().position(|at| component(input.access.variable, at).indices == inside) {
            corners[at].inputs[slot] = Some(nodes.len());
            nodes.push(input.node);
        }
    }
    (nodes, corners)
}

pub fn assemble(
    each: &mut ElementLoop,
    root: Node,
    gradient: Option<VariableId>,
    hessian: Option<VariableId>,
    request: &Derivative,
    names: &mut Names,
) -> Derived<Vec<Output>> {
    let (nodes, corners) = corners_of(each, root, names);
    let (graph, span, mut outputs) = (&mut each.graph, each.span, Vec::new());
    let slopes = graph.gradient(root, &nodes)?;
    let mut add = |result: VariableId, values: Vec<Node>, places: &[&[&Corner]], when: Vec<Node>| {
        let block = new_floats(names.variable(result).ty.levels[1..].to_vec(), names);
        let dims: Vec<Dim> = names.variable(block).ty.axes().collect();
        let stores = components(dims).iter().map(|at| component(block, at)).zip(values).collect();
        let mut afterwards = Vec::new();
        for (place, is_mirrored) in places.iter().zip([false, true]) {
            let over = axes_of(block, names);
            let mut source = Access::new(block, &over);
            let indices = place.iter().map(|corner| corner.position.clone()).chain(source.indices.clone()).collect();
            if is_mirrored {
                source.indices.reverse();
            }
            let target = Access { variable: result, indices };
            afterwards.push(assign(span, &over, target, Some(Reduction::Add), Expr::Read(source)));
        }
        outputs.push(Output { when, stores, update: None, afterwards });
    };
    for (result, corner) in gradient.into_iter().flat_map(|result| corners.iter().map(move |corner| (result, corner))) {
        let values = corner.inputs.iter().map(|input| input.map_or(ZERO, |input| slopes[input])).collect();
        add(result, values, &[&[corner]], conditions(graph, &[corner], None));
    }
    let Some(result) = hessian else { return Ok(outputs) };
    let bends = graph.hessian(root, &nodes, request.definite)?;
    for (at, row) in corners.iter().enumerate() {
        for (other, column) in corners.iter().enumerate().skip(at) {
            let entries = row.inputs.iter().flat_map(|i| column.inputs.iter().map(move |j| i.zip(*j)));
            let values = entries.map(|entry| entry.map_or(ZERO, |(i, j)| bends[i][j])).collect();
            let places: [&[&Corner]; 2] = [&[row, column], &[column, row]];
            add(
                result,
                values,
                &places[..1 + usize::from(other > at)],
                conditions(graph, &[row, column], request.mask),
            );
        }
    }
    Ok(outputs)
}

/// That the corners exist, and then that they are not held still.
fn conditions(graph: &mut Graph, corners: &[&Corner], mask: Option<VariableId>) -> Vec<Node> {
    let is_free =
        |corner: &&Corner| Some(Expr::Read(Access { variable: mask?, indices: vec![corner.position.clone()] }));
    let exist = corners.iter().filter_map(|corner| corner.was_read.map(read)).reduce(Expr::and);
    let are_free = corners.iter().filter_map(is_free).reduce(Expr::and);
    exist.into_iter().chain(are_free).map(|condition| graph.leaf(condition)).collect()
}
