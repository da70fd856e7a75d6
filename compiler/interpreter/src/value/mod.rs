//! Run-time values. A tensor is an array of scalars or of further arrays, one for each level of blocking.
//!
//! Orientation is left to the types. Arrays are shared until one is written, so a copy costs nothing.

mod algebra;
mod array;
mod convert;
mod scalar;

use std::rc::Rc;

use simc_model::{Scalar, SetId};

use crate::derivatives::Jet;

pub use algebra::{Orientation, multiply};
pub use array::{Array, check_size};

#[derive(Clone, Debug)]
pub enum Value {
    Int(i32),
    Float(f64),
    /// A float that depends on the place of a running `wrt`.
    Jet(Rc<Jet>),
    Bool(bool),
    Complex([f64; 2]),
    String(Rc<str>),
    Opaque(u32),
    Array(Rc<Array>),
    Element(Element),
    /// The endpoints of an edge.
    Tuple {
        set: SetId,
        edge: usize,
    },
    /// A set parameter, or a local before its declaration.
    Nothing,
}

#[derive(Clone, Debug)]
pub struct Element {
    pub set: SetId,
    pub number: usize,
    /// Tells apart two ways to reach one element: an offset, or how often the edge has already listed it.
    pub route: Option<Rc<[i32]>>,
    /// Found by `at` or by offsets in a lattice, so that a map over the lattice sees old values through it.
    pub sees_old: bool,
}

impl Value {
    pub fn element(set: SetId, number: usize) -> Self {
        Self::Element(Element { set, number, route: None, sees_old: false })
    }

    pub fn int(&self) -> i32 {
        if let Self::Int(value) = self { *value } else { self.mistyped() }
    }

    pub fn float(&self) -> f64 {
        match self {
            Self::Float(value) => *value,
            Self::Jet(jet) => jet.value.plain(),
            _ => self.mistyped(),
        }
    }

    pub fn bool(&self) -> bool {
        if let Self::Bool(value) = self { *value } else { self.mistyped() }
    }

    pub fn as_element(&self) -> &Element {
        if let Self::Element(element) = self { element } else { self.mistyped() }
    }

    pub fn array(&self) -> &Array {
        if let Self::Array(array) = self { array } else { self.mistyped() }
    }

    pub fn array_mut(&mut self) -> &mut Array {
        if let Self::Array(array) = self { Rc::make_mut(array) } else { self.mistyped() }
    }

    pub fn mistyped(&self) -> ! {
        unreachable!("the checker does not allow {self:?} here")
    }
}

impl From<Array> for Value {
    fn from(array: Array) -> Self {
        Self::Array(Rc::new(array))
    }
}

/// Makes the zero of a type. A sparse one has no entries.
#[derive(Clone, Copy)]
pub struct Zeros {
    pub scalar: Scalar,
    pub sparse: bool,
}

impl Zeros {
    pub fn of_shape(self, levels: &[Vec<usize>]) -> Result<Value, String> {
        check_size(levels.iter().skip(self.sparse.into()).flatten().copied())?;
        Ok(self.build(levels))
    }

    fn build(self, levels: &[Vec<usize>]) -> Value {
        let Some((extents, inner)) = levels.split_first() else {
            return match self.scalar {
                Scalar::Int => Value::Int(0),
                Scalar::Float => Value::Float(0.0),
                Scalar::Bool => Value::Bool(false),
                Scalar::Complex => Value::Complex([0.0; 2]),
                Scalar::String => Value::String("".into()),
                Scalar::Opaque => Value::Opaque(0),
            };
        };
        let block = Self { sparse: false, ..self }.build(inner);
        if self.sparse {
            Array::sparse(extents, block).into()
        } else {
            Array::dense(extents, vec![block; extents.iter().product()]).into()
        }
    }
}
