//! Assembly at computed lattice points, which a GPU does with atomics on integers.

use std::path::Path;

use serde_json::{Value, json};

use super::on_both;
use crate::ptx::assembler::assemble;
use crate::support::Folder;

/// The first map also changes its element and a total, which must happen once.
const PROGRAM: &str = "element Term node : int; x : float; visits : int; end
element Node sum : float; least : float; most : float; count : int; first : int; last : int; sign : int; end
extern terms : set{Term};
extern nodes : lattice[1]{Node};
extern seen : int;
func add(inout t : Term) -> (y : vector[nodes](float), n : vector[nodes](int), all : int)
  t.visits = t.visits + 1;
  y(nodes.at(t.node)) = t.x * float(t.visits);
  n(nodes.at(t.node)) = 1;
  all = 1;
end
func offer(t : Term) -> (y : vector[nodes](float), n : vector[nodes](int))
  y(nodes.at(t.node)) = t.x;
  n(nodes.at(t.node)) = number(t) - 100;
end
func flip(t : Term) -> n : vector[nodes](int)
  n(nodes.at(t.node)) = -1;
end
export func main()
  nodes.sum, nodes.count, seen = map add to terms reduce +;
  nodes.least, nodes.first = map offer to terms reduce min;
  nodes.most, nodes.last = map offer to terms reduce max;
  nodes.sign = map flip to terms reduce *;
end";

/// No order can change a sum of two terms, so each pair of these must give the CPU's number.
#[test]
fn gpu_agrees_on_assembly_of_special_values() {
    let single = [f32::EPSILON, f32::MIN_POSITIVE, f32::MAX].map(f64::from);
    for (precision, [epsilon, least, most]) in [("f64", [f64::EPSILON, f64::MIN_POSITIVE, f64::MAX]), ("f32", single)] {
        let sizes = [least * epsilon, least / 64.0, least, epsilon, 1.0, 1.0 + epsilon, 2.5, most / 4.0, most];
        let mut values: Vec<Value> = sizes.iter().flat_map(|size| [json!(size), json!(-size)]).collect();
        values.extend([json!(0.0), json!("NaN"), json!("Infinity"), json!("-Infinity")]);
        let pairs = values.iter().flat_map(|a| values.iter().map(move |b| vec![a.clone(), b.clone()]));
        let [cpu, gpu] = assembled(&pairs.chain([Vec::new()]).collect::<Vec<_>>(), precision);
        for field in ["sum", "least", "most", "count", "first", "last", "sign"] {
            let [cpu, gpu] = [&cpu, &gpu].map(|state| state["sets"]["nodes"]["fields"][field].as_array().unwrap());
            let wrong = cpu.iter().zip(gpu).position(|(cpu, gpu)| cpu != gpu);
            assert_eq!(wrong.map(|node| (node, &cpu[node], &gpu[node])), None, "{field} in {precision}");
        }
        assert_eq!([&cpu["sets"]["terms"], &cpu["externs"]], [&gpu["sets"]["terms"], &gpu["externs"]]);
    }
}

#[test]
fn gpu_agrees_with_the_exact_sum_at_points_of_any_scale() {
    let mut random = fastrand::Rng::with_seed(5);
    for (precision, digits, exponents) in [("f64", 53, [-900, 0, 900]), ("f32", 24, [-100, 0, 70])] {
        let mut whole = || i128::from(random.i64(-1 << (digits - 1)..1 << digits));
        let wholes = exponents.map(|_| (0..500).map(|_| whole()).collect::<Vec<_>>());
        let scaled = |whole: i128, node: usize| whole as f64 * 2f64.powi(exponents[node]);
        let terms = [0, 1, 2].map(|node| wholes[node].iter().map(|&whole| json!(scaled(whole, node))).collect());
        let [_, gpu] = assembled(&terms, precision);
        for (node, wholes) in wholes.iter().enumerate() {
            let found = gpu["sets"]["nodes"]["fields"]["sum"][node].as_f64().unwrap();
            let exact = scaled(wholes.iter().sum(), node);
            assert!((found / exact - 1.0).abs() <= 2f64.powi(1 - digits), "{found} for {exact} in {precision}");
        }
    }
}

#[test]
fn every_kind_of_update_assembles() {
    let folder = Folder::with(&[("it.sim", PROGRAM)]);
    for precision in ["f32", "f64"] {
        assert!(!assemble(&folder.path("it.sim"), "sm_70", &format!("--precision {precision}")).unwrap().is_empty());
    }
}

/// The states that the CPU and the GPU leave, given the terms of each node. Those of one node lie far apart.
fn assembled(terms: &[Vec<Value>], precision: &str) -> [Value; 2] {
    let longest = terms.iter().map(Vec::len).max().unwrap();
    let round = |turn: usize| terms.iter().enumerate().filter_map(move |(node, terms)| Some((node, terms.get(turn)?)));
    let (node, x): (Vec<usize>, Vec<&Value>) = (0..longest).flat_map(round).unzip();
    let data = json!({"sets": {"terms": {"fields": {"node": node, "x": x}}, "nodes": {"grid": [terms.len()]}}});
    let folder = Folder::with(&[("it.sim", PROGRAM), ("data.json", &data.to_string())]);
    let results = on_both(&folder, Path::new("it.sim"), &format!("--data data.json --precision {precision}"));
    results.unwrap().map(|results| serde_json::from_str(&results.state).unwrap())
}
