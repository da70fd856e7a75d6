//! What a state is as geometry: which sets are points in space, and which are cells over them.
//!
//! Invariant: it leaves out `var` sets, so the geometry of the first state holds for every frame.

use std::collections::HashMap;

use simc_model::{Dim, Field, Scalar, Schema, SetId, SetKind, State, Values};

use crate::topology::{HEXAHEDRON_FACES, TET_FACES, select, shared, sorted};
use crate::{Part, Shape};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Geometry {
    /// In the schema's order. None is empty.
    pub point_sets: Vec<PointSet>,
}

/// A vertex set that has positions, or is a lattice, or both.
#[derive(Clone, Debug, PartialEq)]
pub struct PointSet {
    pub set: SetId,
    pub size: usize,
    /// Where `x` stands among the set's fields. It holds 2 or 3 floats.
    pub position_field: Option<usize>,
    /// The points along each axis of this lattice or of a grid over this set, the first axis fastest; else empty.
    pub lattice: Vec<usize>,
    /// In the schema's order. None is empty.
    pub cell_sets: Vec<CellSet>,
}

/// An edge set whose elements are cells. Hinges are not.
#[derive(Clone, Debug, PartialEq)]
pub struct CellSet {
    pub set: SetId,
    pub shape: Shape,
    /// The corners of each element in turn.
    pub corners: Vec<u32>,
}

impl Geometry {
    /// `parts` has, for each set, what a mesh filled it with. Where it has nothing, the shape is inferred.
    pub fn of(schema: &Schema, state: &State, parts: &[Option<Part>]) -> Self {
        let point_sets = schema.set_ids().filter_map(|set| PointSet::of(set, schema, state, parts));
        Self { point_sets: point_sets.collect() }
    }

    /// What belongs in one mesh. A lattice without `x`, such as the nodes that particles are spread over, has no place
    /// among points that have positions.
    pub fn in_one_space(&self, schema: &Schema) -> Self {
        let has_positions = self.point_sets.iter().any(|points| points.position_field.is_some());
        let is_apart = |points: &PointSet| points.position_field.is_none() && schema.set(points.set).is_lattice();
        Self { point_sets: self.point_sets.iter().filter(|it| !(has_positions && is_apart(it))).cloned().collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.point_sets.is_empty()
    }
}

impl PointSet {
    fn of(set: SetId, schema: &Schema, state: &State, parts: &[Option<Part>]) -> Option<Self> {
        let (declared, size) = (schema.set(set), state.size_of(set));
        let position_field = declared.fields.iter().position(is_position);
        let is_vertices = declared.kind == SetKind::Vertices || declared.is_lattice();
        let lattice = schema.shape_holder(set).map(|grid| state.sets[grid.index()].grid.clone());
        if !is_vertices || size == 0 || (position_field.is_none() && lattice.is_none()) {
            return None;
        }
        let mut points =
            Self { set, size, position_field, lattice: lattice.unwrap_or_default(), cell_sets: Vec::new() };
        // The edges of a `var` set differ from frame to frame.
        for edges in schema.set_ids().filter(|&edges| !schema.set(edges).computed) {
            let (homes, corners) = (schema.set(edges).endpoints(), &state.sets[edges.index()].endpoints);
            if corners.is_empty() || homes.iter().any(|&home| home != set) {
                continue;
            }
            let (part, position) =
                (parts.get(edges.index()).copied().flatten(), |at| points.position(state, at as usize));
            let shape = CellSet::shape_of(homes.len(), part, corners, position);
            points.cell_sets.extend(shape.map(|shape| CellSet { set: edges, shape, corners: corners.clone() }));
        }
        Some(points)
    }

    /// The point's `x`, with zero for a missing z; or else its first three coordinates in the lattice.
    /// It is NaN if the frame leaves `x` out.
    pub fn position(&self, frame: &State, point: usize) -> [f64; 3] {
        let Some(field) = self.position_field else {
            let mut rest = point;
            return [0, 1, 2].map(|axis| {
                let length = self.lattice.get(axis).copied().unwrap_or(1);
                let coordinate = rest % length;
                rest /= length;
                coordinate as f64
            });
        };
        match &frame.sets[self.set.index()].fields[field] {
            Values::Float(x) if x.len() == 3 * self.size => [x[3 * point], x[3 * point + 1], x[3 * point + 2]],
            Values::Float(x) if x.len() == 2 * self.size => [x[2 * point], x[2 * point + 1], 0.0],
            _ => [f64::NAN; 3],
        }
    }

    pub fn positions<'a>(&'a self, frame: &'a State) -> impl ExactSizeIterator<Item = [f64; 3]> + 'a {
        (0..self.size).map(move |point| self.position(frame, point))
    }
}

impl CellSet {
    /// Whether edges of this arity, which a mesh filled with this part, can be cells.
    pub fn may_be(arity: usize, part: Option<Part>) -> bool {
        Self::shape_of(arity, part.or(Some(Part::Tets)), &[], |_| [0.0; 3]).is_some()
    }

