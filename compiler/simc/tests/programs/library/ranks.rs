//! Libraries that take their host's communicator.

use super::examples::copy;
use super::{C, HERE, assert_near, counter, numbers, with_hosts};
use crate::cli::ranks::job::OPTIONS;
use crate::support::{Finished, Folder};

fn mpirun(folder: &Folder, ranks: usize, host: &str) -> Finished {
    folder.sh(&format!("mpirun {OPTIONS} -n {ranks} {host}")).succeeds()
}

#[test]
fn the_beam_swings_on_ranks_as_in_one_process() {
    let folder = Folder::with(&[]);
    copy(&folder, "lang-examples/fem", &["fem.sim"]);
    for example in ["hosts/examples/c", "hosts/examples/mpi"] {
        copy(&folder, example, &["Makefile", "beam.c"]);
        folder.sh(&format!("make -C {example} CC='{C}' MPICC='mpi{C}'")).succeeds();
    }
    let path = numbers(&folder.sh("hosts/examples/c/beam").succeeds().stdout);
    for ranks in [1, 3] {
        assert_near(&numbers(&mpirun(&folder, ranks, "hosts/examples/mpi/beam").stdout), &path, 1e-9);
    }
    let needed = folder.sh("readelf -d hosts/examples/mpi/lib/libfem.so").succeeds().stdout;
    assert!(needed.contains("libc.so") && !needed.contains("mpi"), "{needed}");
}

#[test]
fn what_one_rank_changes_or_gets_wrong_reaches_all() {
    let folder = with_hosts(&["ring.sim", "ring.c"]);
    crate::libsimc::install(&folder);
    folder.write("plain.sim", counter(1));
    folder.sh("simc build ring.sim --mpi --cpu native && simc build plain.sim --cpu native").succeeds();
    folder.sh(&format!("mpi{C} ring.c -lring -lplain -lsimc {HERE} -o ring")).succeeds();
    for ranks in [1, 3] {
        assert_eq!(mpirun(&folder, ranks, "./ring").stdout, "42\n");
    }
    folder.write("host.cpp", "#include <mpi.h>\n#include \"ring.h\"\n");
    folder.sh("mpicxx -DOMPI_SKIP_MPICXX -Wall -Wextra -pedantic -Werror -fsyntax-only host.cpp").succeeds();
}
