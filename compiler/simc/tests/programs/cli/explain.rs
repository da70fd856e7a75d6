//! `--explain`.

use std::process::Command;

use crate::support::{Folder, SIMC};

const PROGRAM: &str = "element P x : float; end  extern points : set{P};  extern last : float;
    export func double() points.x = 2.0 * points.x; end
    export func main()
      for p in points  last = 0.5 * last + p.x;  end
    end";

#[test]
fn a_loop_that_depends_on_its_order_is_named_even_if_the_code_is_cached() {
    let folder = Folder::with(&[("p.sim", PROGRAM)]);
    for _ in 0..2 {
        let finished =
            folder.execute(Command::new(SIMC).env("SIMC_CACHE", "cache").args(["run", "p.sim", "--explain"]));
        finished.succeeds().says("note: p.sim:4: this loop over `points` runs on the host, in order, because `last`");
    }
    folder.simc("build p.sim --emit ptx --explain").succeeds().says("it may copy `points.x` from or to the GPU");
    assert!(!folder.simc("run p.sim").succeeds().stderr.contains("p.sim:4"));
}

#[test]
fn nothing_to_list_is_said() {
    let folder = Folder::with(&[("p.sim", PROGRAM)]);
    folder.simc("run p.sim --call double --explain").succeeds().says("all work on whole sets runs in parallel");
}
