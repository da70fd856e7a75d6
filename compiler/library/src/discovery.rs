//! The files by which pkg-config and CMake find a library.
//!
//! Invariant: they name no folder but their own, so the folder may move.

use crate::{Kind, Name};

/// Older C libraries keep these apart.
pub const SYSTEM_LIBRARIES: [&str; 3] = ["-lm", "-ldl", "-lpthread"];

pub fn pkg_config(name: &Name, kind: Kind) -> String {
    let file = &name.file;
    let libraries = match kind {
        Kind::Shared => format!("-L${{pcfiledir}} -l{file}"),
        // `-l` would prefer a shared library that an earlier build left.
        Kind::Static => format!("${{pcfiledir}}/{} {}", kind.file_name(name), SYSTEM_LIBRARIES.join(" ")),
    };
    let version = env!("CARGO_PKG_VERSION");
    format!(
        "Name: {file}\n\
         Description: A simulation that simc built\n\
         Version: {version}\n\
         Cflags: -I${{pcfiledir}}\n\
         Libs: {libraries}\n"
    )
}

pub fn cmake(name: &Name, kind: Kind) -> String {
    let (file, library) = (&name.file, kind.file_name(name));
    let (linkage, property) = match kind {
        Kind::Shared => ("SHARED", format!("IMPORTED_SONAME \"{library}\"")),
        Kind::Static => ("STATIC", format!("INTERFACE_LINK_LIBRARIES \"{}\"", SYSTEM_LIBRARIES.join(";"))),
    };
    format!(
        r#"# With this folder in CMAKE_PREFIX_PATH, find_package({file}) gives the target {file}::{file}.
if(NOT TARGET {file}::{file})
  add_library({file}::{file} {linkage} IMPORTED)
  set_target_properties({file}::{file} PROPERTIES
    IMPORTED_LOCATION "${{CMAKE_CURRENT_LIST_DIR}}/{library}"
    INTERFACE_INCLUDE_DIRECTORIES "${{CMAKE_CURRENT_LIST_DIR}}"
    {property})
endif()
"#
    )
}
