//! The sets that every generated program has, and a random graph and data for them.

use std::fmt;

use fastrand::Rng;
use simc_model::{Boundary, Dim, Scalar, Schema, SetState, State, Tensor, Values};

use crate::case::Data;

/// No field or input starts out larger than this in magnitude.
pub const SMALL: f64 = 3.0;
/// The most pairs that a query finds for one element.
const MOST_PAIRS: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Set {
    Nodes,
    Cells,
    Springs,
    Faces,
    Tets,
    Ties,
    Joints,
    Pins,
    /// The grid over `Cells`.
    Links,
    /// The lattice.
    Sites,
    Rods,
    /// Programs reach these only through `endpoints`.
    Beams,
    Hinges,
    Pairs,
    Touches,
}

impl Set {
    /// Those of `Item` that the host fills.
    pub const ALL: [Self; 12] = {
        use Set::*;
        [Nodes, Cells, Springs, Faces, Tets, Ties, Joints, Pins, Links, Sites, Rods, Hinges]
    };
    /// Those that queries fill.
    pub const FOUND: [Self; 2] = [Self::Pairs, Self::Touches];

    /// In the order of their declarations.
    fn declared() -> impl Iterator<Item = Self> {
        let mut sets = [&Self::ALL[..], &Self::FOUND, &[Self::Beams]].concat();
        sets.sort_by_key(|&set| set as usize);
        sets.into_iter()
    }

    pub fn element(self) -> &'static str {
        if self == Self::Beams { "Beam" } else { "Item" }
    }

    pub fn endpoints(self) -> &'static [Self] {
        match self {
            Self::Nodes | Self::Cells | Self::Links | Self::Sites => &[],
            Self::Springs | Self::Pairs => &[Self::Nodes; 2],
            Self::Faces | Self::Beams => &[Self::Nodes; 3],
            Self::Tets => &[Self::Nodes; 4],
            Self::Ties => &[Self::Nodes, Self::Cells, Self::Nodes],
            Self::Joints => &[Self::Springs; 2],
            Self::Pins => &[Self::Cells],
            Self::Rods => &[Self::Sites; 2],
            Self::Hinges => &[Self::Beams; 2],
            Self::Touches => &[Self::Nodes, Self::Beams],
        }
    }

    /// The endpoints, with each beam replaced by its own.
    pub fn reached(self) -> Vec<Self> {
        self.endpoints().iter().flat_map(|&set| if set == Self::Beams { set.reached() } else { vec![set] }).collect()
    }
}

impl fmt::Display for Set {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Vast {
    Lattice,
    Mesh,
}

pub struct World {
    /// Without fields.
    sets: Vec<SetState>,
    /// Whether the sets are large enough for the runtime to cut into several chunks.
    pub is_large: bool,
    /// With this, only the lattice or only the mesh is large, and too large for the interpreter.
    pub vast: Option<Vast>,
    /// The edge rule of each axis of the lattice.
    pub boundaries: Vec<Boundary>,
}

impl World {
    pub fn new(random: &mut Rng, vast: Option<Vast>) -> Self {
        let is_large = random.u8(..8) == 0 || vast.is_some();
        let mut world = Self { sets: Vec::new(), is_large, vast, boundaries: Vec::new() };
        let grid = world.random_grid(random);
        let cells: usize = grid.iter().product();
        for set in Set::declared() {
            let state = match set {
                Set::Nodes => SetState { size: world.random_size(set, random), ..SetState::default() },
                Set::Cells => SetState { size: cells, ..SetState::default() },
                Set::Links => SetState { size: cells * grid.len(), grid: grid.clone(), ..SetState::default() },
                Set::Pairs | Set::Touches => SetState::default(),
                Set::Sites if vast == Some(Vast::Lattice) => world.vast_lattice(random),
                Set::Sites => world.random_lattice(random),
                _ => world.random_edges(set, random),
            };
            world.sets.push(state);
        }
        world
    }

