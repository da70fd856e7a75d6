//! How a host wants its program compiled.

use simc_embed::{ErrorKind, Result};
use simc_model::Precision;

use crate::pipeline;

/// How to compile.
///
/// ```
/// use simc::{Options, Precision, Simulation};
///
/// let options = Options::new().precision(Precision::F32).check_finite(true);
/// let text = "export func inverse(x : float) -> y : float  y = 1.0 / x;  end";
/// let mut simulation = Simulation::new(&simc::compile_text("inverse.sim", text, &options)?)?;
/// assert_eq!(simulation.call("inverse", &[4.0f32.into()])?[0].scalar::<f32>()?, 0.25);
/// assert!(simulation.call("inverse", &[0.0f32.into()]).is_err());
/// # Ok::<(), simc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pipeline: pipeline::Options,
    target: Target,
    gpu_arch: Option<String>,
    pub(super) cache: bool,
}

/// Where a program runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// The processor's cores.
    Cpu,
    /// An NVIDIA GPU. [`Simulation::use_device`](crate::Simulation::use_device) says which.
    Cuda,
}

impl Options {
    /// Double precision for this processor, through the cache.
    pub fn new() -> Self {
        // Verifying is for simc's own tests, and would slow every host's debug build.
        let pipeline = pipeline::Options { verify: false, ..pipeline::Options::default() };
        Self { pipeline, target: Target::Cpu, gpu_arch: None, cache: true }
    }

    /// What `float` means.
    pub fn precision(mut self, precision: Precision) -> Self {
        self.pipeline.precision = precision;
        self
    }

    /// The processor to compile for, such as `x86-64-v3`. It must be one whose code runs here.
    pub fn cpu(mut self, name: impl Into<String>) -> Self {
        self.pipeline.cpu = Some(name.into());
        self
    }

    /// Where the program runs.
    pub fn target(mut self, target: Target) -> Self {
        self.target = target;
        self
    }

    /// The oldest GPUs that [`Target::Cuda`] is to run on, from `sm_70`, the default, to `sm_90`.
    pub fn gpu_arch(mut self, name: impl Into<String>) -> Self {
        self.gpu_arch = Some(name.into());
        self
    }

    /// Whether to stop at the first statement that makes a NaN or an infinity.
    pub fn check_finite(mut self, check: bool) -> Self {
        self.pipeline.check_finite = check;
        self
    }

    /// Whether to use the cache of compiled programs on disk.
    pub fn cache(mut self, cache: bool) -> Self {
        self.cache = cache;
        self
    }

    /// Sets an option by the name that C gives it.
    #[doc(hidden)]
    pub fn set(&mut self, name: &str, value: &str) -> Result {
        let switch = || choose(name, value, [("on", true), ("off", false)]);
        match name {
            "precision" => {
                self.pipeline.precision = choose(name, value, [("f32", Precision::F32), ("f64", Precision::F64)])?
            }
            "cpu" => self.pipeline.cpu = Some(value.to_owned()),
            "target" => self.target = choose(name, value, [("cpu", Target::Cpu), ("cuda", Target::Cuda)])?,
            "gpu-arch" => self.gpu_arch = Some(value.to_owned()),
            "check-finite" => self.pipeline.check_finite = switch()?,
            "mpi" => self.pipeline.distributed = switch()?,
            "cache" => self.cache = switch()?,
            _ => {
                let known = "`precision`, `cpu`, `target`, `gpu-arch`, `check-finite`, `mpi`, `cache`";
                return ErrorKind::Argument
                    .fail(format!("unknown option `{}`; choose from {known}", name.escape_debug()));
            }
        }
        Ok(())
    }

    pub(super) fn for_pipeline(&self) -> Result<pipeline::Options> {
        let architecture = self.gpu_arch.as_deref().map(str::parse).transpose();
        let gpu = match (self.target, architecture.or_else(|cause: String| ErrorKind::Argument.fail(cause))?) {
            (Target::Cpu, None) => None,
            (Target::Cpu, Some(_)) => return ErrorKind::Argument.fail("a GPU architecture needs the target CUDA"),
            (Target::Cuda, chosen) => Some(pipeline::Gpu { architecture: chosen.unwrap_or_default(), device: 0 }),
        };
        Ok(pipeline::Options { gpu, ..self.pipeline.clone() })
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

fn choose<T: Copy>(name: &str, value: &str, choices: [(&str, T); 2]) -> Result<T> {
    let [(first, _), (second, _)] = choices;
    match choices.iter().find(|(word, _)| *word == value) {
        Some(&(_, chosen)) => Ok(chosen),
        None => {
            ErrorKind::Argument.fail(format!("`{name}` is `{first}` or `{second}`, not `{}`", value.escape_debug()))
        }
    }
}
