//! LLVM is opened only to compile.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

use std::fs;
use std::process::Command;

use crate::support::{Finished, Folder, SIMC};

const PROGRAM: &str = "extern x : float = -2.5;  export func main() print floor(x), ceil(x), round(x); end";

fn simc(folder: &Folder, settings: &[(&str, &str)], arguments: &str) -> Finished {
    let mut command = Command::new(SIMC);
    folder.execute(command.env("SIMC_CACHE", "cache").envs(settings.iter().copied()).args(arguments.split(' ')))
}

/// The library that a run opens, by the dynamic linker's account.
fn opened(folder: &Folder, settings: &[(&str, &str)], options: &str) -> Option<String> {
    let finished = simc(folder, &[settings, &[("LD_DEBUG", "files")]].concat(), &format!("run p.sim {options}"));
    let finished = finished.succeeds().says("calling init: ");
    assert_eq!(finished.stdout, "-3-2-3");
    let mut libraries = finished.stderr.lines().filter_map(|line| Some(line.split_once("calling init: ")?.1));
    libraries.find(|path| path.contains("libLLVM")).map(str::to_owned)
}

fn make_library(folder: &Folder, name: &str, source: &str) {
    folder.write("library.c", source);
    folder.execute(Command::new("cc").args(["-shared", "-fPIC", "library.c", "-o", name])).succeeds();
}

#[test]
fn a_cached_run_does_not_open_it() {
    let folder = Folder::with(&[("p.sim", PROGRAM)]);
    // The baseline rounds by calling the C library.
    for options in ["--cpu native", "--cpu x86-64", "--cpu x86-64 --precision f32"] {
        assert!(opened(&folder, &[], options).is_some());
        assert_eq!(opened(&folder, &[], options), None);
    }
}

#[test]
fn another_library_has_other_entries_in_the_cache() {
    let folder = Folder::with(&[("p.sim", PROGRAM)]);
    let real = opened(&folder, &[], "--steps 1").unwrap();
    assert_eq!(opened(&folder, &[("SIMC_LLVM", &real)], "--steps 1"), None);

    // It gives the functions of the library that it depends on.
    let link = ["-shared", "-Wl,--no-as-needed", &real, "-o", "other.so"];
    for _upgrade in 0..2 {
        folder.execute(Command::new("cc").args(link)).succeeds();
        assert!(opened(&folder, &[("SIMC_LLVM", "other.so")], "--steps 1").is_some());
        assert_eq!(opened(&folder, &[("SIMC_LLVM", "other.so")], "--steps 1"), None);
    }
    assert_eq!(fs::read_dir(folder.path("cache")).unwrap().count(), 3);
}

#[test]
fn a_missing_or_wrong_library_is_explained() {
    let folder = Folder::with(&[("p.sim", PROGRAM), ("text.so", "not a library")]);
    let version = |major| format!("void LLVMGetVersion(int *a, int *b, int *c) {{ *a = {major}; *b = 1; *c = 2; }}");
    make_library(&folder, "other.so", "int other;");
    make_library(&folder, "part.so", &version(19));
    make_library(&folder, "libLLVM.so.19.1", &version(20));
    for (setting, cause) in [
        (("SIMC_LLVM", "absent.so"), "SIMC_LLVM names `absent.so`, which is not a file"),
        (("SIMC_LLVM", "."), "which is not a file"),
        (("SIMC_LLVM", "text.so"), "text.so` cannot be opened"),
        (("SIMC_LLVM", "other.so"), "other.so` is an older LLVM or another library"),
        (("SIMC_LLVM", "part.so"), "part.so` lacks the function `LLVM"),
        (("LD_LIBRARY_PATH", "."), "libLLVM.so.19.1` is LLVM 20.1.2"),
    ] {
        for command in ["run p.sim", "build p.sim", "build p.sim --emit asm"] {
            simc(&folder, &[("SIMC_LLVM", ""), setting], command).fails_with(cause).says("apt-get install libllvm19");
        }
    }
}

#[test]
fn what_makes_no_machine_code_works_without_it() {
    let folder = Folder::with(&[("p.sim", PROGRAM)]);
    let without = |arguments| simc(&folder, &[("SIMC_LLVM", "absent.so")], arguments).succeeds();
    for command in ["check p.sim", "inspect beam:2x2x2", "build p.sim --emit loops", "completions bash", "--help"] {
        assert_eq!(without(command).stderr, "");
    }
    assert_eq!(without("run p.sim --interpret").stdout, "-3-2-3");
    let version = without("--version").says("apt-get install libllvm19");
    assert_eq!(version.stdout, concat!("simc ", env!("CARGO_PKG_VERSION"), " (no LLVM)\n"));
}
