//! The way in which a program is written should not decide its speed.

use std::collections::HashSet;

use simc_engine::manifest::{Packing, Role};
use simc_ir::tensor::{Kind, Module, Stage, Statement};

use super::{ir_of, tensor_ir};

const WORLD: &str = "element P  a : float;  b : float;  end  element E  w : float;  end
    extern V : set{P};  extern edges : set{E}(V, V);  extern h : float;
    func mass(p : P) -> M : matrix[V,V](float)  M(p,p) = p.a;  end
    func stiffness(e : E, p : (P*2)) -> K : matrix[V,V](float)
      for i in 0:2  K(p(i),p(i)) = e.w;  K(p(i),p(1-i)) = -e.w;  end
    end";
const MAPS: &str = "M = map mass to V reduce +;  K = map stiffness to edges reduce +;";

fn step(body: &str) -> Module {
    ir_of(&format!("{WORLD} export func step() {body} end"))
}

fn statements(module: &Module) -> Vec<&Statement> {
    let mut all = Vec::new();
    module.entries[0].body.iter().for_each(|statement| statement.walk(&mut |inner| all.push(inner)));
    all
}

/// For each sweep of the innermost loop that has any, the roles of the matrices that it multiplies by.
fn iteration(module: &Module) -> Vec<Vec<&Role>> {
    let sweeps = |statement: &Statement| -> Vec<Vec<&Role>> {
        let role = |stage: &Stage| match stage {
            Stage::Product { matrix, .. } => Some(&module.names.variable(*matrix).role),
            _ => None,
        };
        let roles = |inner: &Statement| match &inner.kind {
            Kind::Sweep(sweep) => Some(sweep.stages.iter().filter_map(role).collect()),
            _ => None,
        };
        statement.blocks().into_iter().flatten().filter_map(roles).collect()
    };
    statements(module).into_iter().map(sweeps).rfind(|sweeps| !sweeps.is_empty()).unwrap_or_default()
}

fn matrices(module: &Module) -> usize {
    statements(module).iter().filter(|statement| matches!(statement.kind, Kind::Shape { .. })).count()
}

#[test]
fn a_solid_from_a_textbook_has_one_symmetric_matrix_and_three_sweeps_in_an_iteration() {
    let module = tensor_ir("textbook_fem");
    assert_eq!(
        iteration(&module),
        [vec![&Role::Symmetric(Packing { diagonal: true, below: false })], vec![], vec![]],
        "{module}"
    );
    assert_eq!(matrices(&module), 1, "{module}");
    assert!(!statements(&module).iter().any(|statement| matches!(statement.kind, Kind::Each { .. })), "{module}");
}

#[test]
fn each_way_to_make_a_symmetric_matrix_gives_one_that_is_stored_by_halves() {
    let solve = "for k in 0:9  V.b = A * V.b;  end";
    for body in [
        format!("{MAPS} A = M + h * K;  V.b = V.b + K * V.a + M * V.a;  {solve}"),
        format!("{MAPS} A = M * K * M';  {solve}"),
        format!("{MAPS} A = identity<V>() - h * K;  {solve}"),
        format!("{MAPS} var A = h * K;  for p in V  A(p,p) = A(p,p) + p.a;  end  {solve}"),
        format!("{MAPS} for k in 0:9  V.b = (M + h * h * K) * V.b;  end"),
        format!("M = map mass to V;  for n in 0:9  A = M + (map stiffness to edges reduce +);  {solve}  end"),
    ] {
        let module = step(&body);
        assert_eq!(iteration(&module).concat(), [&Role::Symmetric(Packing::default())], "{body}\n{module}");
        assert_eq!(matrices(&module), 1, "{body}\n{module}");
    }
}

