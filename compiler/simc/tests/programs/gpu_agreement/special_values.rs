//! Functions and comparisons of zeros, infinities, NaNs, and the largest and smallest numbers.

use std::path::Path;

use serde_json::{Value, json};

use super::on_both;
use crate::states::leaves;
use crate::support::Folder;

const FUNCTIONS: &str = "sin(a) cos(a) tan(a) asin(a) acos(a) atan(a) sinh(a) cosh(a) tanh(a) exp(a) log(a) sqrt(a) \
    cbrt(a) abs(a) floor(a) ceil(a) round(a) atan2(a,b) pow(a,b) min(a,b) max(a,b) a/b 1.0/a a*b a-b \
    truth(a<b) truth(a>=b) truth(a==b) truth(a!=b) truth(not(a>b))";

#[test]
fn gpu_agrees_on_special_values() {
    let mut differences = String::new();
    let single = [f32::EPSILON, f32::MIN_POSITIVE, f32::MAX].map(f64::from);
    for (precision, [epsilon, least, most]) in [("f64", [f64::EPSILON, f64::MIN_POSITIVE, f64::MAX]), ("f32", single)] {
        let sizes = [0.0, least / 64.0, least, epsilon, 0.5, 1.0, 1.5, 2.5, 3.0, 88.5, 709.5, 1.0 / epsilon, most];
        let mut values: Vec<Value> = sizes.iter().flat_map(|size| [json!(size), json!(-size)]).collect();
        values.extend(["NaN", "Infinity", "-Infinity"].map(Value::from));
        let pairs: Vec<[&Value; 2]> = values.iter().flat_map(|a| values.iter().map(move |b| [a, b])).collect();
        let data = json!({"sets": {"points": {"fields": {"operands": pairs}}}});
        let folder = Folder::with(&[("it.sim", &program()), ("data.json", &data.to_string())]);
        let results = on_both(&folder, Path::new("it.sim"), &format!("--data data.json --precision {precision}"));
        let [cpu, gpu] = results.unwrap().map(|results| serde_json::from_str::<Value>(&results.state).unwrap());
        let [cpu, gpu] = [&cpu, &gpu].map(|state| leaves(&state["sets"]["points"]["fields"]["results"]));
        let cases: Vec<_> = pairs.iter().flat_map(|pair| functions().map(move |function| (function, pair))).collect();
        assert_eq!([cpu.len(), gpu.len()], [cases.len(); 2]);
        let agree = |cpu: &Value, gpu: &Value| match (cpu.as_f64(), gpu.as_f64()) {
            (Some(cpu), Some(gpu)) => (cpu - gpu).abs() <= 4.0 * epsilon * cpu.abs() && cpu.signum() == gpu.signum(),
            _ => cpu == gpu,
        };
        for ((cpu, gpu), (function, [a, b])) in cpu.iter().zip(&gpu).zip(cases) {
            if !agree(cpu, gpu) {
                differences += &format!("in {precision} with a = {a} and b = {b}, {function} is {gpu}, not {cpu}\n");
            }
        }
    }
    assert!(differences.is_empty(), "{differences}");
}

fn functions() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.split_whitespace()
}

fn program() -> String {
    let statements: String = functions().zip(0..).map(|(call, at)| format!("p.results({at}) = {call};\n")).collect();
    format!(
        "element Point operands : vector[2](float); results : vector[{}](float); end
        extern points : set{{Point}};
        func truth(holds : bool) -> x : float if holds x = 1.0; else x = 0.0; end end
        func evaluate(inout p : Point) a = p.operands(0); b = p.operands(1);\n{statements} end
        export func main() apply evaluate to points; end",
        functions().count()
    )
}
