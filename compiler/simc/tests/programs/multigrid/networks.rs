//! Networks of resistors, whose graphs no mesh would have.

use fastrand::Rng;
use serde_json::json;

use super::{Solve, run};
use crate::support::Folder;

#[derive(Clone, Default)]
struct Network {
    grounds: Vec<f64>,
    currents: Vec<f64>,
    wires: Vec<([usize; 2], f64)>,
}

impl Network {
    /// Only the first node is grounded, and the currents sum to zero.
    fn of(nodes: usize, wires: impl IntoIterator<Item = ([usize; 2], f64)>) -> Self {
        let mut random = Rng::with_seed(nodes as u64);
        let flows: Vec<f64> = (0..nodes).map(|_| f64::from(random.u8(..))).collect();
        let currents = (0..nodes).map(|node| flows[node] - flows[(node + nodes / 3 + 1) % nodes]).collect();
        Self { grounds: (0..nodes).map(|node| f64::from(node == 0)).collect(), currents, wires: Vec::from_iter(wires) }
    }

    /// `down` is the conductance between rows.
    fn grid(width: usize, height: usize, down: f64) -> Self {
        let across = (0..width * height).filter(|node| node % width > 0).map(|node| ([node - 1, node], 1.0));
        Self::of(width * height, across.chain((width..width * height).map(|node| ([node - width, node], down))))
    }

    fn floating(mut self) -> Self {
        self.grounds.fill(0.0);
        self
    }

    fn beside(mut self, other: Self) -> Self {
        self.wires.extend(other.wires.iter().map(|&(ends, value)| (ends.map(|end| end + self.grounds.len()), value)));
        self.grounds.extend(other.grounds);
        self.currents.extend(other.currents);
        self
    }

    fn shuffled(mut self) -> Self {
        let mut numbers = Vec::from_iter(0..self.grounds.len());
        Rng::with_seed(1).shuffle(&mut numbers);
        for (node, &number) in self.grounds.clone().into_iter().zip(self.currents.clone()).zip(&numbers) {
            (self.grounds[number], self.currents[number]) = node;
        }
        self.wires.iter_mut().for_each(|wire| wire.0 = wire.0.map(|end| numbers[end]));
        self
    }

    #[track_caller]
    fn solve(&self, folder: &Folder, options: &str) -> Solve {
        let (endpoints, conductances): (Vec<_>, Vec<_>) = self.wires.iter().copied().unzip();
        let nodes = json!({"fields": {"ground": self.grounds, "current": self.currents}});
        let wires = json!({"endpoints": endpoints, "fields": {"conductance": conductances}});
        folder.write("it.json", json!({"sets": {"nodes": nodes, "wires": wires}}).to_string());
        run(folder, &format!("--data it.json {options}")).remove(0)
    }
}

fn folder() -> Folder {
    Folder::with(&[("it.sim", include_str!("network.sim"))])
}

#[test]
fn awkward_graphs_converge_quickly() {
    let (grid, mut random) = (Network::grid(70, 70, 1.0), Rng::with_seed(2));
    let pieces =
        (1..150).map(|size| Network::grid(size % 13 + 1, size % 5 + 1, 1.0)).fold(grid.clone(), Network::beside);
    let [mut hub, mut tangle, mut penalised, mut heavy] = [(); 4].map(|()| grid.clone());
    hub.wires.extend((1..4900).map(|node| ([0, node], 0.01)));
    tangle.wires.extend((0..20_000).map(|_| ([random.usize(..2450), random.usize(2450..4900)], 1.0)));
    penalised.grounds[..70].fill(1e12);
    heavy.grounds.fill(100.0);
    let unwired = Network { grounds: vec![2.0; 300], ..Network::of(300, []) };
    let folder = folder();
    for (name, network, most) in [
        ("empty", Network::default(), 0),
        ("one node", Network { grounds: vec![2.0], currents: vec![3.0], wires: Vec::new() }, 1),
        ("no wires", unwired, 1),
        ("a long chain", Network::grid(20_000, 1, 1.0), 30),
        ("a star", Network::of(3000, (1..3000).map(|node| ([0, node], 1.0))), 10),
        ("shuffled", grid.clone().shuffled(), 30),
        ("in pieces", pieces.shuffled(), 30),
        ("floating", grid.floating().beside(Network::grid(4, 3, 1.0).floating()), 30),
        ("anisotropic", Network::grid(70, 70, 1e-3), 30),
        ("a hub", hub, 30),
        ("a tangle", tangle, 30),
        ("penalised", penalised, 30),
        ("heavy", heavy, 6),
    ] {
        let solve = network.solve(&folder, "--set tolerance=1e-7");
        println!("{name}: {solve:?}");
        solve.is_within(most, 1e-7);
    }
}

#[test]
fn units_do_not_matter_and_bad_matrices_do_not_converge() {
    let (folder, mut grid) = (folder(), Network::grid(30, 30, 1.0));
    grid.grounds[..30].fill(1.0);
    for (options, units) in [("", ["1e-200", "1e200"]), ("--precision f32 --set tolerance=1e-3", ["1e-25", "1e25"])] {
        let plain = grid.solve(&folder, options);
        for unit in units {
            grid.solve(&folder, &format!("{options} --set unit={unit}")).is_within(plain.iterations, 1e-3);
        }
    }
    let stopped = grid.solve(&folder, "--set iterations=2");
    assert!(!stopped.has_converged && stopped.iterations == 2 && stopped.error > 1e-4, "{stopped:?}");
    for unit in ["0.0", "-1.0", "1e308"] {
        assert!(!grid.solve(&folder, &format!("--set unit={unit}")).has_converged, "{unit}");
    }
    // No current can leave.
    grid.currents.fill(1.0);
    assert!(!grid.floating().solve(&folder, "").has_converged);
}

#[test]
fn threads_give_the_same_bits_and_no_level_shows_in_the_state() {
    let (folder, network) = (folder(), Network::grid(110, 110, 0.7).shuffled());
    let [first, second] = [1, 3].map(|threads| {
        network.solve(&folder, &format!("--threads {threads} --steps 2 --out out.json")).is_within(35, 1e-8);
        folder.read("out.json")
    });
    assert!(first == second);
    assert_eq!(Vec::from_iter(folder.json("out.json")["sets"].as_object().unwrap().keys()), ["nodes", "wires"]);
    for set in ["_level1", ""] {
        folder.write("it.json", json!({"sets": {set: {"size": 3}}}).to_string());
        let message = folder.simc("run it.sim --data it.json").fails_with("unknown set").stderr;
        assert!(!message.contains("_level2") && !message.contains(", ``"), "{message}");
    }
}
