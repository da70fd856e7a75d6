//! Programs at the edge of what a GPU allows a kernel.

use super::assembler::{assemble, emit};
use crate::support::{Folder, root};

#[test]
fn every_operation_and_shape_of_block_assembles() {
    for (name, precision) in [("scalars", "f64"), ("scalars", "f32"), ("products", "f32"), ("shapes", "f64")] {
        let program = root().join(format!("tests/agreement/{name}.sim"));
        assemble(&program, "sm_70", &format!("--precision {precision}")).unwrap();
    }
}

#[test]
fn the_largest_reduction_needs_no_more_shared_memory_than_the_smallest() {
    let usages = assemble(&root().join("tests/agreement/totals.sim"), "sm_70", "").unwrap();
    assert!(usages.iter().any(|usage| usage.local >= 1024 * size_of::<f64>()), "{usages:?}");
    assert_eq!(usages.iter().map(|usage| usage.shared).max(), Some(32));
}

#[test]
fn a_kernel_may_have_more_buffers_than_parameters() {
    let each = |line: fn(usize) -> String| (0..600).map(line).collect::<String>();
    let program = format!(
        "element P x : float; end  extern points : set{{P}};\n{}
         func add(inout p : P)\n{}end
         export func main() apply add to points; end",
        each(|number| format!("extern e{number} : float;\n")),
        each(|number| format!("p.x = p.x + e{number};\n")),
    );
    let folder = Folder::with(&[("p.sim", &program)]);
    assert_eq!(assemble(&folder.path("p.sim"), "sm_70", "").unwrap().len(), 1);
    assert_eq!(emit(&folder.path("p.sim"), "--emit ptx").unwrap().matches("add.rn.f64").count(), 600);
}

#[test]
fn a_map_with_an_array_too_large_for_a_thread_runs_on_the_host() {
    let program = "element P x : float; n : int; end  extern points : set{P};
        func look(inout p : P) var table : vector[65536](float); table(p.n) = 1.0; p.x = table(p.n + 1); end
        export func main() apply look to points; end";
    let folder = Folder::with(&[("p.sim", program)]);
    assert_eq!(assemble(&folder.path("p.sim"), "sm_70", "").unwrap(), []);
    folder.simc("build p.sim --emit ptx --explain").succeeds().says("note: p.sim:3: this loop over `points` runs on");
}

#[test]
fn more_small_arrays_than_a_thread_can_hold_are_refused() {
    let program = format!(
        "element P x : float; n : int; end  extern points : set{{P}};
         func once(inout p : P) var a : vector[16](float); a(p.n) = p.x; p.x = a(0); end
         func often(inout p : P) {} end
         func all(inout p : P) {} end
         export func main() apply all to points; end",
        "once(p); ".repeat(60),
        "often(p); ".repeat(60),
    );
    let folder = Folder::with(&[("p.sim", &program)]);
    folder.simc("build p.sim --emit ptx").fails_with("take 450 KiB for each element").says("p.sim:5:");
}
