//! The options that say what code is made.

use clap::error::ErrorKind;
use simc::pipeline::{Architecture, Gpu, Options};
use simc_model::Precision;
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};

use crate::cli::explain::explain;
use crate::cli::ranks::Launch;
use crate::cli::session::Outcome;

const USAGE_STATUS: u8 = 2;

#[derive(clap::Args)]
#[command(next_help_heading = "Code")]
pub struct Code {
    /// What `float` means
    #[arg(long, value_enum, default_value = "f64")]
    precision: FloatType,
    /// Where the program runs
    #[arg(long, value_enum, default_value = "cpu")]
    target: Target,
    /// The processor to compile for: native, x86-64, x86-64-v2, x86-64-v3, x86-64-v4 or armv8-a [default: native]
    #[arg(long, value_name = "NAME")]
    cpu: Option<String>,
    /// The oldest GPUs that `--target cuda` is to run on, from sm_70 to sm_90 [default: sm_70]
    #[arg(long, value_name = "NAME")]
    gpu_arch: Option<Architecture>,
    /// Which GPU `--target cuda` runs on [default: 0]
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    /// Stop at the first statement that makes a NaN or an infinity
    #[arg(long)]
    check_finite: bool,
    /// Say what was fused, vectorised, stored as symmetric or left serial, and why
    #[arg(long)]
    explain: bool,
    /// The code is for several ranks.
    #[arg(skip)]
    pub distributed: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FloatType {
    F32,
    F64,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Target {
    Cpu,
    Cuda,
}

impl Code {
    pub fn options(&self) -> Options {
        let (precision, cpu, check_finite) = (self.precision(), self.cpu.clone(), self.check_finite);
        let gpu = Gpu { architecture: self.gpu_arch.unwrap_or_default(), device: self.device.unwrap_or_default() };
        let gpu = self.is_for_gpu().then_some(gpu);
        Options { precision, cpu, check_finite, gpu, distributed: self.distributed, ..Options::default() }
    }

    /// Ends the process if an option does not suit the target, which `needs_gpu` makes CUDA.
    pub fn settle_target(&mut self, needs_gpu: bool) {
        if needs_gpu {
            self.target = Target::Cuda;
        }
        if self.target == Target::Cpu && (self.gpu_arch.is_some() || self.device.is_some()) {
            exit_for_wrong_usage("`--gpu-arch` and `--device` need `--target cuda`");
        }
    }

    /// Answers `--explain`, if it was given.
    pub fn explain(&self, program: &Program, entries: &[FunctionId], sources: &Sources) -> Outcome {
        if self.explain { explain(program, entries, &self.options(), sources) } else { Ok(()) }
    }

    pub fn is_for_gpu(&self) -> bool {
        self.target == Target::Cuda
    }

    pub fn precision(&self) -> Precision {
        match self.precision {
            FloatType::F32 => Precision::F32,
            FloatType::F64 => Precision::F64,
        }
    }
}

pub fn exit_for_wrong_usage(message: &str) -> ! {
    Launch::find().iter().for_each(|launch| launch.leave_to_one(USAGE_STATUS));
    clap::Error::raw(ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}
