//! Makes a library and its header of a compiled program.
//!
//! Invariants: the only tool that runs is `cc`, and a library shows no name that lacks its prefix, apart from the
//! `simc_library_name` by which a loader learns that prefix.

mod cpu;
mod discovery;
mod header;
mod link;
mod name;

use simc_embed::Package;

pub use crate::cpu::Cpu;
pub use crate::header::is_generated;
pub use crate::name::Name;

pub struct Library<'a> {
    pub name: &'a Name,
    pub kind: Kind,
    pub runtime: Runtime,
    pub package: &'a Package,
    /// An object file for each processor, from the newest. All were generated with the package's manifest.
    pub code: &'a [(Cpu, Vec<u8>)],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Shared,
    Static,
}

/// The C ABI, under its own prefix `simc`.
#[derive(Clone, Copy)]
pub struct Runtime {
    pub deflated_object: &'static [u8],
    pub header: &'static str,
}

impl Library<'_> {
    /// The name and the contents of each file, the library's first.
    pub fn files(&self) -> Result<[(String, Vec<u8>); 4], String> {
        let &Self { name, kind, .. } = self;
        Ok([
            (kind.file_name(name), link::link(self)?),
            (name.header(), header::write(name, self.runtime.header, &self.package.describe())?.into()),
            (format!("{}.pc", name.file), discovery::pkg_config(name, kind).into()),
            (format!("{}Config.cmake", name.file), discovery::cmake(name, kind).into()),
        ])
    }
}

impl Kind {
    fn file_name(self, name: &Name) -> String {
        format!("lib{}.{}", name.file, if self == Self::Shared { "so" } else { "a" })
    }
}
