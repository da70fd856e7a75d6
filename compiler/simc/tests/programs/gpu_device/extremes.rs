//! Graphs and programs at the limits of a launch.

use cuda_stand_in::{Event, Resource, Settings, leaks};
use serde_json::json;

use super::{SPRINGS, chain, launches, run};
use crate::states;
use crate::support::Folder;

/// Runs twice on the GPU and in the interpreter, which must agree.
#[track_caller]
fn events_of(program: &str, data: &str) -> Vec<Event> {
    let folder = Folder::with(&[("p.sim", program), ("d.json", data)]);
    let expected = folder.simc("run p.sim --data d.json --steps 2 --interpret --out expected.json").succeeds();
    let (found, events) = run(&folder, Settings::default(), "p.sim --data d.json --steps 2 --out found.json");
    assert_eq!(found.succeeds().stdout, expected.stdout);
    assert_eq!(states::compare(&folder.read("found.json"), &folder.read("expected.json")), Ok(()));
    assert_eq!(leaks(&events), [""; 0]);
    events
}

const PRODUCT: &str = "extern total : float;
export func main()
  K = map stiffness to springs reduce +;
  points.x = points.x + K * points.b;
  total = dot(points.x, points.b) + 1.0;
end";

#[test]
fn scalar_code_runs_after_an_empty_set() {
    assert!(launches(&events_of(&format!("{SPRINGS}{PRODUCT}"), "{}")) > 0);
}

#[test]
fn a_hub_costs_no_launch_for_each_edge() {
    let (endpoints, b): (Vec<_>, Vec<_>) = (0..1500).map(|leaf| ([leaf, 7], leaf % 5)).unzip();
    let springs = json!({"endpoints": endpoints, "fields": {"k": vec![2; 1500]}});
    let data = json!({"sets": {"points": {"fields": {"b": b}}, "springs": springs}});
    assert!(launches(&events_of(&format!("{SPRINGS}{PRODUCT}"), &data.to_string())) <= 8);
}

#[test]
fn a_set_may_outgrow_the_grid_and_a_field_the_staging_memory() {
    let program = "element Point n : int; end
        extern points : set{Point};
        extern total : int;
        func double(inout p : Point) -> n : int  p.n = 2 * p.n;  n = p.n;  end
        export func main()  total = map double to points reduce +;  end";
    let numbers: Vec<_> = (0..300_001).map(|point| point % 11).collect();
    let events = events_of(program, &json!({"sets": {"points": {"fields": {"n": numbers}}}}).to_string());
    assert!(events.iter().any(|event| matches!(event, Event::Launch { blocks: 2048, .. })));
    assert!(events.contains(&Event::Download { bytes: 300_001 * 4 - (1 << 20) }));
}

#[test]
fn a_kernel_may_have_more_buffers_than_parameters() {
    let each = |line: fn(usize) -> String| (0..600).map(line).collect::<String>();
    let program = format!(
        "{SPRINGS}{}func add(inout p : Point)\n{}end\nexport func main() apply add to points; end",
        each(|number| format!("extern c{number} : float = {number}.0;\n")),
        each(|number| format!("p.x = 0.999 * p.x + c{number};\n")),
    );
    assert_eq!(launches(&events_of(&program, &chain(40))), 2);
}

#[test]
fn a_pattern_that_keeps_growing_leaves_no_tables_behind() {
    let program = format!(
        "{SPRINGS}export func main()
          var K = map stiffness to springs reduce +;
          for p in points
            for q in points
              if p.b == 0.0 and q.b == 4.0  K(p,q) = 0.25;  end
            end
            points.x = 0.5 * points.x + K * points.b;
          end
        end"
    );
    let held = |events: &[Event]| {
        let change = |event: &Event| match event {
            Event::Acquire(Resource::Memory { .. }) => 1,
            Event::Release(Resource::Memory { .. }) => -1,
            _ => 0,
        };
        events.iter().take(events.iter().rposition(|event| *event == Event::Wait).unwrap()).map(change).sum::<i32>()
    };
    assert_eq!(held(&events_of(&program, &chain(60))), held(&events_of(&program, &chain(20))));
}

#[test]
fn a_failure_ends_a_loop_that_never_waits() {
    let program = "element Point x : float; end
        extern points : set{Point};
        func grow(inout p : Point)  p.x = p.x + 1.0;  assert p.x < 5.0, \"too large\";  end
        export func main()  while true  apply grow to points;  end  end";
    let folder = Folder::with(&[("p.sim", program), ("d.json", r#"{"sets": {"points": {"size": 3}}}"#)]);
    run(&folder, Settings::default(), "p.sim --data d.json").0.fails_with("too large").says("p.sim:3:");
}
