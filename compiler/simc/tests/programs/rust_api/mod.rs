//! The `simc` crate as a Rust host uses it. The tests of the C ABI cover the rest, which they share.

mod changes;
mod gpu;
mod lattices;
#[allow(dead_code)]
#[path = "../../../../../hosts/examples/rust/pond.rs"]
mod pond;
mod swaps;

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde_json::json;
use simc::{ErrorKind, Matrix, Options, Program, Simulation};

use crate::support::Folder;

fn compile(text: &str) -> Program {
    simc::compile_text("test.sim", text, &Options::new().cache(false)).unwrap()
}

#[test]
fn the_pond_ripples_as_in_a_run() {
    let mut output = Vec::new();
    pond::ripple(&mut output).unwrap();
    let output = String::from_utf8(output).unwrap();
    let heights: Vec<f64> = output.lines().skip(1).map(|line| line.parse().unwrap()).collect();

    let start: Vec<f64> = (0..64 * 48).map(|cell| if cell == 20 + 64 * 24 { -1.0 } else { 0.0 }).collect();
    let data = json!({"sets": {"cells": {"fields": {"height": start}}, "links": {"grid": [64, 48]}}});
    let text = include_str!("../../../../../hosts/examples/rust/pond.sim");
    let folder = Folder::with(&[("pond.sim", text), ("start.json", &data.to_string())]);
    folder.simc("run pond.sim --data start.json --set h=0.25 --steps 60 --out end.json").succeeds();
    let end = folder.json("end.json");
    let expected = &end["sets"]["cells"]["fields"]["height"].as_array().unwrap()[64 * 24..][..64];
    assert_eq!(heights, expected.iter().map(|height| height.as_f64().unwrap()).collect::<Vec<_>>());
    assert!(heights[32].abs() > 1e-3, "no ripple has arrived: {heights:?}");
}

#[test]
fn a_panic_in_a_callback_unwinds_to_the_caller_and_the_simulation_goes_on() {
    let program = compile(
        "extern calls : int;
         extern func ask() -> answer : int;
         export func main()  calls = calls + 1;  calls = calls + ask();  end",
    );
    let mut simulation = Simulation::new(&program).unwrap();
    simulation.supply("ask", |_| panic!("no answer")).unwrap();
    let panic = catch_unwind(AssertUnwindSafe(|| simulation.call("main", &[]))).unwrap_err();
    assert_eq!(panic.downcast_ref::<&str>(), Some(&"no answer"));

    simulation.supply("ask", |frame| Ok(frame.give(0, 10)?)).unwrap();
    std::thread::scope(|scope| scope.spawn(|| simulation.call("main", &[])).join().unwrap().unwrap());
    assert_eq!(simulation.read::<i32>("calls").unwrap(), [12]);
}

#[test]
fn inout_parameters_come_back_and_values_are_checked() {
    let program = compile(
        "element Item  end
         extern items : set{Item};
         export func twice(inout v : vector[items](float), inout unchanged : int, by : float) -> before : float
           before = dot(v, v);
           v = by * v;
         end",
    );
    let mut simulation = Simulation::new(&program).unwrap();
    simulation.resize("items", 2).unwrap();
    let results = simulation.call("twice", &[[3.0, 4.0].into(), 7.into(), 2.0.into()]).unwrap();
    assert_eq!(results[0].scalar::<f64>().unwrap(), 25.0);
    assert_eq!(results[1].to_vec::<f64>().unwrap(), [6.0, 8.0]);
    assert_eq!(results[2].scalar::<i32>().unwrap(), 7);

    assert_eq!(results[1].scalar::<f64>().unwrap_err().kind(), ErrorKind::Length);
    assert_eq!(results[1].to_vec::<f32>().unwrap_err().kind(), ErrorKind::Type);
    assert_eq!(results[1].to_matrix::<f64>().unwrap_err().kind(), ErrorKind::Type);
    let error = simulation.call("twice", &[[3.0].into(), 7.into(), 2.0.into()]).unwrap_err();
    assert_eq!(error.to_string(), "the count of items for `v` of `twice` must be 2, not 1");
}

#[test]
fn inout_parameters_survive_the_removal_of_copies() {
    let program = compile(
        "element Item  end
         extern items : set{Item};
         export func swap(inout v : vector[items](int), inout A : matrix[items,items](int)) -> old : vector[items](int)
           old = v;
           product = A * v;
           v = product;
           mirrored = A';
           A = mirrored;
         end",
    );
    let mut simulation = Simulation::new(&program).unwrap();
    simulation.resize("items", 2).unwrap();
    let (row_starts, indices, values) = (vec![0, 1, 1], vec![1], vec![5]);
    let upper = Matrix { rows: 2, columns: 2, block_rows: 1, block_columns: 1, row_starts, indices, values };
    let results = simulation.call("swap", &[[3, 4].into(), upper.clone().into()]).unwrap();
    assert_eq!([0, 1].map(|result| results[result].to_vec::<i32>().unwrap()), [[3, 4], [20, 0]]);
    assert_eq!(results[2].to_matrix().unwrap(), Matrix { row_starts: vec![0, 0, 1], indices: vec![0], ..upper });
}

#[test]
fn every_compile_error_is_listed() {
    let text = "export func main()\n  a = b;\n  c = d;\nend";
    let error = simc::compile_text("two.sim", text, &Options::new()).unwrap_err();
    let lines: Vec<usize> = error.diagnostics().iter().map(|each| each.place.as_ref().unwrap().line).collect();
    assert_eq!(lines, [2, 3]);
    let error = simc::compile_text("long.sim", &" ".repeat(17 << 20), &Options::new()).unwrap_err();
    assert!(error.to_string().contains("limit of 16 MiB"), "{error}");
}
