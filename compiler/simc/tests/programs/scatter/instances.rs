//! What a step costs, and what is left after a fault.

use simc::pipeline::{self, Compiled, Instance, Options};
use simc_files::Draft;
use simc_host::Host;
use simc_model::{Fault, Precision, SetId, State, Values};
use simc_syntax::Sources;
use simc_types::typed::Program;

use super::DRIFT;

const NODES: SetId = SetId(0);
const DOTS: SetId = SetId(1);

struct Drift {
    program: Program,
    compiled: Compiled,
}

impl Drift {
    fn new() -> Self {
        let mut sources = Sources::new();
        let file = sources.add("drift.sim", DRIFT.to_owned());
        let program = simc_types::check(&mut sources, file).unwrap();
        Self { compiled: pipeline::compile(&program, &program.exports, &Options::default()).unwrap(), program }
    }

    fn start(&self, side: usize, dots: usize) -> Instance {
        let mut draft = Draft::new(&self.program.schema);
        draft.give_grid(NODES, vec![side; 2], "").and(draft.give_size(DOTS, dots, "")).unwrap();
        let mut instance = self.resume(draft.finish().unwrap(), 2);
        self.call(&mut instance, "init").unwrap();
        instance
    }

    fn resume(&self, state: State, threads: usize) -> Instance {
        self.compiled.instantiate(state, Host::new(Box::new(std::io::sink()), Precision::F64), threads).unwrap()
    }

    fn call(&self, instance: &mut Instance, name: &str) -> Result<(), Fault> {
        let function = self.program.exports.iter().find(|&&it| self.program.function(it).name == name);
        instance.call(*function.unwrap(), &[]).map(drop)
    }
}

#[test]
fn a_step_costs_the_same_on_a_larger_lattice_and_does_not_grow() {
    let drift = Drift::new();
    let work = |side| {
        let mut instance = drift.start(side, 500);
        let step = |_| {
            let before = instance.work();
            drift.call(&mut instance, "step").unwrap();
            instance.work() - before
        };
        // The first step clears the fields, which the host has given.
        (0..30).map(step).skip(1).collect::<Vec<_>>()
    };
    let steps = work(256);
    assert_eq!(steps, work(512));
    assert!(steps.iter().all(|&work| (1500..256 * 256 / 3).contains(&work)), "{steps:?}");
}

#[test]
fn a_resumed_state_gives_the_same_bits() {
    let drift = Drift::new();
    let mut instance = drift.start(70, 9000);
    (0..2).for_each(|_| drift.call(&mut instance, "step").unwrap());
    let mut resumed = drift.resume(instance.state().unwrap(), 5);
    [&mut instance, &mut resumed].into_iter().for_each(|instance| drift.call(instance, "step").unwrap());
    assert!(format!("{:?}", instance.state()) == format!("{:?}", resumed.state()));
}

#[test]
fn a_stray_particle_is_named_at_any_thread_count_and_the_instance_goes_on() {
    let drift = Drift::new();
    let mut sound = drift.start(70, 9000);
    let start = sound.state().unwrap();
    drift.call(&mut sound, "step").unwrap();
    for (place, message) in [(69.0, "coordinate 70 along axis 1"), (-2e9, "is outside `nodes`"), (f64::NAN, "fit")] {
        let mut state = start.clone();
        let Values::Float(x) = &mut state.sets[DOTS.index()].fields[0] else { unreachable!() };
        [5003, 8999].into_iter().for_each(|dot| x[2 * dot + 1] = place);
        for threads in [1, 2, 5] {
            let mut instance = drift.resume(state.clone(), threads);
            let fault = drift.call(&mut instance, "step").unwrap_err();
            assert_eq!(fault.element, Some((DOTS, 5003)));
            assert!(fault.message.contains(message), "{}", fault.message);
            ["init", "step"].into_iter().for_each(|function| drift.call(&mut instance, function).unwrap());
            assert!(format!("{:?}", instance.state()) == format!("{:?}", sound.state()));
        }
    }
}
