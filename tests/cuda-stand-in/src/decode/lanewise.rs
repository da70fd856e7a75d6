//! Turns a typed expression into a function over the lanes of a warp, for each type that an instruction takes.

use crate::code::{Lanes, Mask, Register, lanes_of};

/// A closure of up to three typed values, as a [`Function`](crate::code::Function).
macro_rules! lanewise {
    (|$($name:ident: $type:ty),+| $body:expr) => {
        (|values, registers, lanes| {
            $crate::decode::lanewise::in_lanes(values, registers, lanes, |operands| {
                let [$($name,)+ ..] = operands;
                $(let $name = <$type as $crate::decode::lanewise::Value>::read($name);)+
                $crate::decode::lanewise::Value::write($body)
            })
        }) as $crate::code::Function
    };
}

/// The body with `T` as the Rust type that stands for a PTX type. Any other type is an unknown instruction.
macro_rules! for_types {
    ($ty:expr, [$($kind:ident $bits:literal $rust:ty),+], $body:expr) => {
        match $ty {
            $($crate::ptx::Type::$kind($bits) => {
                type T = $rust;
                $body
            })+
            _ => return $crate::decode::unknown(),
        }
    };
}

macro_rules! for_integers {
    ($ty:expr, $body:expr) => {
        for_types!(
            $ty,
            [Unsigned 16 u16, Unsigned 32 u32, Unsigned 64 u64, Signed 16 i16, Signed 32 i32, Signed 64 i64],
            $body
        )
    };
}

macro_rules! for_bits {
    ($ty:expr, $body:expr) => {
        for_types!($ty, [Bits 16 u16, Bits 32 u32, Bits 64 u64], $body)
    };
}

macro_rules! for_floats {
    ($ty:expr, $body:expr) => {
        for_types!($ty, [Float 32 f32, Float 64 f64], $body)
    };
}

#[inline(always)]
pub fn in_lanes(values: &mut [Lanes], registers: &[Register; 4], lanes: Mask, function: impl Fn([u64; 3]) -> u64) {
    let &[result, a, b, c] = registers;
    if lanes == Mask::MAX {
        let (a, b, c) = (&values[a], &values[b], &values[c]);
        values[result] = std::array::from_fn(|lane| function([a[lane], b[lane], c[lane]]));
    } else {
        for lane in lanes_of(lanes) {
            values[result][lane] = function([values[a][lane], values[b][lane], values[c][lane]]);
        }
    }
}

/// What a register can hold.
pub trait Value {
    fn read(bits: u64) -> Self;
    fn write(self) -> u64;
}

macro_rules! value {
    ($($type:ty),+: |$bits:ident| $read:expr, |$value:ident| $write:expr) => {
        $(impl Value for $type {
            fn read($bits: u64) -> Self {
                $read
            }

            fn write(self) -> u64 {
                let $value = self;
                $write
            }
        })+
    };
}

value!(u8, u16, u32, u64, i8, i16, i32, i64: |bits| bits as Self, |value| value as u64);
value!(bool: |bits| bits & 1 == 1, |value| value.into());
value!(f64: |bits| Self::from_bits(bits), |value| value.to_bits());
// Single precision keeps neither the sign nor the payload of a NaN.
value!(f32: |bits| Self::from_bits(bits as u32), |value| if value.is_nan() { 0x7fff_ffff } else { value.to_bits().into() });
