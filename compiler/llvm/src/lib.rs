//! Machine code from the loop IR. No other crate sees LLVM.

mod code;
mod functions;
pub mod gpu;
mod jit;
mod math;
mod overlap;
mod platform;
mod product;
mod routine;
mod shuffles;
mod target;

use inkwell::context::Context;
use inkwell::module::Module;
use inkwell::passes::PassBuilderOptions;
use inkwell::targets::{FileType, TargetMachine};
use serde::{Deserialize, Serialize};
use simc_engine::abi::Executable;
use simc_engine::manifest::Manifest;
use simc_ir::loops;

pub use crate::platform::identity;
pub use crate::target::Target;

/// The loop IR arrives scalarised and vectorised, so LLVM need only tidy it.
const PASSES: &str = "always-inline,globaldce,\
    function(sroa,early-cse,instcombine<no-verify-fixpoint>,simplifycfg,loop-mssa(loop-rotate,licm))";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    Llvm,
    Assembly,
}

/// An object file, with the manifest that it was generated for.
#[derive(Serialize, Deserialize)]
pub struct Object {
    manifest: Manifest,
    code: Vec<u8>,
}

impl Object {
    /// The bytes of its object file.
    pub fn code(&self) -> &[u8] {
        &self.code
    }

    /// Its target must run here.
    pub fn load(self) -> Result<Executable, String> {
        jit::load(&self.code, self.manifest)
    }
}

pub fn compile(module: loops::Module, target: &Target, verify: bool) -> Result<Object, String> {
    Ok(Object { code: machine_code(&module, target, verify)?, manifest: module.manifest })
}

/// The bytes of an object file.
pub fn machine_code(module: &loops::Module, target: &Target, verify: bool) -> Result<Vec<u8>, String> {
    with_llvm_module(module, target, verify, |code, machine| emit(code, machine, FileType::Object))
}

/// That of the library, which this opens.
pub fn version() -> Result<String, String> {
    target::initialise()?;
    let (major, minor, patch) = inkwell::support::get_llvm_version();
    Ok(format!("{major}.{minor}.{patch}"))
}

pub fn list(module: &loops::Module, target: &Target, listing: Listing) -> Result<String, String> {
    with_llvm_module(module, target, true, |code, machine| match listing {
        Listing::Llvm => Ok(code.to_string()),
        Listing::Assembly => Ok(text_of(&emit(code, machine, FileType::Assembly)?)),
    })
}

fn with_llvm_module<T>(
    module: &loops::Module,
    target: &Target,
    verify: bool,
    finish: impl FnOnce(&Module, &TargetMachine) -> Result<T, String>,
) -> Result<T, String> {
    let (context, machine) = (Context::create(), target.machine()?);
    let code = functions::define_all(&context, module, target, &machine);
    optimise(&code, PASSES, &machine, verify)?;
    overlap::overlap_roots(&code);
    finish(&code, &machine)
}

fn new_module<'c>(context: &'c Context, machine: &TargetMachine) -> Module<'c> {
    let module = context.create_module("simc");
    module.set_triple(&machine.get_triple());
    module.set_data_layout(&machine.get_target_data().get_data_layout());
    module
}

fn optimise(code: &Module, passes: &str, machine: &TargetMachine, verify: bool) -> Result<(), String> {
    if verify {
        code.verify().map_err(|error| format!("this is a fault in simc: LLVM rejects the code: {error}"))?;
    }
    code.run_passes(passes, machine, PassBuilderOptions::create()).map_err(|error| error.to_string())
}

fn text_of(assembly: &[u8]) -> String {
    String::from_utf8_lossy(assembly).trim_end_matches('\0').to_owned()
}

fn emit(code: &Module, machine: &TargetMachine, kind: FileType) -> Result<Vec<u8>, String> {
    Ok(machine.write_to_memory_buffer(code, kind).map_err(|error| error.to_string())?.as_slice().to_vec())
}
