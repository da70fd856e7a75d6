//! What a program declares, as a host lists it.

use simc_engine::manifest::{Action, BufferId, Manifest};
use simc_model::{Dim, Precision, Service, SetKind, Tensor, TensorType};

use crate::{Signature, Type};

/// What a program declares, in the order of its text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// What `float` means.
    pub precision: Precision,
    /// The vertex sets, edge sets, grids and lattices.
    pub sets: Vec<Set>,
    /// The externs that are not sets.
    pub externs: Vec<Variable>,
    /// The exported functions whose parameters and results are all tensors.
    pub functions: Vec<Function>,
    /// The `extern func`s that those call, by name. A generic one is listed once for each signature.
    pub extern_functions: Vec<Function>,
}

/// A vertex set, an edge set, a grid or a lattice.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Set {
    /// Its name as an extern.
    pub name: String,
    /// For an edge set, the set of each endpoint.
    pub endpoints: Vec<String>,
    /// Present for a grid.
    pub grid: Option<Grid>,
    /// Present for a lattice.
    pub lattice: Option<Lattice>,
    /// True for a `var` set: an edge set that the program fills, so that any call may change its size.
    pub is_var: bool,
    /// Each with the type of one element's value.
    pub fields: Vec<Variable>,
}

/// The periodic grid whose links a set holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    /// The set that it lies over.
    pub points: String,
    /// The number of its dimensions.
    pub axes: usize,
}

/// What gives a set of vertices its shape.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lattice {
    /// One for each axis.
    pub boundaries: Vec<Boundary>,
}

/// What a coordinate past the edge of a lattice means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// It wraps around.
    Periodic,
    /// The nearest point.
    Clamped,
    /// There is no such point.
    Bounded,
}

/// A function's signature.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Function {
    /// Its name.
    pub name: String,
    /// In their order.
    pub parameters: Vec<Variable>,
    /// The declared results, and then the final value of each `inout` parameter.
    pub results: Vec<Variable>,
}

/// A field, an extern, a parameter or a result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// Empty for those of an extern function.
    pub name: String,
    /// The type as Simit writes it, such as `vector[3](float)`.
    pub declaration: String,
    /// The type of its components.
    pub ty: Type,
    /// 0 for a scalar, 1 for a vector, 2 for a matrix, and so on.
    pub order: usize,
    /// `order` axes for each level of blocks. Components are row-major over them.
    pub axes: Vec<Axis>,
    /// Whether it is a system matrix, which passes as a [`Matrix`](crate::Matrix).
    pub is_matrix: bool,
    /// True for an `inout` parameter, and for the result that is its final value.
    pub is_inout: bool,
}

/// One dimension of a tensor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Axis {
    /// A range of this size.
    Fixed(usize),
    /// The elements of this set.
    Set(String),
}

pub(crate) fn describe(manifest: &Manifest, signatures: &[Signature]) -> Description {
    let schema = &manifest.schema;
    let set = |set: &simc_model::Set| Set {
        name: set.name.clone(),
        endpoints: set.endpoints().iter().map(|&home| schema.set(home).name.clone()).collect(),
        grid: match set.kind {
            SetKind::Grid { points, dimensions } => {
                Some(Grid { points: schema.set(points).name.clone(), axes: dimensions })
            }
            SetKind::Vertices | SetKind::Edges(_) | SetKind::Lattice(_) => None,
        },
        lattice: set.is_lattice().then(|| Lattice { boundaries: set.boundaries().iter().map(boundary).collect() }),
        is_var: set.computed,
        fields: set.fields.iter().map(|field| variable(manifest, &field.name, &field.ty)).collect(),
    };
    let mut extern_functions: Vec<Function> = Vec::new();
    for request in &manifest.requests {
        if let Action::Service { service: Service::Foreign(name), arguments, inout, results } = &request.action {
            let unnamed = |&buffer: &BufferId| Some(variable(manifest, "", manifest.tensor_type(buffer)?));
            let (parameters, results) = (arguments.iter().filter_map(unnamed), results.iter().filter_map(unnamed));
            let called = Function::new(name, parameters, inout, results);
            if !extern_functions.contains(&called) {
                extern_functions.push(called);
            }
        }
    }
    extern_functions.sort_by(|left, right| left.name.cmp(&right.name));
    let function = |Signature { name, parameters, inout, results }: &Signature| {
        let named = |(name, ty): &(String, TensorType)| variable(manifest, name, ty);
        Function::new(name, parameters.iter().map(named), inout, results.iter().map(named))
    };
    Description {
        precision: manifest.precision,
        sets: schema.sets.iter().filter(|set| !set.is_private()).map(set).collect(),
        externs: schema.externs.iter().map(|declared| variable(manifest, &declared.name, &declared.ty)).collect(),
        functions: signatures.iter().map(function).collect(),
        extern_functions,
    }
}

impl Function {
    pub(crate) fn new(
        name: &str,
        parameters: impl Iterator<Item = Variable>,
        inout: &[bool],
        results: impl Iterator<Item = Variable>,
    ) -> Self {
        let parameters: Vec<_> = parameters.zip(inout).map(|(each, &is_inout)| Variable { is_inout, ..each }).collect();
        let results = results.chain(parameters.iter().filter(|each| each.is_inout).cloned()).collect();
        Self { name: name.to_owned(), parameters, results }
    }
}

impl Variable {
    /// One with no name, in which each set is the range of its present size.
    pub(crate) fn of_tensor(tensor: &Tensor, precision: Precision) -> Self {
        let levels = tensor.levels.iter().map(|level| level.iter().copied().map(Dim::Range).collect()).collect();
        let ty = TensorType { scalar: tensor.values.scalar(), levels, row: tensor.row };
        Self {
            is_matrix: tensor.pattern.is_some(),
            ..variable(&Manifest { precision, ..Manifest::default() }, "", &ty)
        }
    }
}

fn boundary(declared: &simc_model::Boundary) -> Boundary {
    match declared {
        simc_model::Boundary::Periodic => Boundary::Periodic,
        simc_model::Boundary::Clamped => Boundary::Clamped,
        simc_model::Boundary::Bounded => Boundary::Bounded,
    }
}

fn variable(manifest: &Manifest, name: &str, ty: &TensorType) -> Variable {
    let axis = |dim| match dim {
        Dim::Range(size) => Axis::Fixed(size),
        Dim::Set(set) => Axis::Set(manifest.schema.set(set).name.clone()),
    };
    let axes: Vec<Axis> = ty.axes().map(axis).collect();
    Variable {
        name: name.to_owned(),
        declaration: declaration(ty, &axes),
        ty: Type::of(ty.scalar, manifest.precision),
        order: ty.order(),
        axes,
        is_matrix: ty.sparse_sets().is_some(),
        is_inout: false,
    }
}

fn declaration(ty: &TensorType, axes: &[Axis]) -> String {
    let keyword = match ty.order() {
        1 => "vector",
        2 => "matrix",
        _ => "tensor",
    };
    let word = |axis: &Axis| match axis {
        Axis::Fixed(size) => size.to_string(),
        Axis::Set(name) => name.clone(),
    };
    let wrap =
        |block, level: &[Axis]| format!("{keyword}[{}]({block})", level.iter().map(word).collect::<Vec<_>>().join(","));
    axes.chunks(ty.order().max(1)).rev().fold(ty.scalar.word().to_owned(), wrap) + if ty.row { "'" } else { "" }
}
