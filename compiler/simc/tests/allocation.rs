//! Once its patterns exist, a step allocates nothing, and one with queries keeps nothing.
//!
//! This test has a process to itself, as it counts in all threads.

use std::alloc::System;
use std::path::Path;

use cuda_stand_in::{Gpu, Settings};
use simc::pipeline::{self, Options};
use simc_files::{Body, Draft, Mesh};
use simc_host::Host;
use simc_model::{Precision, SetId, State, Values};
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
        check_queries();
        check_particles();
    }
}

/// The pairs, and so the patterns and tables, are new in every step.
fn check_queries() {
    let text = "element Point x : vector[2](float); u : float; end  element Pair end
        extern points : set{Point};  var pairs : set{Pair}(points, points);  extern clock : int = 0;
        func place(inout p : Point)  p.x = [random(clock, number(p)), random(-clock, number(p))]';  end
        func link(e : Pair, p : (Point*2)) -> (L : matrix[points,points](float), B : matrix[pairs,points](float))
          L(p(0), p(1)) = 1.0;  B(e, p(0)) = 1.0;
        end
        export func step()
          clock = clock + 1;
          apply place to points;
          pairs = within(points.x, 0.1);
          L, B = map link to pairs reduce +;
          points.u = (L * L + L' + B' * B) * points.u;
        end";
    let mut sources = Sources::new();
    let file = sources.add("p.sim", text.to_owned());
    let program = simc_types::check(&mut sources, file).unwrap();
    let mut state = State::empty(&program.schema);
    (state.sets[0].size, state.sets[0].fields) = (200, [400, 200].map(|count| Values::Float(vec![0.0; count])).into());
    let compiled = pipeline::compile(&program, &program.exports, &Options::default()).unwrap();
    let mut instance = compiled.instantiate(state, Host::new(Box::new(std::io::sink()), Precision::F64), 3).unwrap();
    let mut bytes_kept_by = |steps| {
        let stepping = Region::new(ALLOCATOR);
        (0..steps).for_each(|_| _ = instance.call(program.exports[0], &[]).unwrap());
        stepping.change().bytes_allocated as isize - stepping.change().bytes_deallocated as isize
    };
    let (early, late) = (bytes_kept_by(3), bytes_kept_by(1000));
    assert!(late < early / 2, "3 steps kept {early} bytes, and the next 1000 kept {late}");
}

/// Tiles and lists of occupied points keep their memory.
fn check_particles() {
    let mut sources = Sources::new();
    let file = sources.add("p.sim", include_str!("programs/scatter/drift.sim").to_owned());
    let program = simc_types::check(&mut sources, file).unwrap();
    let mut draft = Draft::new(&program.schema);
    draft.give_grid(SetId(0), vec![200; 2], "").and(draft.give_size(SetId(1), 20_000, "")).unwrap();
    let compiled = pipeline::compile(&program, &program.exports, &Options::default()).unwrap();
    let host = Host::new(Box::new(std::io::sink()), Precision::F64);
    let mut instance = compiled.instantiate(draft.finish().unwrap(), host, 3).unwrap();
    let mut allocations_of_run = || {
        let (running, [init, step]) = (Region::new(ALLOCATOR), [0, 1].map(|export| program.exports[export]));
        [init, step, step, step].into_iter().for_each(|function| _ = instance.call(function, &[]).unwrap());
        running.change().allocations + running.change().reallocations
    };
    let [first, _, last] = [(); 3].map(|()| allocations_of_run());
    assert!(first > 0 && last == 0, "{first} allocations at first, and then {last}");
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
