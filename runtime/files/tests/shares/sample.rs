//! A state with every kind of set and of extern. `format-1.index` holds `state(3)`, so neither may change.

use simc_files::checkpoint::{Label, Progress};
use simc_files::{Part, shares};
use simc_model::{
    Boundary, Dim, Extern, Field, Pattern, Precision, Scalar, Schema, Set, SetId, SetKind, SetState, State, Tensor,
    TensorType, Values,
};
use simc_ranks::{Network, Share};

pub const POINTS: SetId = SetId(0);
pub const TRIANGLES: SetId = SetId(1);
pub const CELLS: SetId = SetId(4);
pub const NODES: SetId = SetId(5);

pub fn ty(scalar: Scalar, levels: &[&[Dim]]) -> TensorType {
    TensorType { scalar, levels: levels.iter().map(|level| level.to_vec()).collect(), row: false }
}

pub fn schema() -> Schema {
    let set = |name: &str, kind, fields: &[(&str, TensorType)]| {
        let fields = fields.iter().map(|(name, ty)| Field { name: (*name).into(), ty: ty.clone() }).collect();
        Set { name: name.into(), kind, fields, computed: name == "pairs" }
    };
    let declare = |name: &str, ty| Extern { name: name.into(), ty, default: None };
    let (scalar, two, three) = (TensorType::scalar, Dim::Range(2), Dim::Range(3));
    Schema {
        sets: vec![
            set("points", SetKind::Vertices, &[("x", ty(Scalar::Float, &[&[two]])), ("fixed", scalar(Scalar::Bool))]),
            set(
                "triangles",
                SetKind::Edges(vec![POINTS; 3]),
                &[("name", scalar(Scalar::String)), ("k", scalar(Scalar::Int))],
            ),
            set("anchors", SetKind::Vertices, &[("z", scalar(Scalar::Complex))]),
            set("pins", SetKind::Edges(vec![SetId(2), TRIANGLES]), &[]),
            set("cells", SetKind::Lattice(vec![Boundary::Periodic; 2]), &[("u", scalar(Scalar::Float))]),
            set("nodes", SetKind::Vertices, &[("n", scalar(Scalar::Int))]),
            set("links", SetKind::Grid { points: NODES, dimensions: 2 }, &[("k", scalar(Scalar::Float))]),
            set("walls", SetKind::Vertices, &[("height", scalar(Scalar::Float))]),
            set("pairs", SetKind::Edges(vec![POINTS, CELLS]), &[("gap", scalar(Scalar::Float))]),
            set("unused", SetKind::Edges(vec![POINTS; 2]), &[("k", scalar(Scalar::Float))]),
        ],
        externs: vec![
            declare("h", scalar(Scalar::Float)),
            declare("title", scalar(Scalar::String)),
            declare("gravity", ty(Scalar::Float, &[&[three]])),
            declare("force", ty(Scalar::Float, &[&[Dim::Set(POINTS)], &[two]])),
            declare("modes", ty(Scalar::Int, &[&[three, Dim::Set(CELLS)], &[two, Dim::Range(1)]])),
            declare("A", ty(Scalar::Float, &[&[Dim::Set(POINTS), Dim::Set(CELLS)], &[two, Dim::Range(1)]])),
        ],
    }
}

