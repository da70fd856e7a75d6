//! A checkpoint with every kind of set and value. `format-1.ckpt` holds it, so it must not change.

use std::num::NonZeroUsize;

use simc_files::Part;
use simc_files::checkpoint::{Checkpoint, Frames, Progress};
use simc_model::{
    Dim, Extern, Field, Pattern, Precision, Scalar, Schema, Set, SetId, SetKind, SetState, State, Tensor, TensorType,
    Values,
};

pub const SIGNALLING_NAN: u64 = 0xfff0_0000_dead_beef;

const POINTS: SetId = SetId(0);

pub fn schema() -> Schema {
    let ty = |scalar, levels: &[&[Dim]], row| TensorType {
        scalar,
        levels: levels.iter().map(|it| it.to_vec()).collect(),
        row,
    };
    let field = |name: &str, ty| Field { name: name.into(), ty };
    let set = |name: &str, kind, fields| Set { name: name.into(), kind, fields, computed: false };
    let declare = |name: &str, ty| Extern { name: name.into(), ty, default: None };
    let (points, two) = (Dim::Set(POINTS), Dim::Range(2));
    let point_fields =
        vec![field("x", ty(Scalar::Float, &[&[two]], false)), field("fixed", TensorType::scalar(Scalar::Bool))];
    Schema {
        sets: vec![
            set("points", SetKind::Vertices, point_fields),
            set("springs", SetKind::Edges(vec![POINTS; 2]), vec![field("name", TensorType::scalar(Scalar::String))]),
            set("links", SetKind::Grid { points: POINTS, dimensions: 1 }, vec![]),
        ],
        externs: vec![
            declare("z", TensorType::scalar(Scalar::Complex)),
            declare("counts", ty(Scalar::Int, &[&[points]], true)),
            declare("A", ty(Scalar::Float, &[&[points, points], &[Dim::Range(1), two]], false)),
        ],
    }
}

pub fn checkpoint() -> Checkpoint {
    let x = Values::Float(vec![0.1, -0.0, f64::INFINITY, f64::from_bits(SIGNALLING_NAN), 5e-324, 3.0]);
    let names = Values::String(vec![String::new(), "é\n\0\"".into()]);
    let pattern = Some(Pattern { row_starts: vec![0, 1, 1, 2], columns: vec![2, 0] });
    let state = State {
        sets: vec![
            SetState { size: 3, fields: vec![x, Values::Bool(vec![true, false, true])], ..SetState::default() },
            SetState { size: 2, endpoints: vec![0, 1, 2, 1], fields: vec![names], ..SetState::default() },
            SetState { size: 3, grid: vec![3], ..SetState::default() },
        ],
        externs: vec![
            Tensor::scalar(Values::Complex(vec![[1.5, -2.5]])),
            Tensor { levels: vec![vec![3]], row: true, pattern: None, values: Values::Int(vec![i32::MIN, 0, 7]) },
            Tensor {
                levels: vec![vec![3, 3], vec![1, 2]],
                row: false,
                pattern,
                values: Values::Float(vec![1.0, 2.0, 0.0, 4.0]),
            },
        ],
    };
    let progress = Progress {
        step: 25,
        code: 0x1234_5678,
        assignments: vec![("z".into(), "1,2".into())],
        frames: Some(Frames { every: NonZeroUsize::new(10).unwrap(), count: 3 }),
        log: serde_json::from_str(r#"{"bytes": 100, "checksum": 9}"#).unwrap(),
    };
    Checkpoint { progress, precision: Precision::F64, parts: vec![Some(Part::Points), Some(Part::Edges), None], state }
}
