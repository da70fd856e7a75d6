//! Scenes on the command line, and those of the examples. `runtime/scene/tests` covers what scenes can say.

use serde_json::json;

use crate::support::{Folder, SIMC, check_each, files_under, has_extension};

const PROGRAM: &str = "element Point x : vector[3](float); end  extern points : set{Point};
    extern word : string = \"default\";
    export func init() print \"i\"; end  export func other() print \"o\"; end
    export func step() print \"s\"; end  export func say() print word; end";

const SCENE: &str = "program = '../p.sim'\nsteps = 2\ninit = ['other', 'init']\ncall = 'say'\nparameters.word = 'w'\n\
                     [[bodies]]\nmesh = 'one.obj'";

fn folder() -> Folder {
    Folder::with(&[("p.sim", PROGRAM), ("it/scene.toml", SCENE), ("it/one.obj", "v 1 2 3\n")])
}

#[test]
fn options_override_a_scene() {
    let folder = folder();
    for (arguments, printed) in [
        ("it", "oiww"),
        ("it/scene.toml --steps 1 --set word=v", "oiv"),
        ("it --init init --call step", "iss"),
        ("it --no-init", "ww"),
        ("p.sim", "is"),
    ] {
        assert_eq!(folder.simc(&format!("run {arguments} --interpret")).succeeds().stdout, printed, "{arguments}");
    }
    folder.simc("run it --interpret --out own.json").succeeds();
    assert_eq!(folder.json("own.json")["sets"]["points"]["fields"]["x"], json!([[1.0, 2.0, 3.0]]));
    folder.simc("run it --interpret --mesh sphere:2 --out other.json").succeeds();
    assert_eq!(folder.json("other.json")["sets"]["points"]["size"], 27);
}

#[test]
fn a_folder_needs_one_scene() {
    let folder = folder();
    folder.simc("run .").fails_with("this folder has no `scene.toml` or `scene.json`");
    folder.write("it/scene.json", "{\"program\": \"../p.sim\",\n\"call\": \"stp\"}");
    folder.simc("run it").fails_with("name one of them");
    folder.simc("run it/scene.json").fails_with("did you mean `step`?").says("it/scene.json:2: call");
}

/// The pages of the examples run each scene to its end.
#[test]
fn every_example_has_a_scene_that_its_page_runs() {
    let programs: Vec<_> = files_under("lang-examples").into_iter().filter(|it| has_extension(it, "sim")).collect();
    check_each(&programs, |program| {
        let example = program.parent().unwrap();
        let started = Folder::with(&[])
            .execute(std::process::Command::new(SIMC).arg("run").arg(example).args(["--steps=0", "--no-init"]));
        let command = format!("simc run lang-examples/{} ", example.file_name().unwrap().display());
        match started.with_status(0)?.stderr {
            notes if notes.contains("note") => Err(notes),
            _ if !std::fs::read_to_string(example.join("README.md")).unwrap().contains(&command) => {
                Err(format!("no `{command}`"))
            }
            _ => Ok(()),
        }
    });
}
