//! Checks the programs in `lang-examples/` against mechanics, by running them as a user would.

mod crossings;
mod energies;
mod film;
mod lattices;
mod simulation;
mod soft_bodies;
mod vectors;
mod water;

use std::array::from_fn;

use simulation::Simulation;
use vectors::*;

const GRAVITY: f64 = 9.81;
const DENSITY: f64 = 1000.0;
/// A beam of 1 x 1/2 x 1/2 that has points inside it.
const BLOCK: &str = "beam:4x2x2";
const BLOCK_VOLUME: f64 = 0.25;
const JELLY_CUBE: &str = "bodies = [{ box = { min = [-0.05, 0, -0.05], max = [0.05, 0.1, 0.05] }, cells = 3 }]\n";
const STRETCHES: Vector = [1.3, 0.8, 1.1];

#[test]
fn fem_passes_the_patch_test() {
    let (mu, lambda) = (1e5, 4e5);
    let log_volume = STRETCHES.iter().product::<f64>().ln();
    let stress = STRETCHES.map(|stretch| mu * (stretch - 1.0 / stretch) + lambda * log_volume / stretch);
    let body = Simulation::start("fem", BLOCK, &["pinDepth=-1"]);
    assert_uniform_stress(&body, STRETCHES, stress.map(|stress| stress * BLOCK_VOLUME));
}

#[test]
fn fem_stiffness_is_the_derivative_of_its_forces() {
    let body = Simulation::start("fem", BLOCK, &["pinDepth=-1", "h=0.01", "iterations=300"]);
    assert_stiffness_matches_forces(&body, warp);
}

#[test]
fn fem_gains_momentum_from_gravity_alone() {
    let before = Simulation::start("fem", BLOCK, &["pinDepth=-1", "h=0.001"]);
    let after = before.advance(10, &[]);
    let impulse = [0.0, -DENSITY * BLOCK_VOLUME * GRAVITY * 0.01, 0.0];
    assert_near(&[after.momentum()], &[add(before.momentum(), 1.0, impulse)], 1e-10);
}

#[test]
fn springs_resist_swelling_by_their_length_cubed() {
    let cube = Simulation::start("springs", "beam:1x1x1", &["pinDepth=-1"]);
    let rest = cube.vectors("x");
    let forces = cube.forces_at(&map(&rest, |x| scale(1.25, x)));
    let virial: f64 = forces.iter().zip(&rest).map(|(&force, &x)| dot(force, x)).sum();
    // A cube of tetrahedra has twelve sides, six diagonals of faces and one through its middle.
    let cubed_lengths = 12.0 + 6.0 * 2f64.powf(1.5) + 3f64.powf(1.5);
    assert_ratio(virial, -7e7 * 0.25 * cubed_lengths, 1e-10);
}

#[test]
fn springs_stiffness_is_the_derivative_of_their_forces() {
    let body = Simulation::start("springs", BLOCK, &["pinDepth=-1", "h=0.001", "damping=0", "iterations=300"]);
    assert_stiffness_matches_forces(&body, warp);
}

#[test]
fn springs_lose_momentum_to_damping_and_gain_it_from_gravity() {
    let (h, damping, mass) = (1e-4, 2.0, 200.0);
    let before = Simulation::start("springs", BLOCK, &["pinDepth=-1"]);
    let implicit_euler = |momentum, _| scale(1.0 / (1.0 + h * damping), add(momentum, h * mass, [0.0, -GRAVITY, 0.0]));
    assert_near(&[before.advance(10, &[]).momentum()], &[(0..10).fold(before.momentum(), implicit_euler)], 1e-10);
}

#[test]
fn shells_pass_the_patch_test() {
    let (mu, lambda) = (20.0, 30.0);
    let stretches = [1.3, 1.0, 0.9];
    let strain = stretches.map(|stretch| (stretch * stretch - 1.0) / 2.0);
    let in_plane = |axis: usize| stretches[axis] * (2.0 * mu * strain[axis] + lambda * (strain[0] + strain[2]));
    let sheet = Simulation::start("shells", "sheet:4x4", &["wrinkle=0", "contact=0"]);
    assert_uniform_stress(&sheet, stretches, [in_plane(0), 0.0, in_plane(2)]);
}

