//! Runs the compiled functions, with and without the host's fused multiply-add, against Rust's own.
#![allow(unsafe_code)]

use std::f64::consts::FRAC_PI_2;

use inkwell::attributes::AttributeLoc;
use inkwell::context::Context;
use inkwell::module::Module;
use inkwell::targets::{CodeModel, FileType, RelocMode, Target, TargetMachine};
use inkwell::values::BasicValue;
use inkwell::{AddressSpace, OptimizationLevel};
use simc_types::typed::Math;

use super::format::Format;
use super::{arity, define};
use crate::code::built;
use crate::platform::Image;

type Reference = fn(f64, f64) -> f64;

const FUNCTIONS: [(Math, Reference); 14] = [
    (Math::Sin, |x, _| x.sin()),
    (Math::Cos, |x, _| x.cos()),
    (Math::Tan, |x, _| x.tan()),
    (Math::Asin, |x, _| x.asin()),
    (Math::Acos, |x, _| x.acos()),
    (Math::Atan, |x, _| x.atan()),
    (Math::Atan2, f64::atan2),
    (Math::Sinh, |x, _| x.sinh()),
    (Math::Cosh, |x, _| x.cosh()),
    (Math::Tanh, |x, _| x.tanh()),
    (Math::Exp, |x, _| x.exp()),
    (Math::Log, |x, _| x.ln()),
    (Math::Pow, f64::powf),
    (Math::Cbrt, |x, _| x.cbrt()),
];
const FORMATS: [Format; 2] = [Format::SINGLE, Format::DOUBLE];
const TOLERANCE_IN_ULP: f64 = 2.0;

#[test]
fn results_are_within_two_ulp_and_special_values_follow_c() {
    for format in FORMATS {
        let inputs = [special_inputs(format), seeded_inputs(format, 20_000)].concat();
        for (function, reference) in FUNCTIONS {
            for (lanes, native) in [(2, false), (8, true)] {
                let results = Variant { function, format, lanes, native }.run(&inputs);
                for (&[x, y], result) in inputs.iter().zip(results) {
                    let expected = reference(x, y);
                    let error = error_in_ulp(result, expected, format);
                    assert!(
                        error <= TOLERANCE_IN_ULP,
                        "{function:?}({x:e}, {y:e}) = {result:e}, not {expected:e}, in {lanes} x f{}",
                        format.width
                    );
                }
            }
        }
    }
}

/// The expected value is from mpmath, as glibc is several ulp away from it.
#[test]
fn the_double_closest_to_a_multiple_of_half_pi_has_an_accurate_cosine() {
    let angle = 6_381_956_970_095_103.0 * 2f64.powi(797);
    let variant = Variant { function: Math::Cos, format: Format::DOUBLE, lanes: 2, native: false };
    assert_eq!(variant.run(&[[angle, 0.0]]), [-4.687165924254628e-19]);
}

#[test]
fn every_width_gives_the_same_bits() {
    for format in FORMATS {
        let inputs = seeded_inputs(format, 100);
        for function in [Math::Sin, Math::Atan2, Math::Pow] {
            let bits = |lanes| -> Vec<_> {
                let results = Variant { function, format, lanes, native: true }.run(&inputs);
                results.into_iter().map(|result| (!result.is_nan()).then_some(result.to_bits())).collect()
            };
            let scalar = bits(1);
            for lanes in [2, 4, 8, 16] {
                assert!(bits(lanes) == scalar, "{function:?} in {lanes} x f{}", format.width);
            }
        }
    }
}

