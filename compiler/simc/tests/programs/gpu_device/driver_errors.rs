//! Whichever call of the driver fails, the run ends with that error, prints nothing wrong, and releases what it held.

use cuda_stand_in::{Event, Failure, Settings, leaks};

use super::{SPRINGS, chain, launches, run};
use crate::support::{Finished, Folder};

/// It assembles, leaves a loop by the GPU's decision, prints, and changes a field on the host.
const PROGRAM: &str = "export func main()
  K = map stiffness to springs reduce +;
  while dot(points.x, points.x) < 1.0
    points.x = points.x + K * points.b;
  end
  println dot(points.x, points.x);
  var last = 0.0;
  for p in points  last = 0.5 * last + p.x;  points.b(p) = last;  end
  points.x = points.x + points.b;
end";

const UNKNOWN_ERROR: u32 = 999;

struct Trial {
    folder: Folder,
    printed: String,
    state: String,
    events: Vec<Event>,
}

impl Trial {
    /// Runs once with no failure.
    fn new() -> Self {
        let folder = Folder::with(&[("p.sim", &format!("{SPRINGS}{PROGRAM}")), ("d.json", &chain(5))]);
        let (finished, events) = Self::run(&folder, Settings::default());
        assert_eq!(leaks(&events), [""; 0]);
        Self { printed: finished.succeeds().stdout, state: folder.read("out.json"), folder, events }
    }

    fn run(folder: &Folder, settings: Settings) -> (Finished, Vec<Event>) {
        _ = std::fs::remove_file(folder.path("out.json"));
        run(folder, Settings { log_calls: true, ..settings }, "p.sim --data d.json --out out.json")
    }

    fn fails(&self, finished: Finished, message: &str) {
        assert_eq!(finished.status, Some(1), "{message}: {}", finished.stderr);
        assert!(self.printed.starts_with(&finished.says(message).stdout));
        assert!(!self.folder.path("out.json").exists());
    }

    fn fail_each_call(&self, sticks: bool, is_chosen: impl Fn(&str) -> bool) {
        let calls: Vec<&str> = calls(&self.events).map(|(function, _)| function).collect();
        let closing = calls.iter().rposition(|&function| function == "cuCtxPushCurrent_v2").unwrap();
        for (position, &function) in calls.iter().enumerate().filter(|(_, function)| is_chosen(function)) {
            let failure = Some(Failure { function: None, call: position as u64 + 1, status: UNKNOWN_ERROR, sticks });
            let (finished, events) = Self::run(&self.folder, Settings { failure, ..Settings::default() });
            assert!(events.contains(&Event::Injected { function: function.into() }), "call {position}");
            assert_leaves_current_context(&events);
            let leaked = leaks(&events);
            if position < closing {
                self.fails(finished, &format!("the CUDA driver failed in `{function}`"));
                assert_eq!(leaked, [""; 0], "call {position}: {function}");
            } else {
                // The results are in by then. Only what the driver refuses to release stays.
                assert_eq!((&finished.succeeds().stdout, &self.folder.read("out.json")), (&self.printed, &self.state));
                assert!(leaked.len() <= 1 || position == closing, "{function}: {leaked:?}");
                let holds_context = leaked.iter().any(|resource| resource.starts_with("Context"));
                assert_eq!(holds_context, function == "cuDevicePrimaryCtxRelease_v2");
            }
        }
    }
}

fn calls(events: &[Event]) -> impl Iterator<Item = (&str, u32)> {
    events.iter().filter_map(|event| match event {
        Event::Call { function, status } if !function.starts_with("cuGetError") => Some((&**function, *status)),
        _ => None,
    })
}

fn assert_leaves_current_context(events: &[Event]) {
    let changes: Vec<_> = calls(events).filter(|&(name, status)| name.starts_with("cuCtx") && status == 0).collect();
    assert!(changes.chunks(2).all(|pair| pair == [("cuCtxPushCurrent_v2", 0), ("cuCtxPopCurrent_v2", 0)]));
}

#[test]
fn any_call_may_fail_once() {
    Trial::new().fail_each_call(false, |_| true);
}

#[test]
fn any_call_may_break_the_context() {
    Trial::new().fail_each_call(true, |function| !function.starts_with("cuCtx"));
}

#[test]
fn any_launch_may_fail_later() {
    let trial = Trial::new();
    assert!(launches(&trial.events) > 3);
    for launch in 1..=launches(&trial.events) as u64 {
        let (finished, events) =
            Trial::run(&trial.folder, Settings { faulty_launch: Some(launch), ..Settings::default() });
        trial.fails(finished, "CUDA_ERROR_ILLEGAL_ADDRESS");
        assert_eq!(leaks(&events), [""; 0]);
    }
}