    /// Sides are near the widths of vectors and tiles, or too short for any stencil.
    fn random_lattice(&mut self, random: &mut Rng) -> SetState {
        let axes = random.usize(1..=3);
        self.boundaries = random_boundaries(axes, random);
        let mut room = if self.is_all_large() { 4000 } else { 80 };
        let mut side = |axis| {
            let side = match random.u8(..40) {
                _ if self.is_large && axis + 1 == axes => room,
                0 if !self.is_large => 0,
                0..=12 => random.usize(1..=3),
                _ => *random.choice(&[4, 5, 7, 8, 9, 15, 16, 17, 18, 31, 32, 33, 35, 48, 67]).unwrap(),
            }
            .min(room);
            room /= side.max(1);
            side
        };
        let mut grid: Vec<usize> = (0..axes).map(&mut side).collect();
        if random.bool() {
            random.shuffle(&mut grid);
        }
        SetState { size: grid.iter().product(), grid, ..SetState::default() }
    }

    /// It has enough points, and enough planes, for the engine to put off its stencils.
    fn vast_lattice(&mut self, random: &mut Rng) -> SetState {
        let planes = [&[3][..], &[16], &[33], &[67], &[130], &[2, 5], &[9, 4], &[17, 3], &[32, 4]];
        let mut grid = random.choice(planes).unwrap().to_vec();
        grid.push(random.usize(16_400..17_000).div_ceil(grid.iter().product()));
        self.boundaries = random_boundaries(grid.len(), random);
        SetState { size: grid.iter().product(), grid, ..SetState::default() }
    }

    fn is_all_large(&self) -> bool {
        self.is_large && self.vast.is_none()
    }

    fn random_size(&self, set: Set, random: &mut Rng) -> usize {
        let is_vast = self.vast == Some(Vast::Mesh) && matches!(set, Set::Nodes | Set::Springs);
        match random.u8(..16) {
            _ if is_vast => random.usize(20_500..22_000),
            _ if self.is_all_large() => random.usize(1500..=4000),
            0 => 0,
            1..=4 => random.usize(1..=6),
            _ => random.usize(7..=40),
        }
    }

    fn random_grid(&self, random: &mut Rng) -> Vec<usize> {
        let axes = random.usize(1..=3);
        let sides = if self.is_all_large() { [1500..=4000, 39..=55, 12..=14] } else { [0..=24, 1..=6, 1..=3] };
        (0..axes).map(|_| random.usize(sides[axes - 1].clone())).collect()
    }

    /// An edge joins elements that are near each other in a hidden order. It may list one twice, or leave one out.
    fn random_edges(&self, set: Set, random: &mut Rng) -> SetState {
        let sizes: Vec<usize> = set.endpoints().iter().map(|&home| self.size(home)).collect();
        let size = sizes.iter().fold(self.random_size(set, random), |size, home| size.min(4 * home));
        // The interpreter tries every pair of a query.
        let size = if set == Set::Beams { size.min(300) } else { size };
        let (reach, is_distinct) = (random.usize(2..40), random.bool());
        let stride = if random.bool() { 1 } else { 7919 };
        let mut endpoints = Vec::new();
        for _ in 0..size {
            let (centre, mut offset) = (random.f64(), 0);
            for &home in &sizes {
                offset = if is_distinct { offset + random.usize(1..reach) } else { random.usize(..reach) };
                endpoints.push((((centre * home as f64) as usize + offset) * stride % home) as u32);
            }
        }
        SetState { size, endpoints, ..SetState::default() }
    }

    /// For a set that queries fill, the most that it can have.
    pub fn size(&self, set: Set) -> usize {
        if Set::FOUND.contains(&set) { MOST_PAIRS * self.size(Set::Nodes) } else { self.sets[set as usize].size }
    }

    pub fn longest_side(&self) -> usize {
        self.sets[Set::Sites as usize].grid.iter().copied().max().unwrap_or_default()
    }

    pub fn planes(&self) -> usize {
        self.sets[Set::Sites as usize].grid.last().copied().unwrap_or_default()
    }

    pub fn axes(&self) -> usize {
        self.sets[Set::Links as usize].grid.len()
    }

