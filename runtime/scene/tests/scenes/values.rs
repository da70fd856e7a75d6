//! Parameters and obstacles, the two formats, and which input wins.

use serde_json::{Value, json};
use simc_scene::Overrides;

use crate::support::{CUBE, Stage, field};

/// Uses every key but `data` and `grids`.
pub const WHOLE: &str = r#"program = "p.sim"  # A comment.
steps = 1e3
every = 2
init = "a"
call = ["b", "c"]
[parameters]
h = 0.5
gravity = [0, -9.81, 0]
points.m = 2
[[bodies]]
name = "ball"
sphere = { center = [0, 1, 0], radius = 0.5 }
cells = 3
as = "tets"
scale = [1, -1, 2]
rotate = [10, 20, 30]
fields = { k = 7, v = [1, 2, 3] }
[[bodies]]
mesh = "two.msh"
set = "points"
fill = { tets = "tets" }
[[bodies]]
mesh = "two.msh"
voxels = 4
translate = [3, 0, 0]
[[bodies]]
sheet = { min = [0, 0, 0], max = [1, 0, 1] }
particles = 5
seed = 9
[[selections]]
group = "top"
box = { min = [0, 0, 0], max = [1, 1, 1] }
fields = { pinned = true }
[[selections]]
body = "ball"
totals = { "points.m" = 1 }
[[obstacles]]
plane = { point = [0, -1, 0], normal = [0, 0, -5] }
fields = { friction = 0.25 }
[[obstacles]]
sphere = { radius = 2 }
scenery = true
[camera]
orbit = [10, 20]
[colour]
field = "v"
[picture]
edges = true
"#;

pub fn whole_as_json() -> String {
    serde_json::to_string_pretty(&toml::from_str::<Value>(WHOLE).unwrap()).unwrap()
}

#[test]
fn both_formats_give_one_state_however_they_were_saved() {
    let stage = Stage::with(&[("tets", 4)]);
    let expected = stage.start("s.toml", WHOLE, Overrides::default()).unwrap()["sets"].take();
    assert_eq!(
        expected["planes"]["fields"],
        json!({"point": [[0.0, -1.0, 0.0]], "normal": [[0.0, 0.0, -1.0]], "friction": [0.25]})
    );
    assert_eq!(expected["spheres"]["size"], 0);
    for (name, text) in [("S.TOML", WHOLE.to_owned()), ("s.json", whole_as_json())] {
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let texts = [format!("\u{feff}{text}"), text.replace('\n', "\r\n"), text.replace('\n', "\r"), text];
        for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
            assert_eq!(stage.start(name, bytes, Overrides::default()).unwrap()["sets"], expected);
        }
    }
}

#[test]
fn the_scene_beats_its_data_and_the_options_beat_the_scene() {
    let stage = Stage::with(&[]);
    let data = json!({"sets": {"points": {"fields": {"m": [8, 8], "v": [[8, 8, 8], [8, 8, 8]]}}}, "externs": {"h": 8}});
    let path = stage.write("d.json", data.to_string());
    let scene = format!(
        "program = 'p.sim'\ndata = 'd.json'\nparameters.h = 1\n{CUBE}particles = 2\nfields = {{ m = 1, pinned = true }}"
    );
    let values = |overrides| {
        let state = stage.start("s.toml", &scene, overrides).unwrap();
        let fields = &state["sets"]["points"]["fields"];
        json!([state["externs"]["h"], fields["m"][0], fields["v"][0][0], fields["pinned"][0]])
    };
    let set = [("h", "3"), ("points.m", "3")].map(|(name, value)| (name.to_owned(), value.to_owned()));
    assert_eq!(values(Overrides::default()), json!([1.0, 1.0, 8.0, true]));
    assert_eq!(values(Overrides { data: Some(&path), ..Overrides::default() }), json!([8.0, 8.0, 8.0, true]));
    assert_eq!(
        values(Overrides { data: Some(&path), set: &set, ..Overrides::default() }),
        json!([3.0, 3.0, 8.0, true])
    );
}

#[test]
fn a_scene_goes_on_from_its_saved_state() {
    let stage = Stage::with(&[("tets", 4)]);
    let mut saved = stage.start("s.toml", WHOLE, Overrides::default()).unwrap()["sets"].take();
    saved["tets"]["fields"]["k"][0] = json!(0.125);
    saved["points"]["fields"]["x"][0] = json!([9.0, 9.0, 9.0]);
    let path = stage.write("d.json", json!({"sets": saved}).to_string());
    let resumed = stage.start("s.toml", WHOLE, Overrides { data: Some(&path), ..Overrides::default() });
    assert_eq!(resumed.unwrap()["sets"], saved);
}

#[test]
fn obstacles_fill_their_sets_or_get_a_note() {
    let stage = Stage::with(&[]);
    let spheres =
        "[[obstacles]]\nsphere = { radius = 2 }\n[[obstacles]]\nsphere = { centre = [1, 2, 3], radius = 4 }\n";
    let state = stage.state(&format!("{CUBE}{spheres}"));
    assert_eq!(field::<[f64; 3]>(&state, "spheres", "center"), [[0.0; 3], [1.0, 2.0, 3.0]]);
    assert_eq!((field::<f64>(&state, "spheres", "radius"), &state["notes"]), (vec![2.0, 4.0], &json!("")));

    let notes = |state: Value| state["notes"].as_str().unwrap().to_owned();
    let ignored = format!("{CUBE}[[obstacles]]\nbox = {{ min = [0, 0, 0], max = [1, 1, 1] }}\n");
    assert!(
        notes(stage.state(&ignored)).contains(":4: obstacles[0]: the program has no set of obstacles named `boxes`")
    );
    assert_eq!(notes(stage.state(&format!("{ignored}scenery = true"))), "");

    let set = [("spheres.radius".to_owned(), "1".to_owned())];
    let state =
        stage.start("s.toml", format!("program = 'p.sim'\n{spheres}"), Overrides { set: &set, ..Overrides::default() });
    assert_eq!(field::<f64>(state.as_ref().unwrap(), "spheres", "radius"), [1.0, 1.0]);
    assert!(notes(state.unwrap()).contains("pictures show the obstacles of the scene"));
}