/// The points are `side` by `side`, in an order that says nothing of where they are. No two values are alike.
pub fn state(side: usize) -> State {
    let (schema, count) = (schema(), side * side);
    let number = |row: usize, column: usize| ((row * side + column) * 7919 % count) as u32;
    let squares = (1..side).flat_map(|row| (1..side).map(move |column| (row, column)));
    let triangles = squares.flat_map(|(row, column)| {
        let (low, high) = (number(row - 1, column - 1), number(row, column));
        [low, number(row - 1, column), high, low, high, number(row, column - 1)]
    });
    let triangles: Vec<u32> = triangles.collect();
    let pins: Vec<u32> = (0..triangles.len() as u32 / 3).step_by(5).flat_map(|at| [at / 10, at]).collect();
    let pairs: Vec<u32> = (0..side as u32).flat_map(|at| [at, 2 * at]).collect();
    let vertices = |size| SetState { size, ..SetState::default() };
    let edges = |arity: usize, endpoints: Vec<u32>| SetState {
        size: endpoints.len() / arity,
        endpoints,
        ..SetState::default()
    };
    let shaped = |size, grid| SetState { size, grid, ..SetState::default() };
    let mut sets = vec![
        vertices(count),
        edges(3, triangles),
        vertices(pins.len().div_ceil(4)),
        edges(2, pins),
        shaped(3 * side, vec![3, side]),
        vertices(5 * side),
        shaped(10 * side, vec![side, 5]),
        vertices(side.min(2)),
        edges(2, pairs),
        vertices(0),
    ];
    let mut next = 0;
    let mut values = |ty: &TensorType, count: usize| {
        let numbers = next..next + count as i32;
        next = numbers.end;
        match ty.scalar {
            Scalar::Int => Values::Int(numbers.collect()),
            Scalar::Bool => Values::Bool(numbers.map(|it| it % 3 == 0).collect()),
            Scalar::Complex => Values::Complex(numbers.map(|it| [it.into(), -0.5]).collect()),
            Scalar::String => Values::String(numbers.map(|it| format!("é{it}").repeat(it as usize % 3)).collect()),
            _ => Values::Float(numbers.map(|it| f64::from(it) / 3.0).collect()),
        }
    };
    for (set, declared) in sets.iter_mut().zip(&schema.sets) {
        let width = |field: &Field| Tensor::zeros(&field.ty, |_| 0).values.len();
        set.fields = declared.fields.iter().map(|field| values(&field.ty, set.size * width(field))).collect();
    }
    let externs = schema.externs.iter().map(|declared| {
        let zero = Tensor::zeros(&declared.ty, |set| sets[set.index()].size);
        let pattern = zero.pattern.as_ref().map(|_| pattern(count, 3 * side));
        let length = pattern.as_ref().map_or(zero.values.len(), |pattern| 2 * pattern.columns.len());
        Tensor { values: values(&declared.ty, length), pattern, ..zero }
    });
    let state = State { externs: externs.collect(), sets };
    state.validate(&schema).unwrap();
    state
}

/// Rows have 1, 2 and 0 blocks in turn.
fn pattern(rows: usize, columns: usize) -> Pattern {
    let mut pattern = Pattern::empty(0);
    for row in 0..rows {
        pattern.columns.extend((0..(row + 1) % 3).map(|block| (row % (columns - 1) + block) as u32));
        pattern.row_starts.push(pattern.columns.len() as u32);
    }
    pattern
}

pub fn label(step: usize) -> Label {
    let mut parts = vec![None; schema().sets.len()];
    parts[..2].copy_from_slice(&[Some(Part::Points), Some(Part::Triangles)]);
    Label { progress: Some(Progress { step, code: 77, ..Progress::default() }), precision: Precision::F32, parts }
}

pub fn dealt(network: &dyn Network, schema: &Schema, state: &State) -> Share {
    shares::deal(network, schema, (network.rank() == 0).then(|| state.clone()), &shares::bisect).unwrap()
}

/// Checks what the engine expects of shares, and that they hold the state.
#[track_caller]
pub fn assert_shares_of(state: &State, shares: &[Share]) {
    let schema = schema();
    for (set, whole) in schema.set_ids().zip(&state.sets) {
        let mut numbers: Vec<u32> = Vec::new();
        for share in shares {
            let (own, portion) = (&share.state.sets[set.index()], &share.portions[set.index()]);
            assert!(portion.numbers.is_sorted() && own.size == portion.numbers.len());
            assert_eq!((portion.whole_size, &portion.whole_grid), (whole.size, &whole.grid));
            if let Some(points) = schema.shaped_points(set) {
                assert_eq!(own.grid[0], whole.grid[0]);
                assert_eq!(own.grid[0] * own.grid[1], share.state.size_of(points));
            }
            numbers.extend(&portion.numbers);
        }
        if whole.grid.is_empty() && set != NODES {
            numbers.sort_unstable();
        }
        assert_eq!(numbers, Vec::from_iter(0..whole.size as u32), "{}", schema.set(set).name);
    }
    assert!(shares.iter().all(|share| share.state.externs[..3] == state.externs[..3]));
    let gathered = simc_ranks::on_threads(shares.len(), |network| {
        let share = &shares[network.rank()];
        shares::gather(&*network, &schema, &share.state, &share.portions).unwrap()
    });
    assert_eq!(gathered[0].as_ref(), Some(state));
    assert!(gathered[1..].iter().all(Option::is_none));
}

/// The most points and triangles in one share, relative to the mean; and how many corners are in another share.
pub fn imbalance_and_cut(shares: &[Share]) -> (f64, usize) {
    let most = |set: SetId| shares.iter().map(|share| share.state.size_of(set)).max().unwrap() * shares.len();
    let imbalance = [POINTS, TRIANGLES].map(|set| most(set) as f64 / shares[0].portions[set.index()].whole_size as f64);
    let foreign = |share: &Share| {
        let corners = share.state.sets[TRIANGLES.index()].endpoints.iter();
        corners.filter(|corner| share.portions[POINTS.index()].numbers.binary_search(corner).is_err()).count()
    };
    (imbalance[0].max(imbalance[1]), shares.iter().map(foreign).sum())
}