    /// The most times that a map over a set reaches one element in one way, and at least one.
    pub fn degree(&self, set: Set) -> usize {
        let mut endpoints = self.sets[set as usize].endpoints.clone();
        match set {
            // An offset of two brings three points to a clamped edge.
            Set::Sites => {
                return self.boundaries.iter().map(|&it| if it == Boundary::Clamped { 3 } else { 1 }).product();
            }
            Set::Pairs => return 2 * MOST_PAIRS,
            Set::Touches => return MOST_PAIRS * (1 + self.degree(Set::Beams)),
            Set::Hinges => {
                let ends = |&beam: &u32| &self.sets[Set::Beams as usize].endpoints[3 * beam as usize..][..3];
                endpoints = endpoints.iter().flat_map(ends).copied().collect();
            }
            _ => {}
        }
        endpoints.sort_unstable();
        endpoints.chunk_by(u32::eq).map(<[u32]>::len).max().unwrap_or(1)
    }

    pub fn declarations(&self) -> String {
        let declare = |set: Set| match set.endpoints() {
            _ if set == Set::Links => format!("extern links : grid[{}]{{Item}}(cells);\n", self.axes()),
            _ if set == Set::Sites => {
                let rules: Vec<&str> = self.boundaries.iter().map(|rule| rule.word()).collect();
                format!("extern sites : lattice[{}]{{Item}}({});\n", rules.len(), rules.join(", "))
            }
            [] => format!("extern {set} : set{{Item}};\n"),
            homes => {
                let homes: Vec<String> = homes.iter().map(Set::to_string).collect();
                let keyword = if Set::FOUND.contains(&set) { "var" } else { "extern" };
                format!("{keyword} {set} : set{{{}}}({});\n", set.element(), homes.join(", "))
            }
        };
        include_str!("item.sim").to_string() + &Set::declared().map(declare).collect::<String>()
    }

    pub fn state(&self, schema: &Schema, data: Data, random: &mut Rng) -> State {
        random_state(schema, self.sets.clone(), data, random)
    }
}

fn random_boundaries(axes: usize, random: &mut Rng) -> Vec<Boundary> {
    let usual = *random.choice(&Boundary::ALL).unwrap();
    (0..axes).map(|_| if random.u8(..4) > 0 { usual } else { Boundary::ALL[random.usize(..3)] }).collect()
}

/// Every field and dense extern gets random values. The inputs come first, so shrinking does not change them.
pub fn random_state(schema: &Schema, mut sets: Vec<SetState>, data: Data, random: &mut Rng) -> State {
    for (set, declared) in sets.iter_mut().zip(&schema.sets) {
        for field in &declared.fields {
            let ranges = field.ty.axes().map(|dim| if let Dim::Range(size) = dim { size } else { 1 });
            set.fields.push(random_values(field.ty.scalar, set.size * ranges.product::<usize>(), data, random));
        }
    }
    let externs = schema.externs.iter().map(|declared| {
        let zero = Tensor::zeros(&declared.ty, |set| sets[set.index()].size);
        Tensor { values: random_values(declared.ty.scalar, zero.values.len(), data, random), ..zero }
    });
    State { externs: externs.collect(), sets }
}

fn random_values(scalar: Scalar, count: usize, data: Data, random: &mut Rng) -> Values {
    let mut number = |data| {
        let rough = (2.0 * random.f64() - 1.0) * SMALL;
        if data == Data::Whole { rough.round() } else { rough }
    };
    match scalar {
        Scalar::Float => Values::Float((0..count).map(|_| number(data)).collect()),
        Scalar::Complex => Values::Complex((0..count).map(|_| [number(data), number(data)]).collect()),
        Scalar::Int => Values::Int((0..count).map(|_| number(Data::Whole) as i32).collect()),
        Scalar::Bool => Values::Bool((0..count).map(|_| number(Data::Rough) > 0.0).collect()),
        Scalar::String | Scalar::Opaque => Values::zeros(scalar, count),
    }
}
