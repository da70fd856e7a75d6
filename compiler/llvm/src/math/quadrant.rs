//! Reduces an angle by multiples of π/2, without losing accuracy however large it is.

use std::f64::consts::FRAC_2_PI;

use inkwell::module::Module;
use inkwell::values::FunctionValue;

use super::constants::{HALF_PI, QUARTER_PI, TWO_OVER_PI};
use super::emitter::Emitter;
use super::format::Format;
use super::pair::Pair;
use super::values::{Bits, Real};

/// Up to here, the number of quadrants times a piece of `HALF_PI` is exact.
const MODERATE: f64 = (1 << 20) as f64;

/// Bits of 2/π that take part in a product: a significand's 53, the 62 that can cancel at worst, and the result's.
const WINDOW: u32 = 192;

/// `quadrant * π/2 + offset`, up to whole turns. The quadrant is an integer and the offset at most about π/4 in size.
#[derive(Clone, Copy)]
pub struct Angle<'e, 'ctx> {
    pub quadrant: Real<'e, 'ctx>,
    pub offset: Pair<'e, 'ctx>,
}

impl<'e, 'ctx> Angle<'e, 'ctx> {
    /// `size` must not be negative. Singles are reduced as doubles, which keeps far more of them on the quick path.
    pub fn reduce(size: Real<'e, 'ctx>) -> Self {
        let (emitter, format) = (size.emitter, size.format());
        let double = size.convert(Format::DOUBLE);
        let huge = double.greater(MODERATE) & double.less(f64::INFINITY);
        let [quadrant, head, tail] = emitter.patch(Angle::of_moderate(double).parts(), huge, || {
            emitter.call_by_lane(define_huge_reduction(emitter.module), huge.select(double, double.constant(MODERATE)))
        });
        let offset = if format == Format::DOUBLE {
            Pair { head, tail }
        } else {
            let single = head.convert(format);
            Pair { head: single, tail: (head - single.convert(Format::DOUBLE)).convert(format) }
        };
        Angle { quadrant: quadrant.convert(format), offset }
    }

    /// Cody and Waite's method: subtracts the multiple of π/2 piece by piece.
    fn of_moderate(size: Real<'e, 'ctx>) -> Self {
        let quadrant = size.rounded_product(FRAC_2_PI);
        let [first, second, third, last] = HALF_PI;
        let offset = Pair::sum(quadrant.mul_add(-first, size), quadrant * -second)
            + Pair { head: quadrant * -third, tail: quadrant * -last };
        Angle { quadrant, offset }
    }

    /// Payne and Hanek's method: multiplies by 2/π in integers, leaving out the bits that only add whole turns.
    fn of_huge(size: Real<'e, 'ctx>) -> Self {
        let format = Format::DOUBLE;
        let significand = (size.bits() & format.fraction_mask()) | (1 << format.fraction_bits);
        let exponent = size.bits() >> u64::from(format.fraction_bits);

        // The product has two bits before its point, which count quadrants.
        let point = WINDOW - 2;
        let table_bits = u64::BITS * TWO_OVER_PI.len() as u32;
        let shift = exponent.constant(&[(table_bits + format.bias() + format.fraction_bits - point).into()]) - exponent;
        let shift = shift.resize(table_bits);
        let product = (shift.constant(&TWO_OVER_PI) >> shift).resize(WINDOW) * significand.resize(WINDOW);

        let rounds_up = field(product, point - 1, 1);
        let digit = |index: u32| field(product, point - 48 * index, 48) * 0.5f64.powi(48 * index as i32);
        let fraction = Pair::sum(digit(1) - rounds_up, digit(2)) + Pair::exact(digit(3));
        let offset = fraction * Pair::constant(&QUARTER_PI, size).scaled(size.constant(2.0));
        Angle { quadrant: field(product, point, 2) + rounds_up, offset: offset.normalised() }
    }

    fn parts(self) -> [Real<'e, 'ctx>; 3] {
        [self.quadrant, self.offset.head, self.offset.tail]
    }
}

/// One copy for the module, working on one lane: it is long and seldom runs.
fn define_huge_reduction<'ctx>(module: &Module<'ctx>) -> FunctionValue<'ctx> {
    const NAME: &str = "simc.reduce_huge_angle";
    module.get_function(NAME).unwrap_or_else(|| {
        let context = module.get_context();
        let lane = context.f64_type().vec_type(1);
        let ty = context.struct_type(&[lane.into(); 3], false).fn_type(&[lane.into()], false);
        let emitter = Emitter::begin(module, NAME, ty);
        emitter.add_attribute("cold");
        emitter.add_attribute("noinline");
        emitter.finish(&Angle::of_huge(emitter.parameter(0)).parts())
    })
}

/// The number in the `width` bits from `lowest` up, as a double.
fn field<'e, 'ctx>(bits: Bits<'e, 'ctx>, lowest: u32, width: u32) -> Real<'e, 'ctx> {
    ((bits >> u64::from(lowest)).resize(Format::DOUBLE.width) & ((1 << width) - 1)).number()
}
