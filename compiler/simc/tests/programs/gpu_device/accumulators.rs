//! An assembly at computed points that stops half way must leave nothing behind for the next.

use cuda_stand_in::{Event, Failure, Gpu, Settings, leaks};
use simc::pipeline::{self, Options};
use simc_host::Host;
use simc_model::{Precision, SetId, SetState, State, Tensor, Values};
use simc_syntax::Sources;

const PROGRAM: &str = "element Dot end
element Node mass : float; end
extern dots : set{Dot};
extern nodes : lattice[1]{Node};
func splat(weight : float, stray : float, d : Dot) -> mass : vector[nodes](float)
  var x = float(mod(number(d), 3));
  if number(d) == 200  x = x + stray;  end
  mass(nodes.at(int(x))) = weight;
end
export func main(weight : float, stray : float)
  nodes.mass = map splat(weight, stray) to dots reduce +;
end";

#[test]
fn huge_terms_of_a_failed_assembly_do_not_drown_later_ones() {
    // The launches clear, measure, add and settle.
    let failure = Some(Failure { function: Some("cuLaunchKernel".into()), call: 4, status: 999, sticks: false });
    let events = Gpu::stand_in(Settings { failure, ..Settings::default() }).run_test(|| {
        let mut sources = Sources::new();
        let file = sources.add("p.sim", PROGRAM.to_owned());
        let program = simc_types::check(&mut sources, file).unwrap();
        let options = Options { gpu: Some(pipeline::Gpu::default()), ..Options::default() };
        let nodes = SetState { size: 3, grid: vec![3], fields: vec![Values::Float(vec![0.0; 3])], endpoints: vec![] };
        let state = State { sets: vec![SetState { size: 300, ..SetState::default() }, nodes], externs: Vec::new() };
        let (code, host) = (pipeline::compile(&program, &program.exports, &options), Box::new(std::io::sink()));
        let mut instance = code.unwrap().instantiate(state, Host::new(host, Precision::F64), 1).unwrap();
        let stray_dot = Some((SetId(0), 200));
        for (stray, element, message) in
            [(0.0, None, "cuLaunchKernel"), (1.0, stray_dot, "outside `nodes`"), (f64::NAN, stray_dot, "in an int")]
        {
            let arguments = |values: [f64; 2]| values.map(|value| Tensor::scalar(Values::Float(vec![value])));
            let fault = instance.call(program.exports[0], &arguments([1e300, stray])).unwrap_err();
            assert!(fault.element == element && fault.message.contains(message), "{fault:?}");
            instance.call(program.exports[0], &arguments([0.5, 0.0])).unwrap();
            assert_eq!(instance.field(SetId(1), 0), Ok(Values::Float(vec![50.0; 3])));
        }
    });
    let Some(events) = events else { return };
    let earlier = events.iter().take_while(|event| !matches!(event, Event::Injected { .. }));
    let launches: Vec<&Event> = earlier.filter(|event| matches!(event, Event::Launch { .. })).collect();
    assert!(matches!(launches[..], [.., measuring, adding] if measuring == adding), "{launches:?}");
    assert_eq!(leaks(&events), [""; 0]);
}
