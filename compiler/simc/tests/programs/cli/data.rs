//! The state format, and `--set`.

use serde_json::{Value, json};

use super::{load, loaded};
use crate::support::Folder;

const PROGRAM: &str = "
element Point x : vector[2](float); count : int; fixed : bool; phase : complex; end
element Spring k : matrix[2,2](float); end
element Cell u : float; end
extern points : set{Point};
extern springs : set{Spring}(points, points);
extern cells : set{Cell};
extern links : grid[2]{Cell}(cells);
extern rate : float = 0.25;
extern title : string;
extern gravity : vector[3](float);
extern weights : vector[points](float);
extern A : matrix[points,points](matrix[1,2](float));";

fn with_data(data: impl ToString) -> Folder {
    Folder::with(&[("p.sim", PROGRAM), ("d.json", &data.to_string())])
}

fn full_state() -> Value {
    json!({
        "sets": {
            "points": {"size": 2, "fields": {
                "x": [[0.1, 5e-324], ["NaN", "-Infinity"]],
                "count": [-2147483648, 7],
                "fixed": [true, false],
                "phase": [[1.0, "Infinity"], [1.7976931348623157e308, 0.30000000000000004]],
            }},
            "springs": {"size": 1, "endpoints": [[1, 0]], "fields": {"k": [[[1.0, 2.0], [3.0, 4.0]]]}},
            "cells": {"size": 2, "fields": {"u": [-0.0, 1e21]}},
            "links": {"size": 4, "grid": [2, 1], "fields": {"u": [1.0, 2.0, 3.0, 4.0]}},
        },
        "externs": {
            "rate": 2.0,
            "title": "\"é\"\n",
            "gravity": [0.0, -9.81, 0.0],
            "weights": [3.0, 4.0],
            "A": {"rows": [0, 1, 1], "columns": [1, 0, 1], "values": [[[1.0, 2.0]], [[3.0, 4.0]], [[5.0, 6.0]]]},
        },
    })
}

#[test]
fn every_kind_of_value_comes_back_exactly() {
    let folder = with_data(full_state());
    assert_eq!(loaded(&folder, "--data d.json").to_string(), full_state().to_string());
    folder.simc("run p.sim --steps 0 --data out.json --out compiled.json").succeeds();
    assert_eq!(folder.read("compiled.json"), folder.read("out.json"));
}

