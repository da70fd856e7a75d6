//! Runs an example through the command, and reads quantities off its state.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::vectors::{Vector, cross, scale, scale_all, sum};

/// An example's state between runs of `simc`.
#[derive(Clone)]
pub struct Simulation {
    example: &'static str,
    pub state: Value,
    pub printed: String,
}

impl Simulation {
    pub fn start(example: &'static str, mesh: &str, settings: &[&str]) -> Self {
        let empty = Simulation { example, state: json!({}), printed: String::new() };
        empty.run("", &["--mesh", mesh, "--steps", "0"], settings)
    }

    pub fn of_scene(example: &'static str, scene: &str) -> Self {
        Simulation { example, state: json!({}), printed: String::new() }.run(scene, &["--steps", "0"], &[])
    }

    pub fn advance(&self, steps: usize, settings: &[&str]) -> Self {
        self.run("", &["--no-init", "--steps", &steps.to_string()], settings)
    }

    fn run(&self, scene: &str, arguments: &[&str], settings: &[&str]) -> Self {
        let example = self.example;
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("before.json"), self.state.to_string()).unwrap();
        let program =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../lang-examples/{example}/{example}.sim"));
        std::fs::write(folder.path().join("scene.toml"), format!("program = {}\n{scene}", json!(program))).unwrap();
        let output = Command::new(env!("CARGO_BIN_EXE_simc"))
            .current_dir(&folder)
            .args(["run", "scene.toml", "--data", "before.json", "--out", "after.json"])
            .args(arguments)
            .args(settings.iter().flat_map(|setting| ["--set", setting]))
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let state = serde_json::from_slice(&std::fs::read(folder.path().join("after.json")).unwrap()).unwrap();
        Simulation { example, state, printed: String::from_utf8(output.stdout).unwrap() }
    }

    pub fn with(&self, field: &str, values: &[Vector]) -> Self {
        let mut changed = self.clone();
        changed.state["sets"]["points"]["fields"][field] = json!(values);
        changed
    }

    pub fn vectors(&self, field: &str) -> Vec<Vector> {
        serde_json::from_value(self.state["sets"]["points"]["fields"][field].clone()).unwrap()
    }

    pub fn scalars(&self, field: &str) -> Vec<f64> {
        serde_json::from_value(self.state["sets"]["points"]["fields"][field].clone()).unwrap()
    }

    /// The elastic forces, seen in a step from rest that is too short for anything to move.
    pub fn forces_at(&self, positions: &[Vector]) -> Vec<Vector> {
        let at_rest = self.with("x", positions).with("v", &vec![[0.0; 3]; positions.len()]);
        let after = at_rest.advance(1, &["h=1e-14", "gravity=0"]);
        let keeps_accelerations = self.state["sets"]["points"]["fields"].get("a").is_some();
        self.times_mass(&if keeps_accelerations { after.vectors("a") } else { scale_all(1e14, &after.vectors("v")) })
    }

    pub fn times_mass(&self, vectors: &[Vector]) -> Vec<Vector> {
        self.scalars("m").into_iter().zip(vectors).map(|(mass, &vector)| scale(mass, vector)).collect()
    }

    pub fn momentum(&self) -> Vector {
        sum(self.times_mass(&self.vectors("v")))
    }

    pub fn angular_momentum(&self) -> Vector {
        sum(self
            .vectors("x")
            .into_iter()
            .zip(self.times_mass(&self.vectors("v")))
            .map(|(x, momentum)| cross(x, momentum)))
    }
}
