//! The examples on lattices: `cloth`, `life`, `gray-scott` and `mpm`.

use std::array::from_fn;
use std::f64::consts::{PI, SQRT_2};

use serde_json::{Value, json};

use crate::simulation::Simulation;
use crate::vectors::*;

const GRAVITY: Vector = [0.0, -9.8, 0.0];
const SHEET: &str = "grids.masses = [8, 8]\n";
const SHEET_STEP: f64 = 0.04 / 8.0;

#[test]
fn cloth_resists_stretching_by_the_length_of_its_springs() {
    let mut sheet = Simulation::of_scene("cloth", SHEET);
    let rest = vectors(&sheet, "masses", "x");
    give(&mut sheet, "masses", "x", json!(scale_all(1.25, &rest)));
    let after = sheet.advance(1, &["masses.v=0", "gravity=0", "drag=0"]);
    let virial: f64 = vectors(&after, "masses", "v").iter().zip(&rest).map(|(&v, &x)| dot(v, x) / SHEET_STEP).sum();
    // Sides, diagonals, and the springs that skip a mass.
    let lengths = (2.0 * 8.0 * 7.0 + 2.0 * 7.0 * 7.0 * SQRT_2 + 2.0 * 8.0 * 6.0 * 2.0) / 8.0;
    assert_ratio(virial, -30_000.0 * 0.25 * lengths, 1e-10);
}

#[test]
fn cloth_loses_momentum_only_to_drag() {
    let mut sheet = Simulation::of_scene("cloth", SHEET);
    let shaken = map(&vectors(&sheet, "masses", "x"), |[x, _, z]| [(9.0 * z).sin(), 1.0 + x * z, (7.0 * x).cos()]);
    give(&mut sheet, "masses", "v", json!(shaken));
    let fall = |momentum, _| scale((-SHEET_STEP).exp(), add(momentum, 64.0 * SHEET_STEP, GRAVITY));
    let after = sheet.advance(20, &["stiffness=1000", "dashpot=100"]);
    assert_near(&[sum(vectors(&after, "masses", "v"))], &[(0..20).fold(sum(shaken), fall)], 1e-10);
}

#[test]
fn cloth_that_touches_a_ball_goes_no_deeper() {
    let centres = [[-0.2, 0.1, 0.0], [0.2, 0.1, 0.0]];
    let balls = centres.map(|centre| format!("[[obstacles]]\nsphere = {{ centre = {centre:?}, radius = 0.15 }}\n"));
    let sheet = Simulation::of_scene("cloth", &format!("grids.masses = [64, 64]\n{}", balls.concat()));
    let landed = sheet.advance(200, &["stiffness=5000"]);
    let [before, after] = [&landed, &landed.advance(1, &[])].map(|it| vectors(it, "masses", "x"));
    for centre in centres {
        let radii = before.iter().zip(&after).map(|(&old, &new)| [old, new].map(|x| distance(&[x], &[centre])));
        let touching: Vec<_> = radii.filter(|[old, _]| *old <= 0.15).collect();
        assert!(touching.len() > 20 && touching.iter().all(|[old, new]| new >= &(old - 1e-15)), "{touching:?}");
    }
}

#[test]
fn a_glider_moves_one_cell_in_four_steps_and_goes_round_the_torus() {
    let glider = |shift: usize| {
        let cells = [(1, 0), (2, 1), (0, 2), (1, 2), (2, 2)].map(|(x, y)| (x + shift) % 9 + 9 * ((y + shift) % 7));
        json!(Vec::from_iter((0..63).map(|cell| cells.contains(&cell))))
    };
    let mut life = Simulation::of_scene("life", "grids.cells = [9, 7]");
    give(&mut life, "cells", "alive", glider(0));
    for shift in [1, 8, 63] {
        assert_eq!(life.advance(4 * shift, &[]).state["sets"]["cells"]["fields"]["alive"], glider(shift));
    }
}

#[test]
fn a_wave_of_either_chemical_alone_decays_at_its_rate() {
    let (across, up) = (2.0 * PI / 12.0, 4.0 * PI / 10.0);
    let wave = |level: f64, height: f64| -> Vec<f64> {
        (0..120)
            .map(|cell| level + height * (across * f64::from(cell % 12) + up * f64::from(cell / 12)).cos())
            .collect()
    };
    let laplacian = 0.4 * (across.cos() + up.cos()) + 0.2 * across.cos() * up.cos() - 1.0;
    let cases = [
        ("u", 1.0, 1.0 + laplacian - 0.03, ["cells.v=0", "feedLow=0.03", "feedHigh=0.03", "killHigh=0"]),
        ("v", 0.0, 1.0 + 0.5 * laplacian - 0.059, ["cells.u=0", "feedLow=0", "feedHigh=0", "killHigh=0.059"]),
    ];
    for (chemical, level, factor, settings) in cases {
        let mut dish = Simulation::of_scene("gray-scott", "grids.cells = [12, 10]");
        give(&mut dish, "cells", chemical, json!(wave(level, 0.1)));
        let found = scalars(&dish.advance(5, &settings), "cells", chemical);
        let expected = wave(level, 0.1 * factor.powi(5));
        assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-13), "{chemical}");
    }
}

