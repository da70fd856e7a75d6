//! A check that fails in some threads of a block, while the others go on to barriers and shuffles.

use std::process::Command;

use cuda_stand_in::{Gpu, Settings};

use crate::support::{Folder, SIMC};

const PROGRAM: &str = r#"element P x : vector[3](float); end  extern points : set{P};  extern first : int;
    func walk(inout p : P) -> turns : int
      var seen : vector[20](float);
      for i in 0:mod(number(p), 5)
        var at = i;
        if i == 3 and number(p) >= first  at = number(p);  end
        seen(at) = 1.0;
        turns = 1;
      end
      p.x = seen(3);
    end
    export func main()
      turns = map walk to points reduce +;
      print turns, " ", dot(points.x, points.x);
    end"#;

#[test]
fn the_first_element_to_fail_is_reported_in_any_order_of_blocks() {
    let folder = Folder::with(&[("p.sim", PROGRAM), ("d.json", r#"{"sets": {"points": {"size": 1000}}}"#)]);
    for seed in 0..3 {
        let run = |first: usize| {
            let (gpu, mut command) = (Gpu::stand_in(Settings { seed, ..Settings::default() }), Command::new(SIMC));
            command.args(["run", "p.sim", "--data=d.json", "--target=cuda", &format!("--set=first={first}")]);
            folder.execute(gpu.attach(&mut command))
        };
        assert_eq!(run(1000).succeeds().stdout, "2000 600");
        run(200).fails_with("index 204 is out of range").says("p.sim:7:");
        run(999).fails_with("index 999 is out of range");
    }
}
