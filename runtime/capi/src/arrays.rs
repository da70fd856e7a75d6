//! The components of each type as C lays them out.
#![allow(unsafe_code)]

use std::borrow::Cow;
use std::ffi::{c_char, c_void};

use simc_embed::{Complex, Component, ErrorKind, Opaque, Result, Type, collect};

use crate::arena::Arena;
use crate::pointers;
use crate::types::*;

pub trait Item: Component + 'static {
    type InC: Copy + 'static;

    /// Any pointer among the `items` must be valid. `title` says what they are for.
    unsafe fn from_c<'a>(title: &str, items: &'a [Self::InC]) -> Result<Cow<'a, [Self]>>;

    fn to_c(items: Vec<Self>, arena: &mut Arena) -> Result<Vec<Self::InC>>;

    /// Present if C's layout is Rust's.
    fn in_place(_: &mut [Self::InC]) -> Option<&mut [Self]> {
        None
    }
}

/// Evaluates an expression with `$item` as the Rust type for a [`Type`].
macro_rules! with_item {
    ($type:expr, $item:ident => $body:expr) => {
        with_item!($type, $item => $body; F64 f64, F32 f32, Int i32, Bool bool, String String,
            Opaque simc_embed::Opaque, ComplexF64 simc_embed::Complex<f64>, ComplexF32 simc_embed::Complex<f32>)
    };
    ($type:expr, $item:ident => $body:expr; $($tag:ident $rust:ty),*) => {
        match $type {
            $(simc_embed::Type::$tag => {
                type $item = $rust;
                $body
            })*
            other => unreachable!("C has no type for {other}"),
        }
    };
}
pub(crate) use with_item;

const TYPES: [(simc_type, Type); 8] = [
    (SIMC_F64, Type::F64),
    (SIMC_F32, Type::F32),
    (SIMC_INT, Type::Int),
    (SIMC_BOOL, Type::Bool),
    (SIMC_COMPLEX_F64, Type::ComplexF64),
    (SIMC_COMPLEX_F32, Type::ComplexF32),
    (SIMC_STRING, Type::String),
    (SIMC_OPAQUE, Type::Opaque),
];

pub fn type_from_c(code: simc_type) -> Result<Type> {
    let known = TYPES.iter().find(|(other, _)| *other == code);
    known.map_or_else(|| ErrorKind::Type.fail(format!("{code} is not the code of a type")), |&(_, ty)| Ok(ty))
}

pub fn type_to_c(ty: Type) -> simc_type {
    TYPES.iter().find(|(_, other)| *other == ty).map_or(0, |&(code, _)| code)
}

/// A host's array, and any strings in it, must be valid.
pub unsafe fn take<'a, T: Item>(title: &str, data: *const c_void, count: usize) -> Result<Cow<'a, [T]>> {
    // SAFETY: the caller vouches for both.
    unsafe { T::from_c(title, pointers::items(&array_for(title), data.cast(), count)?) }
}

/// A host's array, which must be valid, to be filled.
pub unsafe fn room<'a, T: Item>(title: &str, data: *mut c_void, count: usize) -> Result<&'a mut [T::InC]> {
    // SAFETY: the caller vouches for it.
    unsafe { pointers::items_mut(&array_for(title), data.cast(), count) }
}

/// An array of our own, for a host to read.
pub fn lend<T: Item>(items: Vec<T>, arena: &mut Arena) -> Result<*const c_void> {
    let items = T::to_c(items, arena)?;
    Ok(arena.list(items).cast())
}

fn array_for(title: &str) -> String {
    format!("the array for {title}")
}

macro_rules! plain_items {
    ($($type:ty),*) => {$(
        impl Item for $type {
            type InC = Self;

            unsafe fn from_c<'a>(_: &str, items: &'a [Self]) -> Result<Cow<'a, [Self]>> {
                Ok(items.into())
            }

            fn to_c(items: Vec<Self>, _: &mut Arena) -> Result<Vec<Self>> {
                Ok(items)
            }

            fn in_place(items: &mut [Self]) -> Option<&mut [Self]> {
                Some(items)
            }
        }
    )*};
}

plain_items!(f64, f32, i32, Complex<f64>, Complex<f32>, Opaque);

impl Item for bool {
    type InC = u8;

    unsafe fn from_c<'a>(title: &str, items: &'a [u8]) -> Result<Cow<'a, [Self]>> {
        match items.iter().position(|&byte| byte > 1) {
            Some(at) => {
                ErrorKind::Argument.fail(format!("item {at} for {title} is {}, but a bool is 0 or 1", items[at]))
            }
            None => collect(items.iter().map(|&byte| byte == 1)).map(Cow::Owned),
        }
    }

    fn to_c(items: Vec<Self>, _: &mut Arena) -> Result<Vec<u8>> {
        collect(items.into_iter().map(u8::from))
    }
}

impl Item for String {
    type InC = *const c_char;

    unsafe fn from_c<'a>(title: &str, items: &'a [*const c_char]) -> Result<Cow<'a, [Self]>> {
        let mut strings = collect(items.iter().map(|_| String::new()))?;
        for (at, (string, &item)) in strings.iter_mut().zip(items).enumerate() {
            // SAFETY: the caller vouches for each string.
            string.push_str(unsafe { pointers::text(&format!("item {at} for {title}"), item)? });
        }
        Ok(strings.into())
    }

    fn to_c(items: Vec<Self>, arena: &mut Arena) -> Result<Vec<*const c_char>> {
        if items.iter().any(|text| text.contains('\0')) {
            return ErrorKind::Argument.fail("a string holds a zero byte, so C cannot read it");
        }
        collect(items.iter().map(|text| arena.text(text)))
    }
}
