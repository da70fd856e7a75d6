//! Updates at computed lattice points, where any threads may meet. `simc_engine::gpu::abi` says how they are launched.
//!
//! Invariant: every atomic is on integers, and is commutative and associative, so no order of threads changes a bit.
//! Floats are summed in fixed point, whose unit follows the largest term of each word.

use inkwell::context::Context;
use inkwell::module::Module;
use inkwell::types::BasicTypeEnum;
use inkwell::values::InstructionOpcode::{self, LShr, Shl};
use inkwell::{AtomicOrdering, AtomicRMWBinOp};
use simc_engine::gpu::abi::{SETTLING_THREADS, limbs, settle_symbol};
use simc_engine::manifest::{Combine, Manifest, Scatter};
use simc_ir::loops::{Binary, Type};
use simc_model::Precision;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::signature::{Parameters, declare_entry};
use crate::code::{Code, Pointer, Value, built, is_real};
use crate::routine::binary;

/// The bits of a term that go to each limb, which leaves room for 2^32 terms.
const LIMB_BITS: usize = 31;
/// A word with a term that is not finite counts such terms in its first limb. A NaN counts as both infinities.
const PLUS_INFINITY: usize = 1;
const MINUS_INFINITY: usize = 1 << 32;

/// Combines `value` into a word of a vector, whose accumulators are at `start` if it holds floats.
pub fn update<'c>(code: &Code<'_, 'c>, start: Pointer<'c>, word: Value<'c>, combine: Combine, value: Value<'c>) {
    let (is_measuring, accumulator) =
        (code.is_nonzero(Parameters::of(code).is_measuring), Accumulator { code, start, word });
    let operation = match combine {
        Combine::Add if is_real(value) => return accumulator.add(value, is_measuring),
        Combine::Add => AtomicRMWBinOp::Add,
        Combine::Min => AtomicRMWBinOp::Min,
        Combine::Max => AtomicRMWBinOp::Max,
        Combine::Multiply => unreachable!("such products run on the host"),
    };
    code.when(code.not(is_measuring), || match is_real(value) {
        true => accumulator.keep_extreme(combine, value),
        false => atomic(code, operation, code.step(start, value.get_type(), word), value),
    });
}

/// The kernels that move what has been accumulated into the vectors.
pub fn define_settling<'c>(context: &'c Context, module: &Module<'c>, manifest: &Manifest) {
    let scatters = manifest.kernels.iter().flat_map(|kernel| &kernel.scatters);
    for &Scatter { combine, .. } in scatters.filter(|scatter| scatter.is_real(manifest)) {
        if module.get_function(settle_symbol(combine)).is_some() {
            continue;
        }
        let pointer = context.ptr_type(Default::default()).into();
        let types = [pointer, pointer, context.i64_type().into()];
        let function = declare_entry(context, module, settle_symbol(combine), &types, SETTLING_THREADS);
        let code = &Code::begin(context, module, function, manifest.precision);
        let [start, vector] = [0, 1].map(|position| code.parameter(position).into_pointer_value());
        let [first, all] =
            [code.block_number(), code.block_count()].map(|it| code.multiply(it, code.int(SETTLING_THREADS as i32)));
        let first = code.to_long(code.add(first, code.thread_number()));
        code.count([first, code.parameter(2)], code.to_long(all), |word| {
            let (accumulator, real) = (Accumulator { code, start, word }, code.scalar_type(Type::Real));
            let place = code.step(vector, real, word);
            let settle = |value| code.store(place, binary(code, combine.into(), code.load(real, place), value));
            if combine == Combine::Add {
                accumulator.take_sum(settle)
            } else {
                accumulator.take_extreme(combine, settle)
            }
        });
        built(code.builder.build_return(None));
    }
}

/// That of one word. It is all zeros until it is given a term.
struct Accumulator<'a, 'c> {
    code: &'a Code<'a, 'c>,
    start: Pointer<'c>,
    word: Value<'c>,
}

