//! What a library needs of its process, and what may live there beside it.

use super::{C, CPP, HERE, VALGRIND, counter, with_hosts};
use crate::support::Folder;

/// `one` and `two`, each as a shared library and as an archive.
fn two_libraries(hosts: &[&str]) -> Folder {
    let folder = with_hosts(hosts);
    for (name, factor) in [("one", 1), ("two", 2)] {
        folder.write(format!("{name}.sim"), counter(factor));
        folder.sh(&format!("simc build {name}.sim && simc build {name}.sim --static")).succeeds();
    }
    folder
}

#[test]
fn a_library_needs_only_the_c_library_and_shows_only_its_own_names() {
    let folder = two_libraries(&[]);
    let needed = folder.sh("ldd ./libone.so").succeeds();
    let parts_of_libc = ["vdso", "ld-linux", "libc.so", "libm.so", "libdl.so", "libpthread.so"];
    let is_of_libc = |line: &str| parts_of_libc.iter().any(|name| line.contains(name));
    assert!(needed.stdout.lines().all(is_of_libc) && needed.stderr.is_empty(), "{needed:?}");
    for (listing, others) in [("-D libone.so", &["simc_library_name"][..]), ("libone.a", &[])] {
        let symbols = folder.sh(&format!("nm -g --defined-only {listing} | cut -s -d' ' -f3")).succeeds().stdout;
        assert!(symbols.contains("one_create\n") && !symbols.contains("internal"), "{symbols}");
        assert_eq!(Vec::from_iter(symbols.lines().filter(|name| !name.starts_with("one_"))), others);
    }
    // An executable stack, or code that must be patched, would keep it out of hardened hosts.
    let layout = folder.sh("readelf -lWd libone.so").succeeds().stdout;
    assert!(layout.contains("GNU_STACK") && !layout.contains("RWE") && !layout.contains("TEXTREL"), "{layout}");
}

#[test]
fn two_libraries_of_any_kinds_share_a_process() {
    let folder = two_libraries(&["pair.c", "pair.rs"]);
    folder.sh(&format!("{CPP} -fsyntax-only pair.c && {C} -c -fPIC pair.c")).succeeds();
    for libraries in ["libone.so libtwo.so", "libone.a libtwo.a", "libone.a libtwo.so"] {
        folder.sh(&format!("cc pair.o {libraries} {HERE} -Wl,--fatal-warnings && ./a.out")).succeeds();
    }
    let as_plug_in = format!("cc -shared pair.o libone.a libtwo.a -o libpair.so && cc -lpair {HERE} && ./a.out");
    folder.sh(&as_plug_in).succeeds();
    let links = "-L . -l static=one -l dylib=two -C link-arg=-Wl,-rpath,'$ORIGIN'";
    folder.sh(&format!("rustc --edition 2024 pair.rs {links} && ./pair")).succeeds();
}

#[test]
fn libraries_share_a_process_with_libsimc() {
    let folder = two_libraries(&["beside.c"]);
    crate::libsimc::install(&folder);
    folder.write("three.sim", counter(3));
    folder.sh(&format!("{C} beside.c libone.a -ltwo -lsimc {HERE} && ./a.out")).succeeds();
}

#[test]
fn a_panic_inside_a_library_becomes_a_status() {
    let folder = two_libraries(&["panic.c"]);
    for library in ["libone.so", "libone.a"] {
        folder.sh(&format!("{C} panic.c {library} {HERE} && ./a.out")).succeeds();
    }
}

#[test]
fn a_library_is_rebuilt_while_in_use_and_then_unloaded_and_loaded_again() {
    let folder = with_hosts(&["reload.c"]);
    folder.write("one.sim", counter(1));
    folder.write("next/one.sim", counter(2));
    folder.sh(&format!("simc build one.sim && {C} reload.c -ldl -lpthread")).succeeds();
    folder.sh("./a.out 'simc build next/one.sim'").succeeds();
    // The data of the thread that outlives the library is lost.
    folder
        .sh(&format!("simc build one.sim && {VALGRIND} --leak-check=no ./a.out 'simc build next/one.sim'"))
        .succeeds();
}
