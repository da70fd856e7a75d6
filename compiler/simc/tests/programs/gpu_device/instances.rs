//! What an application that holds instances sees of their GPU.

use std::thread;

use cuda_stand_in::{Event, Failure, Gpu, Settings, leaks};
use simc::pipeline::{self, Compiled, Instance, Options};
use simc_host::Host;
use simc_model::{ExternId, Fault, Precision, SetId, SetState, State, Tensor, Values};
use simc_syntax::Sources;
use simc_types::typed::FunctionId;

const PROGRAM: &str = "element Point x : float; end
extern points : set{Point};
extern limit : float = 1.0e9;
extern shift : vector[points](float);
func check(p : Point) -> one : float
  assert p.x != limit, \"a point is at the limit\";
  one = 1.0;
end
export func main() -> total : float
  count = map check to points reduce +;
  assert limit > 0.0, \"the limit is negative\";
  points.x = (600.0 / count) * points.x + shift;
  total = dot(points.x, points.x);
end";

const POINTS: usize = 300;
const LIMIT: ExternId = ExternId(0);
const SHIFT: ExternId = ExternId(1);

struct Doubling {
    compiled: Compiled,
    main: FunctionId,
    state: State,
}

impl Doubling {
    fn new() -> Self {
        let mut sources = Sources::new();
        let file = sources.add("p.sim", PROGRAM.to_owned());
        let program = simc_types::check(&mut sources, file).unwrap();
        let options = Options { gpu: Some(pipeline::Gpu::default()), ..Options::default() };
        let state = State {
            sets: vec![SetState { size: POINTS, fields: vec![line(1.0)], ..SetState::default() }],
            externs: program.schema.externs.iter().map(|declared| declared.initial(|_| POINTS)).collect(),
        };
        Self {
            compiled: pipeline::compile(&program, &program.exports, &options).unwrap(),
            main: program.exports[0],
            state,
        }
    }

    fn start(&self) -> Instance {
        self.compiled.instantiate(self.state.clone(), Host::new(Box::new(std::io::sink()), Precision::F64), 1).unwrap()
    }

    fn step(&self, instance: &mut Instance) -> Result<Vec<Tensor>, Fault> {
        instance.call(self.main, &[])
    }
}

/// The field whose values are these multiples of the points' numbers, less 100.
fn line(slope: f64) -> Values {
    Values::Float((0..POINTS).map(|point| slope * (point as f64 - 100.0)).collect())
}

fn float(value: f64) -> Tensor {
    Tensor::scalar(Values::Float(vec![value]))
}

fn x(instance: &Instance) -> Result<Values, String> {
    instance.field(SetId(0), 0)
}

#[track_caller]
fn with_driver(settings: Settings, test: impl FnOnce(Doubling)) -> Option<Vec<Event>> {
    let events = Gpu::stand_in(settings).run_test(|| test(Doubling::new()))?;
    assert_eq!(leaks(&events), [""; 0]);
    Some(events)
}

fn failing(function: &str, call: u64, status: u32, sticks: bool) -> Settings {
    Settings { failure: Some(Failure { function: Some(function.into()), call, status, sticks }), ..Settings::default() }
}

#[test]
fn a_failed_check_names_its_line_and_element_and_the_instance_goes_on() {
    with_driver(Settings::default(), |program| {
        let mut instance = program.start();
        // At -7, host code fails as well, but later.
        for (limit, element) in [(150.0, 250), (-7.0, 93)] {
            instance.set_extern(LIMIT, &float(limit)).unwrap();
            let fault = program.step(&mut instance).unwrap_err();
            assert_eq!(PROGRAM[..fault.span.unwrap().start as usize].matches('\n').count() + 1, 6);
            assert_eq!(fault.element, Some((SetId(0), element)));
            assert!(fault.message.contains("a point is at the limit"), "{}", fault.message);
            assert_eq!(x(&instance), Ok(line(1.0)));
        }
        instance.set_extern(LIMIT, &float(0.5)).unwrap();
        let total = (-100..200).map(|point| f64::from(4 * point * point)).sum();
        assert_eq!(program.step(&mut instance), Ok(vec![float(total)]));
        assert_eq!(x(&instance), Ok(line(2.0)));
    });
}

#[test]
fn data_moves_only_when_the_host_reads_or_writes_it() {
    let Some(events) = with_driver(Settings::default(), |program| {
        let mut instance = program.start();
        assert_eq!(x(&instance), Ok(line(1.0)));
        (0..2).for_each(|_| _ = program.step(&mut instance).unwrap());
        let shift = Tensor { values: line(1.0), ..instance.extern_value(SHIFT).unwrap() };
        instance.set_extern(SHIFT, &shift).unwrap();
        (0..2).for_each(|_| _ = program.step(&mut instance).unwrap());
        assert_eq!(x(&instance), Ok(line(19.0)));
    }) else {
        return;
    };
    let count = |expected: Event| events.iter().filter(|&event| *event == expected).count();
    assert_eq!([count(Event::Upload { bytes: 8 * POINTS }), count(Event::Download { bytes: 8 * POINTS })], [3, 1]);
}

#[test]
fn a_read_that_fails_is_an_error_and_loses_nothing() {
    // The step downloads its status and its result.
    with_driver(failing("cuMemcpyDtoHAsync_v2", 3, 999, false), |program| {
        let mut instance = program.start();
        program.step(&mut instance).unwrap();
        assert!(x(&instance).unwrap_err().contains("cuMemcpyDtoHAsync_v2"));
        assert_eq!(x(&instance), Ok(line(2.0)));
    });
}

#[test]
fn a_broken_context_gives_no_stale_numbers() {
    with_driver(failing("cuMemcpyDtoHAsync_v2", 4, 700, true), |program| {
        let mut instance = program.start();
        program.step(&mut instance).unwrap();
        assert_eq!(x(&instance), Ok(line(2.0)));
        (0..2).for_each(|_| assert!(program.step(&mut instance).unwrap_err().message.contains("ILLEGAL_ADDRESS")));
        assert!(x(&instance).unwrap_err().contains("ILLEGAL_ADDRESS"));
        assert!(instance.state().is_err() && instance.into_state().is_err());
    });
}

#[test]
fn a_call_that_lacked_memory_can_be_made_again() {
    with_driver(failing("cuMemAlloc_v2", 3, 2, false), |program| {
        let mut instance = program.start();
        assert!(program.step(&mut instance).unwrap_err().message.contains("not have enough memory"));
        program.step(&mut instance).unwrap();
        assert_eq!(x(&instance), Ok(line(2.0)));
    });
}

#[test]
fn instances_move_between_threads_and_run_at_once() {
    with_driver(Settings::default(), |program| {
        let mut instances = [program.start(), program.start()];
        for _ in 0..3 {
            thread::scope(|scope| {
                for instance in &mut instances {
                    scope.spawn(|| (0..4).for_each(|_| _ = program.step(instance).unwrap()));
                }
            });
        }
        let [first, mut second] = instances;
        assert_eq!(thread::spawn(move || x(&first)).join().unwrap(), Ok(line(4096.0)));
        program.step(&mut second).unwrap();
        assert_eq!(x(&second), Ok(line(8192.0)));
    });
}
