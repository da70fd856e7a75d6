//! Declares the vectors whose occupied points the engine keeps track of.

use indexmap::IndexSet;
use simc_engine::manifest::{BufferId, Contents, Manifest};

use super::Module;

pub fn declare_tracked(module: &mut Module) {
    // The engine does not see what host code stores.
    let mut hidden = IndexSet::new();
    module.host_routines().for_each(|routine| routine.for_each_buffer_store(&mut |buffer| _ = hidden.insert(buffer)));
    let Manifest { buffers, kernels, tracked, .. } = &mut module.manifest;
    let exists = |buffer: &BufferId| !matches!(buffers[buffer.index()].contents, Contents::Unused);
    let mut named = IndexSet::new();
    for kernel in kernels {
        let Some(quiet) = &mut kernel.quiet else { continue };
        quiet.inputs.retain(exists);
        quiet.cleared.retain(|buffer| kernel.writes.contains(buffer));
        quiet.factors.retain(|factor| exists(&factor.buffer));
        named.extend(quiet.inputs.iter().chain(&kernel.writes).copied());
    }
    *tracked = named.difference(&hidden).copied().collect();
}
