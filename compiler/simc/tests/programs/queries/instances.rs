//! What an application that holds an instance sees of its `var` sets.

use cuda_stand_in::{Event, Gpu, Resource, Settings, leaks};
use simc::pipeline::{self, Instance, Options};
use simc_host::Host;
use simc_model::{Fault, Precision, SetId, State, Tensor, Values};
use simc_syntax::Sources;
use simc_types::typed::FunctionId;

/// Points stand on a line, one apart. A tensor over 2,000 pairs would pass the limit on its numbers.
const PROGRAM: &str = "element Point x : vector[1](float); end
element Pair age : int; end
extern points : set{Point};
var pairs : set{Pair}(points, points);
func grow(inout e : Pair, p : (Point*2)) -> (ages : int, L : matrix[points,points](float))
  e.age = e.age + 1;
  ages = e.age;
  L(p(0), p(1)) = 1.0;
end
export func search(radius : float)
  pairs = within(points.x, radius);
end
export func age() -> (ages : int, links : float)
  ages, L = map grow to pairs reduce +;
  var ones : vector[points](float) = 1.0;
  links = dot(ones, (L + L') * ones);
end
export func wide(k : int) -> last : float
  var huge : vector[pairs](vector[1100000](float));
  for e in pairs
    huge(e)(k) = 1.0;
    last = huge(e)(0);
  end
end";

struct Line {
    instance: Instance,
    exports: Vec<FunctionId>,
}

impl Line {
    /// With the first `exports` of the program.
    fn new(points: usize, exports: usize, options: &Options) -> Self {
        let mut sources = Sources::new();
        let file = sources.add("p.sim", PROGRAM.to_owned());
        let program = simc_types::check(&mut sources, file).unwrap();
        let mut state = State::empty(&program.schema);
        state.sets[0].size = points;
        state.sets[0].fields[0] = Values::Float((0..points).map(|point| point as f64).collect());
        let exports = program.exports[..exports].to_vec();
        let host = Host::new(Box::new(std::io::sink()), Precision::F64);
        let instance = pipeline::compile(&program, &exports, options).unwrap().instantiate(state, host, 3).unwrap();
        Self { instance, exports }
    }

    fn search(&mut self, radius: f64) -> Result<(), Fault> {
        self.instance.call(self.exports[0], &[Tensor::scalar(Values::Float(vec![radius]))]).map(drop)
    }

    /// Makes each pair older, after which all must have the same age.
    #[track_caller]
    fn expect(&mut self, pairs: i32, age: i32) {
        let expected = [Values::Int(vec![pairs * age]), Values::Float(vec![2.0 * f64::from(pairs)])];
        assert_eq!(self.instance.call(self.exports[1], &[]).unwrap(), expected.map(Tensor::scalar));
        let set = &self.instance.state().unwrap().sets[1];
        assert_eq!((set.size, &set.fields[0]), (pairs as usize, &Values::Int(vec![age; pairs as usize])));
    }
}

fn on_gpu() -> Options {
    Options { gpu: Some(pipeline::Gpu::default()), ..Options::default() }
}

#[test]
fn too_many_pairs_are_refused_and_the_set_stays() {
    let mut line = Line::new(100_000, 2, &Options::default());
    line.search(1.0).unwrap();
    line.expect(99_999, 1);
    let fault = line.search(f64::INFINITY).unwrap_err();
    assert_eq!(fault.message, "`pairs` would have more than the 67108864 pairs that a query may find");
    // The first 673 points have 67,073,199 pairs.
    assert_eq!(fault.element, Some((SetId(0), 673)));
    line.expect(99_999, 2);
}

fn survive_failures(options: &Options) {
    let mut line = Line::new(64, 3, options);
    line.expect(0, 1);
    line.search(1.0).unwrap();
    line.expect(63, 1);
    assert!(line.search(-1.0).unwrap_err().message.contains("must be zero or more"));
    line.expect(63, 2);
    assert!(line.search(64.0).unwrap_err().message.contains("`huge`: a tensor can hold at most"));
    line.expect(63, 3);
    // Finding the same pairs again zeroes their fields too.
    line.search(1.5).unwrap();
    line.expect(63, 1);
}

#[test]
fn a_failed_query_leaves_the_instance_usable() {
    if Gpu::stand_in(Settings::default()).run_test(|| survive_failures(&on_gpu())).is_some() {
        survive_failures(&Options::default());
    }
}

#[test]
fn a_gpu_keeps_nothing_of_old_pairs() {
    let Some(events) = Gpu::stand_in(Settings::default()).run_test(|| {
        let mut line = Line::new(50, 2, &on_gpu());
        for (radius, pairs) in [(2.0, 97), (0.0, 0), (1.0, 49)].repeat(10) {
            line.search(radius).unwrap();
            line.expect(pairs, 1);
        }
    }) else {
        return;
    };
    assert_eq!(leaks(&events), [""; 0]);
    let held = events.iter().scan(0, |held, event| {
        *held += i32::from(matches!(event, Event::Acquire(Resource::Memory { .. })));
        *held -= i32::from(matches!(event, Event::Release(Resource::Memory { .. })));
        Some(*held)
    });
    let held: Vec<_> = held.collect();
    let (early, late) = held.split_at(held.len() / 2);
    assert!(late.iter().max() <= early.iter().max());
}
