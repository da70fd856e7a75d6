//! Lattices and `var` sets in inputs and outputs. The programs in `lattices` and `queries` cover their meaning.

use serde_json::json;

use super::{load, loaded};
use crate::states;
use crate::support::Folder;

const SHIFT: &str = "element Cell u : float; end  extern cells : lattice[2]{Cell}(periodic);
    func seed(inout c : Cell) c.u = float(number(c)); end  func shift(inout c : Cell) c.u = cells[1, 0].u; end
    export func init() apply seed to cells; end  export func step() apply shift to cells; end";

#[test]
fn a_scene_gives_the_shape_and_a_checkpoint_keeps_it() {
    let folder = Folder::with(&[("p.sim", SHIFT), ("scene.toml", "program = 'p.sim'\ngrids.cells = [3, 2]")]);
    folder.simc("run scene.toml --interpret --steps 1 --checkpoint half.ck").succeeds();
    folder.simc("run scene.toml --interpret --steps 2 --resume half.ck --out out.json").succeeds();
    let cells = json!({"size": 6, "grid": [3, 2], "fields": {"u": [2.0, 0.0, 1.0, 5.0, 3.0, 4.0]}});
    assert_eq!(folder.json("out.json")["sets"]["cells"], cells);
}

#[test]
fn a_lattice_is_drawn_and_exported_as_a_grid_is() {
    let grid = "element Cell u : float; end  element Link end
        extern cells : set{Cell};  extern links : grid[2]{Link}(cells);  export func step() end";
    let folder = Folder::with(&[("lattice.sim", SHIFT), ("grid.sim", grid)]);
    let fields = json!({"u": [0, 1, 2, 3, 4, 5]});
    folder.write("lattice.json", json!({"sets": {"cells": {"grid": [3, 2], "fields": fields}}}).to_string());
    folder.write("grid.json", json!({"sets": {"links": {"grid": [3, 2]}, "cells": {"fields": fields}}}).to_string());
    for format in ["png", "vtu"] {
        let [lattice, grid] = ["lattice", "grid"].map(|name| {
            folder
                .simc(&format!("run {name}.sim --interpret --data {name}.json --steps 0 --out {name}.{format}"))
                .succeeds();
            std::fs::read(folder.path(format!("{name}.{format}"))).unwrap()
        });
        assert!(lattice == grid, "the {format} files differ");
    }
}

#[test]
fn a_shape_that_is_missing_or_wrong_is_refused() {
    for (cells, message) in [
        (json!({"size": 6}), "nothing gives the `grid` of `cells`"),
        (json!({"size": 5, "grid": [3, 2]}), "this is for"),
        (json!({"grid": [6]}), "sets.cells.grid"),
        (json!({"grid": [100_000, 100_000]}), "more than"),
    ] {
        let folder = Folder::with(&[("p.sim", SHIFT), ("d.json", &json!({"sets": {"cells": cells}}).to_string())]);
        load(&folder, "--data d.json").fails_with(message);
    }
}

#[test]
fn compiled_code_agrees_with_the_interpreter_across_chunks() {
    let program = "element Cell u : float; v : vector[2](float); n : int; end
        extern cells : lattice[3]{Cell}(periodic, bounded, clamped);
        func seed(inout c : Cell) c.u = random(1, number(c)); end
        func mix(inout c : Cell) -> L : matrix[cells,cells](float)
          jump = int(floor(50.0 * [c.u - 0.5, 0.1 - c.u * c.u / 5.0, 0.5 - c.u]'));
          if cells.has(coordinates(c) + jump) c.v = cells[jump].u * [1.0 2.0]'; c.n = number(cells[jump]); end
          for a in -1:2
            if cells.has(coordinates(c) + a) L(c, cells[a, a, a]) = cells.at(jump(0), 3, jump(2)).u; end
          end
          c.u = 0.5 * c.u;
        end
        export func step()
          apply seed to cells;
          cells.u = (map mix to cells) * cells.u;
          cells.v = max(abs(cells.v - 1.0), 0.25);
        end";
    let folder = Folder::with(&[("p.sim", program), ("d.json", r#"{"sets": {"cells": {"grid": [13, 17, 11]}}}"#)]);
    let [compiled, interpreted] = ["--threads 3", "--interpret"].map(|mode| {
        folder.simc(&format!("run p.sim --data d.json --out out.json {mode}")).succeeds();
        folder.read("out.json")
    });
    states::compare(&compiled, &interpreted).unwrap();
}

#[test]
fn no_mesh_fills_a_var_set() {
    let program = "element Point x : vector[3](float); end  element Pair end  extern points : set{Point};
        var pairs : set{Pair}(points, points);  export func step() end";
    let folder = Folder::with(&[("p.sim", program)]);
    assert_eq!(loaded(&folder, "--mesh sheet:2x2")["sets"]["pairs"]["size"], 0);
    load(&folder, "--mesh sheet:2x2 --fill pairs=edges").fails_with("`pairs` is a `var` set");
}

#[test]
fn meshes_of_particles_leave_out_the_lattice_that_they_are_spread_over() {
    let program = "element Particle x : vector[3](float); end  element Node mass : float; end
                   extern particles : set{Particle};  extern nodes : lattice[3]{Node};  export func step() end";
    let scene = "program = 'p.sim'\ngrids.nodes = [4, 4, 4]\nbodies = [{ sphere = { radius = 1 }, particles = 7 }]";
    let folder = Folder::with(&[("p.sim", program), ("scene.toml", scene)]);
    folder.simc("run scene.toml --out a.obj --out a.ply --out a.vtu --out a.png --colour mass").succeeds();
    for mesh in ["a.obj", "a.ply", "a.vtu"] {
        let report = folder.simc(&format!("inspect {mesh} --json")).succeeds().stdout;
        assert_eq!(serde_json::from_str::<serde_json::Value>(&report).unwrap()["points"], 7, "in {mesh}");
    }
}