#[test]
fn results_that_are_floats_are_exact() {
    for format in FORMATS {
        let mut powers = Vec::new();
        for base in (-300..=300).map(f64::from) {
            let exact = std::iter::successors(Some(1.0), |power| Some(power * base));
            let exact = exact.take_while(|power: &f64| power.abs() < format.integer_threshold()).take(60);
            powers.extend((0..).zip(exact).map(|(exponent, power)| ([base, f64::from(exponent)], power)));
            powers.push(([base * base, 0.5], base.abs()));
        }
        let bias = format.bias() as i32;
        powers.extend((1 - bias..=bias).map(|exponent| ([2.0, exponent.into()], 2f64.powi(exponent))));
        let roots = (-255..=255).map(f64::from).map(|root| ([root * root * root, 0.0], root)).collect();
        let at_zero = [Math::Exp, Math::Cos, Math::Cosh].map(|function| (function, vec![([0.0, 0.0], 1.0)]));

        for (function, cases) in [(Math::Pow, powers), (Math::Cbrt, roots)].into_iter().chain(at_zero) {
            let inputs: Vec<_> = cases.iter().map(|&(input, _)| input).collect();
            for native in [false, true] {
                let results = Variant { function, format, lanes: 4, native }.run(&inputs);
                for (&(input, expected), result) in cases.iter().zip(results) {
                    assert_eq!(result, expected, "{function:?}{input:?} in f{}", format.width);
                }
            }
        }
    }
}

#[test]
fn baseline_code_calls_no_library() {
    let machine = baseline_machine();
    let context = Context::create();
    let module = context.create_module("math");
    for (function, _) in FUNCTIONS {
        for lane in [context.f32_type(), context.f64_type()] {
            assert_eq!(define(&module, function, lane.vec_type(2)), define(&module, function, lane.vec_type(2)));
        }
    }
    let assembly = machine.write_to_memory_buffer(&module, FileType::Assembly).unwrap();
    let assembly = String::from_utf8_lossy(assembly.as_slice());
    let is_call = |line: &&str| matches!(line.split_whitespace().next(), Some("callq" | "bl"));
    let calls: Vec<_> = assembly.lines().filter(is_call).collect();
    assert!(!calls.is_empty() && calls.iter().all(|call| call.contains("simc.")), "{calls:?}");
}

/// Infinite if a NaN, an infinity or a zero's sign is not as expected.
fn error_in_ulp(result: f64, expected: f64, format: Format) -> f64 {
    let rounded = round_to(format, expected);
    if result.to_bits() == rounded.to_bits() || (result.is_nan() && expected.is_nan()) {
        return 0.0;
    }
    if expected == 0.0 || !rounded.is_finite() || !result.is_finite() {
        return f64::INFINITY;
    }
    let binade = f64::from_bits(expected.abs().to_bits() & !Format::DOUBLE.fraction_mask());
    (result - expected).abs() / binade.max(format.smallest_normal()) * format.integer_threshold()
}

fn round_to(format: Format, value: f64) -> f64 {
    if format == Format::SINGLE { (value as f32).into() } else { value }
}

