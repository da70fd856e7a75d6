//! Joins a program's code and the runtime into one object, and makes a library of that.

mod symbols;
mod workshop;

use std::io::{Cursor, Read};

use ar_archive_writer::{ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember, write_archive_to_stream};
use flate2::bufread::DeflateDecoder;

use self::symbols::Fate;
use self::workshop::Workshop;
use crate::discovery::SYSTEM_LIBRARIES;
use crate::{Cpu, Kind, Library};

/// Symbols that start so join the parts of a library, and are then hidden.
const INTERNAL: &str = "simc_internal_";

pub fn link(library: &Library) -> Result<Vec<u8>, String> {
    let workshop = Workshop::new()?;
    let object = symbols::rewrite(&join(library, &workshop)?, |symbol, is_defined| match symbol {
        _ if !is_defined => Fate::Kept,
        "simc_library_name" if library.kind == Kind::Shared => Fate::Kept,
        "simc_library_name" => Fate::Hidden,
        _ if symbol.starts_with("simc_") && !symbol.starts_with(INTERNAL) => Fate::Renamed(library.name.adopt(symbol)),
        _ => Fate::Hidden,
    })?;
    match library.kind {
        Kind::Shared => share(&object, &Kind::Shared.file_name(library.name), &workshop),
        Kind::Static => archive(object, &library.name.prefix),
    }
}

fn join(library: &Library, workshop: &Workshop) -> Result<Vec<u8>, String> {
    let glue = format!("{}\n{}", include_str!("loading.c"), include_str!("unloading.c"));
    workshop.put("glue.c", glue)?;
    workshop.put("simc.h", library.runtime.header)?;
    workshop.put("program.h", tables(library))?;
    workshop.put("package", library.package.to_bytes())?;
    workshop.put(
        "runtime.o",
        symbols::rewrite(&inflate(library.runtime.deflated_object)?, |symbol, _| for_unloading(symbol))?,
    )?;
    let mut inputs = vec!["glue.c".to_owned(), "runtime.o".to_owned()];
    for (cpu, object) in library.code {
        let fate = |symbol: &str, is_defined| if is_defined { Fate::Renamed(of_cpu(*cpu, symbol)) } else { Fate::Kept };
        let file = format!("{}.o", cpu.name());
        workshop.put(&file, symbols::rewrite(object, fate)?)?;
        inputs.push(file);
    }
    workshop.cc(["-O", "-fPIC", "-r", "-nostdlib"].into_iter().chain(inputs.iter().map(String::as_str)))
}

fn inflate(deflated: &[u8]) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let outcome = DeflateDecoder::new(deflated).read_to_end(&mut bytes);
    outcome.map(|_| bytes).map_err(|cause| format!("the runtime inside this simc is damaged: {cause}"))
}

/// `unloading.c` says why.
fn for_unloading(symbol: &str) -> Fate {
    match symbol {
        "pthread_key_create" | "pthread_key_delete" => Fate::Renamed(symbol.replace("pthread_", INTERNAL)),
        // The reference is weak, and Rust uses a key where it is null.
        "__cxa_thread_atexit_impl" => Fate::Renamed(format!("{INTERNAL}never_defined")),
        _ => Fate::Kept,
    }
}

fn of_cpu(cpu: Cpu, symbol: &str) -> String {
    format!("{INTERNAL}{}_{symbol}", cpu.level)
}

/// What `loading.c` includes.
fn tables(library: &Library) -> String {
    let functions: Vec<_> = simc_engine::abi::symbols(&library.package.manifest).collect();
    let (prefix, oldest) = (&library.name.prefix, library.code.last().map_or("", |(cpu, _)| cpu.name()));
    let mut text = format!(
        "#define PREFIX \"{prefix}\"\n\
         #define REFUSAL \"this processor cannot run code for `{oldest}`: build `{prefix}` without --cpu\"\n\
         #define FUNCTION_COUNT {}\n",
        functions.len()
    );
    let mut variants = String::new();
    for &(cpu, _) in library.code {
        let list = functions.iter().map(|symbol| of_cpu(cpu, symbol)).collect::<Vec<_>>().join(",\n");
        text += &format!("extern code {list};\n");
        variants += &format!("{{\"{}\", {}, (code *const[]){{{list}}}}},\n", cpu.name(), cpu.level);
    }
    text + &format!("static const struct variant variants[] = {{\n{variants}}};\n")
}

fn share(object: &[u8], soname: &str, workshop: &Workshop) -> Result<Vec<u8>, String> {
    workshop.put("library.o", object)?;
    // With -Bsymbolic the library calls its own functions, even where another of its name was loaded first.
    let options = format!("-Wl,-soname,{soname},-Bsymbolic,-z,defs,-z,relro,-z,now,--as-needed");
    workshop.cc(["-shared", "-static-libgcc", &options, "library.o"].into_iter().chain(SYSTEM_LIBRARIES))
}

fn archive(object: Vec<u8>, name: &str) -> Result<Vec<u8>, String> {
    let members = [NewArchiveMember::new(object, &DEFAULT_OBJECT_READER, format!("{name}.o"))];
    let mut archive = Cursor::new(Vec::new());
    write_archive_to_stream(&mut archive, &members, ArchiveKind::Gnu, false, None)
        .map_err(|cause| format!("cannot make the archive: {cause}"))?;
    Ok(archive.into_inner())
}
