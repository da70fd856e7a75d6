//! How far from its own element a loop over a set reaches into each variable.

use indexmap::IndexMap;
use simc_engine::manifest::{Corners, block_words};
use simc_model::{Dim, Scalar};
use simc_types::typed::Reduction;

use super::uses::{Mode, Place, Use};
use super::{Expr, IndexId, Names, Operator, Sweep, VariableId};

/// Each task keeps such a block for hundreds of points at a time.
const MOST_SCATTERED_WORDS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// No other element touches these components.
    Own,
    /// Its endpoints, or theirs.
    Endpoints,
    /// The variable has no set dimension.
    Shared,
    Anywhere,
}

/// All the uses of one variable in a loop.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    pub reach: Reach,
    /// `Write` also stands for any mixture.
    pub mode: Mode,
}

impl Usage {
    pub fn join(self, other: Self) -> Self {
        Self { reach: self.reach.max(other.reach), mode: if self.mode == other.mode { self.mode } else { Mode::Write } }
    }

    /// The operator, if the loop only combines values into the variable.
    pub fn update(self) -> Option<Reduction> {
        if let Mode::Update(operator) = self.mode { Some(operator) } else { None }
    }

    /// As `update`, unless that is a complex product, whose parts cannot be combined one at a time.
    pub fn wordwise_update(self, scalar: Scalar) -> Option<Reduction> {
        self.update().filter(|&update| (update, scalar) != (Reduction::Multiply, Scalar::Complex))
    }

    /// The operator, if the loop only combines values into a vector over a lattice, at points that it computes.
    pub fn scatter(self, variable: VariableId, names: &Names) -> Option<Reduction> {
        let ty = &names.variable(variable).ty;
        let fits = names.lattice_of(variable).is_some() && block_words(ty) <= MOST_SCATTERED_WORDS;
        self.wordwise_update(ty.scalar).filter(|_| fits && self.reach == Reach::Anywhere)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Footprint(pub IndexMap<VariableId, Usage>);

impl Footprint {
    pub fn of(sweep: &Sweep, names: &Names) -> Self {
        let mut footprint = Self::default();
        for stage in &sweep.stages {
            stage.for_each_use(&mut |used| footprint.add(used, sweep.element, names));
        }
        footprint
    }

    pub fn add(&mut self, used: Use, element: IndexId, names: &Names) {
        let usage = Usage { reach: reach(used, element, names), mode: used.mode };
        self.0.entry(used.variable).and_modify(|known| *known = known.join(usage)).or_insert(usage);
    }

    pub fn writes_endpoints(&self) -> bool {
        self.0.values().any(|usage| usage.reach == Reach::Endpoints && usage.mode != Mode::Read)
    }
}

fn reach(used: Use, element: IndexId, names: &Names) -> Reach {
    let ty = &names.variable(used.variable).ty;
    let Some(axis) = ty.axes().position(|dim| matches!(dim, Dim::Set(_))) else { return Reach::Shared };
    let indices = match used.place {
        Place::At(indices) => indices,
        Place::Row => return Reach::Own,
        Place::Whole => return Reach::Anywhere,
    };
    let own_column = ty.sparse_sets().is_some() && indices[1].as_index() == Some(element);
    // Colours keep the endpoints of endpoints apart too.
    let further = is_endpoint_of_endpoint(&indices[axis], element).then_some(Corners::Endpoints);
    match corners(&indices[axis], element).or(further) {
        Some(Corners::Own) => Reach::Own,
        Some(Corners::Endpoints) if own_column => Reach::Own,
        Some(Corners::Endpoints) => Reach::Endpoints,
        Some(Corners::Neighbour { .. }) | None => Reach::Anywhere,
    }
}

pub fn is_endpoint_of_endpoint(index: &Expr, element: IndexId) -> bool {
    let Expr::Apply(Operator::Endpoint(_), operands) = index else { return false };
    corners(&operands[0], element) == Some(Corners::Endpoints)
}

/// Which of the elements around `element` an index names, if any.
pub fn corners(index: &Expr, element: IndexId) -> Option<Corners> {
    match index {
        Expr::Index(index) if *index == element => Some(Corners::Own),
        Expr::Apply(operator, operands) if operands.first().and_then(Expr::as_index) == Some(element) => match operator
        {
            Operator::Endpoint(_) => Some(Corners::Endpoints),
            Operator::Neighbour { grid, offset } => Some(Corners::Neighbour { grid: *grid, offset: offset.clone() }),
            _ => None,
        },
        _ => None,
    }
}
