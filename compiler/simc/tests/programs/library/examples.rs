//! The C and C++ examples, built as their first lines say, against `simc run` on the same data.

use std::fs;
use std::process::Command;

use cuda_stand_in::{Event, Gpu, Settings, leaks};
use serde_json::{Value, json};

use super::{C, VALGRIND, assert_near, flattened, numbers, with_hosts};
use crate::support::{Folder, root};

pub fn copy(folder: &Folder, from: &str, names: &[&str]) {
    for path in names.iter().map(|name| format!("{from}/{name}")) {
        folder.write(&path, fs::read(root().join(&path)).unwrap());
    }
}

#[test]
fn the_beam_swings_as_in_a_run_and_is_clean_under_valgrind() {
    let folder = with_hosts(&["misuse.c"]);
    copy(&folder, "lang-examples/fem", &["fem.sim"]);
    copy(&folder, "hosts/examples/c", &["Makefile", "beam.c"]);
    folder.sh(&format!("make -C hosts/examples/c CC='{C}'")).succeeds();
    let path = numbers(&folder.sh("hosts/examples/c/beam").succeeds().stdout);

    folder.write("beam.json", beam().to_string());
    folder.simc("run lang-examples/fem/fem.sim --data beam.json --steps 50 --out end.json").succeeds();
    let tip = flattened(&folder.json("end.json")["sets"]["points"]["fields"]["x"][116]);
    assert!(tip[1] < 1.0, "the tip has not fallen: {tip:?}");
    assert_near(&path[3 * 49..], &tip, 1e-9);

    let checked = folder.sh(&format!("{VALGRIND} hosts/examples/c/beam")).succeeds();
    assert_near(&numbers(&checked.stdout), &path, 1e-9);
    let library = "hosts/examples/c/lib";
    folder
        .sh(&format!("{C} misuse.c -I{library} -L{library} -lfem -Wl,-rpath,{library} && {VALGRIND} ./a.out"))
        .succeeds();
}

#[test]
fn gpu_agrees_on_the_beam() {
    let folder = Folder::with(&[]);
    copy(&folder, "lang-examples/fem", &["fem.sim"]);
    copy(&folder, "hosts/examples/c", &["beam.c"]);
    for target in ["cpu", "cuda"] {
        folder.simc(&format!("build lang-examples/fem/fem.sim --target {target} -o {target}")).succeeds();
        let library = format!("-I{target} -L{target} -lfem -Wl,-rpath,{target}");
        folder.sh(&format!("{C} hosts/examples/c/beam.c {library} -o {target}/beam")).succeeds();
    }
    let run = |gpu: &Gpu| folder.execute(gpu.attach(&mut Command::new(folder.path("cuda/beam"))));
    let gpu = Gpu::chosen(1);
    assert_near(&numbers(&run(&gpu).succeeds().stdout), &numbers(&folder.sh("cpu/beam").succeeds().stdout), 1e-9);
    let events = gpu.events();
    assert!(gpu.is_real() || events.iter().any(|event| matches!(event, Event::Launch { .. })));
    assert_eq!(leaks(&events), [""; 0]);

    folder.simc("build lang-examples/fem/fem.sim --target cuda --device 3 -o cuda").succeeds();
    run(&Gpu::stand_in(Settings::default())).fails_with("device 3");
}

fn beam() -> Value {
    let places: Vec<[usize; 3]> = (0..13 * 3 * 3).map(|point| [point % 13, point / 13 % 3, point / 39]).collect();
    let x: Vec<_> =
        places.iter().map(|place| place.map(|i| 0.05 * i as f64)).map(|[x, y, z]| [x, 1.0 + y, z]).collect();
    let pinned: Vec<_> = places.iter().map(|place| place[0] == 0).collect();
    let cubes = (0..places.len()).filter(|&point| matches!(places[point], [..12, ..2, ..2]));
    let around_the_diagonal = [1, 14, 13, 52, 39, 40, 1];
    let tets = cubes.flat_map(|first| {
        around_the_diagonal.windows(2).map(move |pair| [0, pair[0], pair[1], 53].map(|offset| first + offset))
    });
    json!({
        "sets": {"points": {"fields": {"x": x, "pinned": pinned}}, "tets": {"endpoints": tets.collect::<Vec<_>>()}},
        "externs": {"h": 0.005, "kick": 0.0},
    })
}

#[test]
fn the_cloth_tears_as_in_runs_between_which_springs_are_removed() {
    let folder = Folder::with(&[]);
    copy(&folder, "hosts/examples/cpp", &["CMakeLists.txt", "cloth.sim", "tear.cpp"]);
    let flags = "-DCMAKE_CXX_FLAGS='-Wall -Wextra -pedantic -Werror'";
    folder.sh(&format!("cmake -S hosts/examples/cpp -B build {flags} && cmake --build build")).succeeds();
    let obj = folder.sh("build/tear").succeeds().stdout;
    let lines = |kind| obj.lines().filter_map(|line| line.strip_prefix(kind)).flat_map(numbers).collect::<Vec<_>>();

    let mut state = cloth();
    let woven = flattened(&state["sets"]["springs"]["endpoints"]).len();
    let mut tearing_steps = 0;
    for step in 0..20 {
        folder.write("state.json", state.to_string());
        let init = if step == 0 { "" } else { "--no-init" };
        let run = format!("run hosts/examples/cpp/cloth.sim --data state.json --out next.json {init}");
        folder.sh(&format!("SIMC_CACHE=cache simc {run}")).succeeds();
        state = folder.json("next.json");
        tearing_steps += usize::from(tear(&mut state["sets"]["springs"]));
    }
    let endpoints: Vec<_> = flattened(&state["sets"]["springs"]["endpoints"]).iter().map(|point| point + 1.0).collect();
    assert!(tearing_steps > 1 && endpoints.len() > woven / 2, "{tearing_steps} steps left {}", endpoints.len());
    assert_eq!(lines("l "), endpoints);
    assert_near(&lines("v "), &flattened(&state["sets"]["points"]["fields"]["x"]), 1e-9);
    folder.sh(&format!("{VALGRIND} build/tear")).succeeds();
}

fn cloth() -> Value {
    let points = 0..17 * 17;
    let x: Vec<_> = points.clone().map(|point| [point % 17, -(point / 17), 0].map(|i| f64::from(i) / 16.0)).collect();
    let m: Vec<_> = points.clone().map(|point| if point == 281 { 1.5 } else { 0.002 }).collect();
    let pinned: Vec<_> = points.clone().map(|point| point < 17).collect();
    let springs = points.flat_map(|point| {
        let is_inside = move |&back: &i32| point >= back && (back == 17 || point % 17 > 0);
        [1, 17, 18].into_iter().filter(is_inside).map(move |back| [point - back, point])
    });
    json!({"sets": {
        "points": {"fields": {"x": x, "m": m, "pinned": pinned}},
        "springs": {"endpoints": springs.collect::<Vec<_>>()},
    }})
}

/// Whether any broke.
fn tear(springs: &mut Value) -> bool {
    let holds: Vec<_> = flattened(&springs["fields"]["strain"]).iter().map(|&strain| strain <= 0.25).collect();
    let kept = |list: &Value| -> Value {
        list.as_array().unwrap().iter().zip(&holds).filter(|(_, holds)| **holds).map(|(item, _)| item.clone()).collect()
    };
    *springs = json!({"endpoints": kept(&springs["endpoints"]), "fields": {"rest": kept(&springs["fields"]["rest"])}});
    holds.contains(&false)
}
