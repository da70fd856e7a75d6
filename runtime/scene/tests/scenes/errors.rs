//! Each kind of bad scene is refused with its line.

use simc_scene::Overrides;

use crate::support::{CUBE, Stage};
use crate::values::{WHOLE, whole_as_json};

#[test]
fn faults_at_the_top() {
    let stage = Stage::with(&[("tets", 4)]);
    for (text, message) in [
        ("stepz = 3", "s.toml:2: stepz: unknown key `stepz`; did you mean `steps`?"),
        ("[[body]]", "did you mean `bodies`?"),
        ("[bodies]\ncells = 2", ":2: bodies: expected a list, found a table"),
        ("steps = -1", ":2: steps: expected a whole number from 0, found -1"),
        ("every = 0", ":2: every: expected a whole number from 1, found 0"),
        ("steps = '3'", "found the string \"3\""),
        ("steps = 2020-01-01", ":2: a scene holds no dates"),
        ("steps = 1\nsteps = 2", ":3: duplicate key"),
        ("steps\u{a0}= 1", "this line has a no-break or wide space"),
        ("init = “a”", "this line has a typographic quote"),
        ("init = 3", ":2: init: expected the name of a function"),
        ("data = 'no.json'", ":2: data: no.json: cannot read it"),
        ("[parameters]\nh = nan", ":3: a number must be finite"),
        ("[parameters]\nh = 1\ngravty = 1", ":4: parameters.gravty: unknown extern `gravty`; did you mean `gravity`?"),
        ("[parameters]\ngravity = [1, 2]", ":3: parameters.gravity: expected a list of 3, found a list of 2"),
        ("[parameters]\npoints.vv = 1", ":3: parameters.points.vv: unknown field `vv`; did you mean `v`?"),
        ("[camera]\n\nzooom = 2", ":4: camera.zooom: unknown key `zooom`; did you mean `zoom`?"),
        ("[camera]\n\nfov = 0", ":4: `camera.fov` must be"),
        ("[color]\n\nrange = [1, 0]", ":4: `colour.range` must be"),
        ("[colour]\nmap = 'virdis'", "did you mean `viridis`?"),
        ("[[bodies]]", ":2: bodies[0]: a body needs exactly one of"),
        ("[[bodies]]\nmesh = 'no.obj'", ":3: bodies[0].mesh: no.obj"),
        ("[[bodies]]\nmesh = 'beam:2x2x2'", "a scene generates a `box`"),
        ("[[bodies]]\nmesh = 'two.msh'\ncells = 3", ":4: bodies[0].cells: a file has its own cells"),
        ("[[bodies]]\nsphere = { centre = [0, 0, 0] }", ":3: bodies[0].sphere: missing key `radius`"),
        ("[[bodies]]\nsphere = { radius = -1 }", "must be positive"),
        ("[[bodies]]\nbox = { min = [0, 0, 0], max = [1, 0, 1] }", "`max` must be above `min`"),
        ("[[bodies]]\nsheet = { min = [0, 0, 0], max = [1, 1, 1] }", "`max` must equal `min` along one axis"),
        ("[[obstacles]]\nplane = { normal = [0, 0, 0] }", ":2: obstacles[0]: `plane` needs"),
        ("[[obstacles]]\nsphere.radius = 1\nfields.radius = 2", ":4: obstacles[0].fields.radius: the obstacle's shape"),
        ("[[obstacles]]\nplane.normal = [0, 1, 0]\nfields.fricton = 2", "did you mean `friction`?"),
    ] {
        stage.refuses(text, message);
    }
}

