//! The generation of GPUs that PTX is made for. The driver compiles it for that generation or any later one.

use std::str::FromStr;

use inkwell::OptimizationLevel;
use inkwell::targets::{CodeModel, InitializationConfig, RelocMode, Target, TargetMachine, TargetTriple};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Architecture {
    name: &'static str,
    /// The oldest version of PTX, from 7.0 on, that knows it. An older version suits more drivers.
    ptx_version: u8,
}

const ARCHITECTURES: [Architecture; 8] = [
    Architecture { name: "sm_70", ptx_version: 70 },
    Architecture { name: "sm_72", ptx_version: 70 },
    Architecture { name: "sm_75", ptx_version: 70 },
    Architecture { name: "sm_80", ptx_version: 70 },
    Architecture { name: "sm_86", ptx_version: 71 },
    Architecture { name: "sm_87", ptx_version: 74 },
    Architecture { name: "sm_89", ptx_version: 78 },
    Architecture { name: "sm_90", ptx_version: 78 },
];

impl Architecture {
    pub(super) fn machine(self) -> Result<TargetMachine, String> {
        static INITIALISED: std::sync::Once = std::sync::Once::new();
        crate::target::initialise()?;
        INITIALISED.call_once(|| Target::initialize_nvptx(&InitializationConfig::default()));
        let (triple, features) = (TargetTriple::create("nvptx64-nvidia-cuda"), format!("+ptx{}", self.ptx_version));
        let (level, relocation, model) = (OptimizationLevel::Default, RelocMode::Default, CodeModel::Default);
        Target::from_triple(&triple)
            .map_err(|error| error.to_string())?
            .create_target_machine(&triple, self.name, &features, level, relocation, model)
            .ok_or_else(|| format!("LLVM cannot make code for `{}`", self.name))
    }
}

/// The one that runs on the most GPUs.
impl Default for Architecture {
    fn default() -> Self {
        ARCHITECTURES[0]
    }
}

impl FromStr for Architecture {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        ARCHITECTURES.into_iter().find(|known| known.name == name).ok_or_else(|| {
            let names = ARCHITECTURES.map(|known| known.name).join(", ");
            format!("`{name}` is not a known GPU architecture: choose {names}. Each also runs on all later GPUs")
        })
    }
}
