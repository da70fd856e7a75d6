//! The Rust types that stand for a program's scalars.

use std::fmt;

use simc_model::{Precision, Scalar, Values};

use crate::memory::collect;
use crate::{ErrorKind, Result};

/// A scalar type, at a program's precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// `float` in double precision, as `f64`.
    F64,
    /// `float` in single precision, as `f32`.
    F32,
    /// `int`, as `i32`.
    Int,
    /// `bool`.
    Bool,
    /// `complex` in double precision, as `Complex<f64>`.
    ComplexF64,
    /// `complex` in single precision, as `Complex<f32>`.
    ComplexF32,
    /// `string`, as `String`.
    String,
    /// `opaque`, as [`Opaque`].
    Opaque,
}

/// A `complex`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Complex<T> {
    /// The real part.
    pub re: T,
    /// The imaginary part.
    pub im: T,
}

/// An `opaque`. Zero is none, solvers give those below 2^31, and the rest are for extern functions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Opaque(pub u32);

/// The Rust type of each [`Type`]. Data must have the declared type: nothing is converted.
pub trait Component: Clone + Default + Stored {
    /// Which one it is.
    const TYPE: Type;
}

/// Hosts cannot name this, so the list of components stays ours.
pub trait Stored: Sized {
    fn to_values(items: &[Self]) -> Result<Values>;

    /// Gives nothing if the values are of another type.
    fn from_values(values: &Values) -> Result<Vec<Self>>;

    /// Present if the engine stores the type as Rust does.
    fn bytes(_: &[Self]) -> Option<&[u8]> {
        None
    }

    fn bytes_mut(_: &mut [Self]) -> Option<&mut [u8]> {
        None
    }
}

macro_rules! component {
    ($type:ty, $tag:ident, $variant:ident, $store:expr, $load:expr $(, $plain:ident)?) => {
        impl Component for $type {
            const TYPE: Type = Type::$tag;
        }

        impl Stored for $type {
            fn to_values(items: &[Self]) -> Result<Values> {
                collect(items.iter().cloned().map($store)).map(Values::$variant)
            }

            fn from_values(values: &Values) -> Result<Vec<Self>> {
                let Values::$variant(values) = values else { return Ok(Vec::new()) };
                collect(values.iter().cloned().map($load))
            }

            $(
                fn bytes($plain: &[Self]) -> Option<&[u8]> {
                    Some(bytemuck::cast_slice($plain))
                }

                fn bytes_mut($plain: &mut [Self]) -> Option<&mut [u8]> {
                    Some(bytemuck::cast_slice_mut($plain))
                }
            )?
        }
    };
}

component!(f64, F64, Float, f64::from, f64::from, plain);
component!(f32, F32, Float, f64::from, |value| value as f32, plain);
component!(i32, Int, Int, i32::from, i32::from, plain);
component!(bool, Bool, Bool, bool::from, bool::from);
component!(String, String, String, String::from, String::from);
component!(Opaque, Opaque, Opaque, |Opaque(number)| number, Opaque);
component!(Complex<f64>, ComplexF64, Complex, |Complex { re, im }| [re, im], |[re, im]| Complex { re, im });
component!(Complex<f32>, ComplexF32, Complex, |Complex { re, im }| [re, im].map(f64::from), |[re, im]| Complex {
    re: re as f32,
    im: im as f32
});

impl Type {
    pub(crate) fn of(scalar: Scalar, precision: Precision) -> Self {
        match (scalar, precision) {
            (Scalar::Float, Precision::F64) => Self::F64,
            (Scalar::Float, Precision::F32) => Self::F32,
            (Scalar::Complex, Precision::F64) => Self::ComplexF64,
            (Scalar::Complex, Precision::F32) => Self::ComplexF32,
            (Scalar::Int, _) => Self::Int,
            (Scalar::Bool, _) => Self::Bool,
            (Scalar::String, _) => Self::String,
            (Scalar::Opaque, _) => Self::Opaque,
        }
    }

    pub(crate) fn expect(self, owner: impl fmt::Display, given: Self) -> Result {
        if given == self {
            return Ok(());
        }
        ErrorKind::Type.fail(format!("the type for {owner} must be {self}, not {given}"))
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::F64 => "f64",
            Self::F32 => "f32",
            Self::Int => "int",
            Self::Bool => "bool",
            Self::ComplexF64 => "complex f64",
            Self::ComplexF32 => "complex f32",
            Self::String => "string",
            Self::Opaque => "opaque",
        })
    }
}
