//! Kernels as PTX, for NVIDIA's GPUs. `simc_engine::gpu::abi` says how they are launched.
//!
//! Invariant: the PTX names no external symbol, and its results do not depend on the order in which blocks run.

mod architecture;
mod kernel;
mod layouts;
mod product;
mod records;
pub mod scatter;
mod signature;
mod threads;

use inkwell::context::Context;
use inkwell::module::Module;
use inkwell::targets::{FileType, TargetMachine};
use inkwell::values::FunctionValue;
use simc_engine::abi::kernel_symbol;
use simc_engine::gpu::abi::{GpuCode, GpuKernel, Layout};
use simc_engine::manifest::{Action, Manifest};
use simc_ir::loops;
use simc_model::Fault;

pub use self::architecture::Architecture;
use crate::{emit, new_module, optimise, text_of};

/// Those of the CPU, but for `licm`. Most threads take one element, so hoisting would only hold registers for longer.
const PASSES: &str = "always-inline,globaldce,\
    function(sroa,early-cse,instcombine<no-verify-fixpoint>,simplifycfg,loop(loop-rotate))";

/// A thread may have 512 KiB of local memory, which must also hold what is spilt from registers.
const MOST_LOCAL_BYTES: u64 = 448 << 10;

pub fn compile(source: &loops::Module, architecture: Architecture, verify: bool) -> Result<GpuCode, Fault> {
    let (machine, context) = (architecture.machine().map_err(Fault::new)?, Context::create());
    let layouts = layouts::choose(source);
    let (module, kernels) = define_all(&context, source, &layouts, &machine, verify)?;
    let ptx = text_of(&emit(&module, &machine, FileType::Assembly).map_err(Fault::new)?);
    Ok(GpuCode { ptx, kernels, layouts })
}

/// The kernels as LLVM's IR.
pub fn list(source: &loops::Module, architecture: Architecture) -> Result<String, Fault> {
    let (machine, context) = (architecture.machine().map_err(Fault::new)?, Context::create());
    Ok(define_all(&context, source, &layouts::choose(source), &machine, true)?.0.to_string())
}

fn define_all<'c>(
    context: &'c Context,
    source: &loops::Module,
    layouts: &[Layout],
    machine: &TargetMachine,
    verify: bool,
) -> Result<(Module<'c>, Vec<GpuKernel>), Fault> {
    let module = new_module(context, machine);
    let define = |number| kernel::define(context, &module, source, number, layouts);
    let kernels = (0..source.kernels.len()).map(define).collect();
    scatter::define_settling(context, &module, &source.manifest);
    optimise(&module, PASSES, machine, verify).map_err(Fault::new)?;
    for number in 0..source.kernels.len() {
        let bytes = module.get_function(&kernel_symbol(number)).map_or(0, |kernel| local_bytes(kernel, machine));
        if bytes > MOST_LOCAL_BYTES {
            return Err(too_much_local_memory(&source.manifest, number, bytes));
        }
    }
    Ok((module, kernels))
}

/// Those of the arrays that did not become registers.
fn local_bytes(kernel: FunctionValue, machine: &TargetMachine) -> u64 {
    let instructions = kernel.get_first_basic_block().into_iter().flat_map(|block| block.get_instructions());
    let (arrays, sizes) = (instructions.filter_map(|it| it.get_allocated_type().ok()), machine.get_target_data());
    arrays.map(|array| sizes.get_abi_size(&array)).sum()
}

fn too_much_local_memory(manifest: &Manifest, kernel: usize, bytes: u64) -> Fault {
    let launches = |action: &Action| matches!(action, Action::Launch(launched) if launched.index() == kernel);
    let message = format!(
        "the variables here take {} KiB for each element, and a GPU has room for {} KiB",
        bytes.div_ceil(1024),
        MOST_LOCAL_BYTES / 1024
    );
    let launch = manifest.requests.iter().find(|request| launches(&request.action));
    Fault { span: launch.map(|request| request.span), ..Fault::new(message) }
}