#[test]
fn shells_resist_a_fold_in_proportion_to_its_angle() {
    let (angle, kappa) = (2.0_f64, 0.01);
    let sheet = Simulation::start("shells", "sheet:4x4", &["wrinkle=0", "contact=0", "kappa=0.01"]);
    let fold = |[x, _, z]: Vector| {
        if x > 0.5 { [(x - 0.5) * angle.cos(), (x - 0.5) * angle.sin(), z] } else { [x - 0.5, 0.0, z] }
    };
    let folded = map(&sheet.vectors("x"), fold);
    let forces = sheet.forces_at(&folded);
    let raised = folded.iter().zip(&forces).filter(|(x, _)| x[1] > 0.0);
    let torque: f64 = raised.map(|(&x, &force)| cross(x, force)[2]).sum();
    // Each of the four hinges on the fold has the energy 3 kappa angle².
    assert_ratio(torque, -4.0 * 6.0 * kappa * angle, 1e-10);
}

#[test]
fn shells_gain_momentum_from_gravity() {
    let after = Simulation::start("shells", "sheet:6x6", &["contact=0"]).advance(100, &[]);
    assert_near(&[after.momentum()], &[[0.0, -0.2 * (1.0 + GRAVITY * 0.01), 0.0]], 1e-12);
}

#[test]
fn shells_keep_their_momenta_and_converge_at_second_order() {
    let settings = ["gravity=0", "contact=0", "wrinkle=0.05", "kappa=0.001"];
    let before = Simulation::start("shells", "sheet:6x6", &settings);
    let [coarse, medium, fine] =
        [20, 40, 80].map(|steps| before.advance(steps, &[&format!("h={}", 0.02 / steps as f64)]));
    assert_near(&[coarse.momentum()], &[[0.0, -0.2, 0.0]], 1e-12);
    assert_near(&[coarse.angular_momentum()], &[before.angular_momentum()], 1e-12);

    let [coarse, medium, fine] = [coarse, medium, fine].map(|run| run.vectors("x"));
    assert_ratio(distance(&coarse, &medium) / distance(&medium, &fine), 4.0, 0.02);
}

#[test]
fn hex_fem_passes_the_patch_test() {
    let (mu, lambda) = (1e6 / 2.6, 0.3e6 / (1.3 * 0.4));
    let dilation = STRETCHES.iter().sum::<f64>() - 3.0;
    let stress = STRETCHES.map(|stretch| 2.0 * mu * (stretch - 1.0) + lambda * dilation);
    let body = Simulation::start("hex-fem", BLOCK, &["wall=-1", "tolerance=1e-13"]);
    assert_uniform_stress(&body, STRETCHES, stress.map(|stress| stress * BLOCK_VOLUME));
}

/// Under strain the corotational stiffness leaves out the change of rotation, so the body is only turned.
#[test]
fn hex_fem_stiffness_is_the_derivative_of_its_forces() {
    let body = Simulation::start("hex-fem", BLOCK, &["wall=-1", "h=0.01", "tolerance=1e-13"]);
    assert_stiffness_matches_forces(&body, turn);
}

#[test]
fn hex_fem_bends_as_beam_theory_says() {
    // One long step comes to rest.
    let settings = ["young=1e10", "poisson=0", "h=100", "tolerance=1e-8"];
    let before = Simulation::start("hex-fem", "beam:20x2x2", &settings);
    // Trilinear cubes shear as they bend: n of them through the depth are too stiff by 1/(2n²).
    let locking = 1.0 + 1.0 / 8.0;
    let (bending, shear) = cantilever_sag(1e10, 0.1);
    assert_ratio(-tip_displacement(&before, &before.advance(1, &[]))[1], bending / locking + shear, 0.005);
}

#[test]
fn laplace_passes_the_patch_test() {
    let error = laplace_error(4, &["wave=0", "slope=[2,-3,5]"], |x| dot([2.0, -3.0, 5.0], x));
    assert!(error < 1e-9, "{error}");
}

