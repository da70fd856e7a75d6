//! Runs on several ranks under a real `mpirun`, and what a single process does with their files.

#[cfg(feature = "mpi")]
mod agreement;
#[cfg(feature = "mpi")]
mod closeness;
#[cfg(feature = "mpi")]
mod failures;
#[cfg(feature = "mpi")]
mod files;
#[cfg(feature = "mpi")]
pub mod job;

use std::process::Command;

use super::export::read_back;
use crate::support::{Folder, SIMC};

const NET: &str = "run p.sim --mesh sheet:8x8";

fn net() -> Folder {
    Folder::with(&[("p.sim", include_str!("net.sim"))])
}

#[test]
fn one_process_loads_pieces_and_writes_a_piece() {
    let folder = net();
    folder.simc("partition p.sim --mesh sheet:8x8 --set h=0.5 --parts 3 -o cut").succeeds().says("3 pieces");
    folder.simc(&format!("{NET} --steps 2 --set h=0.5 --set points.v=1,0,0 --out a.json --out a.vtu")).succeeds();
    folder
        .simc("run p.sim --pieces cut --steps 2 --set points.v=1,0,0 --out b.json --out b.pvtu --checkpoint c")
        .succeeds();
    assert_eq!(folder.read("b.json"), folder.read("a.json"));
    let [whole, pieces] = read_back(&folder, ["a.vtu", "b.pvtu"]);
    assert_eq!(pieces.as_array().unwrap().len(), 1);
    assert_eq!([&pieces[0]["points"], &pieces[0]["cells"]], [&whole["points"], &whole["cells"]]);

    folder.simc("run p.sim --resume cut").fails_with("give it to --pieces");
    folder.simc("run p.sim --pieces c").fails_with("give it to --resume");
    folder.simc("run p.sim --pieces cut --checkpoint cut").fails_with("would overwrite this file");
    folder.simc("partition p.sim --mesh sheet:2x2 --parts 2 -o p.sim").fails_with("would overwrite this file");
    folder.simc("run p.sim --mesh b.part0.vtu --out b.pvtu").fails_with("would overwrite this file");
}

#[test]
fn a_batch_script_is_one_process() {
    let (folder, mut command) = (net(), Command::new(SIMC));
    command.args(NET.split(' ')).args(["--stats", "s.json"]).envs([("SLURM_NTASKS", "4"), ("SLURM_PROCID", "0")]);
    assert_eq!(folder.execute(&mut command).succeeds().stdout, "1\n");
    assert_eq!(folder.json("s.json").get("ranks"), None);
}

#[test]
fn refusals_show_with_no_launch() {
    let folder = net();
    folder.simc("check p.sim --mpi").succeeds();
    folder.write("serial.sim", SERIAL);
    folder.simc("check serial.sim").succeeds();
    folder.simc("check serial.sim --mpi").fails_with("serial.sim:");
    folder.simc("build serial.sim --mpi --emit loops").fails_with("serial.sim:");
}

/// Its result depends on the order of the elements.
const SERIAL: &str = "element Point u : float; end
extern points : set{Point};
extern last : float;
export func step()
  for p in points
    last = 0.5 * last + p.u;
  end
end";

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_several_ranks() {
    let (folder, mut command) = (net(), Command::new(SIMC));
    command.args(NET.split(' ')).envs([("OMPI_COMM_WORLD_SIZE", "2"), ("OMPI_COMM_WORLD_RANK", "0")]);
    folder.execute(&mut command).fails_with("built without MPI");
}
