//! Runs a scene of an example, and keeps the positions after every step.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use crate::crossings::Solids;
use crate::vectors::*;

pub fn folder_of(example: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../lang-examples").join(example)
}

/// The positions after every step of a run, and its last state.
pub struct Film {
    pub frames: Vec<Vec<Vector>>,
    pub end: Value,
    pub solids: Solids,
}

impl Film {
    pub fn of(example: &str, scene: &str, options: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("scene.toml");
        let program = folder_of(example).join(format!("{example}.sim"));
        fs::write(&path, format!("program = {}\n{scene}", json!(program))).unwrap();
        Self::of_file(&path, options)
    }

    pub fn of_file(scene: &Path, options: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_simc"));
        command.current_dir(&folder).arg("run").arg(scene).args(options.split_whitespace());
        let output = command.args(["--every", "1", "--out", "####.obj", "--out", "end.json"]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

        let position = |line: &str| {
            let mut numbers = line.strip_prefix("v ")?.split(' ').map(|number| number.parse().unwrap());
            Some([(); 3].map(|()| numbers.next().unwrap()))
        };
        let files = (0..).map_while(|step| fs::read_to_string(folder.path().join(format!("{step:04}.obj"))).ok());
        let frames: Vec<_> = files.map(|text| text.lines().filter_map(position).collect()).collect();
        assert!(frames.len() > 1);
        let end: Value = serde_json::from_slice(&fs::read(folder.path().join("end.json")).unwrap()).unwrap();
        let solids = Solids::new(serde_json::from_value(end["sets"]["tets"]["endpoints"].clone()).unwrap());
        let faces = serde_json::from_value(end["sets"]["faces"]["endpoints"].clone()).unwrap_or_default();
        Self { frames, end, solids: solids.with_sheets(faces) }
    }

    #[track_caller]
    pub fn assert_apart(&self) {
        for (step, frame) in self.frames.iter().enumerate() {
            assert_eq!((self.solids.crossings(frame), self.solids.intrusions(frame)), (0, 0), "after step {step}");
        }
    }

    fn points_of(&self, body: usize) -> impl Iterator<Item = usize> {
        let bodies = &self.solids.bodies;
        let first = (0..bodies.len()).filter(|&point| bodies[point] == point).nth(body).unwrap();
        (0..bodies.len()).filter(move |&point| bodies[point] == first)
    }

    pub fn body(&self, body: usize, step: usize) -> Vec<Vector> {
        self.points_of(body).map(|point| self.frames[step][point]).collect()
    }

    pub fn middle(&self, body: usize, step: usize) -> Vector {
        let positions = self.body(body, step);
        scale(1.0 / positions.len() as f64, sum(positions))
    }

    pub fn momentum(&self, body: usize) -> Vector {
        self.momentum_of(self.points_of(body))
    }

    pub fn momentum_of(&self, points: impl Iterator<Item = usize>) -> Vector {
        let fields = &self.end["sets"]["points"]["fields"];
        let velocities: Vec<Vector> = serde_json::from_value(fields["v"].clone()).unwrap();
        sum(points.map(|point| scale(fields["m"][point].as_f64().unwrap(), velocities[point])))
    }
}
