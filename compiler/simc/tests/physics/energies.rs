//! The examples that give only an energy: `energy-fem` and `barrier-contact`.

use crate::film::Film;
use crate::simulation::Simulation;
use crate::vectors::*;
use crate::{BLOCK, DENSITY, GRAVITY, warp};

const CONTACT: &str = "barrier-contact";

/// The forces come from `fem`, in which they are derived by hand.
#[test]
fn energy_fem_solves_the_equations_of_implicit_euler() {
    let h = 0.05;
    let rest = Simulation::start("energy-fem", BLOCK, &["h=0.05", "tolerance=1e-11"]);
    let deformed = map(&rest.vectors("x"), warp);
    // So fast that the first guess turns cells inside out.
    let launch = map(&deformed, |[x, y, z]| [-40.0 * x, z, y * x]);
    let after = rest.with("x", &deformed).with("v", &launch).advance(1, &[]);
    assert_near(&after.vectors("x"), &combine(&deformed, h, &after.vectors("v")), 1e-12);

    let forces = Simulation::start("fem", BLOCK, &["pinDepth=-1"]).forces_at(&after.vectors("x"));
    let falling = map(&launch, |v| add(v, h, [0.0, -GRAVITY, 0.0]));
    assert_near(&after.times_mass(&combine(&after.vectors("v"), -1.0, &falling)), &scale_all(h, &forces), 1e-9);
}

#[test]
fn energy_fem_stretches_a_hanging_bar_as_theory_says() {
    // One long step comes to rest, and with no lambda Young's modulus is twice mu.
    let scene = "parameters = { h = 100, mu = 5e6, lambda = 0 }
        bodies = [{ box = { min = [0, -1, 0], max = [0.125, 0, 0.125] }, cells = [2, 16, 2] }]
        selections = [{ plane.normal = [0, -1, 0], fields.pinned = true }]";
    let before = Simulation::of_scene("energy-fem", scene);
    let positions = before.vectors("x").into_iter().zip(before.advance(1, &[]).vectors("x"));
    let tip: f64 = positions.filter(|(rest, _)| rest[1] == -1.0).map(|(rest, now)| rest[1] - now[1]).sum();
    assert_ratio(tip / 9.0, DENSITY * GRAVITY / (2.0 * 1e7), 0.003);
}

/// A cube covers twice its own length in a step, toward a cloth that nothing holds.
#[test]
fn a_fast_solid_carries_a_cloth_along_and_never_crosses_it() {
    let scene = "parameters = { gravity = 0, tolerance = 1e-4 }
        [[bodies]]
        box = { min = [-0.05, -0.05, -0.05], max = [0.05, 0.05, 0.05] }
        cells = 1
        rotate = [10, 20, 30]
        translate = [0.01, 0.15, 0.02]
        fields.v = [0, -20, 0]
        fill.hinges = 'none'
        [[bodies]]
        sheet = { min = [-0.2, 0, -0.2], max = [0.2, 0, 0.2] }
        cells = 5";
    let film = Film::of(CONTACT, scene, "--steps 4");
    film.assert_apart();
    let (cube, cloth) = (film.momentum_of(0..8), film.momentum_of(8..44));
    // The cube weighs 0.2 kg.
    assert_near(&[add(cube, 1.0, cloth)], &[[0.0, -4.0, 0.0]], 1e-3);
    assert!(cloth[1] < -0.5, "{cloth:?}");
}

/// The edges of both start parallel to each other.
#[test]
fn a_cloth_falls_over_a_solid_on_a_plane_without_intersection() {
    let scene = "obstacles = [{ plane.normal = [0, 1, 0] }]
        [[bodies]]
        box = { min = [-0.05, 0.01, -0.05], max = [0.05, 0.11, 0.05] }
        cells = 1
        fill.hinges = 'none'
        [[bodies]]
        sheet = { min = [-0.2, 0.13, -0.2], max = [0.2, 0.13, 0.2] }
        cells = 8";
    let film = Film::of(CONTACT, scene, "--steps 20");
    film.assert_apart();
    assert!(film.frames.iter().flatten().all(|x| x[1] > 0.0));
    let heights = || film.frames[20][8..].iter().map(|x| x[1]);
    assert!(heights().any(|y| y < 0.02) && heights().any(|y| y > 0.1), "the cloth should be draped");
}
