//! The patterns that maps assemble into.

use simc_model::{SetId, SetKind};

use super::{Sparsity, check_entry_count};
use crate::manifest::{Corners, GraphRule};
use crate::pool::Pool;
use crate::topology::{Lists, Topology};

pub fn build(rule: &GraphRule, topology: &Topology, pool: &mut Pool) -> Result<Sparsity, String> {
    let size = |set: &SetId| topology.size(*set);
    match rule {
        GraphRule::Empty { rows, columns } => Sparsity::from_rows([size(rows), size(columns)], pool, |_, _| {}),
        GraphRule::Full { rows, columns } => {
            check_entry_count(size(rows) * size(columns))?;
            Sparsity::from_rows([size(rows), size(columns)], pool, |_, row| row.add(0..size(columns) as u32))
        }
        GraphRule::Diagonal(set) => Sparsity::from_rows([size(set); 2], pool, |own, row| row.add([own as u32])),
        GraphRule::Through { edges, rows, columns } if rows == columns && topology.set(*edges).joins_only(*rows) => {
            let (endpoints, arity) = (&*topology.set(*edges).endpoints, topology.set(*edges).endpoint_sets().len());
            let edges_at = Lists::edges_at(size(rows), endpoints, arity);
            Sparsity::from_rows([size(rows); 2], pool, |own, row| row.add_ends(edges_at.list(own), endpoints, arity))
        }
        GraphRule::Through { edges, rows, columns } => {
            through(topology, *edges, [*rows, *columns], pool, |edge| topology.reached(*edges, edge))
        }
        GraphRule::Around { edges, rows, columns } => through(topology, *edges, [*rows, *columns], pool, |edge| {
            let ends = topology.corners(*edges, edge as usize, &Corners::Endpoints);
            ends.flat_map(|(set, end)| topology.reached(set, end)).chain([(*edges, edge)])
        }),
        GraphRule::LatticeStencil { lattice, offsets } => lattice_stencil(topology, *lattice, offsets, pool),
        GraphRule::Stencil { grid, offsets } => {
            let SetKind::Grid { points, .. } = &topology.set(*grid).kind else {
                return Err("a stencil needs a grid".into());
            };
            Sparsity::from_rows([size(points); 2], pool, |point, row| {
                row.add(offsets.iter().map(|offset| topology.neighbour(*grid, point, offset)));
            })
        }
    }
}

fn through<Members: Iterator<Item = (SetId, u32)>>(
    topology: &Topology,
    edges: SetId,
    [rows, columns]: [SetId; 2],
    pool: &mut Pool,
    members: impl Fn(u32) -> Members + Sync,
) -> Result<Sparsity, String> {
    let touched = |edge: u32, wanted: SetId| members(edge).filter_map(move |(set, end)| (set == wanted).then_some(end));
    let incidences =
        || (0..topology.size(edges) as u32).flat_map(|edge| touched(edge, rows).map(move |row| (row, edge)));
    let edges_at = Lists::group(topology.size(rows), incidences);
    Sparsity::from_rows([topology.size(rows), topology.size(columns)], pool, |number, row| {
        edges_at.list(number).iter().for_each(|&edge| row.add(touched(edge, columns)));
    })
}

fn lattice_stencil(
    topology: &Topology,
    lattice: SetId,
    offsets: &[[Vec<i32>; 2]],
    pool: &mut Pool,
) -> Result<Sparsity, String> {
    let size = topology.size(lattice);
    check_entry_count(size * offsets.len())?;
    let entries = || {
        (0..size).flat_map(|point| {
            let at = move |offset| topology.offset(lattice, point, offset);
            offsets.iter().filter_map(move |[row, column]| at(row).zip(at(column)))
        })
    };
    let columns = Lists::group(size, entries);
    Sparsity::from_rows([size; 2], pool, |number, row| row.add(columns.list(number).iter().copied()))
}
