//! What a named dimension can be: an extern set, or a placeholder for something that a call would supply.
//!
//! Invariant: no placeholder reaches the typed program.

use simc_model::{Dim, SetId, SetKind, TensorType};

use super::{Element, ElementId};

/// Extern sets are numbered as in the schema, and placeholders from here.
const FIRST_PLACEHOLDER: usize = 1 << 31;

#[derive(Default)]
pub struct Domains {
    externs: Vec<Domain>,
    placeholders: Vec<Domain>,
}

pub struct Domain {
    pub name: String,
    pub kind: DomainKind,
}

pub enum DomainKind {
    Set {
        element: ElementId,
        kind: SetKind,
    },
    /// `N`, a set or a range.
    Generic,
    /// `0:K`
    GenericRange,
}

impl Domains {
    pub fn add_extern(&mut self, domain: Domain) -> SetId {
        self.externs.push(domain);
        SetId::new(self.externs.len() - 1)
    }

    pub fn add_placeholder(&mut self, domain: Domain) -> SetId {
        self.placeholders.push(domain);
        SetId::new(FIRST_PLACEHOLDER + self.placeholders.len() - 1)
    }

    pub fn get(&self, id: SetId) -> &Domain {
        match id.index().checked_sub(FIRST_PLACEHOLDER) {
            Some(position) => &self.placeholders[position],
            None => &self.externs[id.index()],
        }
    }

    pub fn is_placeholder(dim: Dim) -> bool {
        matches!(dim, Dim::Set(id) if id.index() >= FIRST_PLACEHOLDER)
    }

    /// Whether ints index this dimension.
    pub fn is_range(&self, dim: Dim) -> bool {
        match dim {
            Dim::Range(_) => true,
            Dim::Set(id) => matches!(self.get(id).kind, DomainKind::GenericRange),
        }
    }

    /// The element type and the structure of a set that is not generic.
    pub fn set(&self, id: SetId) -> Option<(ElementId, &SetKind)> {
        match &self.get(id).kind {
            DomainKind::Set { element, kind } => Some((*element, kind)),
            DomainKind::Generic | DomainKind::GenericRange => None,
        }
    }

    /// The number of axes, if this is a lattice.
    pub fn axes(&self, id: SetId) -> Option<usize> {
        if let (_, SetKind::Lattice(boundaries)) = self.set(id)? { Some(boundaries.len()) } else { None }
    }

    /// Empty unless this is an edge set.
    pub fn endpoints(&self, id: SetId) -> &[SetId] {
        if let Some((_, SetKind::Edges(endpoints))) = self.set(id) { endpoints } else { &[] }
    }

    /// The sets that an element may be of: its home, or else those of its type so far.
    pub fn possible_sets(&self, element: Element) -> Vec<SetId> {
        if let Some(Dim::Set(home)) = element.home
            && self.set(home).is_some()
        {
            return vec![home];
        }
        let has_its_type = |&set: &SetId| self.set(set).map(|(kind, _)| kind) == element.kind;
        (0..self.externs.len()).map(SetId::new).filter(has_its_type).collect()
    }

    /// Whether a dimension is known to be a set.
    pub fn is_system(&self, ty: &TensorType) -> bool {
        ty.axes().any(|dim| matches!(dim, Dim::Set(id) if self.set(id).is_some()))
    }

    /// Whether its rows and its columns are both known to be sets.
    pub fn is_system_matrix(&self, ty: &TensorType) -> bool {
        ty.sparse_sets().is_some_and(|(rows, columns)| self.set(rows).and(self.set(columns)).is_some())
    }
}
