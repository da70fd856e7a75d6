//! Whatever goes wrong on one rank ends the job with one message, and leaves a checkpoint that resumes.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use super::closeness::assert_close;
use super::job::{command, fails_once_with, mpirun, says_once};
use super::{NET, SERIAL, net};
use crate::support::{Finished, Folder, files_under};

/// Gives the checkpoint's step, at which it has the state of a single process.
#[track_caller]
fn whole_checkpoint(folder: &Folder) -> u64 {
    let refusal = folder.simc("run p.sim --resume c --steps 0").stderr;
    let step =
        refusal.split("is at step ").nth(1).and_then(|rest| rest.split(',').next()?.parse().ok()).expect(&refusal);
    folder.simc(&format!("run p.sim --resume c --steps {step} --out resumed.json")).succeeds();
    folder.simc(&format!("{NET} --steps {step} --out alone.json")).succeeds();
    assert_close(&folder.json("resumed.json")["sets"], &folder.json("alone.json")["sets"], "");
    step
}

/// Signals one of three ranks once they have taken some steps.
fn signalled(folder: &Folder, rank: usize, signal: &str, options: &str) -> Finished {
    let mut command = command(3, "echo $$ > $rank.pid", &format!("{NET} --steps 1000000000 {options}"));
    let mut job = command.current_dir(folder.path(".")).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    if BufReader::new(job.stdout.as_mut().unwrap()).lines().nth(5).is_some() {
        let script = format!("kill -s {signal} {}", folder.read(&format!("{rank}.pid")));
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }
    let output = job.wait_with_output().unwrap();
    Finished { status: output.status.code(), stdout: String::new(), stderr: String::from_utf8(output.stderr).unwrap() }
}

#[test]
fn what_is_refused_is_refused_once() {
    let folder = net();
    folder.write("serial.sim", SERIAL);
    for (arguments, message) in [
        ("run serial.sim", "serial.sim:"),
        ("run p.sim --view", "`--view` does not run on several ranks"),
        ("run p.sim --interpret", "`--interpret` does not run on several ranks"),
        ("run p.sim --target cuda", "`--target cuda` does not run on several ranks"),
        ("run p.sim --out absent/a.json", "its folder does not exist"),
        ("run p.sim --out a.pvtu", "there is nothing to draw"),
        ("run p.sim --mesh absent.obj", "absent.obj"),
        ("run p.sim --steps $rank", "ranks 0 and 1 do not have the same arguments"),
        ("check absent.sim", "absent.sim"),
    ] {
        fails_once_with(&mpirun(&folder, 2, arguments), message);
    }
    let misused = mpirun(&folder, 2, "run p.sim --nonsense");
    assert_eq!(misused.status, Some(2));
    says_once(&misused, "error:");
}

#[test]
fn one_rank_cannot_read() {
    let folder = net();
    let elsewhere = || folder.execute(&mut command(3, "[ $rank = 2 ] && cd other", NET));
    folder.write("other/nothing", "");
    fails_once_with(&elsewhere(), "on rank 2: cannot read");
    folder.write("other/p.sim", folder.read("p.sim").replace("0.01", "0.02"));
    fails_once_with(&elsewhere(), "ranks 0 and 2 do not have the same simc, program and scene");

    folder.simc("partition p.sim --mesh sheet:8x8 --parts 3 -o cut").succeeds();
    fs::write(files_under(folder.path("cut.pieces")).last().unwrap(), "damaged").unwrap();
    fails_once_with(&mpirun(&folder, 3, "run p.sim --pieces cut"), "cut.pieces");
}

#[test]
fn one_rank_cannot_write() {
    let folder = net();
    let run = |options| mpirun(&folder, 3, &format!("{NET} --steps 9 --checkpoint c --checkpoint-every 2 {options}"));
    folder.write("a_0005.part1.vtu/obstacle", "");
    fails_once_with(&run("--every 1 --out a.pvtu"), "a_0005.part1.vtu: cannot write it");
    assert_eq!(["a_0004.pvtu", "a_0005.pvtu"].map(|name| folder.path(name).exists()), [true, false]);
    assert_eq!(whole_checkpoint(&folder), 4);

    folder.write("b_0003.obj/obstacle", "");
    fails_once_with(&run("--every 1 --out b.obj"), "b_0003.obj: cannot write it");
    assert_eq!(whole_checkpoint(&folder), 2);

    folder.write("d.pieces/0-1.piece/obstacle", "");
    fs::copy(folder.path("c"), folder.path("d")).unwrap();
    fails_once_with(&mpirun(&folder, 3, &format!("{NET} --checkpoint d")), "-1.piece: cannot write it");
    assert_eq!(fs::read(folder.path("d")).unwrap(), fs::read(folder.path("c")).unwrap());

    folder.write("end.part2.vtu/obstacle", "");
    fails_once_with(&run("--out end.pvtu --out end.json"), "end.part2.vtu: cannot write it");
    assert_eq!(["end.json", "end.pvtu"].map(|name| folder.path(name).exists()), [true, false]);
    assert_eq!(whole_checkpoint(&folder), 9);
}

#[test]
fn one_rank_meets_a_fault() {
    let folder = net();
    let arguments = format!("{NET} --steps 9 --set faultAt=5 --checkpoint c --checkpoint-every 2 --out a.csv");
    let alone = folder.simc(&arguments);
    let together = mpirun(&folder, 3, &arguments);
    fails_once_with(&together, "this was step 6 of 9");
    assert!(together.stderr.contains(&alone.stderr), "{}\nis not in\n{}", alone.stderr, together.stderr);
    assert_eq!(whole_checkpoint(&folder), 4);
}

#[test]
fn one_rank_is_interrupted() {
    let folder = net();
    let finished = signalled(&folder, 1, "TERM", "--checkpoint c --out a.json");
    assert_eq!(finished.status, Some(143), "{}", finished.stderr);
    says_once(&finished, &format!("interrupted after step {} ", whole_checkpoint(&folder)));
    assert_eq!(folder.json("a.json"), folder.json("resumed.json"));
}

#[test]
fn one_rank_is_killed() {
    for rank in [0, 2] {
        let folder = net();
        let finished = signalled(&folder, rank, "KILL", "--checkpoint c --checkpoint-every 1");
        assert_eq!(finished.status, Some(137), "{}", finished.stderr);
        says_once(&finished, &format!("process rank {rank} "));
        assert!(whole_checkpoint(&folder) >= 5);
    }
}
