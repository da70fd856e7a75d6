//! Builds every module of `stdlib/` into the compiler.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let stdlib = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../../stdlib").canonicalize()?;
    println!("cargo::rerun-if-changed={}", stdlib.display());
    let mut entries = Vec::new();
    for entry in fs::read_dir(&stdlib)? {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".sim")) {
            entries.push(format!("({name:?}, include_str!({path:?}))"));
        }
    }
    entries.sort();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("stdlib.rs"), format!("&[{}]", entries.join(", ")))?)
}