    /// `None` if such edges are not cells.
    pub fn shape_of(
        arity: usize,
        part: Option<Part>,
        corners: &[u32],
        position: impl Fn(u32) -> [f64; 3],
    ) -> Option<Shape> {
        match (arity, part) {
            (2, _) => Some(Shape::Line),
            (3, _) => Some(Shape::Triangle),
            (4, Some(part)) => part.shape(),
            (4, None) => shape_of_four(corners, position),
            (8, _) => Some(Shape::Hexahedron),
            _ => None,
        }
    }

    pub fn each(&self) -> std::slice::ChunksExact<'_, u32> {
        self.corners.chunks_exact(self.shape.corners())
    }

    /// What can be seen of the cells: the outward faces that bound a volume, or else the cells themselves.
    /// With them comes the element that each belongs to.
    pub fn outside(&self) -> (Self, Vec<u32>) {
        match self.shape {
            Shape::Tetrahedron => self.boundary(TET_FACES, Shape::Triangle),
            Shape::Hexahedron => self.boundary(HEXAHEDRON_FACES, Shape::Quad),
            Shape::Line | Shape::Triangle | Shape::Quad => (self.clone(), (0..self.each().len() as u32).collect()),
        }
    }

    fn boundary<const N: usize>(&self, sides: &[[usize; N]], shape: Shape) -> (Self, Vec<u32>) {
        let faces: Vec<[u32; N]> = select(self.each(), sides).collect();
        let is_shared = shared(faces.iter().copied());
        let outer = (0..faces.len()).filter(|&face| !is_shared[face]);
        let corners = outer.clone().flat_map(|face| faces[face]).collect();
        (Self { set: self.set, shape, corners }, outer.map(|face| (face / sides.len()) as u32).collect())
    }
}

fn is_position(field: &Field) -> bool {
    let mut axes = field.ty.axes().filter(|&axis| axis != Dim::Range(1));
    let is_vector = matches!((axes.next(), axes.next()), (Some(Dim::Range(2 | 3)), None));
    field.name == "x" && field.ty.scalar == Scalar::Float && is_vector
}

/// Tells tets, quads and hinges (`None`) apart by what the cells share, or failing that by their shapes.
fn shape_of_four(corners: &[u32], position: impl Fn(u32) -> [f64; 3]) -> Option<Shape> {
    const SAMPLE: usize = 20_000;
    let cells: Vec<&[u32]> = corners.chunks_exact(4).take(SAMPLE).collect();
    let [left, right, third, fourth] = count_shared(&cells, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]);
    let (wings, others) = (left + right, third + fourth);
    let [spines] = count_shared(&cells, [[0, 1]]);
    let [sides @ .., first_diagonal, second_diagonal] =
        count_shared(&cells, [[0, 1], [1, 2], [2, 3], [3, 0], [0, 2], [1, 3]]);

    let forms: Vec<_> = cells.iter().map(|cell| form([0, 1, 2, 3].map(|corner| position(cell[corner])))).collect();
    let most_are = |form: Option<Shape>| 2 * forms.iter().filter(|&&other| other == form).count() > forms.len();
    // A hinge shares the two triangles on its spine, and has the spine to itself. A quad shares only its sides.
    if wings >= cells.len() && 4 * others < wings && 4 * spines < cells.len() && (cells.len() > 2 || most_are(None)) {
        None
    } else if wings + others + first_diagonal + second_diagonal == 0 && sides.iter().sum::<usize>() > cells.len() {
        Some(Shape::Quad)
    } else {
        [None, Some(Shape::Quad)].into_iter().find(|&form| most_are(form)).unwrap_or(Some(Shape::Tetrahedron))
    }
}

/// For each choice of corners, the number of cells in which those points are also some choice of another cell.
fn count_shared<const N: usize, const K: usize>(cells: &[&[u32]], choices: [[usize; N]; K]) -> [usize; K] {
    let key = |cell: &[u32], choice: [usize; N]| sorted(choice.map(|corner| cell[corner]));
    let mut uses: HashMap<[u32; N], u32> = HashMap::new();
    for key in cells.iter().flat_map(|cell| choices.map(|choice| key(cell, choice))) {
        *uses.entry(key).or_default() += 1;
    }
    choices.map(|choice| cells.iter().filter(|cell| uses[&key(cell, choice)] > 1).count())
}

/// Corners 2 and 3 lie on one side of the edge 0-1 in a quad, on opposite sides in a hinge, and askew in a tet.
fn form([origin, corners @ ..]: [[f64; 3]; 4]) -> Option<Shape> {
    const FLAT: f64 = 0.97;
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let [spine, wings @ ..] = corners.map(|corner| [0, 1, 2].map(|axis| corner[axis] - origin[axis]));
    let [left, right] =
        wings.map(|wing| [0, 1, 2].map(|at| wing[at] - spine[at] * dot(wing, spine) / dot(spine, spine)));
    match dot(left, right) / (dot(left, left).sqrt() * dot(right, right).sqrt()) {
        cosine if cosine > FLAT => Some(Shape::Quad),
        cosine if cosine < -FLAT => None,
        _ => Some(Shape::Tetrahedron),
    }
}