#[test]
fn a_closed_dish_turns_one_chemical_into_the_other() {
    let mut before = Simulation::of_scene("gray-scott", "grids.cells = [12, 10]");
    give(&mut before, "cells", "u", json!(vec![0.5; 120]));
    give(&mut before, "cells", "v", json!(Vec::from_iter((0..120).map(|cell| 0.1 * f64::from(cell % 7)))));
    let after = before.advance(30, &["feedLow=0", "feedHigh=0", "killLow=0", "killHigh=0"]);
    let [before, after] =
        [before, after].map(|it| ["u", "v"].map(|name| scalars(&it, "cells", name).iter().sum::<f64>()));
    assert_ratio(after[0] + after[1], before[0] + before[1], 1e-12);
    assert!(after[0] < 0.1 * before[0], "{after:?}");
}

#[test]
fn colliding_particles_keep_their_momentum_and_angular_momentum() {
    let scene = "grids.nodes = [16, 16, 16]
        [[bodies]]\nbox = { min = [0.3, 0.4, 0.4], max = [0.45, 0.55, 0.55] }\nparticles = 110
        fields = { v = [2, 0, 0.5], young = 400, poisson = 0.3, density = 3 }
        [[bodies]]\nsphere = { centre = [0.6, 0.55, 0.5], radius = 0.1 }\nparticles = 140\nfields.v = [-3, 0, 0]";
    let before = Simulation::of_scene("mpm", scene);
    let after = before.advance(60, &["gravity=0"]);
    assert!(distance(&vectors(&after, "particles", "v"), &vectors(&before, "particles", "v")) > 20.0);
    assert_near(&momenta(&after), &momenta(&before), 1e-10);

    let weight = scale(110.0 * 3.0 + 140.0, GRAVITY);
    let expected = add(momenta(&before)[0], 60.0 * 0.0128 / 16.0, weight);
    assert_near(&momenta(&before.advance(60, &[]))[..1], &[expected], 1e-10);
}

#[test]
fn a_bar_of_particles_rings_at_its_speed_of_sound() {
    // It is half as long as the box, and has eight particles to a cell.
    let place = |at: i32| [16 + at % 32, 30 + at / 32 % 4, 30 + at / 128].map(|half| (f64::from(half) + 0.5) / 64.0);
    let positions: Vec<Vector> = (0..512).map(place).collect();
    let mode = map(&positions, |[x, ..]| [0.01 * (PI * (x - 0.25) / 0.5).cos(), 0.0, 0.0]);
    let scene = "grids.nodes = [32, 32, 32]
        [[bodies]]\nsphere = { radius = 1 }\nparticles = 512\nfields = { young = 800, density = 2 }";
    let mut bar = Simulation::of_scene("mpm", scene);
    give(&mut bar, "particles", "x", json!(positions));
    give(&mut bar, "particles", "v", json!(mode));
    let amplitude = |steps| -> f64 {
        let velocities = vectors(&bar.advance(steps, &["gravity=0"]), "particles", "v");
        velocities.iter().zip(&mode).map(|(&v, &shape)| dot(v, shape)).sum()
    };
    let (early, late) = (amplitude(30), amplitude(33));
    let quarter_period = (30.0 + 3.0 * early / (early - late)) * 0.0128 / 32.0;
    assert_ratio(quarter_period, 0.5 / (2.0 * 20.0), 0.03);
}

/// Linear and angular, over the volume of a particle. In APIC, each particle also spins by its `C`.
fn momenta(bodies: &Simulation) -> [Vector; 2] {
    let [x, v] = ["x", "v"].map(|name| vectors(bodies, "particles", name));
    let gradients: Vec<[Vector; 3]> = serde_json::from_value(field(bodies, "particles", "C")).unwrap();
    let densities = scalars(bodies, "particles", "density");
    let spin = |c: [Vector; 3]| from_fn(|axis| c[(axis + 2) % 3][(axis + 1) % 3] - c[(axis + 1) % 3][(axis + 2) % 3]);
    let angular = |p: usize| add(cross(x[p], v[p]), 0.25 / (16.0 * 16.0), spin(gradients[p]));
    let weighted = |of: &dyn Fn(usize) -> Vector| sum(densities.iter().enumerate().map(|(p, &it)| scale(it, of(p))));
    [weighted(&|p| v[p]), weighted(&angular)]
}

fn field(simulation: &Simulation, set: &str, name: &str) -> Value {
    simulation.state["sets"][set]["fields"][name].clone()
}

fn vectors(simulation: &Simulation, set: &str, name: &str) -> Vec<Vector> {
    serde_json::from_value(field(simulation, set, name)).unwrap()
}

fn scalars(simulation: &Simulation, set: &str, name: &str) -> Vec<f64> {
    serde_json::from_value(field(simulation, set, name)).unwrap()
}

fn give(simulation: &mut Simulation, set: &str, name: &str, values: Value) {
    simulation.state["sets"][set]["fields"][name] = values;
}
