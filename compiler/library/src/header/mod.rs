//! A library's header: the C ABI under the library's prefix, and typed functions for its program.
//!
//! Invariant: a name from the program is never a C name by itself, so it may be a keyword or a macro.

mod passing;
mod sections;
mod wrapper;

use std::collections::HashSet;

use simc_embed::Description;
use simc_model::Precision;

use crate::Name;

const SIGNATURE: &str = "/* Written by `simc build`, which replaces any edit. */\n\n";
const COMPILER_ONLY: [&str; 2] = ["/* BEGIN libsimc */\n", "/* END libsimc */\n\n"];
const ENDING: &str = "#ifdef __cplusplus\n}";

/// `abi` is the text of `simc.h`.
pub fn write(name: &Name, abi: &str, description: &Description) -> Result<String, String> {
    let abi = without_compiler(abi).replace("#include <stddef.h>", "#include <stdbool.h>\n#include <stddef.h>");
    // A host may well have a guard `FEM_H` of its own.
    let abi = abi.replace("SIMC_H\n", "SIMC_SIMC_H\n");
    let ending = abi.rfind(ENDING).ok_or("this is a fault in simc: simc.h does not end as expected")?;
    let float = if description.precision == Precision::F32 { "float" } else { "double" };
    let common = name.adopt(&(abi[..ending].to_owned() + &include_str!("program.h").replace("@FLOAT@", float)));
    let words: HashSet<_> = common.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').collect();
    let typed = wrapper::write_all(&sections::of(description), name, &words);
    Ok(format!("{SIGNATURE}{common}{typed}\n{}", &abi[ending..]))
}

/// Whether a build wrote this header, and so may replace it.
pub fn is_generated(header: &[u8]) -> bool {
    header.starts_with(SIGNATURE.trim_end().as_bytes())
}

fn without_compiler(abi: &str) -> String {
    let [begin, end] = COMPILER_ONLY;
    abi.split(end).map(|part| part.split_once(begin).map_or(part, |(kept, _)| kept)).collect()
}
