//! The patterns that maps assemble into.

use simc_model::{SetId, SetKind};

use super::{Sparsity, check_entry_count};
use crate::manifest::{Corners, GraphRule};
use crate::topology::{Lists, Topology};

pub fn build(rule: &GraphRule, topology: &Topology) -> Result<Sparsity, String> {
    let size = |set: &SetId| topology.size(*set);
    match rule {
        GraphRule::Empty { rows, columns } => Sparsity::from_rows(size(rows), size(columns), |_, _| {}),
        GraphRule::Full { rows, columns } => {
            check_entry_count(size(rows) * size(columns))?;
            Sparsity::from_rows(size(rows), size(columns), |_, row| row.add(0..size(columns) as u32))
        }
        GraphRule::Diagonal(set) => Sparsity::from_rows(size(set), size(set), |own, row| row.add([own as u32])),
        GraphRule::Through { edges, rows, columns } => through(topology, *edges, *rows, *columns),
        GraphRule::Stencil { grid, offsets } => {
            let SetKind::Grid { points, .. } = &topology.set(*grid).kind else {
                return Err("a stencil needs a grid".into());
            };
            Sparsity::from_rows(size(points), size(points), |point, row| {
                row.add(offsets.iter().map(|offset| topology.neighbour(*grid, point, offset)));
            })
        }
    }
}

fn through(topology: &Topology, edges: SetId, rows: SetId, columns: SetId) -> Result<Sparsity, String> {
    let touched = |edge: u32, wanted: SetId| {
        let corners = if wanted == edges { Corners::Own } else { Corners::Endpoints };
        topology.corners(edges, edge as usize, &corners).filter_map(move |(set, end)| (set == wanted).then_some(end))
    };
    let incidences =
        || (0..topology.size(edges) as u32).flat_map(|edge| touched(edge, rows).map(move |row| (row, edge)));
    let edges_at = Lists::group(topology.size(rows), incidences);
    Sparsity::from_rows(topology.size(rows), topology.size(columns), |number, row| {
        edges_at.list(number).iter().for_each(|&edge| row.add(touched(edge, columns)));
    })
}
