//! Once its patterns exist, a step allocates nothing. This test has a process to itself, as it counts in all threads.

use std::alloc::System;
use std::path::Path;

use cuda_stand_in::{Gpu, Settings};
use simc::pipeline::{self, Options};
use simc_files::{Body, Draft, Mesh};
use simc_host::Host;
use simc_model::Precision;
use simc_syntax::Sources;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn a_step_allocates_nothing() {
    // The driver is a library of its own, whose allocations are not counted.
    let on_gpu = Options { gpu: Some(pipeline::Gpu::default()), ..Options::default() };
    if Gpu::stand_in(Settings::default()).run_test(|| check(&[("fem", "beam:3x1x1")], &on_gpu)).is_some() {
        // Each mesh has several chunks, so that all the threads take part.
        check(&[("fem", "beam:48x8x8"), ("springs", "beam:48x8x8"), ("shells", "sheet:64x64")], &Options::default());
    }
}

fn check(examples: &[(&str, &str)], options: &Options) {
    for (example, mesh) in examples {
        let mut sources = Sources::new();
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../lang-examples/{example}/{example}.sim"));
        let file = sources.load(&path).unwrap();
        let program = simc_types::check(&mut sources, file).unwrap();
        let [init, step] = ["init", "step"]
            .map(|name| *program.exports.iter().find(|&&it| program.function(it).name == name).unwrap());
        let mut draft = Draft::new(&program.schema);
        draft.fill(&mut [Body::new(Mesh::open(Path::new(mesh), &program.schema).unwrap(), &program.schema)]).unwrap();
        let compiled = pipeline::compile(&program, &[init, step], options).unwrap();
        let host = Host::new(Box::new(std::io::sink()), Precision::F64);

        let setting_up = Region::new(ALLOCATOR);
        let mut instance = compiled.instantiate(draft.finish().unwrap(), host, 3).unwrap();
        [init, step].into_iter().for_each(|function| _ = instance.call(function, &[]).unwrap());
        assert!(setting_up.change().allocations > 0);

        let stepping = Region::new(ALLOCATOR);
        (0..5).for_each(|_| _ = instance.call(step, &[]).unwrap());
        let change = stepping.change();
        assert_eq!((change.allocations, change.reallocations), (0, 0), "in {example}");
    }
}
