//! What `simc run` calls, and how.

use std::process::Command;

use crate::support::Folder;

fn printers(names: &[&str]) -> Folder {
    let program: String = names.iter().map(|name| format!("export func {name}() print \"{name} \"; end\n")).collect();
    Folder::with(&[("p.sim", &program)])
}

#[test]
fn calls_follow_the_defaults_and_the_options() {
    let all: &[&str] = &["init", "main", "step", "other"];
    for (exports, options, expected) in [
        (all, "", "init step "),
        (all, "--steps 3", "init step step step "),
        (all, "--steps 0", "init "),
        (all, "--no-init", "step "),
        (all, "--init other --init main --call main --call step --steps 2", "other main main step main step "),
        (&["main", "other"], "", "main "),
        (&["init", "other"], "", "init other "),
    ] {
        for mode in ["", "--interpret"] {
            let printed = printers(exports).simc(&format!("run p.sim {options} {mode}")).succeeds().stdout;
            assert_eq!(printed, expected, "{options} {mode}");
        }
    }
}

#[test]
fn a_function_that_cannot_be_called_is_explained() {
    printers(&["left", "right"]).simc("run p.sim").fails_with("choose from `left`, `right` with --call");
    printers(&["step"]).simc("run p.sim --call stpe").fails_with("did you mean `step`?");
    printers(&["step"]).simc("run p.sim --init begin").fails_with("unknown exported function `begin`");
    printers(&[]).simc("run p.sim").fails_with("exports no function");
    let folder = Folder::with(&[("p.sim", "func inner() end\nexport func main(a : int) inner(); end")]);
    folder.simc("run p.sim --call inner").fails_with("`inner` is not exported");
    folder.simc("run p.sim").fails_with("`main` has parameters");
    Folder::with(&[("p.sim", "%%% a\n%%% b\n")]).simc("run p.sim").fails_with("holds 2 programs");
}

#[test]
fn a_run_with_no_output_file_says_what_it_did() {
    let program = super::mesh_program(&[("tets", 4)]) + "export func init() end export func step() end";
    let folder = Folder::with(&[("p.sim", &program)]);
    let finished = folder.simc("run p.sim --mesh beam:1x1x1 --steps 2 --interpret").succeeds();
    assert_eq!((&*finished.stdout, finished.stderr.lines().count()), ("", 1));
    finished.says("ran `init` and 2 steps of `step` on 8 points, 6 tets in ").says("--out");
    assert_eq!(
        folder.simc("run p.sim --mesh beam:1x1x1 --steps 2 --interpret --out o.json").succeeds().stderr,
        "wrote o.json\n"
    );
    folder.simc("run p.sim --interpret").succeeds().says("no --data or --mesh gives any elements to `points`, `tets`");
}

#[test]
fn a_fault_names_its_step_and_keeps_what_was_printed() {
    let program = "extern n : int = 3;\nexport func step()\n  n = n - 1;\n  print n;\n  assert n > 0;\nend";
    for mode in ["", "--interpret"] {
        let finished = Folder::with(&[("p.sim", program)]).simc(&format!("run p.sim --steps 5 {mode}"));
        assert_eq!((finished.status, &*finished.stdout), (Some(1), "210"));
        finished.says("p.sim:5:").says("step 3 of 5");
    }
}

#[test]
fn precision_decides_what_a_float_is() {
    let folder = Folder::with(&[("p.sim", "extern a : float = 1.0;\nexport func main() a = a / 3.0; end")]);
    for (options, third) in [("", 1.0 / 3.0), ("--precision f32", f64::from(1.0_f32 / 3.0))] {
        for mode in ["", "--interpret"] {
            folder.simc(&format!("run p.sim --out o.json {options} {mode}")).succeeds();
            assert_eq!(folder.json("o.json")["externs"]["a"], third);
        }
    }
}

#[test]
fn a_nan_is_noted_and_can_be_traced() {
    let folder = Folder::with(&[("p.sim", "extern a : float;\nexport func main()\n  a = a / a;\nend")]);
    folder.simc("run p.sim").succeeds().says("left a NaN or an infinity in `a`");
    folder.simc("run p.sim --check-finite").fails_with("p.sim:3:");
}

#[test]
fn the_processor_can_be_named() {
    let folder = printers(&["main"]);
    let baseline = if cfg!(target_arch = "x86_64") { "x86-64" } else { "generic" };
    assert_eq!(folder.simc(&format!("run p.sim --cpu {baseline}")).succeeds().stdout, "main ");
    folder.simc("run p.sim --cpu abacus").fails_with("abacus");
}

#[test]
fn a_linked_library_defines_extern_functions() {
    let folder = Folder::with(&[
        ("p.sim", "extern func triple(a : int) -> b : int;\nexport func main() print triple(14); end"),
        ("triple.c", "int dtriple(int a, int *b) { *b = 3 * a; return 0; }"),
    ]);
    folder.execute(Command::new("cc").args(["-shared", "-fPIC", "triple.c", "-o", "triple.so"])).succeeds();
    assert_eq!(folder.simc("run p.sim --link triple.so").succeeds().stdout, "42");
    folder.simc("run p.sim --link absent.so").fails_with("absent.so");
    folder.simc("run p.sim").fails_with("triple");
}
