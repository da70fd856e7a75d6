//! The types of all that an expression can stand for.

use indexmap::IndexMap;
use simc_model::{Dim, SetId, TensorType, id};

use crate::checker::Checked;
use crate::functions::Chosen;
use crate::typed;

id!(ElementId);

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    /// Scalars and opaques too.
    Tensor(TensorType),
    Element(Element),
    Tuple(Tuple),
    Set(SetId),
    /// Only of a parameter, and of its argument.
    Function(Chosen),
    /// What a call or map with no result, or with several, gives.
    Results(Vec<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Element {
    /// The variable of a loop over a generic dimension has none.
    pub kind: Option<ElementId>,
    /// The set that it is known to belong to.
    pub home: Option<Dim>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Tuple {
    Unnamed {
        member: Element,
        length: usize,
    },
    Named(IndexMap<String, Element>),
    /// What `endpoints` gives for endpoints from several sets.
    Mixed(Vec<Element>),
}

pub struct ElementType {
    pub name: String,
    pub fields: IndexMap<String, Checked<FieldType>>,
}

#[derive(Clone)]
pub struct FieldType {
    pub ty: TensorType,
    /// Its place among the fields that a set stores. One with a set dimension cannot be stored.
    pub position: Option<usize>,
}

impl Ty {
    pub fn of_results(results: Vec<Ty>) -> Self {
        <[Ty; 1]>::try_from(results).map_or_else(Self::Results, |[only]| only)
    }

    pub fn tensor(&self) -> Option<&TensorType> {
        match self {
            Self::Tensor(ty) => Some(ty),
            _ => None,
        }
    }

    pub fn function(&self) -> Option<&Chosen> {
        if let Self::Function(function) = self { Some(function) } else { None }
    }

    pub fn map_dimensions(&self, change: &impl Fn(Dim) -> Dim) -> Self {
        let moved = |element: &Element| Element { home: element.home.map(change), ..*element };
        match self {
            Self::Tensor(ty) => {
                let levels = ty.levels.iter().map(|level| level.iter().copied().map(change).collect()).collect();
                Self::Tensor(TensorType { levels, ..*ty })
            }
            Self::Element(element) => Self::Element(moved(element)),
            Self::Tuple(Tuple::Unnamed { member, length }) => {
                Self::Tuple(Tuple::Unnamed { member: moved(member), length: *length })
            }
            Self::Tuple(Tuple::Named(members)) => {
                Self::Tuple(Tuple::Named(members.iter().map(|(name, member)| (name.clone(), moved(member))).collect()))
            }
            Self::Tuple(Tuple::Mixed(members)) => Self::Tuple(Tuple::Mixed(members.iter().map(moved).collect())),
            Self::Set(_) | Self::Function(_) | Self::Results(_) => self.clone(),
        }
    }
}

impl Tuple {
    pub fn members(&self) -> impl Iterator<Item = Element> {
        let (listed, named) = match self {
            Self::Unnamed { member, .. } => (std::slice::from_ref(member), None),
            Self::Mixed(members) => (&members[..], None),
            Self::Named(members) => (&[][..], Some(members.values())),
        };
        listed.iter().chain(named.into_iter().flatten()).copied()
    }
}

impl From<TensorType> for Ty {
    fn from(ty: TensorType) -> Self {
        Self::Tensor(ty)
    }
}

impl From<Ty> for typed::Type {
    fn from(ty: Ty) -> Self {
        match ty {
            Ty::Tensor(ty) => Self::Tensor(ty),
            Ty::Element(_) => Self::Element,
            Ty::Tuple(_) => Self::Tuple,
            Ty::Set(_) | Ty::Function(_) => Self::Set,
            Ty::Results(results) => Self::Results(results.iter().filter_map(Ty::tensor).cloned().collect()),
        }
    }
}