#[test]
fn laplace_converges_at_second_order() {
    let [coarse, fine] = [6, 12].map(|cells| laplace_error(cells, &["wave=1"], |[x, y, _]| x + x.exp() * y.sin()));
    assert_ratio(coarse / fine, 4.0, 0.05);
}

#[test]
fn statics_stretches_a_hanging_bar_as_theory_says() {
    let before = Simulation::start("fem-statics", "beam:16x2x2", &["young=1e9", "poisson=0", "gravity=[9.81,0,0]"]);
    let stretch = tip_displacement(&before, &before.advance(1, &[]))[0];
    assert_ratio(stretch, DENSITY * GRAVITY / (2.0 * 1e9), 0.002);
}

#[test]
fn statics_converges_to_beam_theory() {
    let [coarse, fine] = ["beam:24x3x3", "beam:48x6x6"].map(|mesh| {
        let before = Simulation::start("fem-statics", mesh, &["young=1e10", "poisson=0"]);
        -1.0 / tip_displacement(&before, &before.advance(1, &[]))[1]
    });
    // The excess stiffness falls with the square of the cell size, which Richardson's extrapolation removes.
    let stiffness = (4.0 * fine - coarse) / 3.0;
    let (bending, shear) = cantilever_sag(1e10, 0.125);
    assert_ratio(1.0 / stiffness, bending + shear, 0.02);
}

#[test]
fn statics_converges_quadratically() {
    let solved = Simulation::start("fem-statics", "beam:8x2x2", &["young=5e5", "tolerance=1e-12"]).advance(1, &[]);
    let moves: Vec<f64> =
        solved.printed.lines().map(|line| line.rsplit(' ').next().unwrap().parse().unwrap()).collect();
    assert!(moves[0] > 0.1, "the deflection is too small to be nonlinear: {moves:?}");
    // Two squarings, and a third step for the constant, take 1e-3 down to rounding.
    assert!(moves.iter().filter(|&&moved| moved < 1e-3).count() <= 4, "{moves:?}");
}

#[test]
fn statics_bears_the_load_and_the_material_of_a_scene() {
    let scene = "parameters = { gravity = 0, poisson = 0 }
        bodies = [{ box = { min = [0, 0, 0], max = [1, 0.1, 0.1] }, cells = [40, 1, 1], fields.young = 1e9 }]
        selections = [{ box = { min = [0.5, 0, 0], max = [1, 1, 1] }, fields.young = 2e9 },
                      { box = { min = [1, 0, 0], max = [1, 1, 1] }, totals.load = [100, 0, 0] }]";
    let before = Simulation::of_scene("fem-statics", scene);
    assert_ratio(tip_displacement(&before, &before.advance(1, &[]))[0], 100.0 / 0.01 * (0.5 / 1e9 + 0.5 / 2e9), 0.02);
}

#[test]
fn fem_takes_its_material_from_a_scene() {
    let scene = "parameters.pinDepth = -1
        bodies = [{ box = { min = [0, 0, 0], max = [1, 1, 1] }, cells = 2, fields = { mu = 3, lambda = 7 } }]";
    let log_volume = STRETCHES.iter().product::<f64>().ln();
    let stress = STRETCHES.map(|stretch| 3.0 * (stretch - 1.0 / stretch) + 7.0 * log_volume / stretch);
    assert_uniform_stress(&Simulation::of_scene("fem", scene), STRETCHES, stress);
}

#[test]
fn only_the_points_that_a_scene_pins_stay_still() {
    let pins = "selections = [{ plane = { point = [1, 0, 0], normal = [1, 0, 0] }, fields.pinned = true }]";
    let solid = "bodies = [{ box = { min = [1, 1, 1], max = [2, 2, 2] }, cells = 2 }]\n";
    let sheet = "bodies = [{ sheet = { min = [1, 1, 1], max = [2, 1, 2] }, cells = 2 }]\n";
    for example in ["fem", "springs", "shells", "hex-fem", "fem-statics"] {
        let before = Simulation::of_scene(example, &[if example == "shells" { sheet } else { solid }, pins].concat());
        for (was, is) in before.vectors("x").into_iter().zip(before.advance(3, &[]).vectors("x")) {
            assert_eq!(was == is, was[0] == 1.0, "in {example}");
        }
    }
}

