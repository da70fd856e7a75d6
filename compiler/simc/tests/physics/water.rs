//! The example `sph`.

use crate::GRAVITY;
use crate::simulation::Simulation;
use crate::vectors::*;

/// A block of water with this many spacings along each axis, in the corner of a tank that is as deep as the block.
fn column(cells: [u32; 3], length: f64) -> Simulation {
    let far = cells.map(|count| 0.016 + 0.025 * f64::from(count));
    let walls = [([0.0; 3], [0, 1, 0]), ([0.0; 3], [1, 0, 0]), ([0.0; 3], [0, 0, 1])];
    let walls = walls.into_iter().chain([([length, 0.0, 0.0], [-1, 0, 0]), ([0.0, 0.0, far[2] + 0.016], [0, 0, -1])]);
    let walls = walls.map(|(at, normal)| format!("[[obstacles]]\nplane = {{ point = {at:?}, normal = {normal:?} }}\n"));
    let body = format!("[[bodies]]\nbox = {{ min = [0.016, 0.016, 0.016], max = {far:?} }}\ncells = {cells:?}\n");
    Simulation::of_scene("sph", &format!("{body}{}", walls.collect::<String>()))
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// Sound rings up and down the column, so this averages over its period.
#[test]
fn the_pressure_in_still_water_is_the_weight_above() {
    let mut water = column([15, 10, 15], 0.407).advance(500, &["viscosity=0.5"]);
    let samples = (0..8).map(|_| {
        water = water.advance(11, &[]);
        let height = 2.0 * mean(water.vectors("x").iter().map(|x| x[1]));
        mean(water.scalars("pressure").into_iter()) / (0.5 * 1000.0 * GRAVITY * height)
    });
    assert_ratio(mean(samples), 1.0, 0.1);
}

/// Ritter's solution for shallow water has its front at twice the speed of waves, which a real one never reaches.
#[test]
fn the_surge_runs_at_between_one_and_two_wave_speeds() {
    let front = |water: &Simulation| water.vectors("x").iter().map(|x| x[0]).fold(0.0, f64::max);
    let running = column([5, 19, 5], 10.0).advance(400, &[]);
    let speed = (front(&running.advance(200, &[])) - front(&running)) / (200.0 * 5.0e-4);
    assert!((1.0..2.0).contains(&(speed / (GRAVITY * 0.5).sqrt())), "{speed}");
}

#[test]
fn water_without_walls_keeps_its_momentum() {
    let cloud =
        Simulation::of_scene("sph", "[[bodies]]\nbox = { min = [0, 0, 0], max = [0.2, 0.2, 0.2] }\ncells = 8\n");
    let squeezed = map(&cloud.vectors("x"), |[x, y, z]| [1.0 - 9.0 * x, (20.0 * z).sin(), x * y]);
    let after = cloud.with("v", &squeezed).advance(60, &["gravity=0"]).vectors("v");
    assert!(distance(&after, &squeezed) > 0.3 * size(&squeezed));
    assert_near(&[sum(after)], &[sum(squeezed)], 1e-12);
}
