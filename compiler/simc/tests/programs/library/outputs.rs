//! The files of a build: what it needs to make them, how they are found, and what a failure leaves.

use std::fs;

use super::{C, counter, with_hosts};
use crate::support::Folder;

const HOST: &str = "#include <one.h>\n#include \"expect.h\"\nint main(void) { EXPECT_COUNTER(one, 1); }\n";
const PROJECT: &str = "cmake_minimum_required(VERSION 3.13)
    project(host C)
    find_package(one REQUIRED)
    find_package(one REQUIRED)
    add_executable(host host.c)
    target_link_libraries(host one::one)";

fn project() -> Folder {
    let folder = with_hosts(&[]);
    folder.write("one.sim", counter(1));
    folder.write("host.c", HOST);
    folder
}

/// The names and contents of all that a folder holds.
fn contents(folder: &Folder, name: &str) -> Vec<(String, Option<Vec<u8>>)> {
    let entries = fs::read_dir(folder.path(name)).unwrap().map(Result::unwrap);
    let mut files: Vec<_> =
        entries.map(|it| (it.file_name().into_string().unwrap(), fs::read(it.path()).ok())).collect();
    files.sort();
    files
}

#[test]
fn pkg_config_and_cmake_find_a_folder_that_has_moved() {
    let folder = project();
    folder.write("CMakeLists.txt", PROJECT);
    folder.write("stale/one.sim", counter(7));
    for (kind, other) in [("", "--static"), ("--static", "")] {
        let script = format!(
            r#"simc build stale/one.sim {other} -o first/lib && simc build one.sim {kind} -o first/lib
               rm -rf 'moved here' && mv first/lib 'moved here'
               eval "{C} host.c $(PKG_CONFIG_PATH="$PWD/moved here" pkg-config --cflags --libs one)"
               LD_LIBRARY_PATH='moved here' ./a.out
               cmake -B build -DCMAKE_PREFIX_PATH="$PWD/moved here" && cmake --build build && build/host"#
        );
        folder.sh(&script).succeeds();
    }
}

#[test]
fn cc_with_its_assembler_and_linker_is_enough_and_the_files_are_the_same_each_time() {
    let folder = project();
    folder
        .sh("mkdir tools scratch; for tool in simc cc as ld; do ln -s \"$(command -v $tool)\" tools; done")
        .succeeds();
    for (kind, library) in [("", "libone.so"), ("--static", "libone.a")] {
        folder.sh(&format!("rm -rf a b; env -i PATH=tools TMPDIR=scratch simc build one.sim {kind} -o a")).succeeds();
        folder.simc(&format!("build one.sim {kind} -o b")).succeeds();
        let files = contents(&folder, "a");
        assert_eq!(Vec::from_iter(files.iter().map(|(name, _)| name)), [library, "one.h", "one.pc", "oneConfig.cmake"]);
        assert!(files == contents(&folder, "b") && contents(&folder, "scratch").is_empty());
    }
}

#[test]
fn a_failed_build_says_why_and_leaves_the_earlier_files() {
    let folder = project();
    folder.simc("build one.sim -o lib").succeeds();
    folder.write("one.sim", counter(2));
    folder.write("bad/one.sim", "export func answer() missing(); end");
    folder.write("empty/one.sim", "func answer() end");
    folder.write("broken/cc", "#!/bin/sh\necho 'out of cheese' >&2; exit 1\n");
    folder.sh("chmod +x broken/cc; rm lib/oneConfig.cmake; mkdir lib/oneConfig.cmake").succeeds();
    let before = contents(&folder, "lib");
    for (command, message) in [
        ("simc build bad/one.sim -o lib", "one.sim:1:22"),
        ("simc build empty/one.sim -o lib", "exports no function"),
        ("simc build absent/one.sim -o lib", "cannot read"),
        ("env PATH=bad \"$(command -v simc)\" build one.sim -o lib", "there is no `cc` on the PATH"),
        ("PATH=broken:$PATH simc build one.sim -o lib", "out of cheese"),
        ("TMPDIR=absent simc build one.sim -o lib", "cannot write temporary files in `absent`"),
        ("simc build one.sim -o lib", "oneConfig.cmake: cannot write it"),
        ("simc build one.sim -o lib/one.pc", "cannot make the folder `lib/one.pc`"),
    ] {
        folder.sh(command).fails_with(message);
        assert!(contents(&folder, "lib") == before, "{command}");
    }
}

#[test]
fn a_header_that_simc_did_not_write_is_spared() {
    let folder = project();
    folder.write("one.h", "int mine;");
    folder.simc("build one.sim").fails_with("one.h` exists, and simc did not write it");
    assert_eq!(folder.read("one.h"), "int mine;");
}
