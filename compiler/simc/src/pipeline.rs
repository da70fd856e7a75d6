//! From a typed program to running code.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

use simc_engine::abi::Executable;
use simc_host::Host;
use simc_ir::{Processor, Remark, Settings};
pub use simc_llvm::gpu::Architecture;
use simc_llvm::{Listing, Object, Target};
use simc_model::{ExternId, Fault, Precision, SetId, State, Tensor, Values};
use simc_ranks::{Network, Share};
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};

use crate::cache::{Cache, Key};

#[derive(Clone, Debug)]
pub struct Options {
    pub precision: Precision,
    /// A level of an architecture, such as `x86-64-v3`; `None` is this machine's processor.
    pub cpu: Option<String>,
    /// Without it, nothing is fused and every matrix is stored in full.
    pub optimise: bool,
    /// Checks each IR after every pass.
    pub verify: bool,
    /// Stops at the first statement that makes a NaN or an infinity.
    pub check_finite: bool,
    /// With this, kernels run on a GPU, and `cpu` is only for the code that launches them.
    pub gpu: Option<Gpu>,
    /// The code is for several ranks, and what cannot be shared out among them is refused.
    pub distributed: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Gpu {
    pub architecture: Architecture,
    /// Which of the machine's GPUs runs the program, as the driver numbers them.
    pub device: usize,
}

impl Default for Options {
    fn default() -> Self {
        let verify = cfg!(debug_assertions);
        Self {
            precision: Precision::F64,
            cpu: None,
            optimise: true,
            verify,
            check_finite: false,
            gpu: None,
            distributed: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emit {
    Ir,
    Loops,
    Llvm,
    Asm,
    Ptx,
}

/// Loaded code, from which any number of instances can be made.
pub struct Compiled {
    executable: Arc<Executable>,
    device: usize,
    entries: Vec<FunctionId>,
    checksum: Option<u64>,
}

pub struct Instance {
    engine: simc_engine::Instance,
    entries: Vec<FunctionId>,
}

pub fn compile(program: &Program, entries: &[FunctionId], options: &Options) -> Result<Compiled, Fault> {
    Compiled::load(translate(program, entries, options, &options.runnable_target()?)?, entries, options)
}

/// As `compile`, through the user's cache; a hit does not open LLVM. `program` was checked from `root` of `sources`.
pub fn compile_cached(
    program: &Program,
    entries: &[FunctionId],
    options: &Options,
    (sources, root): (&Sources, u32),
) -> Result<Compiled, Fault> {
    let Some(cache) = Cache::from_environment() else { return compile(program, entries, options) };
    // A fault in a built-in module is blamed on its caller, so the same text means more in a user's file.
    let are_users: Vec<bool> = sources.files().map(|file| sources.path(file).is_some()).collect();
    let compiler = (env!("SIMC_FINGERPRINT"), simc_llvm::identity().map_err(Fault::new)?);
    let settings = format!("{:?}", (compiler, options, entries, root, are_users));
    let key = Key::of(sources.files().map(|file| sources.text(file)).chain([&*settings]));
    if let Some(object) = cache.get(&key) {
        return Compiled::load(object, entries, options);
    }
    let object = translate(program, entries, options, &options.runnable_target()?)?;
    cache.put(&key, &object);
    Compiled::load(object, entries, options)
}

fn translate(program: &Program, entries: &[FunctionId], options: &Options, target: &Target) -> Result<Object, Fault> {
    simc_llvm::compile(lower(program, entries, options)?, target, options.verify).map_err(Fault::new)
}

/// The stages that are the same for every processor.
pub fn lower(program: &Program, entries: &[FunctionId], options: &Options) -> Result<simc_ir::loops::Module, Fault> {
    let tensors = simc_ir::tensor_ir(program, entries, options.settings())?;
    let mut loops = simc_ir::loop_ir(&tensors, options.settings())?;
    if let Some(gpu) = options.gpu {
        loops.manifest.gpu = Some(simc_llvm::gpu::compile(&loops, gpu.architecture, options.verify)?);
    }
    Ok(loops)
}

/// What the passes make of the program.
pub fn explain(program: &Program, entries: &[FunctionId], options: &Options) -> Result<Vec<Remark>, Fault> {
    let float_bytes = if options.precision == Precision::F64 { size_of::<f64>() } else { size_of::<f32>() };
    let processor = match options.gpu {
        Some(_) => Processor::Gpu,
        None => Processor::Cpu { lanes: options.target()?.lanes(float_bytes) },
    };
    Ok(simc_ir::explain(&simc_ir::tensor_ir(program, entries, options.settings())?, processor))
}

/// The text of the program at one stage of `compile`.
pub fn emit(program: &Program, entries: &[FunctionId], options: &Options, stage: Emit) -> Result<String, Fault> {
    let tensors = || simc_ir::tensor_ir(program, entries, options.settings());
    let lowered = || lower(program, entries, options);
    let list = |loops: &_, listing| simc_llvm::list(loops, &options.target()?, listing).map_err(Fault::new);
    match stage {
        Emit::Ir => Ok(tensors()?.to_string()),
        Emit::Loops => Ok(simc_ir::loop_ir(&tensors()?, options.settings())?.to_string()),
        Emit::Llvm => {
            let loops = lowered()?;
            let kernels = options.gpu.map(|gpu| simc_llvm::gpu::list(&loops, gpu.architecture)).transpose()?;
            Ok(list(&loops, Listing::Llvm)? + &kernels.unwrap_or_default())
        }
        Emit::Asm => list(&lowered()?, Listing::Assembly),
        Emit::Ptx => lowered()?.manifest.gpu.map(|code| code.ptx).ok_or_else(|| Fault::new("only a GPU has PTX")),
    }
}

impl Options {
    fn settings(&self) -> Settings {
        let &Self { precision, optimise, verify, check_finite, distributed, .. } = self;
        Settings { precision, optimise, verify, check_finite, gpu: self.gpu.is_some(), distributed }
    }

    fn target(&self) -> Result<Target, Fault> {
        Target::named(self.cpu.as_deref().unwrap_or("native")).map_err(Fault::new)
    }

    fn runnable_target(&self) -> Result<Target, Fault> {
        let target = self.target()?;
        target.check_runs_here().map_err(Fault::new)?;
        Ok(target)
    }
}

impl Compiled {
    fn load(object: Object, entries: &[FunctionId], options: &Options) -> Result<Self, Fault> {
        let checksum = options.distributed.then(|| BuildHasherDefault::<DefaultHasher>::new().hash_one(object.code()));
        let (executable, device) =
            (Arc::new(object.load().map_err(Fault::new)?), options.gpu.unwrap_or_default().device);
        Ok(Self { executable, device, entries: entries.to_vec(), checksum })
    }

    /// Only distributed code has one. Ranks must have the same, or their scalars could round differently.
    pub fn checksum(&self) -> Option<u64> {
        self.checksum
    }

    pub fn executable(&self) -> &Arc<Executable> {
        &self.executable
    }

    pub fn instantiate(&self, state: State, host: Host, threads: usize) -> Result<Instance, Fault> {
        let engine = simc_engine::Instance::new(Arc::clone(&self.executable), state, host, threads, self.device)?;
        Ok(Instance { engine, entries: self.entries.clone() })
    }

    /// One rank's instance of distributed code. All ranks call this together, and then each `call`.
    pub fn instantiate_share(
        &self,
        share: Share,
        host: Host,
        threads: usize,
        network: Arc<dyn Network>,
    ) -> Result<Instance, Fault> {
        let engine = simc_engine::Instance::on_ranks(Arc::clone(&self.executable), share, host, threads, network)?;
        Ok(Instance { engine, entries: self.entries.clone() })
    }
}

impl Instance {
    pub fn call(&mut self, function: FunctionId, arguments: &[Tensor]) -> Result<Vec<Tensor>, Fault> {
        let entry = self.entries.iter().position(|&entry| entry == function);
        self.engine.call(entry.ok_or_else(|| Fault::new("this function was not compiled as an entry"))?, arguments)
    }

    pub fn field(&self, set: SetId, field: usize) -> Result<Values, String> {
        self.engine.field(set, field)
    }

    pub fn endpoints(&self, set: SetId) -> Vec<u32> {
        self.engine.endpoints(set)
    }

    pub fn hierarchy(&self, set: SetId) -> Vec<Vec<[[f64; 3]; 2]>> {
        self.engine.hierarchy(set)
    }

    pub fn extern_value(&self, id: ExternId) -> Result<Tensor, String> {
        self.engine.extern_value(id)
    }

    pub fn set_extern(&mut self, id: ExternId, value: &Tensor) -> Result<(), String> {
        self.engine.set_extern(id, value)
    }

    pub fn state(&self) -> Result<State, String> {
        self.engine.state()
    }

    pub fn start_profile(&mut self) {
        self.engine.start_profile();
    }

    /// The costs since the profile was started or last taken.
    pub fn take_profile(&mut self) -> simc_engine::profile::Profile {
        self.engine.take_profile()
    }

    pub fn traffic(&self) -> simc_engine::Traffic {
        self.engine.traffic()
    }

    pub fn work(&self) -> usize {
        self.engine.work()
    }

    pub fn into_state(self) -> Result<State, String> {
        self.engine.into_state()
    }
}
