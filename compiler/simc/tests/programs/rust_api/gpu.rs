//! A host that reads, writes and changes a simulation on a GPU.

use cuda_stand_in::{Gpu, Settings, leaks};
use simc::{ErrorKind, Options, Simulation, Target};

const PROGRAM: &str = "element Point x : vector[2](float); end
element Spring k : float; end
extern points : set{Point};
extern springs : set{Spring}(points, points);
extern K : matrix[points,points](float);
func pull(s : Spring, p : (Point*2)) -> (f : vector[points](vector[2](float)), L : matrix[points,points](float))
  assert s.k >= 0.0;
  f(p(0)) = s.k * (p(1).x - p(0).x);
  L(p(0),p(1)) = s.k;
end
export func step(inout work : float)
  f, K = map pull to springs reduce +;
  points.x = points.x + f;
  springs.k = 2.0 * springs.k;
  work = work + dot(f, f);
end";

fn start(options: &Options) -> Simulation {
    Simulation::new(&simc::compile_text("test.sim", PROGRAM, options).unwrap()).unwrap()
}

/// All that a host sees. Every number is exact, so any order of summation gives the same.
fn history(target: Target) -> simc::Result<Vec<Vec<f64>>> {
    let (mut simulation, mut seen) = (start(&Options::new().target(target)), Vec::new());
    simulation.resize("points", 4)?;
    simulation.connect("springs", &[0, 1, 1, 2, 2, 3, 3, 0])?;
    simulation.write("points.x", &[0.0, 1.0, 2.0, 4.0, 8.0, 3.0, 5.0, 7.0])?;
    simulation.write("springs.k", &[0.5; 4])?;
    for turn in 0..5 {
        seen.push(vec![simulation.call("step", &[1.0.into()])?[0].scalar()?]);
        match turn {
            0 => simulation.write("springs.k", &[1.0, 0.25, 0.5, 2.0])?,
            1 => simulation.remove("springs", &[1])?,
            2 if target == Target::Cuda => simulation.use_device(1)?,
            _ => {}
        }
        seen.extend([simulation.read("points.x")?, simulation.read("springs.k")?]);
        seen.push(simulation.read_matrix("K")?.values);
    }
    simulation.write("springs.k", &[1.0, -1.0, 1.0])?;
    assert_eq!(simulation.call("step", &[1.0.into()]).unwrap_err().element(), Some(("springs", 1)));
    Ok(seen)
}

#[test]
fn a_host_sees_on_a_gpu_what_it_sees_on_the_cpu() {
    let events = Gpu::stand_in(Settings { devices: 2, ..Settings::default() }).run_test(|| {
        assert_eq!(history(Target::Cuda).unwrap(), history(Target::Cpu).unwrap());

        let mut simulation = start(&Options::new().target(Target::Cuda).gpu_arch("sm_80"));
        simulation.use_device(2).unwrap();
        assert_eq!(simulation.call("step", &[1.0.into()]).unwrap_err().kind(), ErrorKind::System);
        simulation.use_device(0).unwrap();
        simulation.call("step", &[1.0.into()]).unwrap();
    });
    assert_eq!(leaks(&events.unwrap_or_default()), [""; 0]);
}

#[test]
fn options_for_a_gpu_need_that_target() {
    assert_eq!(start(&Options::new()).use_device(0).unwrap_err().kind(), ErrorKind::Argument);
    for options in [Options::new().gpu_arch("sm_80"), Options::new().target(Target::Cuda).gpu_arch("sm_1")] {
        assert_eq!(simc::compile_text("test.sim", PROGRAM, &options).unwrap_err().kind(), ErrorKind::Argument);
    }
}
