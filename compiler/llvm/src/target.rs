//! The processor that code is made for.

use inkwell::OptimizationLevel;
use inkwell::targets::{self, CodeModel, InitializationConfig, RelocMode, TargetMachine, TargetTriple};

#[derive(Clone, Debug)]
pub struct Target {
    name: String,
    triple: String,
    pub(crate) cpu: String,
    pub(crate) features: String,
    pub(crate) vector_bits: usize,
    /// What this machine must have to run the code.
    needs: &'static [&'static str],
}

/// Name, architecture, LLVM's name, vector bits, and the features that it adds to its architecture's baseline.
const LEVELS: [(&str, &str, &str, usize, &[&str]); 5] = [
    ("x86-64", "x86_64", "x86-64", 128, &[]),
    ("x86-64-v2", "x86_64", "x86-64-v2", 128, &["sse4.2", "popcnt"]),
    ("x86-64-v3", "x86_64", "x86-64-v3", 256, &["avx2", "fma", "bmi2"]),
    ("x86-64-v4", "x86_64", "x86-64-v4", 512, &["avx512f", "avx512vl", "avx512dq", "avx512bw"]),
    ("armv8-a", "aarch64", "generic", 128, &[]),
];

impl Target {
    /// `native`, or a level of an architecture. This opens LLVM.
    pub fn named(name: &str) -> Result<Self, String> {
        initialise()?;
        let host = TargetMachine::get_default_triple().as_str().to_string_lossy().into_owned();
        if name == "native" {
            let (cpu, features) = (TargetMachine::get_host_cpu_name().to_string(), host_features());
            let level = LEVELS.iter().filter(|(.., needs)| has_all(&features, needs));
            let vector_bits = level.map(|&(_, _, _, bits, _)| bits).max().unwrap_or(128);
            return Ok(Self { name: name.to_owned(), triple: host, cpu, features, vector_bits, needs: &[] });
        }
        let &(_, architecture, cpu, vector_bits, needs) =
            LEVELS.iter().find(|level| level.0 == name).ok_or_else(|| {
                format!("`{name}` is not a known processor: choose native, {}", LEVELS.map(|level| level.0).join(", "))
            })?;
        let triple =
            if architecture == std::env::consts::ARCH { host } else { format!("{architecture}-unknown-linux-gnu") };
        Ok(Self { name: name.to_owned(), triple, cpu: cpu.to_owned(), features: String::new(), vector_bits, needs })
    }

    /// How many floats of this size a vector holds, which is the least width of a kernel.
    pub fn lanes(&self, float_bytes: usize) -> usize {
        self.vector_bits / 8 / float_bytes
    }

    pub fn check_runs_here(&self) -> Result<(), String> {
        let is_host = TargetMachine::get_default_triple().as_str().to_string_lossy() == self.triple;
        if is_host && has_all(&host_features(), self.needs) {
            Ok(())
        } else {
            Err(format!("this machine cannot run code for `{}`", self.name))
        }
    }

    pub(crate) fn machine(&self) -> Result<TargetMachine, String> {
        let triple = TargetTriple::create(&self.triple);
        targets::Target::from_triple(&triple)
            .map_err(|error| error.to_string())?
            .create_target_machine(
                &triple,
                &self.cpu,
                &self.features,
                OptimizationLevel::Default,
                RelocMode::PIC,
                CodeModel::Small,
            )
            .ok_or_else(|| format!("LLVM cannot make code for `{}`", self.name))
    }
}

/// Comes before any other call into LLVM.
pub(crate) fn initialise() -> Result<(), String> {
    static INITIALISED: std::sync::Once = std::sync::Once::new();
    crate::platform::open_llvm()?;
    INITIALISED.call_once(|| {
        targets::Target::initialize_x86(&InitializationConfig::default());
        targets::Target::initialize_aarch64(&InitializationConfig::default());
    });
    Ok(())
}

fn host_features() -> String {
    TargetMachine::get_host_cpu_features().to_string()
}

fn has_all(features: &str, needs: &[&str]) -> bool {
    needs.iter().all(|&need| features.split(',').any(|feature| feature.strip_prefix('+') == Some(need)))
}
