//! The pattern that a loop's Hessian needs: the one that a map with the same writes would have.

use indexmap::IndexSet;
use simc_engine::manifest::{Corners, GraphRule, Rule};
use simc_model::{Dim, Fault, SetId};

use super::Derived;
use super::assembly::corners_of;
use super::graph::Node;
use super::trace::ElementLoop;
use crate::build::offset_between;
use crate::tensor::reach::{corners, is_endpoint_of_endpoint};
use crate::tensor::{Derivative, Expr, IndexId, Names, Operator, Pattern};

const MOST_OFFSETS: usize = 1024;

pub fn pattern_of(each: &ElementLoop, root: Node, request: &Derivative, names: &Names) -> Derived<Pattern> {
    let Some(Dim::Set(points)) = names.variable(request.gradient).ty.axes().next() else {
        unreachable!("the place is over a set")
    };
    let positions: Vec<Expr> = corners_of(each, root, names).1.into_iter().map(|corner| corner.position).collect();
    let near: Option<Vec<Corners>> = positions.iter().map(|position| corners(position, each.element)).collect();
    let (edges, rows, columns) = (names.set_of(each.element).expect("an element has a set"), points, points);
    let is_around =
        |position: &Expr| corners(position, each.element).is_some() || is_endpoint_of_endpoint(position, each.element);
    let rule = match near {
        Some(near) if edges == points && near.iter().all(|corner| *corner == Corners::Own) => {
            Some(GraphRule::Diagonal(points))
        }
        Some(near) if near.iter().all(|corner| *corner == Corners::Endpoints) => {
            Some(GraphRule::Through { edges, rows, columns })
        }
        Some(near) => grid_stencil(&near),
        None if positions.iter().all(is_around) => Some(GraphRule::Around { edges, rows, columns }),
        None => lattice_stencil(edges, each.element, &positions, names),
    };
    let name = &request.name;
    let message = format!(
        "the Hessian with respect to `{name}` has no pattern here: each element can read it only at itself, at \
         endpoints, or at fixed offsets, of which there can be {MOST_OFFSETS} pairs"
    );
    rule.map(Rule::Graph).ok_or_else(|| Fault::at(each.span, message))
}

fn grid_stencil(near: &[Corners]) -> Option<GraphRule> {
    let (grid, axes) = near.iter().find_map(|corner| match corner {
        Corners::Neighbour { grid, offset } => Some((*grid, offset.len())),
        _ => None,
    })?;
    let offsets: IndexSet<_> =
        near.iter().flat_map(|from| near.iter().map(move |to| offset_between(from, to, axes))).collect();
    Some(GraphRule::Stencil { grid, offsets: offsets.into_iter().collect() })
}

fn lattice_stencil(lattice: SetId, element: IndexId, positions: &[Expr], names: &Names) -> Option<GraphRule> {
    let zero = vec![0; names.schema.set(lattice).boundaries().len()];
    let offset = |position: &Expr| match position {
        Expr::Apply(Operator::Offset(_), operands) if operands[0].as_index() == Some(element) => {
            operands[1..].iter().map(Expr::as_int).collect()
        }
        _ => (position.as_index() == Some(element)).then(|| zero.clone()),
    };
    let all: Vec<Vec<i32>> = positions.iter().map(offset).collect::<Option<_>>()?;
    let pairs = all.iter().flat_map(|row| all.iter().map(|column| [row.clone(), column.clone()]));
    let offsets: IndexSet<_> = [[zero.clone(), zero]].into_iter().chain(pairs).collect();
    (offsets.len() <= MOST_OFFSETS)
        .then(|| GraphRule::LatticeStencil { lattice, offsets: offsets.into_iter().collect() })
}
