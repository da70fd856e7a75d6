//! The typed header, for every type and for awkward names.

use std::process::Command;

use super::{C, CPP, HERE, VALGRIND, counter, with_hosts};
use crate::support::{Folder, SIMC};

#[test]
fn every_type_passes_through_its_typed_functions_in_c_and_in_cpp() {
    let folder = with_hosts(&["kinds.sim", "kinds.c"]);
    folder.sh(&format!("simc build kinds.sim && {C} kinds.c -lkinds {HERE} && {VALGRIND} ./a.out")).succeeds();
    folder.sh(&format!("simc build kinds.sim --precision f32 && {CPP} kinds.c -lkinds {HERE} && ./a.out")).succeeds();
    let header = folder.read("kinds.h");
    assert!(!header.contains("simc_") && !header.contains("compile_"));
    assert!(header.contains("/* points.x : vector[2](float). The count is 2 * size(points). */"));
}

#[test]
fn a_lattice_is_shaped_and_a_var_set_is_only_read() {
    let folder = with_hosts(&["swarm.sim", "swarm.c"]);
    folder.sh(&format!("simc build swarm.sim && {C} swarm.c -lswarm {HERE} && {VALGRIND} ./a.out")).succeeds();
    let header = folder.read("swarm.h");
    for absent in ["resize_cells", "add_cells", "remove_cells", "connect_pairs", "add_pairs", "remove_pairs"] {
        assert!(!header.contains(absent), "{absent}");
    }
}

#[test]
fn an_array_of_the_wrong_type_does_not_compile() {
    let folder = Folder::with(&[("p.sim", "extern g : vector[3](float);\nexport func main() end")]);
    folder.simc("build p.sim").succeeds();
    for (item, status) in [("double", 0), ("float", 1)] {
        folder.write("p.c", format!("#include \"p.h\"\nint f(p_sim *s, {item} *g) {{ return p_read_g(s, g, 3); }}\n"));
        folder.sh(&format!("{C} -fsyntax-only p.c")).with_status(status).unwrap();
    }
}

#[test]
fn keywords_macros_and_names_that_would_collide_all_work() {
    let folder = with_hosts(&["in.sim", "in.c"]);
    folder.simc("build in.sim").succeeds();
    for compiler in [&format!("{C} -std=gnu17 -Wshadow"), CPP] {
        folder.sh(&format!("{compiler} in.c -lin {HERE} && ./a.out")).succeeds();
    }
    assert!(!folder.read("in.h").contains("in_read_a_b_c("));
}

#[test]
fn programs_with_awkward_file_names_live_in_one_host() {
    let names = [
        ("hex-fem", "hex-fem", "hex_fem"),
        ("3d", "3d", "sim_3d"),
        ("simc", "sim_simc", "sim_simc"),
        ("m", "sim_m", "sim_m"),
        ("stdint", "sim_stdint", "sim_stdint"),
        ("timer", "timer", "sim_timer"),
        ("x", "x", "sim_x"),
        ("my \"own\" it's $(x) *\\", "my_own_it_s_x", "my_own_it_s_x"),
    ];
    let folder = with_hosts(&[]);
    let (mut includes, mut checks, mut packages) = (String::new(), String::new(), String::new());
    for ((stem, file, prefix), factor) in names.into_iter().zip(1..) {
        let program = format!("{stem}.sim");
        folder.write(&program, counter(factor));
        let finished = folder.execute(Command::new(SIMC).args(["build", &program]));
        finished.succeeds().says(&format!("the header is `{file}.h`, and its names start with `{prefix}_`"));
        includes += &format!("#include <{file}.h>\n");
        checks += &format!("EXPECT_COUNTER({prefix}, {factor});\n");
        packages += &format!(" {file}");
    }
    let system = "#include <math.h>\n#include <time.h>\n#include <unistd.h>\n#include \"expect.h\"\n";
    folder.write("all.c", format!("{system}{includes}int main(void) {{\n{checks}}}\n"));
    let flags = format!("$(PKG_CONFIG_PATH=. pkg-config --cflags --libs {packages})");
    folder.sh(&format!("{C} -std=gnu17 all.c {flags} {HERE} && ./a.out")).succeeds();
}