#[test]
fn blocks_are_packed_only_if_each_is_symmetric_and_three_by_three() {
    let (even, odd) = ("u * w' + w * u'", "u * w'");
    for (side, on, off, after, diagonal, below) in [
        (3, odd, even, "", false, true),
        (3, even, odd, "", true, false),
        (2, even, even, "", false, false),
        (3, even, even, "A = A + (map outer([1.0, 2.0, 3.0]') to V reduce +);", false, true),
        (3, even, even, "A = A + (map square to V reduce +);", true, true),
        (3, even, even, "for p in V  V.x(p) = A(p,p) * p.x;  end", true, true),
        (
            3,
            even,
            even,
            "A = A + (map square to V reduce +);  for p in V  A(p,p) = A(p,p) + A(p,p) * p.x * p.x';  end",
            false,
            true,
        ),
    ] {
        let module = ir_of(&format!(
            "element P  x : vector[{side}](float); end  element E end
             extern V : set{{P}};  extern edges : set{{E}}(V*2);
             func couple(e : E, p : (P*2)) -> K : matrix[V,V](matrix[{side},{side}](float))
               for i in 0:2  u = p(i).x;  w = p(1-i).x;  K(p(i),p(1-i)) = {off};  K(p(i),p(i)) = {on};  end
             end
             func outer(c : vector[{side}](float), p : P) -> M : matrix[V,V](matrix[{side},{side}](float))
               M(p,p) = c * p.x';
             end
             func square(p : P) -> M : matrix[V,V](matrix[{side},{side}](float))  M(p,p) = p.x * p.x';  end
             export func step()  var A = map couple to edges reduce +;  {after}  for k in 0:9  V.x = A * V.x;  end  end"
        ));
        assert_eq!(iteration(&module).concat(), [&Role::Symmetric(Packing { diagonal, below })], "{module}");
    }
}

#[test]
fn the_proof_sees_through_the_ways_to_test_two_endpoints() {
    for (condition, role) in [
        ("if int(p(i).a) + int(p(1-i).a) == 0 if true", Role::Symmetric(Packing::default())),
        ("if p(i).a > 0.0 if p(i).a > 0.0 and p(1-i).a > 0.0", Role::Symmetric(Packing::default())),
        ("if int(p(i).a) - int(p(1-i).a) == 1 if true", Role::Temporary),
        ("if p(i).a > 0.0 if p(i).a > 0.0 or p(1-i).a > 0.0", Role::Temporary),
    ] {
        let module = ir_of(&format!(
            "{WORLD} func masked(e : E, p : (P*2)) -> K : matrix[V,V](float)
               for i in 0:2  {condition} K(p(i),p(1-i)) = e.w; end end  end
             end
             export func step()  A = map masked to edges reduce +;  for k in 0:9  V.b = A * V.b;  end  end"
        ));
        assert_eq!(iteration(&module).concat(), [&role], "{condition}");
    }
}

#[test]
fn a_sum_that_starts_a_turn_needs_no_sweep_of_its_own() {
    let module = step("for k in 0:9  V.b = V.b / norm(V.b) + V.a;  end");
    assert_eq!(iteration(&module).len(), 1, "{module}");
}

#[test]
fn the_maps_of_a_sum_add_to_one_vector_unless_a_term_is_needed_again() {
    let assembled = |rest: &str| {
        let module = ir_of(&format!(
            "{WORLD} func pull(e : E, p : (P*2)) -> f : vector[V](float)  f(p(0)) = e.w;  end
             export func step()  f = map pull to edges reduce +;  g = map pull to edges reduce +;  {rest}  end"
        ));
        let target = |statement: &Statement| match &statement.kind {
            Kind::Assign(assign) => assign.update.map(|_| assign.target.variable),
            _ => None,
        };
        statements(&module).into_iter().filter_map(target).collect::<HashSet<_>>().len()
    };
    assert_eq!(assembled("V.a = V.b .* (f + V.a - h * g);"), 1);
    assert_eq!(assembled("V.a = f + g;  V.b = g;"), 2);
}

#[test]
fn a_diagonal_preconditioner_needs_no_sweep_of_its_own() {
    let module = step("M = map mass to V;  for k in 0:9  V.b = V.b - V.a;  h = dot(V.b, M * V.b);  end");
    assert_eq!(iteration(&module), [Vec::<&Role>::new()], "{module}");
}

#[test]
fn an_edge_adds_each_block_to_the_matrix_in_one_statement() {
    let module = tensor_ir("textbook_fem");
    let adds_to_matrix = |statement: &&Statement| {
        matches!(&statement.kind, Kind::Assign(add)
            if module.names.is_sparse(add.target.variable) && add.target.indices[0] != add.target.indices[1])
    };
    assert_eq!(statements(&module).into_iter().filter(adds_to_matrix).count(), 1, "{module}");
}
