//! States that are built by hand, with no program.

use simc_meshes::Geometry;
use simc_model::{Dim, Field, Schema, Set, SetId, SetKind, SetState, State, TensorType, Values};
use simc_pictures::{Animation, Figure, Look, write_png};

#[derive(Clone, Default)]
pub struct Model {
    pub schema: Schema,
    pub state: State,
    pub look: Look,
}

impl Model {
    pub fn points<const N: usize>(positions: &[[f64; N]]) -> Self {
        let points = Self::default().set("points", SetKind::Vertices, positions.len());
        points.floats("x", positions.as_flattened().to_vec())
    }

    /// Fields that are added next are those of the lattice's points.
    pub fn lattice(lengths: &[usize]) -> Self {
        let (size, dimensions) = (lengths.iter().product(), lengths.len());
        let mut model = Self::default().set("links", SetKind::Grid { points: SetId(1), dimensions }, size * dimensions);
        model.state.sets[0].grid = lengths.to_vec();
        model.set("cells", SetKind::Vertices, size)
    }

    pub fn cells<const N: usize>(self, name: &str, corners: &[[u32; N]]) -> Self {
        let mut model = self.set(name, SetKind::Edges(vec![SetId(0); N]), corners.len());
        model.state.sets.last_mut().unwrap().endpoints = corners.as_flattened().to_vec();
        model
    }

    pub fn floats(self, name: &str, values: Vec<f64>) -> Self {
        self.field(name, Values::Float(values))
    }

    /// Adds a field to the latest set.
    pub fn field(mut self, name: &str, values: Values) -> Self {
        let set = self.state.sets.last_mut().unwrap();
        let width = values.len().checked_div(set.size).unwrap_or(3);
        let levels = if width == 1 { Vec::new() } else { vec![vec![Dim::Range(width)]] };
        let ty = TensorType { scalar: values.scalar(), levels, row: false };
        self.schema.sets.last_mut().unwrap().fields.push(Field { name: name.to_owned(), ty });
        set.fields.push(values);
        self
    }

    pub fn looking(mut self, change: impl FnOnce(&mut Look)) -> Self {
        change(&mut self.look);
        self
    }

    pub fn coloured(self, field: &str) -> Self {
        self.looking(|look| look.colour.field = Some(field.to_owned()))
    }

    /// A later frame, in which a field of the first set has changed.
    pub fn frame(&self, field: usize, change: impl Fn(usize, f64) -> f64) -> State {
        let mut frame = self.state.clone();
        let Values::Float(values) = &mut frame.sets[0].fields[field] else { panic!("not floats") };
        values.iter_mut().enumerate().for_each(|(at, value)| *value = change(at, *value));
        frame
    }

    pub fn figure(&self) -> Result<Figure, String> {
        Figure::new(&self.schema, &self.state, &Geometry::of(&self.schema, &self.state, &[]), &self.look)
    }

    pub fn png(&self, frame: &State) -> Vec<u8> {
        let mut bytes = Vec::new();
        write_png(&self.figure().unwrap(), frame, &mut bytes).unwrap();
        bytes
    }

    pub fn gif(&self, frames: &[State]) -> Vec<u8> {
        let (mut animation, mut bytes) =
            (Animation::new(self.figure().unwrap(), &std::env::temp_dir()).unwrap(), Vec::new());
        frames.iter().for_each(|frame| animation.push(frame).unwrap());
        animation.finish(&mut bytes).unwrap();
        bytes
    }

    fn set(mut self, name: &str, kind: SetKind, size: usize) -> Self {
        self.schema.sets.push(Set { name: name.to_owned(), kind, fields: Vec::new(), computed: false });
        self.state.sets.push(SetState { size, ..SetState::default() });
        self
    }
}

/// The unit square as two triangles, seen flat, with a field `u` at its corners.
pub fn square(u: [f64; 4]) -> Model {
    let corners = Model::points(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]);
    corners.floats("u", u.to_vec()).cells("triangles", &[[0, 1, 2], [0, 2, 3]])
}

/// The corners of a hexahedron.
pub const CUBE: [[f64; 3]; 8] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [1.0, 1.0, 0.0],
    [0.0, 1.0, 0.0],
    [0.0, 0.0, 1.0],
    [1.0, 0.0, 1.0],
    [1.0, 1.0, 1.0],
    [0.0, 1.0, 1.0],
];
pub const CUBE_TETS: [[u32; 4]; 6] =
    [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]];

pub fn cube() -> Model {
    Model::points(&CUBE).cells("tets", &CUBE_TETS)
}

/// Puts the camera on the z axis. The picture is 480 rows high, and shows 2 units of height at a distance of 1.
pub fn from_the_front(distance: f64) -> impl FnOnce(&mut Look) {
    move |look| {
        (look.camera.eye, look.camera.target) = (Some([0.0, 0.0, distance]), Some([0.0; 3]));
        look.camera.fov = Some(90.0);
    }
}
