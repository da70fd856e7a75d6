//! The example `soft-bodies`: no step ends in an intersection, and contact obeys mechanics.

use std::array::from_fn;

use crate::film::{Film, folder_of};
use crate::vectors::*;

const EXAMPLE: &str = "soft-bodies";
const FLOOR: &str = "obstacles = [{ plane.normal = [0, 1, 0] }]";

/// A cube that covers three times its own length in a step, and a plate of a fifth of that length.
const BULLET: &str = "parameters.gravity = 0
    [[bodies]]
    box = { min = [-0.05, -0.05, -0.05], max = [0.05, 0.05, 0.05] }
    cells = 2
    rotate = [10, 20, 30]
    translate = [-0.45, 0.01, 0.02]
    fields.v = [60, 0, 0]
    [[bodies]]
    box = { min = [0, -0.2, -0.2], max = [0.02, 0.2, 0.2] }
    cells = [1, 5, 5]";

#[test]
fn no_step_of_the_shipped_scene_ends_in_an_intersection() {
    let film = Film::of_file(&folder_of(EXAMPLE).join("scene.toml"), "");
    film.assert_apart();
    for x in film.frames.iter().flatten() {
        assert!(x[1] > 0.0 && distance(&[*x], &[[-0.42, 0.06, 0.0]]) > 0.18, "{x:?} is in an obstacle");
    }
}

#[test]
fn a_fast_body_passes_through_a_thin_one_only_with_collision_off() {
    let scene = format!("{BULLET}\nfields.pinned = true");
    let [stopped, through] =
        [true, false].map(|on| Film::of(EXAMPLE, &scene, &format!("--steps 20 --set collide={on}")));
    stopped.assert_apart();
    assert!((0..=20).all(|step| stopped.body(0, step).iter().all(|x| x[0] < 0.0)));
    assert!(through.body(0, 2).iter().all(|x| x[0] > 0.02));
}

#[test]
fn a_free_collision_keeps_momentum() {
    let film = Film::of(EXAMPLE, BULLET, "--steps 20");
    film.assert_apart();
    // The cube weighs a kilogram.
    assert_near(&[add(film.momentum(0), 1.0, film.momentum(1))], &[[60.0, 0.0, 0.0]], 1e-10);
    assert!(film.momentum(1)[0] > 30.0, "{:?}", film.momentum(1));
}

#[test]
fn the_fail_safe_alone_keeps_bodies_apart() {
    let film = Film::of(EXAMPLE, BULLET, "--steps 10 --set iterations=1 --set rounds=1");
    film.assert_apart();
    assert!(film.end["externs"]["held"].as_i64().unwrap() > 0);
    assert_near(&[add(film.momentum(0), 1.0, film.momentum(1))], &[[60.0, 0.0, 0.0]], 1e-10);
}

#[test]
fn cubes_that_are_hurled_together_stay_apart_at_either_precision() {
    let mut random = fastrand::Rng::with_seed(7);
    for precision in ["f32", "f64"] {
        let cube = |corner: usize| {
            let place: Vector = from_fn(|axis| if corner >> axis & 1 == 0 { -0.1 } else { 0.1 });
            let velocity = place.map(|it| -200.0 * it * random.f64());
            let angles = [(); 3].map(|()| random.u32(0..360));
            format!(
                "[[bodies]]
                box = {{ min = [-0.05, -0.05, -0.05], max = [0.05, 0.05, 0.05] }}
                cells = 2
                rotate = {angles:?}
                translate = {place:?}
                fields.v = {velocity:?}\n"
            )
        };
        let scene: String = (0..8).map(cube).collect();
        Film::of(EXAMPLE, &scene, &format!("--steps 25 --set rounds=3 --precision {precision}")).assert_apart();
    }
}

#[test]
fn a_strip_that_folds_onto_itself_crosses_itself_only_with_collision_off() {
    let scene = format!(
        "{FLOOR}
        [[bodies]]
        box = {{ min = [0, 0.02, 0], max = [0.03, 1, 0.1] }}
        cells = [1, 24, 2]
        rotate = [0, 0, 2]
        fields = {{ stiffness = 20000, v = [0, -3, 0] }}"
    );
    let [folded, crossed] =
        [true, false].map(|on| Film::of(EXAMPLE, &scene, &format!("--steps 100 --set collide={on}")));
    folded.assert_apart();
    assert!(crossed.frames.iter().any(|frame| crossed.solids.crossings(frame) > 0));
}

#[test]
fn a_stack_comes_to_rest_and_its_top_can_jump() {
    let cube = |level: f64, leap: f64| {
        format!(
            "[[bodies]]
            box = {{ min = [-0.05, 0, -0.05], max = [0.05, 0.1, 0.05] }}
            cells = 2
            rotate = [0, {}, 0]
            translate = [0, {}, 0]
            fields = {{ stiffness = 2e5, leap = [0, {leap}, 0] }}\n",
            25.0 * level,
            0.01 + 0.11 * level
        )
    };
    let scene = format!("{FLOOR}\n{}{}{}", cube(0.0, 0.0), cube(1.0, 0.0), cube(2.0, 2.0));
    let film = Film::of(EXAMPLE, &scene, "--steps 300");
    film.assert_apart();
    assert_eq!(film.end["externs"]["held"], 0);
    // Three gaps of 5 mm and two and a half cubes, which their weight shortens by about 2 mm.
    assert_near(&[film.middle(2, 300)], &[[0.0, 0.263, 0.0]], 0.02);
    assert!(distance(&[film.middle(2, 300)], &[film.middle(2, 280)]) < 2e-4);

    let jumped = Film::of(EXAMPLE, &scene, "--init init --init jump --steps 40");
    assert_ratio(jumped.middle(2, 40)[1] - jumped.middle(2, 0)[1], 2.0 * 2.0 / (2.0 * crate::GRAVITY), 0.03);
}

#[test]
fn a_cube_slides_over_the_triangles_of_a_slab_as_coulomb_says() {
    let scene = "[[bodies]]
        box = { min = [0, 0.005, -0.04], max = [0.1, 0.055, 0.06] }
        cells = 2
        fields.v = [2, 0, 0]
        [[bodies]]
        box = { min = [-0.1, -0.1, -0.15], max = [1.1, 0, 0.15] }
        cells = [13, 1, 3]
        fields.pinned = true";
    for friction in [0.0, 0.3] {
        let film = Film::of(EXAMPLE, scene, &format!("--steps 80 --set friction={friction}"));
        // The cube weighs half a kilogram.
        assert_ratio(film.momentum(0)[0] / 0.5, 2.0 - friction * crate::GRAVITY * 0.4, 0.03);
    }
}

#[test]
fn a_fast_body_stays_out_of_a_thin_box() {
    let scene = format!("obstacles = [{{ box = {{ min = [-0.1, -9, -9], max = [-0.09, 9, 9] }} }}]\n{BULLET}");
    let film = Film::of(EXAMPLE, &scene, "--steps 10");
    assert!((0..=10).all(|step| film.body(0, step).iter().all(|x| x[0] < -0.1)));
}
