//! Arithmetic on small row-major blocks, whose loops unroll where [`with_sides`] makes the sides constants.

use std::ops::{Add, AddAssign, Mul, Sub};

use crate::{Level, Pool, System};

pub trait Real:
    bytemuck::Pod + Send + Sync + PartialEq + AddAssign + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    const ZERO: Self;
    /// Anything smaller, beside the terms that it was summed from, may be rounding.
    const NOISE: f64;

    fn of(value: f64) -> Self;
    fn wide(self) -> f64;
    /// Not generic, so that it is compiled here and once, and not in each crate that calls it.
    #[doc(hidden)]
    fn coarsen(system: &System<Self>, pool: &mut Pool) -> Result<Level<Self>, String>;
}

macro_rules! real {
    ($type:ty, $noise:expr) => {
        impl Real for $type {
            const ZERO: Self = 0.0;
            const NOISE: f64 = $noise;

            fn of(value: f64) -> Self {
                value as Self
            }

            fn wide(self) -> f64 {
                self.into()
            }

            #[inline(never)]
            fn coarsen(system: &System<Self>, pool: &mut Pool) -> Result<Level<Self>, String> {
                crate::make_level(system, pool)
            }
        }
    };
}

real!(f32, 2e-7);
real!(f64, 1e-13);

/// Compiles `body` apart for each common side of a block and number of modes, or for each common side.
macro_rules! with_sides {
    (($side:ident, $modes:ident) => $body:expr) => {
        with_sides!(($side, $modes) in [(1, 1), (3, 3), (3, 6), (6, 6)] => $body)
    };
    ($side:ident => $body:expr) => {
        with_sides!($side in [1, 3, 6] => $body)
    };
    ($names:tt in [$($case:tt),*] => $body:expr) => {
        match $names {
            $($case => {
                let $names = $case;
                $body
            })*
            _ => $body,
        }
    };
}
pub(crate) use with_sides;

#[inline(always)]
pub fn block<T>(items: &[T], position: usize, words: usize) -> &[T] {
    &items[position * words..][..words]
}

#[inline(always)]
pub fn block_mut<T>(items: &mut [T], position: usize, words: usize) -> &mut [T] {
    &mut items[position * words..][..words]
}

/// `sum += left * right`
#[inline(always)]
pub fn add_product<T: Real>(sum: &mut [T], left: &[T], right: &[T], [height, inner, width]: [usize; 3]) {
    for row in 0..height {
        for middle in 0..inner {
            for column in 0..width {
                sum[row * width + column] += left[row * inner + middle] * right[middle * width + column];
            }
        }
    }
}

/// `sum += left' * right`
#[inline(always)]
pub fn add_transposed_product<T: Real>(sum: &mut [T], left: &[T], right: &[T], [height, inner, width]: [usize; 3]) {
    for row in 0..height {
        for middle in 0..inner {
            for column in 0..width {
                sum[row * width + column] += left[middle * height + row] * right[middle * width + column];
            }
        }
    }
}

/// The sides are those of `source`.
#[inline(always)]
pub fn transpose<T: Real>(target: &mut [T], source: &[T], [height, width]: [usize; 2]) {
    for row in 0..height {
        for column in 0..width {
            target[column * height + row] = source[row * width + column];
        }
    }
}