#[test]
fn laplace_is_linear_between_the_ends_that_a_scene_fixes() {
    let scene = "bodies = [{ box = { min = [0, 0, 0], max = [1, 1, 1] }, cells = 4, fill.boundary = 'none' }]
        selections = [{ box = { min = [0, 0, 0], max = [0, 1, 1] }, fields = { fixed = true, u = 2 } },
                      { box = { min = [1, 0, 0], max = [1, 1, 1] }, fields = { fixed = true, u = 5 } }]";
    let solved = Simulation::of_scene("laplace", scene).advance(2, &[]);
    assert!(solved.vectors("x").iter().zip(solved.scalars("u")).all(|(x, u)| (u - 2.0 - 3.0 * x[0]).abs() < 1e-8));
}

#[test]
fn jelly_passes_the_patch_test() {
    let volume: f64 = STRETCHES.iter().product();
    let stress = STRETCHES.map(|stretch| 8000.0 * (stretch + (4.0 * volume - 5.0) * volume / stretch));
    assert_uniform_stress(&Simulation::start("jelly", BLOCK, &[]), STRETCHES, stress.map(|it| it * BLOCK_VOLUME));
}

#[test]
fn jelly_comes_to_rest_on_each_kind_of_obstacle() {
    for obstacle in [
        "plane.normal = [0, 1, 0]",
        "sphere = { centre = [0, -100, 0], radius = 100 }",
        "box = { min = [-1, -1, -1], max = [1, 0, 1] }",
    ] {
        let scene = format!("{JELLY_CUBE}obstacles = [{{ {obstacle} }}]");
        let after = Simulation::of_scene("jelly", &scene).with("v", &[[0.0, -1.0, 0.0]; 64]).advance(4000, &[]);
        let lowest = after.vectors("x").iter().map(|x| x[1]).fold(f64::MAX, f64::min);
        assert!(
            lowest.abs() < 1e-4 && size(&[after.momentum()]) < 1e-2,
            "{obstacle}: {lowest}, {:?}",
            after.momentum()
        );
    }
}

#[test]
fn jelly_slides_to_a_stop_as_coulomb_says() {
    let scene = format!("{JELLY_CUBE}obstacles = [{{ plane.normal = [0, 1, 0] }}]\nparameters.friction = 0.2");
    let sliding = Simulation::of_scene("jelly", &scene).advance(4000, &[]).with("v", &[[3.0, 0.0, 0.0]; 64]);
    // The cube weighs a kilogram, and 2000 steps are a second.
    assert_ratio(sliding.advance(2000, &[]).momentum()[0], 3.0 - 0.2 * GRAVITY, 0.01);
}

#[test]
fn jelly_follows_the_pointer_only_while_it_is_pressed() {
    let before =
        Simulation::of_scene("jelly", &format!("{JELLY_CUBE}parameters = {{ gravity = 0, pointer = [0.1, 0.1, 0] }}"));
    let middle = |buttons| scale(1.0 / 64.0, sum(before.advance(2000, &[buttons]).vectors("x")));
    assert_near(&[middle("pointerButtons=0"), middle("pointerButtons=1")], &[[0.0, 0.05, 0.0], [0.1, 0.1, 0.0]], 0.02);
}

#[test]
fn net_hangs_with_each_rope_stretched_by_the_weight_below_it() {
    let scene = "bodies = [{ sheet = { min = [0, -1, 0], max = [1, 0, 0] }, cells = 4, as = 'quads' }]
                 selections = [{ plane.normal = [0, -1, 0], fields.pinned = true }]";
    let before = Simulation::of_scene("net", scene);
    let hanging = map(&before.vectors("x"), |[x, y, z]| {
        let weights: f64 = (0..(-4.0 * y) as i32).map(|rope| f64::from(4 - rope)).sum();
        [x, y - weights * GRAVITY / 100.0, z]
    });
    assert_near(&before.advance(5000, &["stiffness=100", "h=0.01"]).vectors("x"), &hanging, 1e-8);
}

