//! Starts scenes in a scratch folder.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;
use simc_model::{Dim, Extern, Field, Scalar, Schema, Set, SetId, SetKind, TensorType};
use simc_scene::{Overrides, Scene};
use tempfile::TempDir;

pub const CUBE: &str = "[[bodies]]\nbox = { min = [0, 0, 0], max = [1, 1, 1] }\n";

/// Two tets on either side of a triangle. That face is the group `face`, and the upper tet the group `top`.
pub const GMSH: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n\
    $PhysicalNames\n3\n2 1 \"face\"\n3 2 \"top\"\n3 3 \"bottom\"\n$EndPhysicalNames\n\
    $Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 0 0 -1\n$EndNodes\n\
    $Elements\n3\n1 2 2 1 1 1 2 3\n2 4 2 3 1 1 3 2 5\n3 4 2 2 2 1 2 3 4\n$EndElements\n";

pub struct Stage {
    folder: TempDir,
    pub schema: Schema,
}

impl Stage {
    /// `points` with an edge set for each name and arity, and the sets of obstacles but for `boxes`.
    pub fn with(edge_sets: &[(&str, usize)]) -> Self {
        let floats = [("x", 3), ("v", 3), ("m", 1)];
        let mut points = set("points", SetKind::Vertices, &floats);
        points.fields.push(Field { name: "pinned".into(), ty: TensorType::scalar(Scalar::Bool) });
        let mut sets = vec![points];
        let edges = |&(name, arity)| set(name, SetKind::Edges(vec![SetId::new(0); arity]), &[("k", 1)]);
        sets.extend(edge_sets.iter().map(edges));
        sets.push(set("planes", SetKind::Vertices, &[("point", 3), ("normal", 3), ("friction", 1)]));
        sets.push(set("spheres", SetKind::Vertices, &[("center", 3), ("radius", 1)]));
        let externs =
            [("h", 1), ("gravity", 3)].map(|(name, n)| Extern { name: name.into(), ty: floats_of(n), default: None });
        let stage = Self { folder: TempDir::new().unwrap(), schema: Schema { sets, externs: externs.into() } };
        stage.write("p.sim", "");
        stage.write("two.msh", GMSH);
        stage
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.folder.path().join(name);
        fs::write(&path, contents).unwrap();
        path
    }

    /// The state as `--out` writes it, with the notes beside; or the error, without the folder.
    pub fn start(&self, name: &str, text: impl AsRef<[u8]>, overrides: Overrides) -> Result<Value, String> {
        let mut notes = Vec::new();
        let start = Scene::open(&self.write(name, text)).and_then(|it| it.start(&self.schema, overrides, &mut notes));
        let state =
            start.map_err(|it| it.to_string().replace(&format!("{}/", self.folder.path().display()), ""))?.state;
        state.validate(&self.schema).unwrap();
        let mut json = Vec::new();
        simc_files::write_state(&mut json, &self.schema, &state).unwrap();
        let mut state: Value = serde_json::from_slice(&json).unwrap();
        state["notes"] = notes.concat().into();
        Ok(state)
    }

    /// The text comes from line 2 on.
    #[track_caller]
    pub fn state(&self, text: &str) -> Value {
        self.start("s.toml", format!("program = 'p.sim'\n{text}"), Overrides::default()).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, text: &str, message: &str) {
        let found = self.start("s.toml", format!("program = 'p.sim'\n{text}"), Overrides::default()).unwrap_err();
        assert!(found.contains(message), "expected: {message}\n   found: {found}");
    }
}

/// Each field has this many floats.
pub fn set(name: &str, kind: SetKind, fields: &[(&str, usize)]) -> Set {
    let fields = fields.iter().map(|&(name, count)| Field { name: name.into(), ty: floats_of(count) });
    Set { name: name.into(), kind, fields: fields.collect(), computed: false }
}

fn floats_of(count: usize) -> TensorType {
    let levels = if count == 1 { Vec::new() } else { vec![vec![Dim::Range(count)]] };
    TensorType { scalar: Scalar::Float, levels, row: false }
}

#[track_caller]
pub fn field<T: serde::de::DeserializeOwned>(state: &Value, set: &str, name: &str) -> Vec<T> {
    serde_json::from_value(state["sets"][set]["fields"][name].clone()).unwrap()
}

/// The elements whose field `k` or `m` is not zero.
pub fn marked(state: &Value, set: &str) -> Vec<usize> {
    let values: Vec<f64> = field(state, set, if set == "points" { "m" } else { "k" });
    (0..values.len()).filter(|&element| values[element] != 0.0).collect()
}
