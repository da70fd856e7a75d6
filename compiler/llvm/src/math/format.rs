//! The two IEEE formats, and constants that differ between them.

use inkwell::types::VectorType;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format {
    pub width: u32,
    /// The stored bits of the significand, which leave out its leading one.
    pub fraction_bits: u32,
}

impl Format {
    pub const SINGLE: Format = Format { width: 32, fraction_bits: 23 };
    pub const DOUBLE: Format = Format { width: 64, fraction_bits: 52 };

    pub fn of(ty: VectorType) -> Format {
        let lane = ty.get_element_type().into_float_type();
        if lane == lane.get_context().f32_type() { Format::SINGLE } else { Format::DOUBLE }
    }

    pub fn precision(self) -> u32 {
        self.fraction_bits + 1
    }

    pub fn bias(self) -> u32 {
        (1 << (self.width - self.precision() - 1)) - 1
    }

    pub fn fraction_mask(self) -> u64 {
        (1 << self.fraction_bits) - 1
    }

    pub fn smallest_normal(self) -> f64 {
        2f64.powi(1 - self.bias() as i32)
    }

    /// From here to twice this, floats are the integers, and their fraction bits count them.
    pub fn integer_threshold(self) -> f64 {
        (1u64 << self.fraction_bits) as f64
    }

    pub fn bits_of(self, value: f64) -> u64 {
        if self == Format::SINGLE { (value as f32).to_bits().into() } else { value.to_bits() }
    }
}

/// A list of constants for each format.
pub struct Table {
    pub single: &'static [f64],
    pub double: &'static [f64],
}

impl Table {
    pub fn get(&self, format: Format) -> &'static [f64] {
        if format == Format::SINGLE { self.single } else { self.double }
    }
}
