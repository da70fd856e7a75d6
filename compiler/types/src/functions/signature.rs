//! A function as its callers see it, and the deduction of its generic parameters.

use simc_model::{Dim, SetId};
use simc_syntax::ast::Name;

use crate::model::{Element, Tuple, Ty};

pub struct Signature {
    /// The placeholder of each generic parameter.
    pub generics: Vec<Dim>,
    pub parameters: Vec<Formal>,
    pub results: Vec<Ty>,
}

pub struct Formal {
    pub name: Name,
    pub inout: bool,
    pub ty: Ty,
}

/// What each generic parameter stands for in one call. One that is not yet bound stands for itself.
pub struct Bindings {
    pairs: Vec<(Dim, Dim)>,
}

impl Bindings {
    pub fn new(signature: &Signature) -> Self {
        Self { pairs: signature.generics.iter().map(|&placeholder| (placeholder, placeholder)).collect() }
    }

    pub fn starting_with(signature: &Signature, leading: &[Dim]) -> Self {
        let mut bindings = Self::new(signature);
        bindings.pairs.iter_mut().zip(leading).for_each(|(pair, &dim)| pair.1 = dim);
        bindings
    }

    /// Whether this is a generic parameter that is not yet bound.
    pub fn is_open(&self, dim: Dim) -> bool {
        self.pairs.contains(&(dim, dim))
    }

    pub fn dimension(&self, dim: Dim) -> Dim {
        self.pairs.iter().find(|pair| pair.0 == dim).map_or(dim, |pair| pair.1)
    }

    pub fn dimensions(&self) -> Vec<Dim> {
        self.pairs.iter().map(|&(_, bound)| bound).collect()
    }

    pub fn results(&self, signature: &Signature) -> Ty {
        Ty::of_results(signature.results.iter().map(|ty| self.apply(ty)).collect())
    }

    pub fn apply(&self, ty: &Ty) -> Ty {
        ty.map_dimensions(&|dim| self.dimension(dim))
    }

    /// Whether an argument suits a parameter, once it has bound whatever was still unbound.
    pub fn admit(&mut self, formal: &Ty, actual: &Ty) -> bool {
        match (formal, actual) {
            (Ty::Tensor(formal), Ty::Tensor(actual)) => {
                formal.order() == actual.order()
                    && formal.levels.len() == actual.levels.len()
                    && formal.axes().zip(actual.axes()).all(|(formal, actual)| self.unify(formal, actual))
                    && (formal.scalar, formal.row) == (actual.scalar, actual.row)
            }
            (Ty::Element(formal), Ty::Element(actual)) => self.admit_element(*formal, *actual),
            (Ty::Tuple(formal), Ty::Tuple(actual)) => {
                have_same_members(formal, actual)
                    && formal.members().zip(actual.members()).all(|(formal, actual)| self.admit_element(formal, actual))
            }
            _ => false,
        }
    }

    /// Lets a grid parameter stand for the grid that a map goes through, as if it were one more generic parameter.
    pub fn bind_grid(&mut self, parameter: SetId, grid: SetId) {
        self.pairs.push((Dim::Set(parameter), Dim::Set(grid)));
    }

    /// The first binding wins.
    pub fn unify(&mut self, formal: Dim, actual: Dim) -> bool {
        match self.pairs.iter_mut().find(|(placeholder, _)| *placeholder == formal) {
            Some((_, bound)) if *bound == formal => {
                *bound = actual;
                true
            }
            Some((_, bound)) => *bound == actual,
            None => formal == actual,
        }
    }

    fn admit_element(&mut self, formal: Element, actual: Element) -> bool {
        formal.kind == actual.kind
            && formal.home.zip(actual.home).is_none_or(|(formal, actual)| self.unify(formal, actual))
    }
}

fn have_same_members(left: &Tuple, right: &Tuple) -> bool {
    match (left, right) {
        (Tuple::Unnamed { length: left, .. }, Tuple::Unnamed { length: right, .. }) => left == right,
        (Tuple::Named(left), Tuple::Named(right)) => left.keys().eq(right.keys()),
        (Tuple::Named(left), Tuple::Mixed(right)) => left.len() == right.len(),
        _ => false,
    }
}
