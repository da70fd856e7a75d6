//! What several ranks read and write.

use std::fs;

use serde_json::{Value, json};

use super::closeness::assert_close;
use super::job::{mpirun, says_once};
use super::{NET, net, read_back};

const EVERY_KIND: &str = "--every 2 --size 96x64 --out @.json --out @-##.json --out @.pvd --out @.obj --out @.ply \
                          --out @.png --out @.csv --out @.gif --out @.html --out @p.pvtu.pvd";

/// Each triangle as its corners' places and velocities and then its own field, in an order that ignores numbering.
fn triangles(meshes: &[Value]) -> Value {
    let mut all = Vec::new();
    for mesh in meshes {
        let block = mesh["cells"].as_array().unwrap().iter().position(|block| block[0] == "triangle").unwrap();
        for (at, cell) in mesh["cells"][block][1].as_array().unwrap().iter().enumerate() {
            let corners = |values: &Value| [0, 1, 2].map(|it| values[cell[it].as_u64().unwrap() as usize].clone());
            all.push(json!([
                corners(&mesh["points"]),
                corners(&mesh["point_data"]["v"]),
                mesh["cell_data"]["height"][block][at]
            ]));
        }
    }
    all.sort_by_key(Value::to_string);
    json!(all)
}

#[test]
fn every_output_is_that_of_one_process_and_survives_a_change_of_ranks() {
    let (folder, outputs) = (net(), |name| EVERY_KIND.replace('@', name));
    folder.simc(&format!("{NET} --steps 12 {}", outputs("a"))).succeeds();
    for (ranks, steps) in [(1, 2), (3, 5), (2, 8), (1, 9), (4, 12)] {
        let arguments = format!("{NET} --steps {steps} {} --checkpoint c --resume c", outputs("b"));
        says_once(&mpirun(&folder, ranks, &arguments).succeeds(), &format!("a checkpoint of step {steps}"));
        assert_eq!(folder.path("c.pieces").exists(), ranks > 1);
    }
    for name in ["@.json", "@-03.json"] {
        assert_close(&folder.json(&name.replace('@', "b")), &folder.json(&name.replace('@', "a")), name);
    }
    for name in ["@.gif", "@_0006.png"] {
        let [alone, together] = ["a", "b"].map(|it| fs::read(folder.path(name.replace('@', it))).unwrap());
        assert!(alone == together, "{name}");
    }
    assert_eq!(folder.read("b.pvd"), folder.read("a.pvd").replace("a_", "b_"));
    assert_eq!(folder.read("bp.pvtu.pvd"), folder.read("a.pvd").replace("a_", "bp_").replace(".vtu", ".pvtu"));
    let column =
        |name| folder.read(name).lines().map(|row| row.split(',').next().unwrap().to_owned()).collect::<Vec<_>>();
    assert_eq!(column("b.csv"), column("a.csv"));

    let names = ["a_0002.vtu", "b_0002.vtu", "bp_0002.pvtu", "a_0006.ply", "b_0006.ply", "a_0006.obj", "b_0006.obj"];
    let [a_vtu, b_vtu, pieces, a_ply, b_ply, a_obj, b_obj] = read_back(&folder, names);
    assert_close(
        &json!({"vtu": b_vtu, "ply": b_ply, "obj": b_obj}),
        &json!({"vtu": a_vtu, "ply": a_ply, "obj": a_obj}),
        "",
    );
    assert_eq!(pieces.as_array().unwrap().len(), 3);
    assert_eq!(triangles(pieces.as_array().unwrap()), triangles(&[b_vtu]));
}

#[test]
fn a_mesh_file_and_its_pieces_load_on_any_number_of_ranks() {
    let folder = net();
    folder.simc("run p.sim --mesh sheet:12x12 --steps 0 --no-init --out mesh.vtu").succeeds();
    folder.simc("run p.sim --mesh mesh.vtu --steps 3 --set h=0.02 --out a.json").succeeds();
    mpirun(&folder, 3, "run p.sim --mesh mesh.vtu --steps 3 --set h=0.02 --out b.json").succeeds();
    assert_close(&folder.json("b.json"), &folder.json("a.json"), "dealt out: ");
    says_once(&mpirun(&folder, 2, "partition p.sim --mesh mesh.vtu --parts 3 -o cut").succeeds(), "wrote cut");
    fs::remove_file(folder.path("mesh.vtu")).unwrap();
    for ranks in [2, 3, 4] {
        mpirun(&folder, ranks, "run p.sim --pieces cut --steps 3 --set h=0.02 --out b.json --out b.vtu --out b.pvtu")
            .succeeds();
        assert_close(&folder.json("b.json"), &folder.json("a.json"), &format!("{ranks} ranks: "));
    }
    let [whole, pieces] = read_back(&folder, ["b.vtu", "b.pvtu"]);
    assert_eq!(triangles(pieces.as_array().unwrap()), triangles(&[whole]));
}
