//! What compiled programs have used, so that the generator cannot stop reaching an optimisation unnoticed.

use std::sync::atomic::{AtomicBool, Ordering};

use simc_engine::manifest::{Action, Manifest};

pub struct Feature {
    name: &'static str,
    is_in: fn(&Manifest) -> bool,
    was_seen: AtomicBool,
}

pub static OF_USUAL_PROGRAMS: [Feature; 4] = [
    feature("an assembly at computed points", |manifest| manifest.kernels.iter().any(|it| !it.scatters.is_empty())),
    feature("a kernel that skips empty points", |manifest| manifest.kernels.iter().any(|it| it.quiet.is_some())),
    feature("a query", |manifest| manifest.requests.iter().any(|it| matches!(it.action, Action::Query { .. }))),
    feature("an assembly over a `var` set", |manifest| {
        let mut assembled = manifest.kernels.iter().filter(|kernel| kernel.coloured).filter_map(|kernel| kernel.set);
        assembled.any(|set| manifest.schema.set(set).computed)
    }),
];

pub static OF_VAST_PROGRAMS: [Feature; 2] = [
    feature("a stencil that can be put off", |manifest| manifest.kernels.iter().any(|it| it.reach.is_some())),
    feature("a chain", |manifest| manifest.requests.iter().any(|it| it.is_chained)),
];

const fn feature(name: &'static str, is_in: fn(&Manifest) -> bool) -> Feature {
    Feature { name, is_in, was_seen: AtomicBool::new(false) }
}

pub fn note(features: &[Feature], manifest: &Manifest) {
    for feature in features {
        feature.was_seen.fetch_or((feature.is_in)(manifest), Ordering::Relaxed);
    }
}

pub fn missed(features: &[Feature]) -> Vec<&'static str> {
    features.iter().filter(|feature| !feature.was_seen.load(Ordering::Relaxed)).map(|feature| feature.name).collect()
}
