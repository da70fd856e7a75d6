//! What compiled programs have used, so that the generator cannot stop reaching an optimisation unnoticed.

use std::sync::atomic::{AtomicUsize, Ordering};

use simc_engine::manifest::{Action, Manifest};

type Feature = (&'static str, fn(&Manifest) -> bool);

const FEATURES: [Feature; 4] = [
    ("an assembly at computed points", |manifest| manifest.kernels.iter().any(|kernel| !kernel.scatters.is_empty())),
    ("a kernel that skips empty points", |manifest| manifest.kernels.iter().any(|kernel| kernel.quiet.is_some())),
    ("a query", |manifest| manifest.requests.iter().any(|request| matches!(request.action, Action::Query { .. }))),
    ("an assembly over a `var` set", |manifest| {
        let mut assembled = manifest.kernels.iter().filter(|kernel| kernel.coloured).filter_map(|kernel| kernel.set);
        assembled.any(|set| manifest.schema.set(set).computed)
    }),
];

static COUNTS: [AtomicUsize; FEATURES.len()] = [const { AtomicUsize::new(0) }; FEATURES.len()];

pub fn note(manifest: &Manifest) {
    for ((_, is_used), count) in FEATURES.iter().zip(&COUNTS) {
        count.fetch_add(is_used(manifest).into(), Ordering::Relaxed);
    }
}

pub fn missed() -> Vec<&'static str> {
    let unused = FEATURES.iter().zip(&COUNTS).filter(|(_, count)| count.load(Ordering::Relaxed) == 0);
    unused.map(|((name, _), _)| *name).collect()
}
