//! The pieces of a `.pvtu` hold, between them, what the single `.vtu` does.

use std::collections::BTreeMap;

use simc_files::export::{Pvtu, Vtu};
use simc_meshes::{DataArray, Geometry, Mesh};
use simc_model::{Boundary, Field, Scalar, Schema, Set, SetKind, SetState, State, TensorType, Values};
use simc_ranks::on_threads;
use tempfile::TempDir;

use crate::sample::{dealt, schema, state};

/// The position and data of each point by its number, and the sorted cells with their data.
#[derive(Debug, Default, PartialEq)]
struct Contents {
    points: BTreeMap<u32, String>,
    cells: Vec<String>,
}

impl Contents {
    fn add(&mut self, vtu: &[u8]) {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("piece.vtu");
        std::fs::write(&path, vtu).unwrap();
        let mut mesh = Mesh::read(&path).unwrap();
        let numbers: Vec<u32> = match mesh.point_arrays.iter().position(|array| array.name == "point-number") {
            Some(at) => mesh.point_arrays.remove(at).values.into_iter().map(|number| number as u32).collect(),
            None => (0..mesh.points.len() as u32).collect(),
        };
        let row = |arrays: &[DataArray], at: usize| {
            format!("{:?}", Vec::from_iter(arrays.iter().map(|it| (&it.name, &it.values[at * it.width..][..it.width]))))
        };
        for (point, position) in mesh.points.iter().enumerate() {
            let text = format!("{position:?} {}", row(&mesh.point_arrays, point));
            assert_eq!(*self.points.entry(numbers[point]).or_insert(text.clone()), text);
        }
        for cells in &mesh.cells {
            for (cell, corners) in cells.each().enumerate() {
                let corners = Vec::from_iter(corners.iter().map(|&corner| numbers[corner as usize]));
                self.cells.push(format!("{:?} {corners:?} {}", cells.shape, row(&cells.arrays, cell)));
            }
        }
        self.cells.sort();
    }
}

fn names_of_arrays(xml: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(xml);
    let arrays = &text[text.find("PointData>").unwrap()..text.find("Points>\n<Cells").unwrap_or(text.len())];
    arrays.split(" Name=\"").skip(1).map(|rest| rest[..rest.find('"').unwrap()].to_owned()).collect()
}

#[track_caller]
fn assert_pieces_make_the_whole(schema: &Schema, state: &State) {
    let (mut single, mut expected) = (Vec::new(), Contents::default());
    Vtu::new(schema, &Geometry::of(schema, state, &[]).in_one_space(schema)).write(&mut single, state).unwrap();
    expected.add(&single);
    for ranks in [1, 2, 3, 7] {
        let files = on_threads(ranks, |network| {
            let share = dealt(&*network, schema, state);
            let (pvtu, mut piece, mut index) = (Pvtu::new(&*network, schema, &share, &[]), Vec::new(), Vec::new());
            pvtu.write_piece(&mut piece, &pvtu.complete(&*network, &share.state)).unwrap();
            pvtu.write_index(&mut index, ["a&b.vtu"]).unwrap();
            (piece, index)
        });
        let mut found = Contents::default();
        for (piece, index) in &files {
            assert_eq!((index, names_of_arrays(piece)), (&files[0].1, names_of_arrays(index)));
            assert!(String::from_utf8_lossy(index).contains(r#"<Piece Source="a&#38;b.vtu"/>"#));
            if !String::from_utf8_lossy(piece).contains(r#"NumberOfPoints="0""#) {
                found.add(piece);
            }
        }
        assert_eq!(found, expected, "{ranks} ranks");
    }
}

#[test]
fn meshes() {
    [1, 2, 9].into_iter().for_each(|side| assert_pieces_make_the_whole(&schema(), &state(side)));
}

#[test]
fn lattices() {
    for grid in [&[5][..], &[4, 9], &[6, 1], &[1, 3], &[3, 2, 4], &[2, 2, 2, 4]] {
        let fields = vec![Field { name: "u".into(), ty: TensorType::scalar(Scalar::Int) }];
        let kind = SetKind::Lattice(vec![Boundary::Bounded; grid.len()]);
        let schema =
            Schema { sets: vec![Set { name: "cells".into(), kind, fields, computed: false }], externs: Vec::new() };
        let size: usize = grid.iter().product();
        let fields = vec![Values::Int((0..size as i32).collect())];
        let set = SetState { size, endpoints: Vec::new(), grid: grid.to_vec(), fields };
        assert_pieces_make_the_whole(&schema, &State { sets: vec![set], externs: Vec::new() });
    }
}