impl<'c> Accumulator<'_, 'c> {
    fn add(&self, term: Value<'c>, is_measuring: Value<'c>) {
        let (code, format) = (self.code, Format::of(self.code.precision));
        code.when(code.compare(Comparison::NotEqual, term, code.real(0.0)), || {
            let bits = self.bits_of(term);
            let field = self.masked(code.binary(LShr, bits, code.long(format.fraction_bits)), format.special);
            let is_normal = code.compare(Comparison::NotEqual, field, code.long(0));
            let exponent = code.select(is_normal, code.to_int(field), code.int(1));
            code.when(is_measuring, || atomic(code, AtomicRMWBinOp::Max, self.top(), exponent));
            code.when(code.not(is_measuring), || {
                let top = code.load(code.scalar_type(Type::Int), self.top());
                let leading_one = code.select(is_normal, code.long(1 << format.fraction_bits), code.long(0));
                let digits = code.logic(Logic::Or, self.masked(bits, (1 << format.fraction_bits) - 1), leading_one);
                let aligned = code.binary(Shl, digits, code.long(format.fixed_bits() - 1 - format.fraction_bits));
                let distance =
                    binary(code, Binary::Min, code.arithmetic(Arithmetic::Subtract, top, exponent), code.int(63));
                let fixed = code.binary(LShr, aligned, self.masked(code.to_long(distance), 63));
                let is_negative = code.compare(Comparison::Less, term, code.real(0.0));
                for limb in 0..format.limbs {
                    let part = code.binary(LShr, fixed, code.long(LIMB_BITS * (format.limbs - 1 - limb)));
                    let part = self.masked(part, (1 << LIMB_BITS) - 1);
                    let mut part =
                        code.select(is_negative, code.arithmetic(Arithmetic::Subtract, code.long(0), part), part);
                    if limb == 0 {
                        part = code.select(self.is_special(top), self.infinities(term), part);
                    }
                    atomic(code, AtomicRMWBinOp::Add, self.limb(limb), part);
                }
            });
        });
    }

    fn infinities(&self, term: Value<'c>) -> Value<'c> {
        let code = self.code;
        let count = |comparison, infinity, count| {
            code.select(code.compare(comparison, term, code.real(infinity)), code.long(0), code.long(count))
        };
        code.add(
            count(Comparison::Less, f64::INFINITY, PLUS_INFINITY),
            count(Comparison::Greater, f64::NEG_INFINITY, MINUS_INFINITY),
        )
    }

    fn take_sum(&self, settle: impl FnOnce(Value<'c>)) {
        let (code, format) = (self.code, Format::of(self.code.precision));
        let top = code.load(code.scalar_type(Type::Int), self.top());
        code.when(code.is_nonzero(top), || {
            code.store(self.top(), code.int(0));
            let limbs: Vec<Value> = (0..format.limbs).map(|limb| self.take_limb(limb)).collect();
            let weighted = limbs.iter().enumerate().map(|(limb, &sum)| {
                let sum = code.cast(InstructionOpcode::SIToFP, sum, code.scalar_type(Type::Real));
                code.multiply(sum, code.real(0.5f64.powi((LIMB_BITS * (limb + 1) - 1) as i32)))
            });
            let scale = self.real_of(code.binary(Shl, code.to_long(top), code.long(format.fraction_bits)));
            let finite = code.multiply(weighted.reduce(|a, b| code.add(a, b)).expect("there is a limb"), scale);
            let met = |unit: usize, infinity| {
                let count = self.masked(limbs[0], unit * u32::MAX as usize);
                code.select(code.compare(Comparison::Equal, count, code.long(0)), code.real(0.0), code.real(infinity))
            };
            let special = code.add(met(PLUS_INFINITY, f64::INFINITY), met(MINUS_INFINITY, f64::NEG_INFINITY));
            settle(code.select(self.is_special(top), special, finite));
        });
    }

    /// Keeps the greatest of keys that rise as the values get better. A NaN is passed over, so no key is zero.
    fn keep_extreme(&self, combine: Combine, value: Value<'c>) {
        let (code, format) = (self.code, Format::of(self.code.precision));
        code.when(code.compare(Comparison::Equal, value, value), || {
            let bits = code.logic(Logic::Xor, self.bits_of(value), code.long(format.reversal(combine)));
            let is_negative = code.compare(Comparison::NotEqual, self.masked(bits, format.sign), code.long(0));
            let flipped = code.select(is_negative, code.long(format.all()), code.long(format.sign));
            atomic(code, AtomicRMWBinOp::UMax, self.limb(0), code.logic(Logic::Xor, bits, flipped));
        });
    }

    fn take_extreme(&self, combine: Combine, settle: impl FnOnce(Value<'c>)) {
        let (code, format) = (self.code, Format::of(self.code.precision));
        let key = self.take_limb(0);
        code.when(code.compare(Comparison::NotEqual, key, code.long(0)), || {
            let is_negative = code.compare(Comparison::Equal, self.masked(key, format.sign), code.long(0));
            let flipped = code.select(is_negative, code.long(format.all()), code.long(format.sign));
            let bits = code.logic(Logic::Xor, key, flipped);
            settle(self.real_of(code.logic(Logic::Xor, bits, code.long(format.reversal(combine)))));
        });
    }

    fn take_limb(&self, limb: usize) -> Value<'c> {
        let value = self.code.load(self.long_type(), self.limb(limb));
        self.code.store(self.limb(limb), self.code.long(0));
        value
    }

    /// The largest biased exponent among the terms.
    fn top(&self) -> Pointer<'c> {
        let code = self.code;
        code.step(self.start, code.scalar_type(Type::Int), code.logic(Logic::Xor, self.word, code.long(usize::MAX)))
    }

    /// The most significant comes first.
    fn limb(&self, limb: usize) -> Pointer<'c> {
        let code = self.code;
        let first = code.multiply(self.word, code.long(limbs(code.precision)));
        code.step(self.start, self.long_type(), code.add(first, code.long(limb)))
    }

    fn is_special(&self, top: Value<'c>) -> Value<'c> {
        self.code.compare(Comparison::Equal, top, self.code.int(Format::of(self.code.precision).special as i32))
    }

    fn masked(&self, long: Value<'c>, mask: usize) -> Value<'c> {
        self.code.logic(Logic::And, long, self.code.long(mask))
    }

    fn bits_of(&self, real: Value<'c>) -> Value<'c> {
        let code = self.code;
        let reinterpret = |ty| code.cast(InstructionOpcode::BitCast, real, ty);
        match code.precision {
            Precision::F32 => {
                code.cast(InstructionOpcode::ZExt, reinterpret(code.scalar_type(Type::Int)), self.long_type())
            }
            Precision::F64 => reinterpret(self.long_type()),
        }
    }

    fn real_of(&self, bits: Value<'c>) -> Value<'c> {
        let code = self.code;
        let bits = if code.precision == Precision::F32 { code.to_int(bits) } else { bits };
        code.cast(InstructionOpcode::BitCast, bits, code.scalar_type(Type::Real))
    }

    fn long_type(&self) -> BasicTypeEnum<'c> {
        self.code.context.i64_type().into()
    }
}

/// The bits of a float.
struct Format {
    fraction_bits: usize,
    /// The biased exponent of infinities and NaNs.
    special: usize,
    sign: usize,
    limbs: usize,
}

impl Format {
    fn of(precision: Precision) -> Self {
        let (fraction_bits, exponent_bits) = if precision == Precision::F32 { (23, 8) } else { (52, 11) };
        let (special, sign) = ((1 << exponent_bits) - 1, 1 << (fraction_bits + exponent_bits));
        Self { fraction_bits, special, sign, limbs: limbs(precision) }
    }

    fn fixed_bits(&self) -> usize {
        self.limbs * LIMB_BITS
    }

    fn all(&self) -> usize {
        self.sign | (self.sign - 1)
    }

    /// The least value is the greatest once all are negated.
    fn reversal(&self, combine: Combine) -> usize {
        if combine == Combine::Min { self.sign } else { 0 }
    }
}

fn atomic<'c>(code: &Code<'_, 'c>, operation: AtomicRMWBinOp, place: Pointer<'c>, value: Value<'c>) {
    built(code.builder.build_atomicrmw(operation, place, value.into_int_value(), AtomicOrdering::Monotonic));
}
