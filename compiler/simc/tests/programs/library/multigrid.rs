//! A built library carries the set-up of multigrid, and shows its host none of the levels.

use super::{C, HERE, numbers, with_hosts};

#[test]
fn a_library_solves_chains_of_changing_length() {
    let folder = with_hosts(&["network.c"]);
    folder.write("network.sim", include_str!("../multigrid/network.sim"));
    let script = format!("simc build network.sim --cpu native && {C} network.c -lnetwork {HERE} && ./a.out");
    let printed = numbers(&folder.sh(&script).succeeds().stdout);
    assert_eq!(Vec::from_iter(printed.chunks(3).map(|solve| solve[0])), [1.0; 3]);
    assert!(!folder.read("network.h").contains("_level"));
}
