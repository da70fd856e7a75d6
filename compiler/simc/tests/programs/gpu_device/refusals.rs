//! Where a program cannot run on a GPU, the user is told why, and it runs nowhere else.

use std::process::Command;

use cuda_stand_in::{Event, Failure, Gpu, Resource, Settings, leaks};

use super::run;
use crate::support::{Finished, Folder, SIMC};

const PROGRAM: &str = "element Point x : float; end
extern points : set{Point};
export func main() points.x = points.x + points.x; println dot(points.x, points.x); end";

fn folder() -> Folder {
    Folder::with(&[("p.sim", PROGRAM), ("d.json", r#"{"sets": {"points": {"size": 100000}}}"#)])
}

/// Runs with the folder's own files as the driver, which hide any real one.
fn run_with_own_driver(folder: &Folder) -> Finished {
    let others = std::env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    let path = std::env::join_paths([folder.path("")].into_iter().chain(std::env::split_paths(&others))).unwrap();
    folder.execute(Command::new(SIMC).args(["run", "p.sim", "--target=cuda"]).env("LD_LIBRARY_PATH", path))
}

#[test]
fn no_driver() {
    let folder = folder();
    ["libcuda.so", "libcuda.so.1"].into_iter().for_each(|name| folder.write(name, "no library"));
    run_with_own_driver(&folder).fails_with("there is no NVIDIA driver");
}

#[test]
fn a_driver_that_lacks_a_function() {
    let start = "int cuInit(unsigned flags) { return 0; }
        int cuDriverGetVersion(int *version) { *version = 12000; return 0; }
        int cuDeviceGetCount(int *count) { *count = 1; return 0; }";
    for (source, message) in [
        ("int other;", "too old or incomplete: it has no `cuInit`"),
        (start, "too old or incomplete: it has no `cuDeviceGet`"),
        ("int cuInit(unsigned flags) { return 12345; }", "failed in `cuInit` (error 12345)"),
    ] {
        let folder = folder();
        folder.write("driver.c", source);
        folder.execute(Command::new("cc").args(["-shared", "-fPIC", "driver.c", "-o", "libcuda.so"])).succeeds();
        run_with_own_driver(&folder).fails_with(message);
    }
}

#[test]
fn an_unfit_driver_or_gpu() {
    let (folder, usual) = (folder(), Settings::default);
    let stub = Some(Failure { function: Some("cuInit".into()), call: 1, status: 34, sticks: false });
    for (settings, options, message) in [
        (Settings { driver_version: 10020, ..usual() }, "", "it supports CUDA 10.2, and this program needs 11.0"),
        (Settings { driver_version: 11070, capability: 90, ..usual() }, "--gpu-arch sm_90", "needs 11.8 or later"),
        (Settings { failure: stub, ..usual() }, "", "the toolkit's stub"),
        (Settings { devices: 0, ..usual() }, "", "the driver finds no GPU"),
        (usual(), "--device 1", "there is no CUDA device 1: the only one is device 0"),
        (Settings { devices: 3, ..usual() }, "--device 3", "numbered from 0 to 2"),
        (
            Settings { capability: 61, ..usual() },
            "",
            "it is sm_61, and this program is compiled for `--gpu-arch sm_70`",
        ),
        (Settings { capability: 75, ..usual() }, "--gpu-arch sm_80", "it is sm_75"),
        (Settings { memory: 500_000, ..usual() }, "", "the GPU does not have enough memory for another 800 kB"),
    ] {
        let (finished, events) = run(&folder, settings, &format!("p.sim --data d.json {options}"));
        finished.fails_with(message);
        assert_eq!(leaks(&events), [""; 0], "{message}");
    }
}

#[test]
fn the_oldest_driver_and_the_chosen_gpu_serve() {
    let settings = Settings { devices: 3, driver_version: 11000, capability: 70, ..Settings::default() };
    let (finished, events) = run(&folder(), settings, "p.sim --device 2");
    finished.succeeds();
    assert_eq!(events[0], Event::Acquire(Resource::Context(2)));
}

#[test]
fn a_program_for_the_cpu_never_calls_the_driver() {
    let gpu = Gpu::stand_in(Settings { log_calls: true, ..Settings::default() });
    folder().execute(gpu.attach(Command::new(SIMC).args(["run", "p.sim"]))).succeeds();
    assert_eq!(gpu.events(), []);
}
