//! The processors that a library has code for.

/// From the oldest. `glue.c` knows how to test for each, by its position.
const LEVELS: &[&str] =
    if cfg!(target_arch = "x86_64") { &["x86-64", "x86-64-v2", "x86-64-v3", "x86-64-v4"] } else { &["armv8-a"] };

/// Its vectors are no wider than the baseline's, so it is not worth its room in every library.
const LEFT_OUT: &str = "x86-64-v2";

/// A level of this machine's architecture.
#[derive(Clone, Copy, Debug)]
pub struct Cpu {
    pub(crate) level: usize,
}

impl Cpu {
    /// Those that `--cpu` asks for, from the newest. `native` is the newest that `runs_here`.
    pub fn chosen(name: Option<&str>, runs_here: impl Fn(&str) -> bool) -> Result<Vec<Self>, String> {
        let mut all = (0..LEVELS.len()).rev().map(|level| Self { level });
        let only = match name {
            None => return Ok(all.filter(|cpu| cpu.name() != LEFT_OUT).collect()),
            Some("native") => all.find(|cpu| runs_here(cpu.name())),
            Some(name) => all.find(|cpu| cpu.name() == name),
        };
        only.map(|cpu| vec![cpu]).ok_or_else(|| {
            let (name, architecture) = (name.unwrap_or_default(), std::env::consts::ARCH);
            format!(
                "this simc builds {architecture} libraries, and none for `{name}`: choose native, {}",
                LEVELS.join(", ")
            )
        })
    }

    pub fn name(self) -> &'static str {
        LEVELS[self.level]
    }
}
