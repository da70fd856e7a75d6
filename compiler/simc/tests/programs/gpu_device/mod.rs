//! How the runtime uses the CUDA driver, as the stand-in sees it.

mod accumulators;
mod driver_errors;
mod extremes;
mod instances;
mod refusals;
mod traffic;

use std::process::Command;

use cuda_stand_in::{Event, Gpu, Settings};

use crate::support::{Finished, Folder, SIMC};

/// Sets for programs that assemble a matrix. `chain` gives them elements.
const SPRINGS: &str = "element Point x : float; b : float; end
element Spring k : float; end
extern points : set{Point};
extern springs : set{Spring}(points, points);
func stiffness(s : Spring, p : (Point*2)) -> K : matrix[points,points](float)
  K(p(0),p(0)) = 1.001 * s.k;  K(p(0),p(1)) = -s.k;  K(p(1),p(0)) = -s.k;  K(p(1),p(1)) = 1.001 * s.k;
end
";

fn chain(points: usize) -> String {
    let endpoints: Vec<_> = (1..points).map(|point| [point - 1, point]).collect();
    let b: Vec<_> = (0..points).map(|point| point * point % 7).collect();
    let springs = serde_json::json!({"fields": {"k": vec![1; endpoints.len()]}, "endpoints": endpoints});
    serde_json::json!({"sets": {"points": {"fields": {"b": b}}, "springs": springs}}).to_string()
}

/// `simc run` with the words of a line, on a stand-in. A folder's program is compiled only once.
#[track_caller]
fn run(folder: &Folder, settings: Settings, arguments: &str) -> (Finished, Vec<Event>) {
    let (gpu, mut command) = (Gpu::stand_in(settings), Command::new(SIMC));
    command.args(["run", "--target=cuda", "--threads=1"]).args(arguments.split_whitespace());
    (folder.execute(gpu.attach(command.env("SIMC_CACHE", folder.path("cache")))), gpu.events())
}

fn launches(events: &[Event]) -> usize {
    events.iter().filter(|event| matches!(event, Event::Launch { .. })).count()
}