#[test]
fn floats_of_every_magnitude_keep_their_bits() {
    let bits = (1..2000_u64).map(|index| index.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let weights: Vec<f64> = bits.map(f64::from_bits).filter(|value| value.is_finite()).collect();
    let folder = with_data(format!(r#"{{"externs": {{"weights": {weights:?}}}}}"#));
    assert_eq!(loaded(&folder, "--data d.json")["externs"]["weights"], json!(weights));
}

#[test]
fn what_is_left_out_is_implied_or_zero_or_the_default() {
    let folder = with_data(json!({"sets": {"points": {"fields": {"count": [1, 2.0]}}, "links": {"grid": [1, 3]}}}));
    let state = loaded(&folder, "--data d.json");
    assert_eq!(state["sets"]["points"]["fields"]["x"], json!([[0.0, 0.0], [0.0, 0.0]]));
    assert_eq!(["points", "springs", "cells", "links"].map(|set| state["sets"][set]["size"].clone()), [2, 0, 3, 6]);
    assert_eq!((&state["externs"]["rate"], &state["externs"]["weights"]), (&json!(0.25), &json!([0.0, 0.0])));
    assert_eq!(loaded(&folder, ""), loaded(&folder, "--data out.json"));
}

#[test]
fn a_system_matrix_may_come_in_any_order_or_in_full() {
    let matrix =
        |given| loaded(&with_data(json!({"sets": {"points": {"size": 2}}, "externs": {"A": given}})), "--data d.json");
    let shuffled = json!({"rows": [1, 0, 1], "columns": [1, 1, 0], "values": [[[5, 6]], [[1, 2]], [[3, 4]]]});
    assert_eq!(matrix(shuffled)["externs"]["A"], full_state()["externs"]["A"]);
    let full = matrix(json!([[[[1, 2]], [[3, 4]]], [[[5, 6]], [[7, 8]]]]));
    assert_eq!(
        (&full["externs"]["A"]["columns"], &full["externs"]["A"]["values"][2]),
        (&json!([0, 1, 0, 1]), &json!([[5.0, 6.0]]))
    );
}

#[test]
fn a_wrong_value_is_named_by_its_path() {
    for (pointer, value, message) in [
        (
            "/sets/points/fields/x/1",
            json!([1, 2, 3]),
            "sets.points.fields.x[1]: expected a list of 2, found a list of 3",
        ),
        ("/sets/points/fields/x/1", json!([1]), "x[1]: expected a list of 2, found a list of 1"),
        ("/sets/points/fields/x/0", json!(1.5), "x[0]: expected a list of 2, found the number 1.5"),
        ("/sets/points/fields/x/0/1", json!([1]), "x[0][1]: expected a float, found a list"),
        ("/sets/points/fields/x/0/1", json!(null), "x[0][1]: expected a float, found null"),
        ("/sets/points/fields/count/0", json!(1.5), "count[0]: expected an int, found the number 1.5"),
        ("/sets/points/fields/count/0", json!(3_000_000_000_u32), "does not fit in 32 bits"),
        ("/sets/points/fields/fixed/0", json!("yes"), "expected true or false, found the string \"yes\""),
        ("/sets/points/fields/phase/0", json!(1), "expected a complex number as [re, im]"),
        (
            "/sets/points/fields/count",
            json!([1]),
            "this is for 1 elements, but `points` has 2 (from d.json: externs.weights)",
        ),
        ("/sets/points/size", json!(-1), "sets.points.size: a size cannot be negative"),
        ("/sets/points", json!({"endpoints": []}), "unknown key `endpoints`; choose from `size`, `fields`"),
        ("/sets/points/fields", json!({"fixde": []}), "unknown field `fixde`; did you mean `fixed`?"),
        (
            "/sets/springs/endpoints/0/1",
            json!(2),
            "springs.endpoints[0][1]: endpoint 2 is out of range: `points` has 2",
        ),
        ("/sets/springs/endpoints/0/0", json!(-1), "endpoints[0][0]: endpoint -1 is out of range"),
        ("/sets/springs/endpoints/0", json!([0, 1, 1]), "endpoints[0]: expected a list of 2"),
        ("/sets/springs", json!({"size": 1}), "nothing gives the `endpoints` of `springs`"),
        ("/sets/links", json!({}), "nothing gives the `grid` of `links`"),
        ("/sets/links/grid", json!([2, 2]), "this is for 4 elements, but `cells` has 2"),
        ("/sets", json!({"point": {}}), "unknown set `point`; did you mean `points`?"),
        ("/sets", json!([]), "expected an object"),
        ("/externs", json!({"Rate": 1}), "unknown extern `Rate`; did you mean `rate`?"),
        ("/externs/A/columns/2", json!(0), "externs.A: entries 1 and 2 are both at (1, 0)"),
        ("/externs/A/rows/0", json!(2), "rows[0] is 2, but the matrix has 2 rows"),
        ("/externs/A/rows", json!([0]), "must be equally long"),
        ("", json!({"set": {}}), "unknown key `set`; did you mean `sets`?"),
    ] {
        let mut state = full_state();
        *state.pointer_mut(pointer).unwrap() = value;
        load(&with_data(state), "--data d.json").fails_with(message).says("d.json");
    }
}

#[test]
fn malformed_or_absurd_json_is_refused() {
    let deep = format!(r#"{{"externs": {{"gravity": [1, 2, 3, {}"#, "[".repeat(1_000_000));
    for (text, message) in [
        ("", "d.json:1:1: the file ends before the JSON is complete"),
        ("{\n \"externs\": {\"rate\": 1,}\n}", "d.json:2:24: externs: malformed JSON: trailing comma"),
        (r#"{"externs": {"rate": NaN}}"#, "\"NaN\" and \"Infinity\" need their quotes"),
        (r#"{"externs": {"rate": 1e999}}"#, "externs.rate: malformed JSON: number out of range"),
        (r#"{"externs": {"rate": 1, "rate": 2}}"#, "`rate` is given twice"),
        ("{} {}", "trailing characters"),
        ("\0\0\0", "it is not text"),
        (&deep, "the file ends before the JSON is complete"),
        (r#"{"sets": {"points": {"size": 2000000000}}}"#, "more than the 268435456 elements"),
        (r#"{"sets": {"links": {"grid": [2000000000, 2000000000]}}}"#, "more than the 268435456 elements"),
    ] {
        load(&with_data(text), "--data d.json").fails_with(message);
    }
    let folder = with_data(r#"{"sets": {"all": {"size": 100000000}}}"#);
    folder.write("latin.json", b"{\"externs\": {\"title\": \"caf\xe9\"}}");
    load(&folder, "--data latin.json").fails_with("externs.title: this string is not UTF-8");
    load(&folder, "--data absent.json").fails_with("absent.json: cannot read it");
    folder.write("p.sim", "element Big m : matrix[20,20](float); end extern all : set{Big};");
    load(&folder, "--data d.json").fails_with("sets.all.size: the fields and externs would hold 40000000000 numbers");
}

#[test]
fn set_overrides_externs_and_fills_fields() {
    let folder = with_data(full_state());
    for (assignment, pointer, expected) in [
        ("rate=1e-3", "/externs/rate", json!(0.001)),
        ("rate=1 --set rate=-.5", "/externs/rate", json!(-0.5)),
        ("rate=inf", "/externs/rate", json!("Infinity")),
        ("title=a=1", "/externs/title", json!("a=1")),
        ("title=12", "/externs/title", json!("12")),
        ("gravity=[1,2,3]", "/externs/gravity", json!([1.0, 2.0, 3.0])),
        ("gravity=1,.5,3", "/externs/gravity", json!([1.0, 0.5, 3.0])),
        ("gravity=2", "/externs/gravity", json!([2.0, 2.0, 2.0])),
        ("weights=2", "/externs/weights", json!([2.0, 2.0])),
        ("points.x=1,2", "/sets/points/fields/x", json!([[1.0, 2.0], [1.0, 2.0]])),
        ("points.count=3", "/sets/points/fields/count", json!([3, 3])),
        ("points.fixed=true", "/sets/points/fields/fixed", json!([true, true])),
        ("points.phase=1,2", "/sets/points/fields/phase", json!([[1.0, 2.0], [1.0, 2.0]])),
        ("springs.k=[[5,6],[7,8]]", "/sets/springs/fields/k", json!([[[5.0, 6.0], [7.0, 8.0]]])),
    ] {
        assert_eq!(loaded(&folder, &format!("--data d.json --set {assignment}")).pointer(pointer), Some(&expected));
    }
}

#[test]
fn a_bad_assignment_is_explained() {
    let folder = with_data(full_state());
    for (assignment, message) in [
        ("rtae=1", "--set rtae: unknown extern `rtae`; did you mean `rate`?"),
        ("count=1", "did you mean `points.count`?"),
        ("pints.x=1", "did you mean `points`?"),
        ("points.cont=1", "did you mean `count`?"),
        ("points=1", "`points` is a set"),
        ("rate=fast", "cannot read `fast`"),
        ("rate=", "cannot read ``"),
        ("rate=1e999", "cannot read `1e999`"),
        ("rate=0,5", "expected a float, found a list"),
        ("gravity=1,2", "expected a list of 3, found a list of 2"),
        ("gravity=[]", "expected a list of 3, found a list of 0"),
        ("points.count=0.5", "expected an int"),
        ("weights=1,2,3", "this is for 3 elements, but `points` has 2"),
        ("A=0", "give it with --data"),
    ] {
        load(&folder, &format!("--data d.json --set {assignment}")).fails_with(message);
    }
}
