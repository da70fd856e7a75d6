//! Fingerprints the compiler, so that the cache never gives one build the code of another.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::{fs, io};

/// All that generates code, and all that the code and its manifest must agree with.
const INPUTS: [&str; 9] = [
    "src/pipeline.rs",
    "../syntax/src",
    "../types/src",
    "../ir/src",
    "../llvm/src",
    "../../runtime/engine/src",
    "../../runtime/model/src",
    "../../stdlib",
    "../../Cargo.lock",
];

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    for input in INPUTS {
        println!("cargo::rerun-if-changed={input}");
        absorb(Path::new(input), &mut hasher)?;
    }
    println!("cargo::rustc-env=SIMC_FINGERPRINT={:016x}", hasher.finish());
    Ok(())
}

fn absorb(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_file() {
        hasher.write(&fs::read(path)?);
    } else if path.is_dir() {
        let mut paths = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.sort();
        paths.iter().try_for_each(|path| absorb(path, hasher))?;
    }
    Ok(())
}
