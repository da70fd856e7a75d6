//! Carries the runtime inside the simc command.
//!
//! Cargo builds `simc-capi` as a static library beside its rlib, but tells no build script where. Only the compiler
//! of a crate that depends on it is told, and a macro runs inside that compiler. So nothing is built twice.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use flate2::Compression;
use flate2::write::DeflateEncoder;
use object::read::archive::ArchiveFile;
use proc_macro::{Literal, TokenStream, TokenTree};

/// A byte string: one relocatable object, deflated, that holds the `simc_*` functions and all that they use.
///
/// It is empty if the crate is only being checked or documented.
#[proc_macro]
pub fn runtime(_: TokenStream) -> TokenStream {
    match static_library().and_then(|library| library.map_or(Ok(Vec::new()), |library| deflate(&prelink(&library)?))) {
        Ok(object) => TokenTree::from(Literal::byte_string(&object)).into(),
        Err(cause) => {
            let message = format!("cannot bundle the runtime of `simc build`: {cause}");
            format!("compile_error!({message:?})").parse().unwrap_or_default()
        }
    }
}

fn static_library() -> io::Result<Option<PathBuf>> {
    let arguments = compiler_arguments()?;
    let is_linking = |kinds: &str| kinds.split(',').any(|kind| kind == "link");
    if !arguments.iter().filter_map(|argument| argument.strip_prefix("--emit=")).any(is_linking) {
        return Ok(None);
    }
    let rlib = arguments.iter().find_map(|argument| argument.strip_prefix("simc_capi="));
    let rlib = rlib.ok_or_else(|| io::Error::other("this crate does not depend on simc-capi"))?;
    Ok(Some(Path::new(rlib).with_extension("a")))
}

/// Cargo moves a long command line into a file.
fn compiler_arguments() -> io::Result<Vec<String>> {
    let mut arguments = Vec::new();
    for argument in env::args_os().map(|argument| argument.to_string_lossy().into_owned()) {
        match argument.strip_prefix('@') {
            Some(file) => arguments.extend(fs::read_to_string(file)?.lines().map(str::to_owned)),
            None => arguments.push(argument),
        }
    }
    Ok(arguments)
}

/// Most of a static library is never used. Dropping it here keeps the command small, and each `simc build` quick.
fn prelink(library: &Path) -> io::Result<Vec<u8>> {
    let [script, output] = ["ld", "o"].map(|kind| library.with_extension(format!("{}.{kind}", std::process::id())));
    let symbols = abi_symbols(library)?;
    fs::write(&script, include_str!("runtime.ld"))?;
    let mut cc = Command::new("cc");
    // Other linkers refuse to drop sections from a relocatable object, or drop few.
    cc.arg("-fuse-ld=bfd");
    cc.args(["-r", "-nostdlib", "-Wl,--gc-sections,--strip-debug,--discard-all,--build-id=none", "-T"]).arg(&script);
    cc.args(symbols.iter().map(|symbol| format!("-Wl,-u,{symbol}")));
    let finished = cc.arg(library).arg("-o").arg(&output).output();
    let object = fs::read(&output);
    let _ = [script, output].map(fs::remove_file);
    let finished = finished.map_err(|cause| io::Error::other(format!("cannot run `cc`: {cause}")))?;
    if finished.status.success() { object } else { Err(io::Error::other(String::from_utf8_lossy(&finished.stderr))) }
}

fn deflate(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::new(2));
    encoder.write_all(bytes)?;
    encoder.finish()
}

fn abi_symbols(library: &Path) -> io::Result<Vec<String>> {
    let bytes = fs::read(library).map_err(|cause| io::Error::other(format!("{}: {cause}", library.display())))?;
    let index = ArchiveFile::parse(&*bytes).and_then(|archive| archive.symbols()).map_err(io::Error::other)?;
    let names = index.into_iter().flatten().flatten().map(|symbol| String::from_utf8_lossy(symbol.name()));
    Ok(names.filter(|name| name.starts_with("simc_")).map(Into::into).collect())
}
