//! Elementary functions as LLVM IR, for any vector width and both precisions.
//!
//! The code calls no library and uses no instruction peculiar to a target. It is right whether or not
//! multiply-adds fuse, within 2 ulp, and follows C for zeros, subnormals, infinities and NaN.
//!
//! Invariant: no instruction here may be given fast-math flags. Rounding and error terms are computed by
//! expressions that reassociation would simplify away.

mod constants;
mod emitter;
mod exponential;
mod format;
mod inverse_trigonometry;
mod logarithm;
mod pair;
mod power;
mod quadrant;
#[cfg(test)]
mod tests;
mod trigonometry;
mod values;

use inkwell::module::Module;
use inkwell::types::VectorType;
use inkwell::values::FunctionValue;
use simc_types::typed::Math;

use emitter::Emitter;
use format::Format;

/// The internal function of `module` that computes `function` on vectors of `ty`, defined on first use.
pub(crate) fn define<'ctx>(module: &Module<'ctx>, function: Math, ty: VectorType<'ctx>) -> FunctionValue<'ctx> {
    let name = format!("simc.{function:?}.v{}f{}", ty.get_size(), Format::of(ty).width).to_lowercase();
    if let Some(defined) = module.get_function(&name) {
        return defined;
    }
    let emitter = Emitter::begin(module, &name, ty.fn_type(&vec![ty.into(); arity(function)], false));
    let x = emitter.parameter(0);
    emitter.finish(&[match function {
        Math::Sin => trigonometry::sin(x),
        Math::Cos => trigonometry::cos(x),
        Math::Tan => trigonometry::tan(x),
        Math::Asin => inverse_trigonometry::asin(x),
        Math::Acos => inverse_trigonometry::acos(x),
        Math::Atan => inverse_trigonometry::atan2(x, x.constant(1.0)),
        Math::Atan2 => inverse_trigonometry::atan2(x, emitter.parameter(1)),
        Math::Sinh => exponential::sinh(x),
        Math::Cosh => exponential::cosh(x),
        Math::Tanh => exponential::tanh(x),
        Math::Exp => exponential::exp(x),
        Math::Log => logarithm::log(x),
        Math::Pow => power::pow(x, emitter.parameter(1)),
        Math::Cbrt => power::cbrt(x),
    }])
}

fn arity(function: Math) -> usize {
    if matches!(function, Math::Atan2 | Math::Pow) { 2 } else { 1 }
}