#[test]
fn faults_after_a_body() {
    let stage = Stage::with(&[("tets", 4), ("edges", 2)]);
    for (text, message) in [
        ("steps = 3", ":4: bodies[0].steps: unknown key `steps`; it belongs at the top"),
        ("cells = 0", ":4: bodies[0].cells: expected a whole number"),
        ("cells = [2, 2]", "expected one number, or a list of 3"),
        ("cells = 100000", ":2: bodies[0]: a scene may generate at most 16777216"),
        (&format!("cells = 250\n{CUBE}voxels = 250"), ":5: bodies[1]: a scene may generate at most 16777216"),
        ("particles = 1e15", "at most 67108864 particles"),
        ("cells = 2\nparticles = 2", "only one of"),
        ("seed = 1", "only `particles` are random"),
        ("scale = [1, 0, 1]", "leaves nothing"),
        ("scale = 1e308\ntranslate = [1e308, 0, 0]", "too large"),
        ("rotate = [1, 2]", ":4: bodies[0].rotate: expected a list of 3, found a list of 2"),
        ("rotate = [1, 2, 3, 4]", "a list of 4 is too long"),
        ("set = 'point'", ":4: bodies[0].set: unknown set `point`; did you mean `points`?"),
        ("fill.tets = 'tet'", "did you mean `tets`?"),
        ("fields.pined = true", ":4: bodies[0].fields.pined: unknown field `pined`; did you mean `pinned`?"),
        ("fields.pinned = 'yes'", "expected true or false"),
        ("fields.k = 1", "write `tets.k` or `edges.k`"),
        ("fields.h = 1", "give it under `parameters`"),
        ("fields = { m = 1, points.m = 2 }", "given twice"),
        ("[[selections]]\nfields.m = 1", "a selection needs a `box`"),
        ("[[selections]]\nsphere.radius = 1", "a selection needs `fields`"),
        (
            "[[selections]]\nsphere = { centre = [5, 5, 5], radius = 1 }\nfields.m = 1",
            ":4: selections[0]: this selects none of `points`, whose positions go from [0, 0, 0] to [1, 1, 1]",
        ),
    ] {
        stage.refuses(&format!("{CUBE}{text}"), message);
    }
}

#[test]
fn json_faults_have_lines_too() {
    let stage = Stage::with(&[]);
    for (text, message) in [
        ("{\"program\": \"p.sim\",\n\"parameters\": {\n\"hh\": 1}}", "s.json:3: parameters.hh: unknown extern `hh`"),
        ("{\"program\": \"p.sim\",\n\"steps\": 1,\n\"steps\": 2}", "s.json:3: `steps` is given twice"),
        ("{\"bodies\": [{},\n{\"mess\": 1}]}", "s.json:2: bodies[1].mess: unknown key `mess`; did you mean `mesh`?"),
        ("{\"program\": \"q.sim\"}", "s.json:1: program: there is no file `q.sim`"),
        ("{\"program\":\n", "the file ends before the JSON is complete"),
        ("{\"sets\": {}}", "give it with --data"),
        ("{}", "s.json: a scene needs `program`"),
        ("[]", "a scene is an object"),
        (&"[".repeat(100_000), "recursion limit"),
        (&" ".repeat(5 << 20), "a scene may hold"),
    ] {
        let found = stage.start("s.json", text, Overrides::default()).unwrap_err();
        assert!(found.contains(message), "expected: {message}\n   found: {found}");
    }
    stage.refuses(&format!("steps = {}", "[".repeat(100_000)), "s.toml:2: ");
    stage.refuses(&format!("{}a = 1", "a.".repeat(100_000)), "s.toml:");
}

#[test]
fn no_mutation_of_a_scene_panics() {
    const WORDS: [&str; 18] = [
        "0",
        "-1",
        "2",
        "0.5",
        "1e308",
        "-1e308",
        "1e-320",
        "4294967295",
        "1e19",
        "[]",
        "{}",
        "[1,1,1]",
        "null",
        "true",
        "\"\"",
        "x",
        "é",
        "",
    ];
    let stage = Stage::with(&[("tets", 4)]);
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    let is_word = |character: char| character.is_alphanumeric() || character == '.';
    for (name, text) in [("s.toml", WHOLE.to_owned()), ("s.json", whole_as_json())] {
        let characters: Vec<char> = text.chars().collect();
        let tokens: Vec<String> =
            characters.chunk_by(|&a, &b| is_word(a) == is_word(b)).map(String::from_iter).collect();
        let numbers: Vec<usize> = (0..tokens.len()).filter(|&token| tokens[token].parse::<f64>().is_ok()).collect();
        for _ in 0..800 {
            let mut mutant = tokens.clone();
            for _ in 0..random.usize(1..4) {
                let (token, other) = (random.usize(..tokens.len()), random.usize(..tokens.len()));
                match random.u8(..6) {
                    0 => mutant.swap(token, other),
                    1 => mutant[token] = WORDS[other % WORDS.len()].to_owned(),
                    _ => mutant[numbers[token % numbers.len()]] = WORDS[other % 9].to_owned(),
                }
            }
            match stage.start(name, mutant.concat(), Overrides::default()) {
                Ok(_) => accepted += 1,
                Err(message) => assert!(message.starts_with(name), "{message}"),
            }
        }
    }
    assert!(accepted > 150, "only {accepted} mutants were built to the end");
}
