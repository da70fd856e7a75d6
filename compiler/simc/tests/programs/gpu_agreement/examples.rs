//! Every scene of every example, on a small mesh. In some, even one colour of edges fills several blocks.

use std::path::Path;

use serde_json::Value;

use super::on_both;
use crate::expectation::read;
use crate::states::leaves;
use crate::support::{Folder, Verdict, check_each, files_under, has_extension};

/// Each scene's cells or lattice, and its options. Some throw their body at its obstacles, to meet them in a few steps.
const SCENES: &[(&str, &str, &str)] = &[
    ("barrier-contact/scene.toml", "1", "--steps 1 --set reach=0.1"),
    ("cloth/scene.toml", "[19, 17]", "--steps 6 --set stiffness=1000 --set dashpot=100"),
    ("cloth/balls.toml", "[17, 18]", "--steps 8 --set stiffness=1000 --set dashpot=100 --set velocity=0,-12,0"),
    ("energy-fem/scene.toml", "[8, 1, 2]", "--steps 1 --set h=0.005 --set tolerance=1e-10"),
    ("fem/scene.toml", "[25, 5, 9]", "--steps 2 --set iterations=8"),
    ("fem-statics/scene.toml", "[10, 2, 4]", ""),
    ("gray-scott/scene.toml", "[43, 41]", "--steps 6"),
    ("hex-fem/scene.toml", "[9, 3, 2]", "--steps 2 --set tolerance=1e-11"),
    ("jelly/scene.toml", "11", "--steps 8 --set points.v=3,-150,1"),
    ("jelly/balls.toml", "4", "--steps 15 --set points.v=1,-90,0"),
    ("laplace/scene.toml", "8", "--set tolerance=1e-13"),
    ("life/scene.toml", "[37, 11]", "--steps 6"),
    ("mpm/scene.toml", "[16, 16, 16]", "--steps 3"),
    ("mpm/shapes.toml", "[24, 24, 24]", "--steps 2"),
    ("net/scene.toml", "30", "--steps 20"),
    ("shells/scene.toml", "37", "--steps 10 --set velocity=0,-30,0"),
    ("soft-bodies/scene.toml", "3", "--steps 3 --set points.v=0,-20,0 --set iterations=4 --set rounds=2"),
    ("sph/scene.toml", "[4, 6, 3]", "--steps 8 --set radius=0.2 --set h=2e-3"),
    ("springs/scene.toml", "[5, 20, 5]", "--steps 2 --set iterations=8"),
];

/// For each body that a scene fills.
const PARTICLES: usize = 150;

const IN_SINGLE_PRECISION: [&str; 6] = [
    "cloth/scene.toml",
    "mpm/scene.toml",
    "fem/scene.toml",
    "jelly/scene.toml",
    "shells/scene.toml",
    "springs/scene.toml",
];

#[test]
fn gpu_agrees_on_every_example() {
    let scenes: Vec<_> = files_under("lang-examples").into_iter().filter(|path| has_extension(path, "toml")).collect();
    check_each(&scenes, |scene| agrees(scene, "f64", 1e-9));
}

#[test]
fn gpu_agrees_in_single_precision() {
    let scenes = IN_SINGLE_PRECISION.map(|scene| crate::support::root().join("lang-examples").join(scene));
    check_each(&scenes, |scene| agrees(scene, "f32", 4096.0 * f64::from(f32::EPSILON)));
}

fn agrees(scene: &Path, precision: &str, tolerance: f64) -> Verdict {
    let (_, cells, options) = SCENES.iter().find(|(name, ..)| scene.ends_with(name)).ok_or("add it to SCENES")?;
    let beside = |name: &str| scene.with_file_name(name.trim_matches('"'));
    let coarsen = |line: &str| match line.split_once(" = ") {
        Some(("cells", _)) => format!("cells = {cells}\n"),
        Some((key, _)) if key.starts_with("grids.") => format!("{key} = {cells}\n"),
        Some(("particles", _)) => format!("particles = {PARTICLES}\n"),
        Some((key @ ("program" | "mesh"), name)) if beside(name).exists() => format!("{key} = {:?}\n", beside(name)),
        _ => format!("{line}\n"),
    };
    let folder = Folder::with(&[("scene.toml", &read(scene).lines().map(coarsen).collect::<String>())]);
    let results = on_both(&folder, Path::new("scene.toml"), &format!("{options} --precision {precision}"))?;
    let [cpu, gpu] = results.each_ref().map(|results| serde_json::from_str::<Value>(&results.state).unwrap());
    compare(&gpu, &cpu, tolerance).map_err(|difference| format!("state{difference}"))
}

/// A field is compared as a whole, since its small entries are what is left of sums of large ones.
fn compare(found: &Value, expected: &Value, tolerance: f64) -> Verdict {
    if let Value::Object(members) = expected {
        let same = |(key, value)| compare(&found[key], value, tolerance).map_err(|inner| format!(".{key}{inner}"));
        return members.iter().try_for_each(same);
    }
    let (found, expected) = (leaves(found), leaves(expected));
    if found.len() != expected.len() || expected.iter().any(|value| value.is_string()) {
        return Err(" has another size, or is not finite".to_owned());
    }
    let scale = expected.iter().filter_map(|value| value.as_f64()).fold(0.0, |most, value| value.abs().max(most));
    let is_close = |found: &Value, expected: &Value| match (found.as_f64(), expected.as_f64()) {
        (Some(value), Some(wanted)) if expected.is_f64() => (value - wanted).abs() <= tolerance * scale,
        _ => found == expected,
    };
    match found.iter().zip(&expected).position(|(found, expected)| !is_close(found, expected)) {
        Some(at) => Err(format!(" has {} at {at}, not {}; its largest is {scale}", found[at], expected[at])),
        None => Ok(()),
    }
}