fn from_bits(format: Format, bits: u64) -> f64 {
    if format == Format::SINGLE { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

/// Every pair of the values at which a function or its method changes, and of their neighbours.
fn special_inputs(format: Format) -> Vec<[f64; 2]> {
    let threshold = format.integer_threshold();
    let extremes = [0.0, format.smallest_normal(), threshold, 2.0 * threshold, f64::INFINITY];
    let ordinary = [0.5, 0.625, 1.0, 2.0, 3.0, FRAC_PI_2, 89.0, 103.5, 710.0, 745.0, 1_048_576.0];
    let values: Vec<f64> = (extremes.into_iter().chain(ordinary))
        .map(|value| format.bits_of(value))
        .flat_map(|bits| [bits.saturating_sub(1), bits, bits + 1])
        .map(|bits| from_bits(format, bits))
        // The neighbour of infinity is a signalling NaN, for which C promises nothing.
        .map(|value| if value.is_nan() { f64::NAN } else { value })
        .flat_map(|value| [value, -value])
        .collect();
    values.iter().flat_map(|&x| values.iter().map(move |&y| [x, y])).collect()
}

fn seeded_inputs(format: Format, rounds: usize) -> Vec<[f64; 2]> {
    let mut random = Random(0x5eed);
    let largest_logarithm = f64::from(format.bias() + format.precision()) * 2f64.ln();
    let mut inputs = Vec::new();
    for _ in 0..rounds {
        let anything = [(); 2].map(|()| from_bits(format, random.bits()));
        let near_one = 1.0 + random.within(0.5) * random.within(1.0).powi(4);
        inputs.extend([1.0, 4.0, largest_logarithm, 2e6].map(|size| [random.within(size), random.within(size)]));
        inputs.push(anything);
        inputs.push([random.within(1e6).round() * FRAC_PI_2, random.within(9.0).round()]);
        // Powers that use the whole range, where the logarithm's error is magnified most.
        for base in [anything[0].abs(), near_one, 1.4 + random.within(0.1)] {
            inputs.push([base, random.within(largest_logarithm) / base.ln()]);
        }
    }
    inputs.into_iter().map(|input| input.map(|value| round_to(format, value))).collect()
}

/// Marsaglia's xorshift generator.
struct Random(u64);

impl Random {
    fn bits(&mut self) -> u64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        self.0
    }

    fn within(&mut self, size: f64) -> f64 {
        self.bits() as i64 as f64 / i64::MAX as f64 * size
    }
}

struct Variant {
    function: Math,
    format: Format,
    lanes: usize,
    /// Whether to use the host's instructions, and not only its architecture's baseline.
    native: bool,
}

impl Variant {
    fn run(&self, inputs: &[[f64; 2]]) -> Vec<f64> {
        let machine = baseline_machine();
        let context = Context::create();
        let module = self.module(&context);
        module.verify().unwrap();
        let image = Image::load(&crate::emit(&module, &machine, FileType::Object).unwrap()).unwrap();
        let address = image.address_of("apply").unwrap();
        // SAFETY: `Variant::module` gives `apply` this signature.
        let apply = unsafe { std::mem::transmute::<usize, unsafe extern "C" fn(*mut f64, *const f64)>(address) };

        let [mut xs, ys] = [0, 1].map(|operand| {
            let padded = inputs.iter().cycle().take(inputs.len().next_multiple_of(self.lanes));
            padded.map(|input| input[operand]).collect::<Vec<_>>()
        });
        for (x, y) in xs.chunks_exact_mut(self.lanes).zip(ys.chunks_exact(self.lanes)) {
            // SAFETY: `apply` touches `lanes` doubles of each array, which is their length.
            unsafe { apply(x.as_mut_ptr(), y.as_ptr()) };
        }
        xs.truncate(inputs.len());
        xs
    }

    /// A module with `apply(x, y)`, which overwrites the doubles at `x` with the function's results.
    fn module<'ctx>(&self, context: &'ctx Context) -> Module<'ctx> {
        let (module, builder) = (context.create_module("math"), context.create_builder());
        let lane = if self.format == Format::SINGLE { context.f32_type() } else { context.f64_type() };
        let [ty, doubles] = [lane, context.f64_type()].map(|lane| lane.vec_type(self.lanes as u32));
        let pointer = context.ptr_type(AddressSpace::default());
        let apply = module.add_function("apply", context.void_type().fn_type(&[pointer.into(); 2], false), None);
        builder.position_at_end(context.append_basic_block(apply, "entry"));

        let arrays: Vec<_> = apply.get_param_iter().map(|array| array.into_pointer_value()).collect();
        let load = |&array| {
            let loaded = built(builder.build_load(doubles, array, ""));
            loaded.as_instruction_value().unwrap().set_alignment(8).unwrap();
            built(builder.build_float_cast(loaded.into_vector_value(), ty, "")).into()
        };
        let arguments: Vec<_> = arrays[..arity(self.function)].iter().map(load).collect();
        let call = built(builder.build_call(define(&module, self.function, ty), &arguments, ""));
        let result = call.try_as_basic_value().unwrap_basic().into_vector_value();
        let widened = built(builder.build_float_cast(result, doubles, ""));
        built(builder.build_store(arrays[0], widened)).set_alignment(8).unwrap();
        built(builder.build_return(None));

        if self.native {
            let features = TargetMachine::get_host_cpu_features().to_string();
            let attribute = context.create_string_attribute("target-features", &features);
            module.get_functions().for_each(|function| function.add_attribute(AttributeLoc::Function, attribute));
        }
        module
    }
}

fn baseline_machine() -> TargetMachine {
    crate::target::initialise().unwrap();
    let triple = TargetMachine::get_default_triple();
    Target::from_triple(&triple)
        .unwrap()
        .create_target_machine(&triple, "generic", "", OptimizationLevel::Less, RelocMode::PIC, CodeModel::Default)
        .unwrap()
}
