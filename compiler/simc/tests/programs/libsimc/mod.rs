//! The C ABI through libsimc, as the C program in `host/` uses it.

use std::fs;
use std::os::unix::fs::symlink;

use crate::support::{Folder, files_under, root};

const WARNINGS: &str = "-Wall -Wextra -pedantic -Werror";

/// Puts `libsimc.so` and `simc.h` in a folder, as `make libsimc` does.
pub fn install(folder: &Folder) {
    let library = std::env::current_exe().unwrap().with_file_name("libsimc_shared.so");
    symlink(library, folder.path("libsimc.so")).unwrap();
    folder.write("simc.h", fs::read(root().join("runtime/capi/include/simc.h")).unwrap());
}

#[test]
fn a_c_host_gets_what_the_header_promises_and_is_clean_under_valgrind() {
    let folder = Folder::with(&[]);
    install(&folder);
    for path in files_under("compiler/simc/tests/programs/libsimc/host") {
        folder.write(path.file_name().unwrap(), fs::read(&path).unwrap());
    }
    folder.sh(&format!("cc -std=c99 {WARNINGS} -shared -fPIC linked.c -o liblinked.so && rm linked.c")).succeeds();
    folder.sh(&format!("cc -std=c99 {WARNINGS} -g *.c -L. -lsimc -Wl,-rpath,'$ORIGIN' -pthread -o host")).succeeds();
    let printed = "before\nhello 7\nafter\n";
    assert_eq!(folder.sh("SIMC_CACHE=cache ./host all").succeeds().stdout, printed);
    // The first run has filled the cache, so LLVM does little under valgrind.
    let valgrind = "valgrind -q --error-exitcode=99 --leak-check=full --fair-sched=yes --suppressions=loader.supp";
    assert_eq!(folder.sh(&format!("SIMC_CACHE=cache {valgrind} ./host")).succeeds().stdout, printed);
}

#[test]
fn the_header_is_valid_cpp_and_the_library_exports_what_it_declares() {
    let folder = Folder::with(&[]);
    install(&folder);
    folder
        .sh(&format!("for year in 98 11 20; do c++ -std=c++$year {WARNINGS} -fsyntax-only -x c++ simc.h; done"))
        .succeeds();
    let declared = folder.sh(r"cc -E simc.h | grep -o 'simc_[a-z_]*(' | tr -d '(' | sort -u").succeeds().stdout;
    let exported = "nm -D --defined-only libsimc.so | awk '{print $3}' | grep -v ^simc_internal_ | sort -u";
    assert_eq!(folder.sh(exported).succeeds().stdout, declared);
    assert!(declared.contains("simc_call\n"));
}
