//! Which divisions share a reciprocal.

use simc_ir::loops::{Binary, Instruction, Op, Unary};
use simc_types::typed::Arithmetic;

use super::{SETTINGS, ir_of};

fn divisions(body: &str) -> usize {
    operations(body, |op| matches!(op, Op::Binary(Binary::Arithmetic(Arithmetic::Divide), ..)))
}

fn operations(body: &str, counts: impl Fn(Op) -> bool) -> usize {
    let module = ir_of(&format!(
        "element P  v : vector[3](float);  w : vector[3](float);  a : float;  i : int;  end  extern V : set{{P}};
         extern h : float;  func f(inout p : P)  {body}  end
         export func step()  apply f to V;  end"
    ));
    let (module, mut count) = (simc_ir::loop_ir(&module, SETTINGS).unwrap(), 0);
    for routine in module.kernels.iter().flatten().filter_map(|stage| stage.routine()) {
        routine.walk(&mut |instruction| {
            let Instruction::Define(value) = instruction else { return };
            count += usize::from(counts(routine.value(*value).op));
        });
    }
    count
}

#[test]
fn only_a_length_is_inverted() {
    let divisors = [
        ("norm(p.v)", 1),
        ("max(norm(p.v), 1.0e-9)", 1),
        ("1.0e-9 + norm(p.v)", 1),
        ("norm(p.v) + p.a", 3),
        ("norm(p.v) - 1.0", 3),
        ("dot(p.v, p.v)", 3),
        ("p.a", 3),
    ];
    for (divisor, count) in divisors {
        assert_eq!(divisions(&format!("p.w = p.w + p.v / ({divisor});")), count, "{divisor}");
    }
}

#[test]
fn a_length_is_multiplied_by_the_reciprocal_of_a_unit() {
    let quotients = [("norm(p.v) / h", 1), ("(norm(p.v) - h) / (2.0 * h)", 1), ("norm(p.v) / p.a", 0), ("p.a / h", 0)];
    for (quotient, count) in quotients {
        let is_scaled = |op| matches!(op, Op::Unary(Unary::Usually, _));
        assert_eq!(operations(&format!("p.a = p.a + {quotient};"), is_scaled), count, "{quotient}");
    }
}

#[test]
fn a_quotient_whose_exactness_would_show_stays_one() {
    let uses = [
        "p.w = n;",
        "p.a = acos(clamp(dot(n, p.w), -1.0, 1.0));",
        "p.a = sqrt(1.0 - n(0)) + n(1) + n(2);",
        "p.w = floor(p.a * (p.a * (p.a * (p.a * (p.a * n + p.w) + p.w))));",
        "p.i = int(dot(n, p.w) >= 1.0);",
        "var x = p.w;  for k in 0:p.i  x = x + n;  end  p.i = int(x(0)) + int(x(1)) + int(x(2));",
    ];
    for used in uses {
        assert_eq!(divisions(&format!("n = p.v / norm(p.v);  {used}")), 3, "{used}");
    }
}