/// Stretches the body along the axes and turns it. No force may arise inside, and those on the boundary must add
/// up to the principal first Piola stresses, given here times the volume at rest.
fn assert_uniform_stress(body: &Simulation, stretches: Vector, stress: Vector) {
    let rest = body.vectors("x");
    let forces = body.forces_at(&map(&rest, |x| turn(from_fn(|axis| stretches[axis] * x[axis]))));

    let moment = |axis: usize| sum(forces.iter().zip(&rest).map(|(&force, x)| scale(-x[axis], force)));
    let expected = |axis: usize| turn(from_fn(|row| if row == axis { stress[axis] } else { 0.0 }));
    assert_near(&[0, 1, 2].map(moment), &[0, 1, 2].map(expected), 1e-10);

    let extent: Vector = from_fn(|axis| rest.iter().map(|x| x[axis]).fold(0.0, f64::max));
    let is_inside = |x: &Vector| (0..3).all(|axis| extent[axis] == 0.0 || 0.0 < x[axis] && x[axis] < extent[axis]);
    assert!(rest.iter().any(is_inside));
    let on_boundary: Vec<_> =
        forces.iter().zip(&rest).map(|(&force, x)| if is_inside(x) { [0.0; 3] } else { force }).collect();
    assert_near(&forces, &on_boundary, 1e-10);
}

/// An implicit step solves (M + h²K) v = M v₀ + h f, so its result reveals K v.
fn assert_stiffness_matches_forces(body: &Simulation, deformation: fn(Vector) -> Vector) {
    let h = body.state["externs"]["h"].as_f64().unwrap();
    let deformed = map(&body.vectors("x"), deformation);
    let launch = map(&deformed, warp);
    let velocities = body.with("x", &deformed).with("v", &launch).advance(1, &["gravity=0"]).vectors("v");
    let momentum_lost = body.times_mass(&combine(&launch, -1.0, &velocities));
    let implied = scale_all(1.0 / (h * h), &combine(&momentum_lost, h, &body.forces_at(&deformed)));

    // Central differences over 1e-6 of a metre or less err by about 1e-10.
    let duration = 1e-6 / size(&velocities);
    let [behind, ahead] = [-duration, duration].map(|time| body.forces_at(&combine(&deformed, time, &velocities)));
    assert_near(&implied, &scale_all(0.5 / duration, &combine(&behind, -1.0, &ahead)), 1e-7);
}

/// A rotation about no axis of the mesh.
fn turn([x, y, z]: Vector) -> Vector {
    let [x, y] = [0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y];
    [x, 0.28 * y - 0.96 * z, 0.96 * y + 0.28 * z]
}

/// A large deformation that differs from cell to cell.
fn warp([x, y, z]: Vector) -> Vector {
    [1.2 * x + 0.2 * y * z, y + 0.3 * x * x, 1.1 * z - 0.2 * x * y]
}

/// The sag of the tip of a square cantilever of length 1 under its weight, from bending and from shear, by
/// Timoshenko's theory with a Poisson ratio of 0.
fn cantilever_sag(young: f64, depth: f64) -> (f64, f64) {
    let load = DENSITY * GRAVITY / young;
    (1.5 * load / (depth * depth), 1.2 * load)
}

fn tip_displacement(before: &Simulation, after: &Simulation) -> Vector {
    let positions = before.vectors("x").into_iter().zip(after.vectors("x"));
    let tip: Vec<_> = positions.filter(|(rest, _)| rest[0] == 1.0).map(|(rest, now)| add(now, -1.0, rest)).collect();
    scale(1.0 / tip.len() as f64, sum(tip))
}

fn laplace_error(cells: usize, settings: &[&str], exact: impl Fn(Vector) -> f64) -> f64 {
    let solved = Simulation::start("laplace", &format!("beam:{cells}x{cells}x{cells}"), settings).advance(1, &[]);
    solved.vectors("x").into_iter().zip(solved.scalars("u")).map(|(x, u)| (u - exact(x)).abs()).fold(0.0, f64::max)
}
